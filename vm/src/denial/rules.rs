//! Reads formulas as rules, and bodies as lists of goals.

use mmlp_runtime::builtin::{Builtin, decide};
use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::TermId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Modality {
    Name(Name),
    Term(TermId),
}

/// A formula that is to have a truth value under some boxes.
#[derive(Clone)]
pub struct Goal {
    pub boxes: Vec<Modality>,
    pub core: FormulaId,
    pub holds: bool,
}

/// The box and its body, if the formula with this truth value says something of every successor.
fn as_box(formula: Formula, holds: bool) -> Option<(Modality, FormulaId)> {
    match (formula, holds) {
        (Formula::Box(name, body), true) | (Formula::Diamond(name, body), false) => {
            Some((Modality::Name(name), body))
        }
        (Formula::BoxOf(term, body), true) | (Formula::DiamondOf(term, body), false) => {
            Some((Modality::Term(term), body))
        }
        _ => None,
    }
}

pub fn boxed(syntax: &mut Syntax, boxes: &[Modality], body: FormulaId) -> FormulaId {
    boxes.iter().rfold(body, |body, modality| match *modality {
        Modality::Name(name) => syntax.add_formula(Formula::Box(name, body)),
        Modality::Term(term) => syntax.add_formula(Formula::BoxOf(term, body)),
    })
}

impl Goal {
    pub fn at_root(core: FormulaId) -> Self {
        Self { boxes: Vec::new(), core, holds: true }
    }

    /// The goals that must all hold, in the order written. Existential variables become free.
    pub fn conjuncts(self, syntax: &Syntax) -> Vec<Goal> {
        let (mut pending, mut found) = (vec![self], Vec::new());
        while let Some(mut goal) = pending.pop() {
            match (syntax.formula(goal.core), goal.holds) {
                (Formula::True, true) | (Formula::False, false) => {}
                (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                    pending.extend(parts.iter().rev().map(|&core| Goal { core, ..goal.clone() }))
                }
                (Formula::Not(core), holds) => pending.push(Goal { core, holds: !holds, ..goal }),
                (Formula::Exists(_, core), true) | (Formula::Forall(_, core), false) => {
                    pending.push(Goal { core, ..goal })
                }
                (Formula::Builtin(..), _) => found.push(Goal { boxes: Vec::new(), ..goal }),
                (formula, holds) => match as_box(formula, holds) {
                    Some((modality, core)) => {
                        goal.boxes.push(modality);
                        pending.push(Goal { core, ..goal });
                    }
                    None => found.push(goal),
                },
            }
        }
        found
    }

    pub fn write(&self, syntax: &mut Syntax) -> FormulaId {
        let body = if self.holds { self.core } else { syntax.add_formula(Formula::Not(self.core)) };
        boxed(syntax, &self.boxes, body)
    }
}

/// Some boxes of a rule, and the conditions that stand just inside them.
#[derive(Clone, Default)]
pub struct Stage {
    pub boxes: Vec<Modality>,
    pub conditions: Vec<(FormulaId, bool)>,
}

/// One way in which a formula can conclude an atom or its negation.
pub struct Rule {
    /// Outermost first.
    pub stages: Vec<Stage>,
    pub head: FormulaId,
}

impl Rule {
    pub fn is_fact(&self) -> bool {
        self.stages.iter().all(|stage| stage.conditions.is_empty())
    }

    /// Each way to share out `boxes` boxes of a goal among the stages: where each stage's share ends.
    pub fn placements(&self, boxes: usize, most: usize) -> Vec<Vec<usize>> {
        let mut placements = vec![Vec::new()];
        for (position, stage) in self.stages.iter().enumerate() {
            let is_last = self.stages[position + 1..].iter().all(|later| later.boxes.is_empty());
            let extended = placements.iter().flat_map(|ends| {
                let start = ends.last().copied().unwrap_or(0);
                let highest = if stage.boxes.is_empty() { start } else { boxes };
                let mut choices: Vec<_> = (if is_last { boxes } else { start }..=highest).collect();
                choices.sort_by_key(|end| (end - start).abs_diff(stage.boxes.len()));
                choices.into_iter().map(|end| [&ends[..], &[end]].concat())
            });
            placements = extended.take(most).collect();
        }
        placements
    }
}

/// Finds the rules whose heads do not clash with an atom.
pub struct Finder<'a> {
    syntax: &'a Syntax,
    wanted: (TermId, bool),
    /// What stands around the part being read.
    path: Vec<Around<'a>>,
    found: Vec<Rule>,
}

#[derive(Clone, Copy)]
enum Around<'a> {
    Box(Modality),
    Condition(FormulaId, bool),
    /// All the parts but one must have this truth value.
    Others(&'a [FormulaId], usize, bool),
}

impl<'a> Finder<'a> {
    pub fn new(syntax: &'a Syntax, atom: TermId, holds: bool) -> Self {
        Self { syntax, wanted: (atom, holds), path: Vec::new(), found: Vec::new() }
    }

    pub fn rules(&mut self, statement: FormulaId) -> Vec<Rule> {
        self.read(statement, true);
        std::mem::take(&mut self.found)
    }

    fn read_within(&mut self, around: Around<'a>, id: FormulaId, holds: bool) {
        self.path.push(around);
        self.read(id, holds);
        self.path.pop();
    }

    /// A rule is not read backwards, unless it is a constraint.
    fn read(&mut self, id: FormulaId, holds: bool) {
        let formula = self.syntax.formula(id);
        deep(|| match (formula, holds) {
            (Formula::Atom(atom), _) => {
                if holds == self.wanted.1
                    && decide(self.syntax, Builtin::Same, atom, self.wanted.0) != Ok(false)
                {
                    self.found.push(Rule { stages: self.stages(), head: id });
                }
            }
            (Formula::Not(body), _) => self.read(body, !holds),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                parts.iter().for_each(|&part| self.read(part, holds))
            }
            (Formula::And(parts) | Formula::Or(parts), _) => (0..parts.len())
                .for_each(|own| self.read_within(Around::Others(parts, own, !holds), parts[own], holds)),
            (Formula::Implies(body, head), true) if self.syntax.formula(head) == Formula::False => {
                self.read(body, false)
            }
            (Formula::Implies(body, head), true) => {
                self.read_within(Around::Condition(body, true), head, true)
            }
            (Formula::Iff(left, right), true) => {
                self.read_within(Around::Condition(right, true), left, true);
                self.read_within(Around::Condition(left, true), right, true);
            }
            (Formula::Forall(_, body) | Formula::Exists(_, body), _) => self.read(body, holds),
            _ => as_box(formula, holds)
                .map_or((), |(modality, body)| self.read_within(Around::Box(modality), body, holds)),
        })
    }

    fn stages(&self) -> Vec<Stage> {
        let (mut stages, mut stage) = (Vec::new(), Stage::default());
        for &around in &self.path {
            match around {
                Around::Box(modality) => {
                    stages.extend((!stage.conditions.is_empty()).then(|| std::mem::take(&mut stage)));
                    stage.boxes.push(modality);
                }
                Around::Condition(condition, holds) => stage.conditions.push((condition, holds)),
                Around::Others(parts, own, holds) => stage
                    .conditions
                    .extend(parts[..own].iter().chain(&parts[own + 1..]).map(|&part| (part, holds))),
            }
        }
        stages.push(stage);
        stages
    }
}
