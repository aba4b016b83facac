//! The answers under consideration, and when a proved one may be given.
//!
//! Each is a closed problem, with its variables as fresh constants. So a proof is never disjunctive, and
//! never names a witness.

use std::collections::{HashMap, HashSet};

use mmlp_engine::Board;
use mmlp_engine::answer::Answer;
use mmlp_engine::refutation::Refutation;

use crate::logic::terms::{Head, SLOTS, Term, Terms};
use crate::models::domain::tuples;
use crate::setting::Setting;
use crate::work::{MILLISECOND, Steps};

/// The most candidate answers that are listed one by one. More are harvested and surveyed.
const MOST_CANDIDATES: usize = 5000;
/// The most places of one answer at which it is generalised.
const MOST_PLACES: usize = 24;
/// The most occurrences of one subterm among which every choice is tried.
const MOST_OCCURRENCES: usize = 4;
/// How long a proved answer waits, at least, for more general conjectures to be settled.
const HOLD: Steps = 250 * MILLISECOND;

struct Conjecture {
    answer: Answer,
    /// Its values with fresh constants, and with slots, for its variables.
    values: Vec<Term>,
    patterns: Vec<Term>,
    /// Neither proved, refuted nor covered.
    open: bool,
}

struct Proved {
    position: usize,
    refutation: Option<Refutation>,
    due: Steps,
}

pub struct Conjectures {
    terms: Terms,
    list: Vec<Conjecture>,
    positions: HashMap<Answer, usize>,
    /// Those that a harvest has singled out, in that order.
    suspects: Vec<usize>,
    held: Vec<Proved>,
    /// Whether every answer is an instance of a correct one in the list.
    exhaustive: bool,
}

impl Conjectures {
    pub fn new(setting: &Setting) -> Self {
        let (list, positions, suspects, held) = Default::default();
        let terms = setting.formulas.terms.clone();
        let mut this = Self { terms, list, positions, suspects, held, exhaustive: false };
        setting.budget.spend(setting.size());
        let count = setting.answer_variables();
        let fresh: Vec<_> = (0..count as u32).map(|number| this.terms.leaf(Head::Residual(number))).collect();
        this.add(this.terms.write(&fresh, |_| false));
        // Without functions, a term that the problem does not write is as good as a fresh constant.
        let choices = [fresh, setting.ground_terms().collect()].concat();
        let is_few = choices.len().checked_pow(count as u32).is_some_and(|all| all <= MOST_CANDIDATES);
        this.exhaustive = count == 0 || is_few && !setting.has_functions() && !setting.has_comparisons;
        if this.exhaustive {
            for values in tuples(&vec![choices; count]) {
                setting.budget.spend(20);
                this.add(this.terms.write(&values, |_| false));
            }
        }
        this
    }

    /// Gives its position.
    fn add(&mut self, answer: Answer) -> usize {
        *self.positions.entry(answer).or_insert_with_key(|answer| {
            let values = self.terms.read(&answer.0, Head::Residual);
            let patterns = self.terms.read(&answer.0, |number| Head::Slot(number % SLOTS));
            self.list.push(Conjecture { answer: answer.clone(), values, patterns, open: true });
            self.list.len() - 1
        })
    }

    pub fn suspect(&mut self, answer: Answer) {
        let position = self.add(answer);
        self.suspects.push(position);
    }

    pub fn suspects(&self) -> &[usize] {
        &self.suspects
    }

    /// Those that a harvest need not come up with.
    pub fn known(&self) -> HashSet<Answer> {
        let suspects = self.suspects.iter().map(|&position| &self.list[position]);
        self.list.iter().filter(|it| !it.open).chain(suspects).map(|it| it.answer.clone()).collect()
    }

    pub fn is_exhaustive(&self) -> bool {
        self.exhaustive
    }

    /// Whether each one is refuted, or covered by the board.
    pub fn are_settled(&self) -> bool {
        self.held.is_empty() && self.open().next().is_none()
    }

    pub fn is_holding(&self) -> bool {
        !self.held.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.terms.bytes() + self.list.len() * 320
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn answer(&self, position: usize) -> &Answer {
        &self.list[position].answer
    }

    pub fn is_open(&self, position: usize) -> bool {
        self.list[position].open
    }

    /// Each with its position.
    pub fn open(&self) -> impl Iterator<Item = (usize, &Answer)> + Clone {
        self.list.iter().enumerate().filter(|(_, it)| it.open).map(|(position, it)| (position, &it.answer))
    }

    pub fn close(&mut self, position: usize) {
        self.list[position].open = false;
    }

    pub fn close_covered(&mut self, board: &dyn Board) {
        self.list.iter_mut().filter(|it| it.open).for_each(|it| it.open = !board.covers(&it.answer));
        self.held.retain(|proved| !board.covers(&self.list[proved.position].answer));
    }

    pub fn prove(&mut self, position: usize, refutation: Option<Refutation>, now: Steps) {
        self.close(position);
        self.held.push(Proved { position, refutation, due: now + HOLD.max(now) });
        if !self.exhaustive {
            self.add_generalisations(position);
        }
    }

    /// Adds what comes of putting a new variable for one subterm, at some or all of the places where it stands.
    fn add_generalisations(&mut self, position: usize) {
        let values = self.list[position].values.clone();
        let (mut pending, mut places): (Vec<_>, _) = (values.iter().rev().copied().collect(), Vec::new());
        while let Some(subterm) = pending.pop().filter(|_| places.len() < MOST_PLACES) {
            pending.extend(self.terms.arguments(subterm).iter().rev());
            places.push(subterm);
        }
        for &subterm in &places {
            self.add(self.terms.write(&values, |term| term == subterm));
            let count = places.iter().filter(|&&other| other == subterm).count().min(MOST_OCCURRENCES);
            for chosen in 1..1_u32 << count {
                let mut rest = chosen << 1;
                self.add(self.terms.write(&values, |term| {
                    rest >>= u32::from(term == subterm);
                    term == subterm && rest & 1 == 1
                }));
            }
        }
    }

    fn generalises(&self, general: usize, special: usize) -> bool {
        let (patterns, values) = (&self.list[general].patterns, &self.list[special].values);
        let Some(&any) = values.first().filter(|_| general != special) else { return false };
        let (mut bindings, mut bound) = ([any; SLOTS as usize], 0);
        patterns
            .iter()
            .zip(values)
            .all(|(&pattern, &value)| self.terms.matches(pattern, value, &mut bindings, &mut bound))
    }

    /// Gives the board each proved answer than which no more general one can be correct. One whose
    /// generalisations stay undecided is given in the end all the same, once `now` is late enough.
    pub fn offer(&mut self, board: &dyn Board, now: Steps) {
        while let Some(ready) =
            self.held.iter().position(|proved| {
                let is_above = |other| self.generalises(other, proved.position);
                !self.held.iter().any(|other| {
                    is_above(other.position) && !self.generalises(proved.position, other.position)
                }) && (now >= proved.due || !self.open().any(|(other, _)| is_above(other)))
            })
        {
            let Proved { position, refutation, .. } = self.held.remove(ready);
            board.offer(self.list[position].answer.clone(), refutation);
        }
    }
}
