//! What bears on a goal: the clauses that a proof of it could enter, and the goals that those leave.
//!
//! A clause can be entered at any literal. But one with a head that neither the goal nor a constraint needs is
//! satisfied by making that head true everywhere, and so takes no part.

use std::collections::hash_map::Entry;

use super::clauses::{Clause, Clauses};
use super::symbol::{Literal, Symbol};
use crate::budget::{Budget, Exhausted};
use crate::builtin::QuestionId;
use crate::{IdMap, IdSet};

/// A program's clauses, and then perhaps a query's.
#[derive(Clone, Copy)]
pub struct Layers<'a> {
    pub layers: &'a [&'a Clauses],
    pub budget: &'a Budget,
}

/// A layer, and a position in it.
pub type ClauseId = (usize, u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// As far as the next questions.
    Stratum,
    /// Through those too.
    Whole,
    /// The goals of the stratum that are asked under `box[*]`.
    Everywhere,
}

#[derive(Default)]
pub struct Bearing {
    /// Each goal with the one that led to it.
    pub goals: IdMap<Literal, Option<Literal>>,
    /// The questions that were met, each with the goal whose clause asks it.
    pub questions: Vec<(QuestionId, Literal)>,
    /// The first goal that is stated outside `box[*]`, and where.
    pub outside: Option<(Literal, u32)>,
}

impl Bearing {
    /// The goal, and those that led to it, back to a root.
    pub fn trail(&self, goal: Literal) -> impl Iterator<Item = Literal> {
        std::iter::successors(Some(goal), |goal| *self.goals.get(goal)?)
    }
}

impl<'a> Layers<'a> {
    /// The clauses that have the literal, with its position in each.
    pub fn entries(self, literal: Literal) -> impl Iterator<Item = (ClauseId, &'a Clause, usize)> {
        self.layers.iter().enumerate().flat_map(move |(layer, clauses)| {
            let found = clauses.occurrences.get(&literal).into_iter().flatten();
            found.map(move |&(clause, at)| ((layer, clause), &clauses.all[clause as usize], at as usize))
        })
    }

    /// The statement that asks the question.
    pub fn asker(self, question: QuestionId) -> u32 {
        let found = self.layers.iter().find_map(|clauses| clauses.questions.get(&question));
        *found.expect("a question is met only in a clause")
    }

    /// `assumed` is a premise that counts as stated.
    pub fn bearing(
        self,
        roots: &[Symbol],
        assumed: Option<Symbol>,
        extent: Extent,
    ) -> Result<Bearing, Exhausted> {
        let (mut found, mut meter, mut needed) = (Bearing::default(), self.budget.meter(), None);
        let mut pending: std::collections::VecDeque<_> = roots.iter().map(|root| root.stated()).collect();
        found.goals.extend(pending.iter().map(|&root| (root, None)));
        // The one part of each clause that is not yet a goal, if any.
        let (mut entered, mut asked) = (IdMap::<ClauseId, Option<usize>>::default(), IdSet::default());
        while let Some(goal) = pending.pop_front() {
            for (id, clause, entry) in self.entries(goal) {
                meter.step()?;
                let left = match entered.entry(id) {
                    Entry::Occupied(mut first) => first.get_mut().take().map_or(0..0, |part| part..part + 1),
                    Entry::Vacant(vacant) => {
                        // A goal is needed, so a definite program never has to work out what else is.
                        for part in
                            clause.parts.iter().filter(|part| part.literal.positive && part.literal != goal)
                        {
                            if needed.is_none() && !found.goals.contains_key(&part.literal) {
                                needed = Some(self.needed(roots.iter().copied().chain(assumed), extent)?);
                            }
                        }
                        if needed.as_ref().is_some_and(|needed| !needed.clauses.contains(&id)) {
                            continue;
                        }
                        vacant.insert(Some(entry));
                        0..clause.parts.len()
                    }
                };
                if !clause.parts[entry].everywhere && matches!(goal.symbol, Symbol::Predicate(..)) {
                    found.outside.get_or_insert((goal, clause.statement));
                }
                for part in left.filter(|&part| part != entry).map(|part| clause.parts[part]) {
                    let Some(next) = part.literal.goal() else { continue };
                    if let Symbol::Question(question) = next.symbol {
                        found.questions.extend(asked.insert(question).then_some((question, goal)));
                    }
                    let goes_on = match extent {
                        Extent::Whole => true,
                        _ if matches!(next.symbol, Symbol::Question(_)) => false,
                        Extent::Stratum => true,
                        Extent::Everywhere => part.everywhere,
                    };
                    if goes_on && let Entry::Vacant(new) = found.goals.entry(next) {
                        new.insert(Some(goal));
                        pending.push_back(next);
                    }
                }
            }
        }
        Ok(found)
    }

    /// The clauses whose heads are all needed, by the roots or by a constraint.
    fn needed(self, roots: impl Iterator<Item = Symbol>, extent: Extent) -> Result<Needed, Exhausted> {
        let (mut needed, mut meter) = (Needed::default(), self.budget.meter());
        needed.pending.extend(roots);
        for (layer, clauses) in self.layers.iter().enumerate() {
            for &clause in &clauses.constraints {
                needed.admit((layer, clause), &clauses.all[clause as usize], extent);
            }
        }
        let (mut symbols, mut missing) = (IdSet::default(), IdMap::<ClauseId, usize>::default());
        while let Some(symbol) = needed.pending.pop() {
            if !symbols.insert(symbol) {
                continue;
            }
            for (id, clause, _) in self.entries(symbol.stated()) {
                meter.step()?;
                let heads = missing
                    .entry(id)
                    .or_insert_with(|| clause.parts.iter().filter(|part| part.literal.positive).count());
                *heads -= 1;
                if *heads == 0 {
                    needed.admit(id, clause, extent);
                }
            }
        }
        Ok(needed)
    }
}

#[derive(Default)]
struct Needed {
    clauses: IdSet<ClauseId>,
    pending: Vec<Symbol>,
}

impl Needed {
    fn admit(&mut self, id: ClauseId, clause: &Clause, extent: Extent) {
        self.clauses.insert(id);
        let body = clause.parts.iter().filter(|part| !part.literal.positive).map(|part| part.literal.symbol);
        self.pending
            .extend(body.filter(|symbol| extent == Extent::Whole || !matches!(symbol, Symbol::Question(_))));
    }
}
