//! Satisfaction in a finite model (paper, definition "Multimodal model with rigid terms").
//!
//! Truth has a third value, `None`, for a built-in that the model leaves open and for an atom with a
//! variable that has no value yet. The connectives are Kleene's, so a definite value is always right.

use std::collections::HashMap;

use super::frame::Frame;
use super::structure::{Naming, Pattern, Structure};
use crate::arithmetic::{self, Number};
use crate::builtin;
use crate::context::Context;
use crate::format::{Formula, FormulaId, Individual, Modality, Model, ROOT, Scheme, Term, TermId, World};
use crate::refusal::{Checked, deep};

type Truth = Option<bool>;

/// How many values of variables may be tried. Without a bound, a small file could keep the kernel for ever.
const LEAST_FUEL: u64 = 1 << 25;
const FUEL_PER_ENTRY: u64 = 1 << 14;

/// A disjunction if `decisive` is true, and a conjunction if it is false.
fn combine(decisive: bool, parts: impl Iterator<Item = Truth>) -> Truth {
    let mut whole = Some(!decisive);
    for part in parts {
        match part {
            Some(value) if value == decisive => return part,
            Some(_) => {}
            None => whole = None,
        }
    }
    whole
}

/// A model whose frame has been checked.
pub struct Evaluator<'m> {
    fuel: u64,
    frame: Frame,
    pub structure: Structure<'m>,
    assignment: HashMap<TermId, Individual>,
    /// While probing, quantifiers leave their variables without a value.
    probing: bool,
    /// Without this, nested modalities would cost the number of paths through the frame.
    known: HashMap<(FormulaId, bool, Pattern), Truth>,
    /// What each compound term comes to, for as long as the assignment stays the same.
    denotations: HashMap<TermId, Option<Individual>>,
    namings: HashMap<TermId, Naming>,
}

impl<'m> Evaluator<'m> {
    const MOST_KNOWN: usize = 1 << 22;

    pub fn new(context: &mut Context, model: &'m Model, schemes: &[Scheme]) -> Checked<Self> {
        let (frame, structure) = (Frame::new(context.tables, model)?, Structure::new(context.tables, model)?);
        schemes.iter().try_for_each(|scheme| frame.check(context.tables, scheme))?;
        let entries: usize = model.functions.iter().map(|function| function.entries.len()).sum();
        let size =
            context.tables.syntax().formulas.len() + model.relations.len() + model.facts.len() + entries;
        let fuel = LEAST_FUEL + FUEL_PER_ENTRY * size as u64;
        let (assignment, known, denotations, namings) = Default::default();
        Ok(Self { fuel, frame, structure, assignment, probing: false, known, denotations, namings })
    }

    /// Whether the formula holds at the root with these values, and some values of its other free variables.
    pub fn at_root(
        &mut self,
        context: &mut Context,
        id: FormulaId,
        given: &[(TermId, Individual)],
    ) -> Checked<Truth> {
        (self.assignment, self.denotations, self.namings) =
            (given.iter().copied().collect(), HashMap::new(), HashMap::new());
        let mut others = context.tables.free(id)?.to_vec();
        others.retain(|variable| !self.assignment.contains_key(variable));
        let truth = self.quantify(context, true, &others, id, ROOT);
        require!(self.fuel > 0 && !(context.is_interrupted)(1), "there are too many cases to check");
        Ok(truth)
    }

    fn truth(&mut self, context: &mut Context, id: FormulaId, world: World) -> Truth {
        deep(|| match *context.tables.formula(id) {
            Formula::True => Some(true),
            Formula::False => Some(false),
            Formula::Atom(atom) => {
                let Term::Apply(name, arguments) = context.tables.term(atom) else { return None };
                let pattern =
                    (world, arguments.iter().map(|&argument| self.denote(context, argument)).collect());
                self.structure.truth(name, &pattern)
            }
            Formula::Builtin(ref name, sides) => self.builtin(&name.clone(), context, sides),
            Formula::Ask(question, sides) => self.ask(context, question, sides),
            Formula::Question(..) => None,
            Formula::Not(body) => self.truth(context, body, world).map(|value| !value),
            ref formula @ (Formula::And(ref parts) | Formula::Or(ref parts)) => {
                let (decisive, parts) = (matches!(formula, Formula::Or(_)), parts.clone());
                combine(decisive, parts.iter().map(|&part| self.truth(context, part, world)))
            }
            Formula::Implies([left, right]) => match self.truth(context, left, world) {
                Some(false) => Some(true),
                left => combine(true, [left.map(|_| false), self.truth(context, right, world)].into_iter()),
            },
            Formula::Iff([left, right]) => {
                Some(self.truth(context, left, world)? == self.truth(context, right, world)?)
            }
            Formula::Forall(variable, body) => self.quantify(context, false, &[variable], body, world),
            Formula::Exists(variable, body) => self.quantify(context, true, &[variable], body, world),
            ref formula @ (Formula::Box(modality, body) | Formula::Diamond(modality, body)) => {
                let decisive = matches!(formula, Formula::Diamond(..));
                let values = context
                    .tables
                    .free(id)
                    .ok()?
                    .iter()
                    .map(|variable| self.assignment.get(variable).copied());
                let key = (id, self.probing, (world, values.collect()));
                if let Some(&known) = self.known.get(&key) {
                    return known;
                }
                let value = self.modal(context, decisive, modality, body, world);
                if self.known.len() == Self::MOST_KNOWN {
                    self.known.clear();
                }
                self.known.insert(key, value);
                value
            }
        })
    }

    /// Only ground terms have arrows. If the modality is not known, a value must hold along all of them, and none.
    fn modal(
        &mut self,
        context: &mut Context,
        diamond: bool,
        modality: Modality,
        body: FormulaId,
        world: World,
    ) -> Truth {
        let (successors, exact) = match modality.map(|term| self.naming(context, term)) {
            None => (self.frame.successors(None, world), true),
            Some(Naming::Exact(term)) => (self.frame.successors(Some(term), world), true),
            Some(Naming::None) => return Some(!diamond),
            Some(Naming::Several) => (self.frame.neighbours(world), false),
        };
        let value = combine(diamond, successors.iter().map(|&next| self.truth(context, body, next)));
        value.filter(|&value| exact || value != diamond)
    }

    /// Probes first: most bodies are settled by the variables that have values already.
    fn quantify(
        &mut self,
        context: &mut Context,
        existential: bool,
        variables: &[TermId],
        body: FormulaId,
        world: World,
    ) -> Truth {
        let [variable, rest @ ..] = variables else { return self.truth(context, body, world) };
        let (outer, probing) = (self.assign(*variable, None), std::mem::replace(&mut self.probing, true));
        let mut value = self.truth(context, body, world);
        self.probing = probing;
        if value.is_none() && !probing {
            let instances = (0..self.structure.model.individuals).map_while(|individual| {
                self.fuel = self.fuel.checked_sub(1)?;
                if self.fuel.is_multiple_of(1024) && (context.is_interrupted)(1024) {
                    self.fuel = 0;
                }
                self.assign(*variable, Some(Individual(individual)));
                Some(deep(|| self.quantify(context, existential, rest, body, world)))
            });
            value = combine(existential, instances);
        }
        self.assign(*variable, outer);
        value
    }

    /// Returns the value that it replaces.
    fn assign(&mut self, variable: TermId, value: Option<Individual>) -> Option<Individual> {
        (self.denotations, self.namings) = Default::default();
        match value {
            Some(value) => self.assignment.insert(variable, value),
            None => self.assignment.remove(&variable),
        }
    }

    fn denote(&mut self, context: &Context, id: TermId) -> Option<Individual> {
        match context.tables.term(id) {
            Term::Variable(_) | Term::Slot(_) => self.assignment.get(&id).copied(),
            term if term.arguments().is_empty() => Some(self.structure.denote(term, &[])),
            _ if self.denotations.contains_key(&id) => self.denotations[&id],
            term => {
                let arguments: Option<Vec<_>> =
                    term.arguments().iter().map(|&a| deep(|| self.denote(context, a))).collect();
                let value = arguments.map(|arguments| self.structure.denote(term, &arguments));
                *self.denotations.entry(id).or_insert(value)
            }
        }
    }

    fn naming(&mut self, context: &mut Context, id: TermId) -> Naming {
        match context.tables.term(id) {
            _ if context.tables.is_ground(id) => Naming::Exact(id),
            term if term.arguments().is_empty() => self
                .denote(context, id)
                .map_or(Naming::Several, |individual| self.structure.naming(individual)),
            _ if self.namings.contains_key(&id) => self.namings[&id],
            term => {
                let term = term.clone();
                let arguments: Vec<_> =
                    term.arguments().iter().map(|&a| deep(|| self.naming(context, a))).collect();
                *self.namings.entry(id).or_insert(Naming::of(context.tables, &term, &arguments))
            }
        }
    }

    fn builtin(&mut self, name: &str, context: &mut Context, [left, right]: [TermId; 2]) -> Truth {
        match (name, self.naming(context, left), self.naming(context, right)) {
            (_, Naming::Exact(left), Naming::Exact(right)) => {
                builtin::facts(context.tables, name, [left, right])
                    .map(|facts| facts.contains(&[left, right]))
            }
            ("=", ..) => (self.denote(context, left)? != self.denote(context, right)?).then_some(false),
            ("dif", ..) => None,
            (_, Naming::None, _) | (_, _, Naming::None) => Some(false),
            (_, left, right) if arithmetic::RELATIONS.contains(&name) => {
                let number = |naming| match naming {
                    Naming::Exact(term) => {
                        context.tables.facts(term).map_or(Number::Unknown, |facts| facts.number)
                    }
                    _ => Number::Unknown,
                };
                arithmetic::compare(name, number(left), number(right))
            }
            _ => None,
        }
    }

    fn ask(&mut self, context: &mut Context, question: FormulaId, [arguments, result]: [TermId; 2]) -> Truth {
        let results = match self.naming(context, arguments) {
            Naming::None => return Some(false),
            Naming::Several => return None,
            Naming::Exact(arguments) => context.results((question, arguments))?,
        };
        if let Naming::Exact(result) = self.naming(context, result) {
            return Some(results.contains(&result));
        }
        let individual = self.denote(context, result);
        let may_be = |other| individual.is_none() || self.denote(context, other) == individual;
        (!results.into_iter().any(may_be)).then_some(false)
    }
}
