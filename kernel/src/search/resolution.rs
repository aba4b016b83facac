//! Single steps of resolution. A *state* is a clause whose head is an instance of the call that it works for.
//!
//! States and calls have their variables numbered in order, so variants are the same term. Every step is
//! determined, so whoever writes a search and whoever checks it meet the same calls. So the order of goals is
//! part of the format.

use std::collections::{HashMap, HashSet};

use super::clauses::Translation;
use super::unifier::Unifier;
use crate::builtin;
use crate::context::Context;
use crate::format::{FormulaId, Reading, Sign, Term, TermId};
use crate::goal::{Cover, Goal};
use crate::refusal::Checked;
use crate::tables::Tables;

/// The head of the states of a query that unfolds its last goal, for as long as its answer is open.
const UNFOLDING: &str = "unfolded";

pub enum Next {
    /// Only built-ins that wait for their arguments are left. They are the answer's conditions.
    Answer,
    States(Vec<TermId>),
    /// The goal at this position is resolved with each answer of this call.
    Call(TermId, usize),
}

pub struct Resolver {
    translation: Translation,
    denied: Option<FormulaId>,
    /// How many questions and witnesses the program's clauses have. Each query numbers its own from there.
    counts: (usize, u32),
    frame: Vec<TermId>,
    by_modality: HashMap<TermId, Vec<TermId>>,
    schemes: Vec<TermId>,
    by_predicate: HashMap<Term, Vec<TermId>>,
    constraints: Vec<TermId>,
    /// Without a bound, a small file could keep the kernel for ever.
    fuel: u32,
}

fn symbol(term: &Term) -> Term {
    term.with(vec![TermId(0); term.arguments().len()])
}

impl Resolver {
    pub fn new(context: &mut Context, reading: Reading) -> Checked<Self> {
        let Context { tables, program, assumptions, .. } = context;
        let (mut translation, mut clauses) = (Translation::new(tables, reading)?, Vec::new());
        for statement in program.rules(tables).iter().chain(*assumptions) {
            translation.statement(tables, (Sign::Positive, *statement), &mut clauses)?;
        }
        if let Some(denied) = reading.denied {
            require!(tables.free(denied)?.is_empty(), "the denied formula is not closed");
            translation.statement(tables, (Sign::Negative, denied), &mut clauses)?;
        }
        let (mut by_predicate, mut constraints) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for clause in clauses {
            match *tables.term(tables.term(clause).arguments()[0]).arguments() {
                [atom, _] => by_predicate.entry(symbol(tables.term(atom))).or_default().push(clause),
                _ => constraints.push(clause),
            }
        }
        let (mut by_modality, mut schemes) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for scheme in program.schemes(tables) {
            if let Some((modality, clause)) = translation.scheme(tables, &scheme) {
                by_modality.entry(modality).or_default().push(clause);
                schemes.push(clause);
            }
        }
        let (frame, counts) =
            (translation.frame(tables), (translation.questions.len(), translation.witnesses));
        let (denied, fuel) = (reading.denied, 1 << 27);
        Ok(Self { translation, denied, counts, frame, by_modality, schemes, by_predicate, constraints, fuel })
    }

    /// The states with which a call begins.
    pub fn start(&mut self, context: &mut Context, call: TermId) -> Checked<Vec<TermId>> {
        let state = context.tables.apply(":-", &[call, call]);
        self.unfold(context, state, call)
    }

    /// Resolves a state's only goal with each clause for it.
    fn unfold(&mut self, context: &mut Context, state: TermId, call: TermId) -> Checked<Vec<TermId>> {
        let Context { tables, program, .. } = context;
        let mut clauses = Vec::new();
        match (tables.term(call).name(), tables.term(call).arguments()) {
            (Some("at"), &[atom, _]) => {
                require!(tables.term(atom).name().is_some(), "a call has no predicate");
                clauses.extend(self.by_predicate.get(&symbol(tables.term(atom))).into_iter().flatten());
                for fact in program.facts(tables, atom) {
                    self.translation.statement(tables, (Sign::Positive, fact), &mut clauses)?;
                }
            }
            (Some("false"), []) => clauses.extend(&self.constraints),
            (Some("sees"), &[modality, _, _]) if !tables.has_variable(modality) => {
                clauses.extend(self.by_modality.get(&modality).into_iter().flatten().chain(&self.frame));
            }
            (Some("sees"), [_, _, _]) => clauses.extend(self.schemes.iter().chain(&self.frame)),
            (Some("step"), [_, _, _, _]) => clauses.extend(&self.frame),
            _ => require!(false, "term {} is no call", call.0),
        }
        self.resolve_each(tables, state, 1, clauses)
    }

    /// The states that lead to the solutions of a query, or to those `among` some others. A denied one has none.
    pub fn start_query(
        &mut self,
        tables: &mut Tables,
        goal: Goal,
        unfolds: bool,
        among: Option<&[TermId]>,
    ) -> Checked<Vec<TermId>> {
        if self.denied == Some(goal.formula) {
            return Ok(Vec::new());
        }
        self.translation.questions.truncate(self.counts.0);
        self.translation.witnesses = self.counts.1;
        let head = if unfolds { UNFOLDING } else { "answer" };
        let query = self.translation.query(tables, head, goal.formula, goal.answer_variables)?;
        let Some(among) = among else { return Ok(vec![query]) };
        let mut states = Vec::new();
        for &solution in among {
            let head = tables.add_term(Term::Apply(head.into(), Self::values(tables, solution).into()));
            let state = tables.apply(":-", &[head, head]);
            states.extend(self.resolve(tables, state, 1, query)?);
        }
        Ok(states)
    }

    fn values(tables: &Tables, solution: TermId) -> &[TermId] {
        tables.term(tables.term(solution).arguments()[0]).arguments()
    }

    /// Whether a solution of the query is harmless. No answer can name a witness.
    pub fn is_covered(tables: &Tables, cover: &Cover, solution: TermId) -> bool {
        let values = Self::values(tables, solution);
        cover.has_stranger(tables, values) || cover.covers(tables, values)
    }

    /// Takes the first goal that is ready. One with no known world is taken last.
    pub fn next(&mut self, context: &mut Context, state: TermId) -> Checked<Next> {
        let (goals, mut called) = (context.tables.term(state).arguments().to_vec(), None);
        for (position, &id) in goals.iter().enumerate().skip(1) {
            let goal = context.tables.term(id).clone();
            let clauses = match (goal.name().unwrap_or_default(), goal.arguments()) {
                ("and", _) => vec![context.tables.apply(":-", &[&[id], goal.arguments()].concat())],
                ("or", parts) => parts.iter().map(|&part| context.tables.apply(":-", &[id, part])).collect(),
                ("builtin" | "ask", _) => match self.facts(context, id) {
                    Some(facts) => facts.iter().map(|&fact| context.tables.apply(":-", &[fact])).collect(),
                    None => continue,
                },
                ("sees" | "step", &[.., from, to])
                    if [from, to].iter().all(|&it| context.tables.is_variable(it)) =>
                {
                    called = called.or(Some(position));
                    continue;
                }
                _ => {
                    called = Some(position + self.narrowest(context.tables, &goals[position..]));
                    break;
                }
            };
            return self.resolve_each(context.tables, state, position, clauses).map(Next::States);
        }
        if let (Some(_), &[head, call]) = (called, &goals[..])
            && context.tables.term(head).name() == Some(UNFOLDING)
            && context.tables.has_variable(head)
        {
            return self.unfold(context, state, call).map(Next::States);
        }
        let call = |position: usize| {
            Next::Call(Unifier::default().copy(context.tables, (goals[position], false)), position)
        };
        Ok(called.map_or(Next::Answer, call))
    }

    /// A goal of which no argument is known gives way to a look-up among facts by a known one.
    fn narrowest(&self, tables: &Tables, goals: &[TermId]) -> usize {
        let atom = |goal| {
            let goal = tables.term(goal);
            goal.arguments().first().filter(|_| goal.name() == Some("at")).map(|&atom| tables.term(atom))
        };
        let is_open = |atom: &Term| atom.arguments().iter().all(|&it| tables.is_variable(it));
        let is_look_up = |atom: &Term| !is_open(atom) && !self.by_predicate.contains_key(&symbol(atom));
        let better = || goals.iter().position(|&goal| atom(goal).is_some_and(is_look_up));
        atom(goals[0]).filter(|atom| is_open(atom)).and_then(|_| better()).unwrap_or(0)
    }

    /// The facts for a built-in or a question, or `None` while it waits. An unsettled question may have any result.
    fn facts(&self, context: &mut Context, id: TermId) -> Option<Vec<TermId>> {
        let goal = context.tables.term(id).clone();
        if let [number, arguments, _] = *goal.arguments() {
            let Term::Integer(position) = *context.tables.term(number) else { return None };
            let question = *self.translation.questions.get(position as usize)?;
            if !context.tables.is_ground(arguments) {
                return (!context.tables.has_variable(arguments)).then(Vec::new);
            }
            let Some(results) = context.results((question, arguments)) else { return Some(vec![id]) };
            return Some(
                results
                    .into_iter()
                    .map(|it| context.tables.add_term(goal.with([number, arguments, it])))
                    .collect(),
            );
        }
        let tables = &mut *context.tables;
        let builtin = tables.term(*goal.arguments().first()?).clone();
        let facts = builtin::facts(tables, builtin.name()?, builtin.arguments().try_into().ok()?)?;
        let fact = |sides: [TermId; 2]| {
            let fact = tables.add_term(builtin.with(sides));
            tables.apply("builtin", &[fact])
        };
        Some(facts.into_iter().map(fact).collect())
    }

    fn resolve_each(
        &mut self,
        tables: &mut Tables,
        state: TermId,
        position: usize,
        clauses: Vec<TermId>,
    ) -> Checked<Vec<TermId>> {
        clauses
            .into_iter()
            .filter_map(|clause| self.resolve(tables, state, position, clause).transpose())
            .collect()
    }

    /// The state with the clause's body in place of the goal at this position, if the two unify.
    pub fn resolve(
        &mut self,
        tables: &mut Tables,
        state: TermId,
        position: usize,
        clause: TermId,
    ) -> Checked<Option<TermId>> {
        require!(self.fuel > 0, "there are too many steps to check");
        self.fuel -= 1;
        let (own, mut unifier) = (tables.term(state).arguments(), Unifier::default());
        let [head, body @ ..] = tables.term(clause).arguments() else { return Ok(None) };
        if !unifier.unify(tables, own[position], *head) {
            return Ok(None);
        }
        let sided = |terms: &[TermId], side| terms.iter().map(|&term| (term, side)).collect::<Vec<_>>();
        let mut pending =
            [sided(&own[1..position], false), sided(body, true), sided(&own[position + 1..], false)].concat();
        pending.reverse();
        let head = (own[0], false);
        let (mut copied, mut seen) = (vec![unifier.copy(tables, head)], HashSet::new());
        while let Some((goal, side)) = pending.pop() {
            if tables.term(goal).name() != Some("and") {
                copied.extend(
                    Some(unifier.copy(tables, (goal, side))).filter(|&copy| seen.insert((copy, None))),
                );
            } else if seen.insert((goal, Some(side))) {
                pending.extend(tables.term(goal).arguments().iter().rev().map(|&part| (part, side)));
            }
        }
        Ok(Some(tables.apply(":-", &copied)))
    }
}
