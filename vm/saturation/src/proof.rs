//! Turns the steps that a contradiction needs into a [`Refutation`].
//!
//! The searches merge equal formulas, so each step is listed for every source occurrence that has come to its
//! formula, at every world where that may happen.

use mmlp_engine::refutation::{self, Ground, GroundId, Instance, Refutation, WorldId};
use mmlp_runtime::budget::Meter;
use mmlp_runtime::formula::{Formula as Source, FormulaId};
use mmlp_runtime::free_variables::FreeVariables;
use mmlp_runtime::term::Variable;
use mmlp_runtime::{IdMap, IdSet, deep};

use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::modality::Modality;
use crate::logic::terms::{Head, Term};
use crate::logic::tree::{Tree, World};
use crate::setting::Setting;
use crate::work::Work;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Choice {
    Term(Term),
    World(World),
}

pub struct Proof<'a> {
    setting: &'a Setting<'a>,
    pub formulas: Formulas,
    pub tree: Tree,
    pub statements: Vec<u32>,
    /// Worlds that a walk passes through.
    pub passed: Vec<World>,
    /// For each quantified or modal formula at its home.
    pub choices: IdMap<(Formula, World), Vec<Choice>>,
    clashes: IdSet<(Formula, World, World)>,
    witnesses: u32,
    pub meter: Meter,
}

impl<'a> Proof<'a> {
    /// The search has used the witnesses below `witnesses`.
    pub fn new(setting: &'a Setting<'a>, formulas: Formulas, tree: Tree, witnesses: u32) -> Self {
        let (statements, passed, choices, clashes) = Default::default();
        let meter = setting.budget.meter();
        Self { setting, formulas, tree, statements, passed, choices, clashes, witnesses, meter }
    }

    pub fn key(&self, formula: Formula, world: World) -> (Formula, World) {
        (formula, self.tree.home(self.formulas.scope(formula), world))
    }

    pub fn record(&mut self, formula: Formula, world: World, choice: Choice) -> Work<()> {
        let choices = self.choices.entry(self.key(formula, world)).or_default();
        if !choices.contains(&choice) {
            choices.push(choice);
        }
        self.meter.grow(|| self.formulas.bytes() + self.choices.len() * 160)
    }

    fn first_choice(&self, generator: Formula, world: World) -> Option<Choice> {
        self.choices.get(&self.key(generator, world)).map(|choices| choices[0])
    }

    /// The child that a diamond makes.
    pub fn child(&mut self, diamond: Formula, modality: Modality, world: World) -> Work<World> {
        if let Some(Choice::World(child)) = self.first_choice(diamond, world) {
            return Ok(child);
        }
        let child = self.tree.add_child(self.key(diamond, world).1, modality);
        self.record(diamond, world, Choice::World(child))?;
        Ok(child)
    }

    /// Takes `formula` at `here` and its negation at `there` apart, down to atoms. The two worlds differ only
    /// for a box that reaches the children of `there`. Call it after recording the search's own generators.
    pub fn clash(&mut self, formula: Formula, here: World, there: World) -> Work<()> {
        if !self.clashes.insert((formula, here, there)) {
            return Ok(());
        }
        deep(|| match self.formulas.view(formula) {
            View::Literal { .. } | View::Builtin(..) => Ok(()),
            View::Or | View::Exists(_) | View::Diamond(..) => self.clash(!formula, there, here),
            View::And => {
                let parts: Vec<_> = self.formulas.parts(formula).collect();
                parts.into_iter().try_for_each(|part| self.clash(part, here, there))
            }
            View::Forall(body) => {
                let witness = match self.first_choice(!formula, there) {
                    Some(Choice::Term(witness)) => witness,
                    _ => {
                        self.witnesses += 1;
                        self.formulas.terms.leaf(Head::Witness(self.witnesses))
                    }
                };
                self.record(!formula, there, Choice::Term(witness))?;
                self.record(formula, here, Choice::Term(witness))?;
                let body = self.formulas.substitute(body, &[witness]);
                self.clash(body, here, there)
            }
            View::Box(modality, body) => {
                let child = self.child(!formula, modality, there)?;
                self.record(formula, here, Choice::World(child))?;
                self.clash(body, child, child)
            }
        })
    }

    /// `answer` has the values for which the query was denied.
    pub fn finish(mut self, answer: &[Term]) -> Work<Refutation> {
        let problem = self.setting.problem;
        self.statements.sort_unstable();
        self.statements.dedup();
        let (statements, passed) = (std::mem::take(&mut self.statements), std::mem::take(&mut self.passed));
        let mut writer = Writer {
            free: FreeVariables::new(&problem.query.syntax, problem.query.fixed_variables()),
            refutation: Refutation { worlds: vec![refutation::World::Root], ..Refutation::default() },
            variables: IdMap::default(),
            values: Vec::new(),
            visited: IdSet::default(),
            terms: IdMap::default(),
            worlds: IdMap::from_iter([(World::ROOT, WorldId(0))]),
            meter: self.setting.budget.meter(),
            proof: self,
        };
        for world in passed {
            writer.world(world);
        }
        for &position in &statements {
            writer.visit(problem.statement(position).formula, true, World::ROOT)?;
        }
        writer.values.extend(answer);
        writer.visit(problem.query.formula, false, World::ROOT)?;
        let answer = answer.iter().map(|&value| writer.term(value)).collect();
        Ok(Refutation { answer, statements, ..writer.refutation })
    }
}

/// Walks the source formulas along the recorded choices.
struct Writer<'a> {
    proof: Proof<'a>,
    free: FreeVariables<'a>,
    refutation: Refutation,
    variables: IdMap<Variable, Term>,
    /// The values of the quantifiers around the current formula, the innermost last.
    values: Vec<Term>,
    visited: IdSet<(FormulaId, bool, World, Vec<Term>)>,
    terms: IdMap<Term, GroundId>,
    worlds: IdMap<World, WorldId>,
    meter: Meter,
}

impl Writer<'_> {
    fn visit(&mut self, id: FormulaId, positive: bool, world: World) -> Work<()> {
        self.meter.grow(|| self.visited.len() * 96 + self.refutation.instances.len() * 80)?;
        let source = self.proof.setting.problem.query.syntax.formula(id);
        deep(|| match source {
            Source::True | Source::False | Source::Atom(_) | Source::Builtin(..) => Ok(()),
            Source::Not(body) => self.visit(body, !positive, world),
            Source::And(parts) | Source::Or(parts) => {
                parts.iter().try_for_each(|&part| self.visit(part, positive, world))
            }
            Source::Implies(left, right) => {
                self.visit(left, !positive, world)?;
                self.visit(right, positive, world)
            }
            Source::Iff(left, right) => match self.first_visit(id, true, world) {
                Some(_) => [(left, true), (left, false), (right, true), (right, false)]
                    .into_iter()
                    .try_for_each(|(side, sign)| self.visit(side, sign, world)),
                None => Ok(()),
            },
            Source::Forall(variable, body) => {
                self.follow(id, positive, positive, world, Some(variable), body)
            }
            Source::Exists(variable, body) => {
                self.follow(id, positive, !positive, world, Some(variable), body)
            }
            Source::Box(_, body) | Source::BoxOf(_, body) => {
                self.follow(id, positive, positive, world, None, body)
            }
            Source::Diamond(_, body) | Source::DiamondOf(_, body) => {
                self.follow(id, positive, !positive, world, None, body)
            }
        })
    }

    /// The values of the formula's free variables, unless it was met with them before.
    fn first_visit(&mut self, id: FormulaId, positive: bool, world: World) -> Option<Vec<Term>> {
        let values: Vec<_> = self.free.of(id).iter().map(|variable| self.variables[variable]).collect();
        self.visited.insert((id, positive, world, values.clone())).then_some(values)
    }

    fn follow(
        &mut self,
        id: FormulaId,
        positive: bool,
        universal: bool,
        world: World,
        variable: Option<Variable>,
        body: FormulaId,
    ) -> Work<()> {
        let template = self.proof.setting.templates[&id].signed(positive);
        let formula = self.proof.formulas.substitute(template, &self.values);
        let Some(choices) = self.proof.choices.get(&self.proof.key(formula, world)).cloned() else {
            return Ok(());
        };
        let Some(values) = self.first_visit(id, positive, world) else { return Ok(()) };
        let values: Box<[_]> = values.into_iter().map(|value| self.term(value)).collect();
        for choice in choices {
            let written = match choice {
                Choice::Term(term) => {
                    self.variables.extend(variable.map(|variable| (variable, term)));
                    self.values.push(term);
                    self.visit(body, positive, world)?;
                    self.values.pop();
                    refutation::Choice::Term(self.term(term))
                }
                Choice::World(target) => {
                    self.visit(body, positive, target)?;
                    refutation::Choice::World(self.world(target))
                }
            };
            let world = self.world(world);
            let instance =
                Instance { formula: id, universal, world, values: values.clone(), choice: written };
            self.refutation.instances.push(instance);
        }
        Ok(())
    }

    fn term(&mut self, term: Term) -> GroundId {
        if let Some(&known) = self.terms.get(&term) {
            return known;
        }
        let ground = match self.proof.formulas.terms.head(term) {
            Head::Function(name) => {
                let arguments = self.proof.formulas.terms.arguments(term).to_vec();
                Ground::Apply(
                    name,
                    deep(|| arguments.into_iter().map(|argument| self.term(argument)).collect()),
                )
            }
            Head::Integer(value) => Ground::Integer(value),
            Head::Rigid(variable) => Ground::Rigid(variable),
            Head::Residual(number) => Ground::Residual(number),
            Head::Witness(number) => Ground::Witness(number),
            Head::Predicate(_) | Head::Element(_) | Head::Bound(_) | Head::Slot(_) => {
                unreachable!("a proof chooses closed terms")
            }
        };
        self.refutation.terms.push(ground);
        *self.terms.entry(term).or_insert(GroundId(self.refutation.terms.len() as u32 - 1))
    }

    fn world(&mut self, world: World) -> WorldId {
        if let (None, Some((parent, modality))) = (self.worlds.get(&world), self.proof.tree.parent(world)) {
            let parent = deep(|| self.world(parent));
            let child =
                match (self.proof.setting.name_of(&self.proof.formulas.terms, modality), modality.term()) {
                    (Some(modality), _) => refutation::World::Child { parent, modality },
                    (None, term) => refutation::World::ChildOf {
                        parent,
                        modality: self.term(term.expect("it has no name")),
                    },
                };
            self.worlds.insert(world, WorldId(self.refutation.worlds.len() as u32));
            self.refutation.worlds.push(child);
        }
        self.worlds[&world]
    }
}
