//! Satisfaction in a finite model (paper, definition "Multimodal model with rigid terms").
//!
//! Truth has a third value, `None`, for a built-in that the model leaves open and for an atom with a
//! variable that has no value yet. The connectives are Kleene's, so a definite value is always right.

use std::collections::HashMap;

use crate::builtin::{self, Number};
use crate::format::{Document, Formula, FormulaId, Individual, Model, ROOT, Syntax, Term, TermId, World};
use crate::frame::Frame;
use crate::structure::{Naming, Pattern, Structure};
use crate::syntax::Index;
use crate::{Checked, Program, deep};

type Truth = Option<bool>;

/// How many values of variables may be tried. Without a bound, a small file could keep the kernel for ever.
const LEAST_FUEL: u64 = 1 << 25;
const FUEL_PER_ENTRY: u64 = 1 << 14;

pub(crate) fn check(program: &Program, document: &Document, index: &Index, model: &Model) -> Checked {
    let (mut frame, mut structure) = (Frame::new(model)?, Structure::new(model)?);
    program.schemes.iter().try_for_each(|scheme| frame.check(scheme))?;
    let mut program_index = Index::default();
    program_index.extend(&program.syntax)?;

    let entries: usize = model.functions.iter().map(|function| function.entries.len()).sum();
    let size = program.syntax.formulas.len() + model.relations.len() + model.facts.len() + entries;
    let fuel = LEAST_FUEL + FUEL_PER_ENTRY * size as u64;

    let mut evaluator = Evaluator::new(&program.syntax, &program_index, fuel, &mut frame, &mut structure);
    for (&statement, number) in program.statements.iter().zip(1..) {
        require!(
            evaluator.at_root(statement)? == Some(true),
            "formula {number} of the program does not hold"
        );
    }
    let mut evaluator = Evaluator::new(&document.syntax, index, fuel, &mut frame, &mut structure);
    for (&assumption, number) in document.query.assumptions.iter().zip(1..) {
        require!(evaluator.at_root(assumption)? == Some(true), "assumption {number} does not hold");
    }
    require!(evaluator.at_root(document.query.formula)? == Some(false), "the query does not fail");
    Ok(())
}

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

struct Evaluator<'a, 'm> {
    syntax: &'a Syntax,
    index: &'a Index,
    fuel: u64,
    frame: &'a mut Frame<'m>,
    structure: &'a mut Structure<'m>,
    assignment: Vec<Option<Individual>>,
    /// While probing, quantifiers leave their variables without a value.
    probing: bool,
    /// Without this, nested modalities would cost the number of paths through the frame.
    known: HashMap<(FormulaId, bool, Pattern), Truth>,
    /// What each compound term comes to, for as long as the assignment stays the same.
    denotations: HashMap<TermId, Option<Individual>>,
    namings: HashMap<TermId, Naming>,
}

impl<'a, 'm> Evaluator<'a, 'm> {
    const MOST_KNOWN: usize = 1 << 22;

    fn new(
        syntax: &'a Syntax,
        index: &'a Index,
        fuel: u64,
        frame: &'a mut Frame<'m>,
        structure: &'a mut Structure<'m>,
    ) -> Self {
        let assignment = vec![None; syntax.terms.len()];
        let (known, denotations, namings) = Default::default();
        Self {
            syntax,
            index,
            fuel,
            frame,
            structure,
            assignment,
            probing: false,
            known,
            denotations,
            namings,
        }
    }

    /// Whether the formula holds at the root for some values of its free variables.
    fn at_root(&mut self, id: FormulaId) -> Checked<Truth> {
        let truth = self.quantify(true, self.index.free(id)?, id, ROOT);
        require!(self.fuel > 0, "there are too many cases to check");
        Ok(truth)
    }

    fn truth(&mut self, id: FormulaId, world: World) -> Truth {
        let formula = self.syntax.formula(id);
        deep(|| match formula {
            Formula::True => Some(true),
            Formula::False => Some(false),
            Formula::Atom(atom) => {
                let Term::Apply(name, arguments) = self.syntax.term(*atom) else { return None };
                let pattern = (world, arguments.iter().map(|&argument| self.denote(argument)).collect());
                let found = self.structure.has_fact(name, &pattern);
                (!found || !pattern.1.contains(&None)).then_some(found)
            }
            Formula::Builtin(name, sides) => self.builtin(name, *sides),
            Formula::Not(body) => self.truth(*body, world).map(|value| !value),
            Formula::And(parts) => combine(false, parts.iter().map(|&part| self.truth(part, world))),
            Formula::Or(parts) => combine(true, parts.iter().map(|&part| self.truth(part, world))),
            Formula::Implies([left, right]) => match self.truth(*left, world) {
                Some(false) => Some(true),
                left => combine(true, [left.map(|_| false), self.truth(*right, world)].into_iter()),
            },
            Formula::Iff([left, right]) => Some(self.truth(*left, world)? == self.truth(*right, world)?),
            Formula::Forall(variable, body) => self.quantify(false, &[*variable], *body, world),
            Formula::Exists(variable, body) => self.quantify(true, &[*variable], *body, world),
            Formula::Box(modality, body) | Formula::Diamond(modality, body) => {
                let values =
                    self.index.free(id).ok()?.iter().map(|variable| self.assignment[variable.0 as usize]);
                let key = (id, self.probing, (world, values.collect()));
                if let Some(&known) = self.known.get(&key) {
                    return known;
                }
                let successors = self.frame.successors(modality, world);
                let parts = successors.iter().map(|&next| self.truth(*body, next));
                let value = combine(matches!(formula, Formula::Diamond(..)), parts);
                if self.known.len() == Self::MOST_KNOWN {
                    self.known.clear();
                }
                self.known.insert(key, value);
                value
            }
        })
    }

    /// Probes first: most bodies are settled by the variables that have values already.
    fn quantify(&mut self, existential: bool, variables: &[TermId], body: FormulaId, world: World) -> Truth {
        let [variable, rest @ ..] = variables else { return self.truth(body, world) };
        let (outer, probing) = (self.assign(*variable, None), std::mem::replace(&mut self.probing, true));
        let mut value = self.truth(body, world);
        self.probing = probing;
        if value.is_none() && !probing {
            let instances = (0..self.structure.model.individuals).map_while(|individual| {
                self.fuel = self.fuel.checked_sub(1)?;
                self.assign(*variable, Some(Individual(individual)));
                Some(deep(|| self.quantify(existential, rest, body, world)))
            });
            value = combine(existential, instances);
        }
        self.assign(*variable, outer);
        value
    }

    /// Returns the value that it replaces.
    fn assign(&mut self, variable: TermId, value: Option<Individual>) -> Option<Individual> {
        (self.denotations, self.namings) = Default::default();
        std::mem::replace(&mut self.assignment[variable.0 as usize], value)
    }

    fn denote(&mut self, id: TermId) -> Option<Individual> {
        match self.syntax.term(id) {
            Term::Variable(_) => self.assignment[id.0 as usize],
            term if term.arguments().is_empty() => Some(self.structure.denote(term, &[])),
            _ if self.denotations.contains_key(&id) => self.denotations[&id],
            term => {
                let arguments: Option<Vec<_>> =
                    term.arguments().iter().map(|&a| deep(|| self.denote(a))).collect();
                let value = arguments.map(|arguments| self.structure.denote(term, &arguments));
                *self.denotations.entry(id).or_insert(value)
            }
        }
    }

    fn naming(&mut self, id: TermId) -> Naming {
        match self.syntax.term(id) {
            Term::Variable(_) | Term::Parameter(_) => {
                self.denote(id).map_or(Naming::Several, |individual| self.structure.naming(individual))
            }
            _ if self.namings.contains_key(&id) => self.namings[&id],
            term => {
                let arguments: Vec<_> = term.arguments().iter().map(|&a| deep(|| self.naming(a))).collect();
                let naming = self.structure.name(term, &arguments);
                *self.namings.entry(id).or_insert(naming)
            }
        }
    }

    fn builtin(&mut self, name: &str, [left, right]: [TermId; 2]) -> Truth {
        match (name, self.naming(left), self.naming(right)) {
            ("=" | "\\=", Naming::Exact(left, _), Naming::Exact(right, _)) => {
                Some((left == right) == (name == "="))
            }
            ("=", ..) => (self.denote(left)? != self.denote(right)?).then_some(false),
            (_, Naming::None, _) | (_, _, Naming::None) => Some(false),
            ("\\=", ..) => None,
            (_, left, right) => {
                let number =
                    |naming| if let Naming::Exact(_, number) = naming { number } else { Number::Unknown };
                builtin::compare(name, number(left), number(right))
            }
        }
    }
}
