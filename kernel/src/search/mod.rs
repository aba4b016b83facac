//! A model given by the calls and answers of a definite search.
//!
//! [`clauses`] strengthens the program to definite clauses. Make an atom true unless it is an instance of a
//! listed call and of none of that call's answers. If each clause for a listed call leads only to listed calls
//! and listed answers, that is a model of the clauses. So whatever follows from the program is true in it.

mod clauses;
mod resolution;
mod unifier;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};

pub use resolution::{Next, Resolver};

use crate::context::Context;
use crate::format::{Extent, Search, TermId};
use crate::goal::{Cover, Goal};
use crate::refusal::{Checked, entry};

/// The searches of a document. A call is checked once, however many queries rest on it.
pub(crate) struct Searches<'a> {
    listed: &'a [Search],
    begun: BTreeMap<u32, Begun<'a>>,
}

struct Begun<'a> {
    resolver: Resolver,
    calls: &'a [(TermId, Vec<TermId>)],
    /// Those of the calls that have been taken in.
    answers: HashMap<TermId, &'a [TermId]>,
}

impl<'a> Searches<'a> {
    pub fn new(listed: &'a [Search]) -> Self {
        Self { listed, begun: BTreeMap::new() }
    }

    /// Requires that only covered tuples are solutions of the goal in all of these.
    pub fn check(&mut self, context: &mut Context, goal: Goal, cover: &Cover, extents: &[Extent]) -> Checked {
        let mut left = None;
        for extent in extents {
            let Search { reading, calls } = entry(self.listed, extent.search, "search")?;
            let begun = match self.begun.entry(extent.search) {
                Entry::Occupied(begun) => begun.into_mut(),
                Entry::Vacant(place) => {
                    let resolver = Resolver::new(context, *reading)?;
                    place.insert(Begun { resolver, calls, answers: HashMap::new() })
                }
            };
            begun.take_in(context, extent.calls as usize)?;
            let states = begun.resolver.start_query(context.tables, goal, extent.unfolds, left.as_deref())?;
            let mut solutions = begun.follow(context, states)?;
            solutions.retain(|&solution| !Resolver::is_covered(context.tables, cover, solution));
            left = Some(solutions);
        }
        require!(left.is_some_and(|left| left.is_empty()), "the query has a further solution");
        Ok(())
    }

    /// Requires that no search derives `false`. This comes last, since a constraint may ask any stratum.
    pub fn finish(self, context: &mut Context) -> Checked {
        self.begun.into_values().try_for_each(|mut begun| {
            begun.take_in(context, begun.calls.len())?;
            let absurd = context.tables.apply("false", &[]);
            require!(
                begun.answers.get(&absurd).is_some_and(|answers| answers.is_empty()),
                "a constraint may be broken"
            );
            Ok(())
        })
    }
}

impl Begun<'_> {
    fn take_in(&mut self, context: &mut Context, count: usize) -> Checked {
        let new = self.calls.get(self.answers.len()..count).unwrap_or_default();
        for (call, answers) in new {
            answers.iter().chain([call]).try_for_each(|&term| context.tables.facts(term).map(drop))?;
            require!(self.answers.insert(*call, answers).is_none(), "call {} is listed twice", call.0);
        }
        for (call, answers) in new {
            let (states, answers) =
                (self.resolver.start(context, *call)?, answers.iter().collect::<HashSet<_>>());
            let found = self.follow(context, states)?;
            require!(found.iter().all(|answer| answers.contains(answer)), "call {} lacks an answer", call.0);
        }
        Ok(())
    }

    /// The answers that these states lead to, by the listed answers alone.
    fn follow(&mut self, context: &mut Context, mut pending: Vec<TermId>) -> Checked<Vec<TermId>> {
        let (mut seen, mut found) = (HashSet::new(), Vec::new());
        while let Some(state) = pending.pop() {
            if !seen.insert(state) {
                continue;
            }
            match self.resolver.next(context, state)? {
                Next::Answer => found.push(state),
                Next::States(states) => pending.extend(states),
                Next::Call(call, position) => {
                    require!(self.answers.contains_key(&call), "a call is not listed");
                    for &answer in self.answers[&call] {
                        pending.extend(self.resolver.resolve(context.tables, state, position, answer)?);
                    }
                }
            }
        }
        Ok(found)
    }
}
