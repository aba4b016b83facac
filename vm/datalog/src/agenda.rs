//! What is left to do, lowest level first, and within a level first in, first out.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use crate::rules::RelationId;

/// A join, and the rows of its trigger that it has yet to take.
pub struct Job {
    pub join: usize,
    pub rows: Range<u32>,
}

pub enum Task {
    /// Hand some of the relation's new rows to the rules.
    Reveal(RelationId),
    /// It asks about a lower level, so it has waited for that to end.
    Ask(Job),
}

#[derive(Default)]
pub struct Agenda {
    /// No row becomes visible until these are done, so each pair of rows meets in the batch of the later one.
    pub jobs: VecDeque<Job>,
    levels: BTreeMap<usize, VecDeque<Task>>,
    tasks: usize,
}

impl Agenda {
    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty() && self.tasks == 0
    }

    pub fn push(&mut self, level: usize, task: Task) {
        self.tasks += 1;
        self.levels.entry(level).or_default().push_back(task);
    }

    pub fn pop(&mut self) -> Option<Task> {
        self.tasks = self.tasks.checked_sub(1)?;
        loop {
            let mut lowest = self.levels.first_entry()?;
            match lowest.get_mut().pop_front() {
                None => drop(lowest.remove()),
                task => return task,
            }
        }
    }
}
