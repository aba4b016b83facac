//! The clauses that say: the program has a model with these worlds and individuals.
//!
//! A formula's literal only implies the formula, and a term's literal for an individual only has to be true
//! if the term denotes it. That is half the clauses of an exact encoding, with the same models.

use super::layout::Layout;
use crate::logic::modality::Modality;

mod edges;
mod values;

use std::rc::Rc;

use mmlp_engine::answer::Answer;
use mmlp_engine::sat::{Limit, Lit, Solved, Solver};
use mmlp_runtime::budget::Meter;
use mmlp_runtime::formula::Builtin;
use mmlp_runtime::{IdMap, deep};

use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::terms::Term;
use crate::logic::tree::{Edge, Scope, World};
use crate::models::domain::{Domain, Individual, Reading};
use crate::models::{Model, Sketch};
use crate::setting::Setting;
use crate::work::{Steps, Work};

/// The individuals that a term may denote, each with its condition.
type Values = Rc<[(Individual, Lit)]>;

pub struct Encoding<'a> {
    setting: &'a Setting<'a>,
    formulas: Formulas,
    domain: Domain,
    layout: Layout,
    worlds: u32,
    universal: bool,
    solver: Solver,
    literals: IdMap<(Formula, World), Lit>,
    values: IdMap<Term, Values>,
    /// The functions of members whose value the solver chooses.
    cells: Vec<Term>,
    facts: IdMap<(Term, World), Lit>,
    /// Those of the named modalities, then those of the other members.
    edges: Vec<Lit>,
    term_edges: Vec<(Edge, Lit)>,
    /// Where those of each member start.
    term_modalities: IdMap<Modality, usize>,
    /// Those of the last call of the solver.
    assumptions: Vec<Lit>,
    meter: Meter,
}

impl<'a> Encoding<'a> {
    pub fn new(setting: &'a Setting<'a>, formulas: Formulas, domain: Domain, layout: Layout) -> Work<Self> {
        let worlds = layout.worlds();
        let (literals, values, cells, facts, edges, term_edges, term_modalities, assumptions) =
            Default::default();
        let (solver, meter) = (Solver::new(&setting.budget, false), setting.budget.meter());
        let universal = setting.frame.is_universal();
        let mut encoding = Self {
            setting,
            formulas,
            domain,
            layout,
            worlds,
            universal,
            solver,
            literals,
            values,
            cells,
            facts,
            edges,
            term_edges,
            term_modalities,
            assumptions,
            meter,
        };
        encoding.add_frame()?;
        for &(_, statement) in &setting.statements {
            let literal = encoding.literal(statement, World::ROOT)?;
            encoding.solver.add([literal]);
        }
        Ok(encoding)
    }

    /// Looks for a model that refutes all of `targets`.
    pub fn solve(&mut self, targets: &[&Answer], reading: Reading, limit: Limit) -> Work<Solved> {
        self.assumptions.clear();
        for target in targets {
            let denial = self.domain.denial(self.setting, &mut self.formulas, target, reading);
            let literal = self.literal(denial, World::ROOT)?;
            self.assumptions.push(literal);
        }
        self.solver.solve(&self.assumptions, limit)
    }

    /// The model that [`Self::solve`] has just found, after up to `thinning` spent on making less of it true.
    pub fn model(&mut self, thinning: Steps) -> Work<Option<Model<'a>>> {
        let (mut sketch, until) = (self.sketch(), self.setting.now() + thinning);
        let mut open: Vec<_> = self.facts.values().copied().collect();
        open.sort_unstable();
        open.extend(self.term_edges.iter().map(|edge| edge.1));
        open.extend(&self.edges);
        let mut assumptions = self.assumptions.clone();
        let mut is_fresh = true;
        while self.setting.now() < until {
            if is_fresh {
                assumptions.extend(
                    open.extract_if(.., |literal| !self.solver.is_true(*literal)).map(|literal| !literal),
                );
            }
            let Some(literal) = open.pop() else { break };
            assumptions.push(!literal);
            is_fresh = self.solver.solve(&assumptions, Limit::Until(until))? == Solved::Satisfiable;
            if is_fresh {
                sketch = self.sketch();
            } else {
                assumptions.pop();
            }
        }
        Model::checked(self.setting, self.setting.copy(&self.formulas), sketch)
    }

    fn sketch(&self) -> Sketch {
        let is_true = |literal| self.solver.is_true(literal);
        let value = |cell: &Term| Some((*cell, self.values[cell].iter().find(|value| is_true(value.1))?.0));
        Sketch {
            domain: self.domain.clone(),
            values: self.cells.iter().filter_map(value).collect(),
            worlds: self.worlds,
            edges: (self
                .all_edges()
                .map(|edge| (edge, self.edge(edge)))
                .chain(self.term_edges.iter().copied()))
            .filter_map(|(edge, literal)| is_true(literal).then_some(edge))
            .collect(),
            facts: self.facts.iter().filter(|fact| is_true(*fact.1)).map(|fact| *fact.0).collect(),
        }
    }

    fn grow(&mut self) -> Work<()> {
        self.meter.spend(6)?;
        let tables = || (self.literals.capacity() + self.facts.capacity()) * 14 + self.values.capacity() * 96;
        self.meter.grow(|| self.formulas.bytes() + self.solver.bytes() + tables())
    }

    fn literal(&mut self, formula: Formula, world: World) -> Work<Lit> {
        let world = match self.formulas.scope(formula) {
            Scope::Cluster(_) if self.universal => World::ROOT,
            Scope::Everywhere => World::ROOT,
            _ => world,
        };
        if let Some(&known) = self.literals.get(&(formula, world)) {
            return Ok(known);
        }
        self.grow()?;
        let literal = deep(|| self.encode(formula, world))?;
        self.literals.insert((formula, world), literal);
        Ok(literal)
    }

    fn encode(&mut self, formula: Formula, world: World) -> Work<Lit> {
        let view = self.formulas.view(formula);
        let mut parts = Vec::new();
        match view {
            View::Literal { atom, positive } => return self.atom(atom, positive, world),
            View::Builtin(Builtin::Same, left, right) => {
                let (left, right) = (self.values(left)?, self.values(right)?);
                let apart =
                    left.iter().filter_map(|a| Some(vec![!a.1, !right.iter().find(|b| b.0 == a.0)?.1]));
                return Ok(self.implying(apart.collect()));
            }
            View::Builtin(..) => return Ok(Solver::constant(false)),
            View::And | View::Or => {
                for part in self.formulas.parts(formula).collect::<Vec<_>>() {
                    parts.push(self.literal(part, world)?);
                }
            }
            View::Forall(body) | View::Exists(body) => {
                for position in 0..self.domain.members.len() {
                    let instance = self.formulas.substitute(body, &[self.domain.members[position]]);
                    parts.push(self.literal(instance, world)?);
                }
            }
            View::Box(modality, body) | View::Diamond(modality, body) => {
                let is_box = matches!(view, View::Box(..));
                let Some(term) = modality.term() else { return self.modal(is_box, modality, body, world) };
                let mut cases = Vec::new();
                for &(individual, denotes) in self.values(term)?.iter() {
                    let modality = self.modality_of(individual)?;
                    cases.push(vec![!denotes, self.modal(is_box, modality, body, world)?]);
                }
                return Ok(self.implying(cases));
            }
        }
        Ok(match view {
            View::And | View::Forall(_) => self.implying(parts.into_iter().map(|part| vec![part]).collect()),
            _ => self.implying(vec![parts]),
        })
    }

    fn modal(&mut self, is_box: bool, modality: Modality, body: Formula, from: World) -> Work<Lit> {
        let mut pairs = Vec::new();
        for to in self.all_worlds() {
            self.meter.spend(2)?;
            let edge = self.edge(Edge { modality, from, to });
            if edge != Solver::constant(false) {
                pairs.push((edge, self.literal(body, to)?));
            }
        }
        let clauses = match is_box {
            true => pairs.into_iter().map(|(edge, body)| vec![!edge, body]).collect(),
            false => vec![
                pairs.into_iter().map(|(edge, body)| self.implying(vec![vec![edge], vec![body]])).collect(),
            ],
        };
        Ok(self.implying(clauses))
    }

    /// A literal that implies each of `clauses`.
    fn implying(&mut self, mut clauses: Vec<Vec<Lit>>) -> Lit {
        clauses.retain(|clause| !clause.contains(&Solver::constant(true)));
        for clause in &mut clauses {
            clause.retain(|&literal| literal != Solver::constant(false));
            clause.dedup();
        }
        clauses.dedup();
        match &clauses[..] {
            [] => Solver::constant(true),
            _ if clauses.iter().any(Vec::is_empty) => Solver::constant(false),
            [only] if only.len() == 1 => only[0],
            _ => {
                let whole = self.solver.variable();
                clauses.into_iter().for_each(|clause| self.solver.add(clause.into_iter().chain([!whole])));
                whole
            }
        }
    }
}
