//! Tasks, shared fairly among the procedures that they work for, and first in, first out for each. So a
//! recursion that branches without end slows the others only by its share.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use mmlp_runtime::IdMap;

use crate::plan::ProcedureId;

struct Queue<T> {
    tasks: VecDeque<T>,
    /// The fuel that its tasks have burnt. Time spent empty counts as burnt, so it is never owed any.
    clock: u64,
}

pub struct Agenda<T> {
    queues: Vec<Queue<T>>,
    numbers: IdMap<ProcedureId, usize>,
    /// The queues that have tasks, apart from the running one, by their clocks.
    ready: BinaryHeap<Reverse<(u64, usize)>>,
    /// The queue of the last task taken, and the machine's fuel at that time.
    running: Option<(usize, u64)>,
    clock: u64,
    length: usize,
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        let (queues, numbers, ready) = Default::default();
        Self { queues, numbers, ready, running: None, clock: 0, length: 0 }
    }
}

impl<T> Agenda<T> {
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub fn bytes(&self) -> usize {
        2 * self.length * size_of::<T>() + self.queues.len() * 160
    }

    pub fn push(&mut self, procedure: ProcedureId, task: T) {
        let number = *self.numbers.entry(procedure).or_insert(self.queues.len());
        if number == self.queues.len() {
            self.queues.push(Queue { tasks: VecDeque::new(), clock: 0 });
        }
        let queue = &mut self.queues[number];
        if queue.tasks.is_empty() && self.running.is_none_or(|running| running.0 != number) {
            queue.clock = queue.clock.max(self.clock);
            self.ready.push(Reverse((queue.clock, number)));
        }
        queue.tasks.push_back(task);
        self.length += 1;
    }

    /// `burnt` is all the fuel that the machine has burnt.
    pub fn pop(&mut self, burnt: u64) -> Option<T> {
        if let Some((number, since)) = self.running.take() {
            let queue = &mut self.queues[number];
            queue.clock += 1 + burnt.saturating_sub(since);
            self.ready.extend((!queue.tasks.is_empty()).then_some(Reverse((queue.clock, number))));
        }
        let Reverse((clock, number)) = self.ready.pop()?;
        (self.running, self.clock, self.length) = (Some((number, burnt)), clock, self.length - 1);
        self.queues[number].tasks.pop_front()
    }
}
