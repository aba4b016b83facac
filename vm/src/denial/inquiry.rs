//! Finds why one goal failed, and the misses just below it.

use mmlp_engine::answer::Token;
use mmlp_runtime::builtin::{Builtin, QuestionId, decide, ground};
use mmlp_runtime::clause::{self, Predicate};
use mmlp_runtime::formula::Formula;
use mmlp_runtime::question::Summary;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::theory::Statement;
use mmlp_syntax::notation::is_generated;

use super::attempt::{Attempt, Lead, show};
use super::miss::{Cause, Miss};
use super::rules::{Finder, Goal, Modality, Rule, boxed};
use crate::probe::{Claim, Place, Prober};

/// The most rules, and the most ways of placing one among boxes, that are tried for a goal.
const MOST_RULES: usize = 64;
const MOST_PLACEMENTS: usize = 8;
/// The most that are shown, for one goal, of the facts and rules in other boxes.
const MOST_ELSEWHERE: usize = 2;

pub struct Inquiry<'a> {
    pub prober: Prober<'a>,
    pub is_abridged: bool,
    /// Without it, a goal only gets its cause.
    pub has_room: bool,
}

impl Inquiry<'_> {
    /// Sets the cause of the miss whose failed goal is `claim`, and gives the misses below it.
    pub fn follow(&mut self, claim: &Claim, miss: &mut Miss) -> Vec<Lead> {
        let goals = Goal::at_root(claim.formula).conjuncts(&claim.syntax);
        let [goal] = &goals[..] else { return self.take_apart(claim, &goals) };
        let syntax = &claim.syntax;
        match (syntax.formula(goal.core), goal.holds) {
            // The rules behind shorthand are not the user's.
            (Formula::Atom(atom), _) if is_generated(syntax.text(syntax.atom(atom).0)) => {
                miss.cause = Cause::False;
                Vec::new()
            }
            (Formula::Atom(atom), _) => self.follow_atom(claim, goal, atom, miss),
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                let alternatives = parts.iter().take(MOST_RULES).map(|&core| Goal { core, ..goal.clone() });
                self.is_abridged |= parts.len() > MOST_RULES;
                alternatives.flat_map(|goal| self.take_apart(claim, &goal.conjuncts(&claim.syntax))).collect()
            }
            (Formula::Implies(premise, conclusion), true) if claim.with(premise).variables().is_empty() => {
                let mut claim = claim.layered(|syntax| Goal { core: premise, ..goal.clone() }.write(syntax));
                claim.assumptions.push(Statement { formula: claim.formula, line: 1, column: 1, file: 0 });
                self.take_apart(&claim, &Goal { core: conclusion, ..goal.clone() }.conjuncts(&claim.syntax))
            }
            (Formula::Forall(variable, body), true) | (Formula::Exists(variable, body), false) => {
                let name =
                    syntax.intern_late(&format!("any {}", syntax.text(syntax.variable_name(variable))));
                let claim = claim.with(body).instance(&[variable], &[Token::Apply(name, 0)]).0;
                self.take_apart(
                    &claim,
                    &Goal { core: claim.formula, ..goal.clone() }.conjuncts(&claim.syntax),
                )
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
        self.attempt(Attempt::at_goals(claim, goals), None).unwrap_or_default()
    }

    fn attempt(&mut self, attempt: Attempt, rule: Option<&Place>) -> Option<Vec<Lead>> {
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
                (!rule.is_fact()).then(|| attempts.find_map(|attempt| self.attempt(attempt, Some(place))));
            if let Some(found) = tried.flatten() {
                miss.cause = Cause::Underived;
                leads.extend(found);
            } else if elsewhere.len() < MOST_ELSEWHERE
                && self.attempt(Attempt::by_rule(claim, goal, rule, &[]), None).is_some()
            {
                let boxes: Vec<_> =
                    rule.stages.iter().flat_map(|stage| stage.boxes.iter().copied()).collect();
                let stated = Goal { boxes, core: rule.head, holds: goal.holds };
                elsewhere
                    .extend((stated.boxes != goal.boxes).then(|| {
                        instead(&claim.layered(|syntax| stated.write(syntax)), Some(place.clone()))
                    }));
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

    /// The rows that match the atom, which can only be in other boxes.
    fn rows_elsewhere(&self, claim: &Claim, goal: &Goal, atom: TermId) -> Vec<Lead> {
        let (Prober { task, budget, .. }, syntax) = (&self.prober, &*claim.syntax);
        let (name, arguments) = syntax.atom(atom);
        let arity = arguments.len() as u16;
        let table = clause::Goal { predicate: Predicate::Named(name), arity, positive: goal.holds };
        let given: Vec<_> = arguments.iter().map(|&term| ground(syntax, term).ok().map(|()| term)).collect();
        let rows = task.facts.matching(table, syntax, &given, budget).take(MOST_RULES);
        let stated = rows.filter_map(|row| {
            let boxes: Vec<_> = row.context.map(Modality::Name).into_iter().collect();
            let fits = boxes != goal.boxes && decide(syntax, Builtin::Same, atom, row.atom) != Ok(false);
            let place = fits.then(|| Place::of(task, task.facts.statement_of(row)))?;
            let fact = claim.layered(|syntax| {
                let core = syntax.add_formula(Formula::Atom(row.atom));
                boxed(syntax, &boxes, core)
            });
            Some(instead(&fact, Some(place)))
        });
        stated.take(MOST_ELSEWHERE).collect()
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
        let goals = || Goal::at_root(asked.formula).conjuncts(&asked.syntax);
        match question.summary {
            Summary::Absent => {
                if let Some(blocker) = self.prober.example(&asked) {
                    (miss.cause, miss.blocker) = (Cause::Blocked, Some(show(&blocker)));
                    miss.blocker_places = self.prober.places(&blocker);
                }
                Vec::new()
            }
            Summary::Present | Summary::Each => self.take_apart(&asked, &goals()),
            _ => match self.result(claim, id, values) {
                Some(result) => vec![instead(&result, None)],
                None => self.take_apart(&asked, &goals()),
            },
        }
    }

    /// A collection, with the result that it has.
    fn result(&self, claim: &Claim, id: QuestionId, values: TermId) -> Option<Claim> {
        let open = claim.layered(|syntax| {
            let name = syntax.intern("Result");
            let result = TermId::variable(syntax.new_variable(name));
            syntax.add_formula(Formula::Builtin(Builtin::Question(id), values, result))
        });
        self.prober.example(&open)
    }
}

fn instead(claim: &Claim, place: Option<Place>) -> Lead {
    (Miss::new(place, Vec::new(), show(claim), Cause::Instead), None)
}
