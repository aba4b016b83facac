//! Follows failed goals down, breadth first, until the screen is full.

use std::collections::{HashSet, VecDeque};

use mmlp_engine::answer::Token;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::builtin::{Builtin, QuestionId, ground};
use mmlp_runtime::clause::{self, Predicate};
use mmlp_runtime::formula::Formula;
use mmlp_runtime::question::Summary;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::theory::Statement;

use super::attempt::{Attempt, Lead, show};
use super::miss::{Cause, Denial, Miss};
use super::rules::{Finder, Goal, Modality, Rule};
use crate::probe::{Claim, Place, Prober};
use crate::search::Task;

/// The most misses: with the lines around them, a terminal of 24.
const SCREEN: usize = 20;
/// The most rules, and the most ways of placing one among boxes, that are tried for a goal.
const MOST_RULES: usize = 64;
const MOST_PLACEMENTS: usize = 8;
/// The most that are shown, for one goal, of the facts and rules in other boxes.
const MOST_ELSEWHERE: usize = 2;
/// A part of the search is seldom harder than the whole. It gets these steps, and so many for each goal that the whole
/// search called.
const LEAST_ALLOWANCE: u64 = 1 << 23;
const STEPS_PER_INFERENCE: u64 = 64;

/// `inferences` are those of the search for the "no". None if there is nothing to say beyond it.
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

struct Inquiry<'a> {
    prober: Prober<'a>,
    is_abridged: bool,
    /// Without it, a goal only gets its cause.
    has_room: bool,
}

impl Inquiry<'_> {
    /// Sets the cause of the miss whose failed goal is `claim`, and gives the misses below it.
    fn follow(&mut self, claim: &Claim, miss: &mut Miss) -> Vec<Lead> {
        let goals = Goal::at_root(claim.formula).conjuncts(&claim.syntax);
        let [goal] = &goals[..] else { return self.take_apart(claim, &goals) };
        match (claim.syntax.formula(goal.core), goal.holds) {
            (Formula::Atom(atom), _) => self.follow_atom(claim, goal, atom, miss),
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                let alternatives = parts.iter().take(MOST_RULES).map(|&core| Goal { core, ..goal.clone() });
                self.is_abridged |= parts.len() > MOST_RULES;
                alternatives.flat_map(|goal| self.take_apart(claim, &goal.conjuncts(&claim.syntax))).collect()
            }
            (Formula::Implies(premise, conclusion), true)
                if goal.boxes.is_empty() && claim.with(premise).variables().is_empty() =>
            {
                let mut claim = claim.with(conclusion);
                claim.assumptions.push(Statement { formula: premise, line: 1, column: 1, file: 0 });
                self.take_apart(&claim, &Goal::at_root(conclusion).conjuncts(&claim.syntax))
            }
            (Formula::Builtin(Builtin::Question(question), values, _), true) => {
                self.follow_question(claim, question, values, miss)
            }
            (Formula::Builtin(..), true) => {
                miss.cause = Cause::False;
                Vec::new()
            }
            _ => Vec::new(),
        }
    }

    fn take_apart(&mut self, claim: &Claim, goals: &[Goal]) -> Vec<Lead> {
        self.attempt(&Attempt::at_goals(claim, goals), None).unwrap_or_default()
    }

    fn attempt(&mut self, attempt: &Attempt, rule: Option<&Place>) -> Option<Vec<Lead>> {
        let (leads, has_more) =
            if self.has_room { attempt.misses(&self.prober, rule)? } else { (Vec::new(), true) };
        self.is_abridged |= has_more;
        Some(leads)
    }

    fn follow_atom(&mut self, claim: &Claim, goal: &Goal, atom: TermId, miss: &mut Miss) -> Vec<Lead> {
        let (mut leads, mut elsewhere) = (Vec::new(), self.rows_elsewhere(claim, goal, atom));
        let rules = self.rules(claim, atom, goal.holds);
        miss.cause = if rules.len() > MOST_RULES { Cause::Underived } else { Cause::Missing };
        self.is_abridged |= rules.len() > MOST_RULES;
        for (rule, place) in rules.iter().take(MOST_RULES) {
            let placements = rule.placements(goal.boxes.len(), MOST_PLACEMENTS);
            let mut attempts = placements.iter().map(|ends| Attempt::by_rule(claim, goal, rule, ends));
            // The goal does not follow, so no fact applies.
            let tried =
                (!rule.is_fact()).then(|| attempts.find_map(|attempt| self.attempt(&attempt, Some(place))));
            if let Some(found) = tried.flatten() {
                miss.cause = Cause::Underived;
                leads.extend(found);
            } else if elsewhere.len() < MOST_ELSEWHERE
                && self.attempt(&Attempt::by_rule(claim, goal, rule, &[]), None).is_some()
            {
                let boxes: Vec<_> =
                    rule.stages.iter().flat_map(|stage| stage.boxes.iter().copied()).collect();
                let stated = Goal { boxes, core: rule.head, holds: goal.holds };
                elsewhere.extend(
                    (stated.boxes != goal.boxes).then(|| out_of_reach(claim, &stated, place.clone())),
                );
            }
        }
        leads.extend(elsewhere);
        leads
    }

    /// Gives up after one more than can be tried.
    fn rules(&self, claim: &Claim, atom: TermId, holds: bool) -> Vec<(Rule, Place)> {
        let (task, mut finder) = (self.prober.task, Finder::new(&claim.syntax, atom, holds));
        let stated =
            task.facts.rule_positions().iter().map(|&position| (position, task.facts.statement(position)));
        let statements = stated.chain((task.facts.statement_count()..).zip(&claim.assumptions));
        let rules = statements.flat_map(|(position, statement)| {
            finder.rules(statement.formula).into_iter().map(move |rule| (rule, Place::of(task, position)))
        });
        rules.take(MOST_RULES + 1).collect()
    }

    /// The rows that state a ground atom, which can only be in other boxes.
    fn rows_elsewhere(&self, claim: &Claim, goal: &Goal, atom: TermId) -> Vec<Lead> {
        let (Prober { task, budget, .. }, syntax) = (&self.prober, &*claim.syntax);
        if !goal.holds || ground(syntax, atom).is_err() {
            return Vec::new();
        }
        let (name, arguments) = syntax.atom(atom);
        let table =
            clause::Goal { predicate: Predicate::Named(name), arity: arguments.len() as u16, positive: true };
        let arguments: Vec<_> = arguments.iter().copied().map(Some).collect();
        let rows = task.facts.matching(table, syntax, &arguments, budget).take(MOST_ELSEWHERE);
        rows.map(|row| {
            let stated =
                Goal { boxes: row.context.map(Modality::Name).into_iter().collect(), ..goal.clone() };
            out_of_reach(claim, &stated, Place::of(task, task.facts.statement_of(row)))
        })
        .collect()
    }

    fn follow_question(
        &mut self,
        claim: &Claim,
        id: QuestionId,
        values: TermId,
        miss: &mut Miss,
    ) -> Vec<Lead> {
        let (syntax, question) = (&claim.syntax, claim.syntax.question(id));
        let tokens = syntax.items(values).flat_map(|value| syntax.subterms(value)).map(|term| match term {
            Term::Variable(_) => None,
            Term::Integer(value) => Some(Token::Integer(value)),
            Term::Apply(name, arguments) => Some(Token::Apply(name, arguments.len() as u32)),
        });
        miss.cause = Cause::False;
        let Some(tokens) = tokens.collect::<Option<Vec<_>>>() else { return Vec::new() };
        let asked = claim.with(question.goal).instance(&question.parameters, &tokens).0;
        match question.summary {
            Summary::Absent => {
                if let Some(answer) = self.prober.answers(&asked, 1).and_then(|mut answers| answers.pop()) {
                    let blocker = asked.instance(&asked.variables(), &answer.0).0;
                    (miss.cause, miss.blocker) = (Cause::Blocked, Some(show(&blocker)));
                    miss.blocker_places = self.prober.places(&blocker);
                }
                Vec::new()
            }
            Summary::Present | Summary::Each | Summary::Maximum | Summary::Minimum => {
                self.take_apart(&asked, &Goal::at_root(asked.formula).conjuncts(&asked.syntax))
            }
            Summary::List | Summary::Set | Summary::Count | Summary::Sum => Vec::new(),
        }
    }
}

fn out_of_reach(claim: &Claim, stated: &Goal, place: Place) -> Lead {
    (
        Miss::new(
            Some(place),
            Vec::new(),
            show(&claim.layered(|syntax| stated.write(syntax))),
            Cause::OutOfReach,
        ),
        None,
    )
}
