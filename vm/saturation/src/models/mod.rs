//! Finite Kripke models. Whichever search proposes one, it counts only after direct evaluation.

pub mod domain;
mod export;

use mmlp_engine::answer::Answer;
use mmlp_runtime::budget::Meter;
use mmlp_runtime::formula::Builtin;
use mmlp_runtime::{IdMap, IdSet, deep};

use self::domain::{Domain, Individual, Reading};
use crate::logic::accessibility::Accessibility;
use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::modality::Modality;
use crate::logic::terms::Term;
use crate::logic::tree::{Edge, World};
use crate::setting::Setting;
use crate::work::Work;

/// What a search proposes. Its terms are functions and predicates of the domain's members.
pub struct Sketch {
    pub domain: Domain,
    /// Where neither this nor the domain gives a value, it is the first extra individual.
    pub values: IdMap<Term, Individual>,
    pub worlds: u32,
    pub edges: Vec<Edge>,
    pub facts: IdSet<(Term, World)>,
}

/// A model of the program.
pub struct Model<'a> {
    setting: &'a Setting<'a>,
    formulas: Formulas,
    sketch: Sketch,
    relations: Accessibility<'a>,
    denoted: IdMap<Term, Individual>,
    truths: IdMap<(Formula, World), bool>,
    meter: Meter,
}

impl<'a> Model<'a> {
    /// Closes the sketch under the frame conditions, and gives it if the program then holds at the root.
    pub fn checked(setting: &'a Setting<'a>, formulas: Formulas, mut sketch: Sketch) -> Work<Option<Self>> {
        let mut relations = Accessibility::of(&setting.frame, sketch.worlds, &sketch.edges, &setting.budget)?;
        for world in (0..sketch.worlds).map(World) {
            for &modality in &setting.frame.serial {
                if relations.successors(modality, world).next().is_none() {
                    let edge = Edge { modality, from: world, to: world };
                    sketch.edges.push(edge);
                    relations.add_edge(edge)?;
                }
            }
        }
        let (denoted, truths) = Default::default();
        let meter = setting.budget.meter();
        let mut model = Self { setting, formulas, sketch, relations, denoted, truths, meter };
        for &(_, statement) in &setting.statements {
            if !model.holds(statement, World::ROOT)? {
                return Ok(None);
            }
        }
        Ok(Some(model))
    }

    pub fn refutes(&mut self, target: &Answer, reading: Reading) -> Work<bool> {
        let denial = self.sketch.domain.denial(self.setting, &mut self.formulas, target, reading);
        self.holds(denial, World::ROOT)
    }

    fn other(&self) -> Individual {
        self.sketch.domain.extras().next().expect("a domain has an extra individual")
    }

    /// `term` with each argument replaced by the member that it denotes.
    fn cell(&mut self, term: Term) -> Term {
        let mut members = self.formulas.terms.arguments(term).to_vec();
        for member in &mut members {
            let individual = self.denote(*member);
            *member = self.sketch.domain.member(individual);
        }
        self.formulas.terms.apply(self.formulas.terms.head(term), &members)
    }

    fn denote(&mut self, term: Term) -> Individual {
        if let Some(&known) = self.denoted.get(&term) {
            return known;
        }
        let cell = deep(|| self.cell(term));
        let listed =
            self.sketch.domain.fixed(&self.formulas.terms, cell).or(self.sketch.values.get(&cell).copied());
        let individual = listed.unwrap_or_else(|| self.other());
        self.denoted.insert(term, individual);
        individual
    }

    fn holds(&mut self, formula: Formula, world: World) -> Work<bool> {
        if formula.is_negated() {
            return Ok(!self.holds(!formula, world)?);
        }
        if let Some(&known) = self.truths.get(&(formula, world)) {
            return Ok(known);
        }
        self.meter.spend(4)?;
        self.meter
            .grow(|| self.formulas.bytes() + self.truths.capacity() * 14 + self.denoted.capacity() * 10)?;
        let truth = deep(|| match self.formulas.view(formula) {
            View::Literal { atom, .. } => {
                let atom = self.cell(atom);
                Ok(self.sketch.facts.contains(&(atom, world)))
            }
            View::Builtin(Builtin::Same, left, right) => Ok(self.denote(left) == self.denote(right)),
            View::Builtin(..) => Ok(true),
            View::And => {
                let parts: Vec<_> = self.formulas.parts(formula).collect();
                self.all(parts, |_, part| (part, world))
            }
            View::Forall(body) if self.holds_of_all(body, world)? => Ok(true),
            View::Forall(body) => self.all(self.sketch.domain.members.clone(), |formulas, member| {
                (formulas.substitute(body, &[member]), world)
            }),
            View::Box(modality, body) => {
                let successors = self.successors(modality, world);
                self.all(successors, |_, successor| (body, successor))
            }
            View::Or | View::Exists(_) | View::Diamond(..) => unreachable!("these are negations"),
        })?;
        self.truths.insert((formula, world), truth);
        Ok(truth)
    }

    fn successors(&mut self, modality: Modality, world: World) -> Vec<World> {
        let individual = modality.term().map(|term| self.denote(term));
        let modality =
            individual.map_or(modality, |it| self.formulas.context.modality(self.sketch.domain.member(it)));
        self.relations.successors(modality, world).collect()
    }

    /// Whether its closed parts alone make an open formula true. That spares most instances of a guarded rule.
    fn holds_of_all(&mut self, formula: Formula, world: World) -> Work<bool> {
        self.meter.step()?;
        let parts = self.formulas.parts(formula).map(|part| (part, world)).collect();
        let (claims, needs_all) = match self.formulas.view(formula) {
            _ if self.formulas.is_closed(formula) => return self.holds(formula, world),
            View::Forall(body) | View::Exists(body) => (vec![(body, world)], true),
            View::And => (parts, true),
            View::Or => (parts, false),
            View::Box(modality, body) if self.formulas.is_fixed(modality) => (
                self.successors(modality, world).into_iter().map(|successor| (body, successor)).collect(),
                true,
            ),
            View::Diamond(modality, body) if self.formulas.is_fixed(modality) => (
                self.successors(modality, world).into_iter().map(|successor| (body, successor)).collect(),
                false,
            ),
            _ => return Ok(false),
        };
        if let Some(&known) = self.truths.get(&(formula, world)) {
            return Ok(known);
        }
        let mut truth = needs_all;
        for (part, world) in claims {
            if deep(|| self.holds_of_all(part, world))? != needs_all {
                truth = !needs_all;
                break;
            }
        }
        self.truths.insert((formula, world), truth);
        Ok(truth)
    }

    fn all<T>(&mut self, items: Vec<T>, claim: impl Fn(&mut Formulas, T) -> (Formula, World)) -> Work<bool> {
        for item in items {
            self.meter.step()?;
            let (formula, world) = claim(&mut self.formulas, item);
            if !self.holds(formula, world)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
