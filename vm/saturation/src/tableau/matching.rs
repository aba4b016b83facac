//! Finds the instances of a rule that come closest to contradicting the branch.
//!
//! Each literal of a clause is matched with a fact that falsifies it, or left open at a price. Variables that
//! no match binds take existing terms, at a higher one. An instance that the branch satisfies is never
//! offered.

use mmlp_runtime::budget::Meter;
use mmlp_runtime::formula::Builtin;

use super::hints::{Hints, follow};
use super::knowledge::{Knowledge, Worlds, bits};
use super::nodes::Generation;
use super::rules::{Clause, Element};
use super::shortlist::Shortlist;
use super::universe::Universe;
use crate::logic::builtins;
use crate::logic::context::Context;
use crate::logic::terms::{SLOTS, Term, Terms};
use crate::work::Work;

/// A rule's first so many instances do not tire it.
const FRESH_INSTANCES: u32 = 8;

/// What an instance costs on top of the generation of what it was matched with. One with no open literal gets
/// one off, and one with any pays one more.
#[derive(Clone, Copy)]
pub struct Prices {
    /// Each open literal after the first.
    pub split: Generation,
    /// Bringing in terms that do not exist yet.
    pub new_term: Generation,
    /// Binding variables as a literal of another rule suggests.
    pub hint: Generation,
    /// Binding a variable to any term.
    pub guess: Generation,
    /// Each fourfold of the instances that the rule has had, so that prolific rules leave room for others.
    pub fatigue: Generation,
}

#[derive(Clone, Copy)]
struct State {
    /// Elements not yet looked at, and those left open while they still have unbound slots.
    pending: u64,
    deferred: u64,
    conditions: u64,
    bound: u64,
    worlds: Worlds,
    generation: Generation,
    open: u32,
    /// Whatever lies under an inner quantifier counts as one open literal.
    inner_open: bool,
    surcharge: Generation,
    fatigue: Generation,
}

pub struct Matcher<'a, 's, 'v> {
    pub context: &'a Context,
    pub terms: &'a mut Terms,
    pub universe: &'a Universe,
    pub knowledge: &'a Knowledge,
    pub hints: &'a Hints,
    pub prices: Prices,
    pub shortlist: &'a mut Shortlist<'s, 'v>,
    pub meter: &'a mut Meter,
    pub clause: &'a Clause,
    pub variables: u32,
    pub own_slots: u64,
    /// Filled at first with a term for the variables that do not matter.
    pub bindings: [Term; SLOTS as usize],
    /// Counts down. At zero the search for this clause is cut short.
    pub steps: u32,
}

impl Matcher<'_, '_, '_> {
    pub fn run(&mut self, worlds: Worlds, generation: Generation, instances: u32) -> Work<()> {
        let all = |count: usize| (1_u64 << count) - 1;
        self.extend(State {
            pending: all(self.clause.elements.len()),
            deferred: 0,
            conditions: all(self.clause.conditions.len()),
            bound: 0,
            worlds,
            generation,
            open: u32::from(self.clause.opaque),
            inner_open: false,
            surcharge: 0,
            fatigue: (1 + instances / FRESH_INSTANCES).ilog2() * self.prices.fatigue / 2,
        })
    }

    fn cost(&self, state: &State) -> Generation {
        let base = state.generation + state.surcharge;
        match state.open + u32::from(state.inner_open) {
            0 => base.saturating_sub(1),
            open => base + state.fatigue + 1 + (open - 1) * self.prices.split,
        }
    }

    fn is_too_dear(&mut self, state: &State) -> bool {
        let cost = self.cost(state);
        let too_dear = cost > self.shortlist.limit();
        if too_dear {
            self.shortlist.pass(cost);
        }
        too_dear
    }

    fn extend(&mut self, state: State) -> Work<()> {
        if state.worlds == 0 || self.steps == 0 || self.is_too_dear(&state) {
            return Ok(());
        }
        self.steps -= 1;
        self.meter.step()?;
        let clause = self.clause;
        let is_bound = |position: &usize| clause.elements[*position].slots & !state.bound == 0;
        if let Some(position) = bits(state.pending | state.deferred).find(is_bound) {
            return self.look_up(state, position);
        }
        for position in bits(state.conditions) {
            if self.test(state, position)? {
                return Ok(());
            }
        }
        let candidates = |position: usize| {
            let Element { atom, positive, .. } = clause.elements[position];
            (self.universe.candidates(self.terms, atom, !positive, &self.bindings, state.bound), position)
        };
        match bits(state.pending).map(candidates).min_by_key(|(atoms, _)| atoms.len()) {
            Some((atoms, position)) => self.match_element(state, position, atoms),
            None if clause.slots & !state.bound != 0 => self.guess(state),
            None => {
                self.finish(state);
                Ok(())
            }
        }
    }

    fn left_open(&self, mut state: State, element: &Element) -> State {
        if element.slots & !self.own_slots == 0 {
            state.open += 1;
        } else {
            state.inner_open = true;
        }
        state
    }

    fn meeting(&self, state: State, term: Term) -> State {
        State { generation: state.generation.max(self.universe.generation(term).unwrap_or(0)), ..state }
    }

    /// Binds what makes `pattern` equal to `term`, and goes on from there.
    fn extend_matching(&mut self, mut state: State, pattern: Term, term: Term) -> Work<()> {
        self.meter.step()?;
        if self.terms.matches(pattern, term, &mut self.bindings, &mut state.bound) {
            self.extend(self.meeting(state, term))?;
        }
        Ok(())
    }

    fn look_up(&mut self, mut state: State, position: usize) -> Work<()> {
        let element = &self.clause.elements[position];
        let was_deferred = state.deferred >> position & 1 == 1;
        state.pending &= !(1 << position);
        state.deferred &= !(1 << position);
        if let Some(atom) = self.terms.find_filled(element.atom, &self.bindings) {
            let failing = self.knowledge.failing(element, atom);
            state.worlds &= !self.knowledge.holding(element, atom);
            // Where a deferred element fails, matching it has found the instance already.
            if !was_deferred {
                self.extend(State { worlds: state.worlds & failing, ..self.meeting(state, atom) })?;
            }
            state.worlds &= !failing;
        }
        self.extend(if was_deferred { state } else { self.left_open(state, element) })
    }

    fn match_element(&mut self, mut state: State, position: usize, atoms: &[Term]) -> Work<()> {
        let element = &self.clause.elements[position];
        state.pending &= !(1 << position);
        self.steps = self.steps.saturating_sub(atoms.len() as u32 / 16);
        self.meter.spend(atoms.len() as u64 / 4)?;
        for &atom in atoms {
            if self.steps == 0 || self.is_too_dear(&self.meeting(state, atom)) {
                continue;
            }
            let worlds = state.worlds & self.knowledge.failing(element, atom);
            if worlds != 0 {
                self.extend_matching(State { worlds, ..state }, element.atom, atom)?;
            }
        }
        state.deferred |= 1 << position;
        self.extend(self.left_open(state, element))
    }

    /// Goes on with each way in which the built-in is a fact. False if it has to wait.
    fn test(&mut self, mut state: State, position: usize) -> Work<bool> {
        let (builtin, left, right) = self.clause.conditions[position];
        let [left, right] = [left, right].map(|side| self.terms.fill(side, &self.bindings, state.bound));
        self.meter.spend(4)?;
        let Some(solutions) = builtins::solutions(self.context, self.terms, builtin, left, right) else {
            return Ok(false);
        };
        state.conditions &= !(1 << position);
        for solution in solutions {
            let mut bound = state.bound;
            if solution
                .iter()
                .all(|&(pattern, term)| self.terms.matches(pattern, term, &mut self.bindings, &mut bound))
            {
                self.extend(State { bound, ..state })?;
            }
        }
        Ok(true)
    }

    fn guess(&mut self, state: State) -> Work<()> {
        let (clause, universe) = (self.clause, self.universe);
        // The result of `is` or of a question follows from the other variables.
        let result = |position: usize| match clause.conditions[position] {
            (Builtin::Is, result, _) | (Builtin::Question(_), _, result) => self.terms.summary(result).slots,
            _ => 0,
        };
        let computed = bits(state.conditions).map(result).fold(0, |slots, more| slots | more);
        let unbound = clause.slots & !state.bound;
        let slot = if unbound & !computed == 0 { unbound } else { unbound & !computed }.trailing_zeros();

        for &compound in &clause.compounds {
            if self.terms.summary(compound).slots >> slot & 1 == 1 {
                for &term in universe.candidates(self.terms, compound, true, &self.bindings, state.bound) {
                    self.extend_matching(state, compound, term)?;
                }
            }
        }
        let by_hint = State { surcharge: state.surcharge + self.prices.hint, ..state };
        for &(atom, positive) in &clause.literals {
            if self.terms.summary(atom).slots >> slot & 1 == 0 || self.is_too_dear(&by_hint) {
                continue;
            }
            for &(hint, generation) in self.hints.opposing(self.terms, atom, positive) {
                self.meter.step()?;
                let mut bound = state.bound;
                if follow(self.terms, atom, hint, self.own_slots, &mut self.bindings, &mut bound)
                    && bound >> slot & 1 == 1
                {
                    self.extend(State { bound, generation: state.generation.max(generation), ..by_hint })?;
                }
            }
        }
        let guessed =
            State { surcharge: state.surcharge + self.prices.guess, bound: state.bound | 1 << slot, ..state };
        for (generation, term) in universe.individuals() {
            let next = State { generation: state.generation.max(generation), ..guessed };
            if self.steps == 0 || self.is_too_dear(&next) {
                break;
            }
            self.bindings[slot as usize] = term;
            self.extend(next)?;
        }
        Ok(())
    }

    fn finish(&mut self, mut state: State) {
        let mut price = self.prices.new_term;
        for &compound in &self.clause.compounds {
            match self
                .terms
                .find_filled(compound, &self.bindings)
                .and_then(|term| self.universe.generation(term))
            {
                Some(generation) => state.generation = state.generation.max(generation),
                None => state.surcharge += std::mem::replace(&mut price, 0),
            }
        }
        if !self.is_too_dear(&state) {
            let cost = self.cost(&state);
            let values = &self.bindings[..self.variables as usize];
            self.shortlist.take(self.terms, values, state.worlds, cost, cost.max(state.generation + 1));
        }
    }
}
