//! Follows failed goals down, breadth first, until the screen is full.

use std::collections::{HashSet, VecDeque};

use mmlp_runtime::budget::Budget;

use super::attempt::{Lead, show};
use super::inquiry::Inquiry;
use super::miss::{Cause, Denial, Miss};
use crate::probe::{Claim, Place, Prober};
use crate::search::Task;

/// The most misses: with the lines around them, a terminal of 24.
const SCREEN: usize = 20;
/// A part of the search is seldom harder than the whole. It gets these steps, and so many for each inference of the
/// whole search.
const LEAST_ALLOWANCE: u64 = 1 << 23;
const STEPS_PER_INFERENCE: u64 = 64;

/// `inferences` are the calls and choices of the search for the "no". None if there is nothing to say beyond it.
pub fn explain(task: &Task, inferences: u64, budget: &Budget) -> Option<Denial> {
    let prober = Prober { task, budget, allowance: LEAST_ALLOWANCE + STEPS_PER_INFERENCE * inferences };
    let mut inquiry = Inquiry { prober, is_abridged: false, has_room: true };
    let query = Claim::of(&task.query);
    let mut tree = vec![(Miss::new(None, Vec::new(), show(&query), Cause::Underived), Vec::new())];
    let (mut pending, mut explained) = (VecDeque::from([(0, query)]), HashSet::new());
    while let Some((node, claim)) = pending.pop_front() {
        let room = SCREEN - tree.len();
        inquiry.has_room = room > 0 && budget.check().is_ok();
        let miss = &mut tree[node].0;
        if explained.contains(&miss.failed) {
            miss.cause = Cause::Repeated;
            continue;
        }
        let mut leads = inquiry.follow(&claim, miss);
        let mut seen = HashSet::new();
        leads.retain(|lead| !lead.0.held.is_empty() || lead.0.failed != miss.failed);
        leads.retain(|lead| seen.insert((lead.0.rule.as_ref().map(Place::to_string), lead.0.to_string())));
        explained.extend(
            (miss.cause == Cause::Underived && room > 0 && !leads.is_empty()).then(|| miss.failed.clone()),
        );
        inquiry.is_abridged |= leads.len() > room;
        keep_nearest(&mut leads, room);
        for (mut miss, claim) in leads {
            let child = tree.len();
            miss.depth = tree[node].0.depth + 1;
            pending.extend(claim.map(|claim| (child, claim)));
            tree[node].1.push(child);
            tree.push((miss, Vec::new()));
        }
    }
    let (mut misses, mut unread) = (Vec::new(), vec![0]);
    while let Some(node) = unread.pop() {
        misses.push(tree[node].0.clone());
        unread.extend(tree[node].1.iter().rev());
    }
    (misses.len() > 1 || misses[0].cause != Cause::Underived)
        .then_some(Denial { misses, is_abridged: inquiry.is_abridged })
}

/// Keeps those in which most goals held, in their order.
fn keep_nearest(leads: &mut Vec<Lead>, room: usize) {
    while leads.len() > room {
        let furthest = (0..leads.len()).rev().min_by_key(|&position| leads[position].0.held.len());
        leads.remove(furthest.unwrap_or(0));
    }
}
