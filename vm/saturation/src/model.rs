//! Finite Kripke models. Whichever search proposes one, it counts only after direct evaluation.

use std::collections::BTreeMap;

use mmlp_runtime::formula::Builtin;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::closure::{Closure, Edge};
use super::domain::{Domain, Individual, Reading, tuples};
use super::effort::{Effort, Work};
use super::formulas::{Formula, Formulas, View};
use super::task::Task;
use super::terms::{Head, Term};
use super::tree::World;
use mmlp_engine::answer::Answer;
use mmlp_engine::countermodel::{self, Countermodel, Fact, Function};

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
    task: &'a Task<'a>,
    formulas: Formulas,
    sketch: Sketch,
    relations: Closure<'a>,
    denoted: IdMap<Term, Individual>,
    truths: IdMap<(Formula, World), bool>,
    effort: Effort,
}

impl<'a> Model<'a> {
    /// Closes the sketch under the frame conditions, and gives it if the program then holds at the root.
    pub fn checked(task: &'a Task<'a>, formulas: Formulas, mut sketch: Sketch) -> Work<Option<Self>> {
        let mut relations = Closure::of(&task.frame, sketch.worlds, &sketch.edges, &task.budget)?;
        for world in (0..sketch.worlds).map(World) {
            for &modality in &task.frame.serial {
                if relations.successors(modality, world).next().is_none() {
                    let edge = Edge { modality, from: world, to: world };
                    sketch.edges.push(edge);
                    relations.add_edge(edge)?;
                }
            }
        }
        let (denoted, truths) = Default::default();
        let effort = Effort::new(&task.budget);
        let mut model = Self { task, formulas, sketch, relations, denoted, truths, effort };
        for &statement in &task.statements {
            if !model.holds(statement, World::ROOT)? {
                return Ok(None);
            }
        }
        Ok(Some(model))
    }

    pub fn refutes(&mut self, target: &Answer, reading: Reading) -> Work<bool> {
        let denial = self.sketch.domain.denial(self.task, &mut self.formulas, target, reading);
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
        self.effort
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
            View::Forall(body) => self.all(self.sketch.domain.members.clone(), |formulas, member| {
                (formulas.substitute(body, &[member]), world)
            }),
            View::Box(modality, body) => self
                .all(self.relations.successors(modality, world).collect(), |_, successor| (body, successor)),
            View::Or | View::Exists(_) | View::Diamond(..) => unreachable!("these are negations"),
        })?;
        self.truths.insert((formula, world), truth);
        Ok(truth)
    }

    fn all<T>(&mut self, items: Vec<T>, claim: impl Fn(&mut Formulas, T) -> (Formula, World)) -> Work<bool> {
        for item in items {
            self.effort.step()?;
            let (formula, world) = claim(&mut self.formulas, item);
            if !self.holds(formula, world)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The model as evidence, if the query fails in it for every value of the answer variables. Its domain
    /// must have no shape with slots.
    pub fn export(mut self) -> Work<Option<Countermodel>> {
        let task = self.task;
        let denial = (0..task.answer_variables()).fold(!task.query, |body, _| self.formulas.forall(body));
        if !self.holds(denial, World::ROOT)? {
            return Ok(None);
        }
        let mut cells: Vec<_> =
            self.sketch.values.keys().chain(&self.sketch.domain.members).copied().collect();
        cells.sort_unstable();
        let (mut integers, mut functions) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for cell in cells {
            let (arguments, value) = (self.arguments(cell), self.denote(cell).0);
            match self.formulas.terms.head(cell) {
                Head::Integer(integer) => integers.push((integer, value)),
                Head::Function(name) => {
                    functions.entry((name, arguments.len() as u32)).or_default().push((arguments, value));
                }
                _ => {}
            }
        }
        let mut facts = Vec::new();
        let mut granted: Vec<_> = task.granted.iter().copied().collect();
        granted.sort_unstable();
        let individuals: Vec<_> = (0..self.sketch.domain.members.len() as u32).collect();
        for (predicate, arity) in granted {
            for arguments in tuples(&vec![individuals.clone(); arity]) {
                self.effort.grow(|| facts.len() * (96 + 4 * self.sketch.worlds as usize))?;
                facts.push(Fact {
                    predicate,
                    arguments: arguments.into(),
                    worlds: (0..self.sketch.worlds).collect(),
                });
            }
        }
        let mut true_atoms: Vec<_> = self.sketch.facts.iter().copied().collect();
        true_atoms.sort_unstable();
        for run in true_atoms.chunk_by(|a, b| a.0 == b.0) {
            if let Head::Predicate(predicate) = self.formulas.terms.head(run[0].0)
                && !task.granted.contains(&(predicate, self.formulas.terms.arguments(run[0].0).len()))
            {
                let worlds = run.iter().map(|(_, world)| world.0).collect();
                facts.push(Fact { predicate, arguments: self.arguments(run[0].0), worlds });
            }
        }
        let rigid = (task.problem.query.rigid.iter())
            .map(|&variable| {
                let term = self.formulas.terms.leaf(Head::Rigid(variable));
                self.denote(term).0
            })
            .collect();
        let edges = (self.sketch.edges.iter()).map(|edge| countermodel::Edge {
            modality: task.frame.name(edge.modality),
            from: edge.from.0,
            to: edge.to.0,
        });
        let function = |((name, arity), entries)| Function { name, arity, entries, default: None };
        Ok(Some(Countermodel {
            worlds: self.sketch.worlds,
            edges: edges.collect(),
            individuals: self.sketch.domain.members.len() as u32,
            other: self.other().0,
            integers,
            functions: functions.into_iter().map(function).collect(),
            facts,
            rigid,
        }))
    }

    fn arguments(&mut self, cell: Term) -> Box<[u32]> {
        let members = self.formulas.terms.arguments(cell).to_vec();
        members.into_iter().map(|member| self.denote(member).0).collect()
    }
}
