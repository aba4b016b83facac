//! The clauses that say: the program has a model with these worlds and individuals.
//!
//! A formula's literal only implies the formula, and a term's literal for an individual only has to be true
//! if the term denotes it. That is half the clauses of an exact encoding, with the same models.

use std::rc::Rc;

use mmlp_engine::answer::Answer;
use mmlp_runtime::budget::Meter;
use mmlp_runtime::formula::Builtin;
use mmlp_runtime::{IdMap, deep};

use crate::logic::closure::Edge;
use crate::logic::formulas::{Formula, Formulas, Scope, View};
use crate::logic::terms::Term;
use crate::logic::tree::World;
use crate::models::domain::{Domain, Individual, Reading, tuples};
use crate::models::{Model, Sketch};
use crate::setting::Setting;
use crate::solver::{Limit, Lit, Solved, Solver};
use crate::work::{Steps, Work};

/// The individuals that a term may denote, each with its condition.
type Values = Rc<[(Individual, Lit)]>;

/// Which worlds there are, and which edges they may have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layout {
    /// So many worlds, with any edges.
    Dense(u32),
    /// The root, then rows of worlds whose edges lead to the next row, or stay within the last. A formula is
    /// then only needed in the rows at its depth, so deep models come cheap.
    Rows { width: u32, count: u32 },
}

impl Layout {
    pub fn worlds(self) -> u32 {
        match self {
            Self::Dense(worlds) => worlds,
            Self::Rows { width, count } => 1 + width * count,
        }
    }

    fn allows(self, Edge { from, to, .. }: Edge) -> bool {
        match self {
            Self::Dense(_) => true,
            Self::Rows { width, count } => to.0.div_ceil(width) == count.min(from.0.div_ceil(width) + 1),
        }
    }
}

pub struct Encoding<'a> {
    setting: &'a Setting<'a>,
    formulas: Formulas,
    domain: Domain,
    worlds: u32,
    universal: bool,
    solver: Solver,
    literals: IdMap<(Formula, World), Lit>,
    values: IdMap<Term, Values>,
    /// The functions of members whose value the solver chooses.
    cells: Vec<Term>,
    facts: IdMap<(Term, World), Lit>,
    edges: Vec<Lit>,
    /// Those of the last call of the solver.
    assumptions: Vec<Lit>,
    meter: Meter,
}

impl<'a> Encoding<'a> {
    pub fn new(setting: &'a Setting<'a>, formulas: Formulas, domain: Domain, layout: Layout) -> Work<Self> {
        let worlds = layout.worlds();
        let (literals, values, cells, facts, edges, assumptions) = Default::default();
        let (solver, meter) = (Solver::new(&setting.budget, false), setting.budget.meter());
        let universal = setting.frame.is_universal();
        let mut encoding = Self {
            setting,
            formulas,
            domain,
            worlds,
            universal,
            solver,
            literals,
            values,
            cells,
            facts,
            edges,
            assumptions,
            meter,
        };
        encoding.add_frame(layout)?;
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
            edges: self.all_edges().filter(|&edge| is_true(self.edge(edge))).collect(),
            facts: self.facts.iter().filter(|fact| is_true(*fact.1)).map(|fact| *fact.0).collect(),
        }
    }

    fn grow(&mut self) -> Work<()> {
        self.meter.spend(6)?;
        let tables = || (self.literals.capacity() + self.facts.capacity()) * 14 + self.values.capacity() * 96;
        self.meter.grow(|| self.formulas.bytes() + self.solver.bytes() + tables())
    }

    fn all_worlds(&self) -> impl Iterator<Item = World> + Clone + use<> {
        (0..self.worlds).map(World)
    }

    fn all_edges(&self) -> impl Iterator<Item = Edge> + use<> {
        let worlds = self.worlds;
        self.setting.frame.modalities().flat_map(move |modality| {
            (0..worlds * worlds).map(move |pair| Edge {
                modality,
                from: World(pair / worlds),
                to: World(pair % worlds),
            })
        })
    }

    fn edge(&self, Edge { modality, from, to }: Edge) -> Lit {
        let worlds = self.worlds as usize;
        self.edges[(modality.index() * worlds + from.index()) * worlds + to.index()]
    }

    fn add_frame(&mut self, layout: Layout) -> Work<()> {
        let frame = &self.setting.frame;
        for edge in self.all_edges() {
            self.grow()?;
            let certain = self.universal || edge.from == edge.to && frame.properties(edge.modality).reflexive;
            let literal = if certain || !layout.allows(edge) {
                Solver::constant(certain)
            } else {
                self.solver.variable()
            };
            self.edges.push(literal);
        }
        if self.universal {
            return Ok(());
        }
        for from in self.all_worlds() {
            for &modality in &frame.serial {
                let successors: Vec<_> =
                    self.all_worlds().map(|to| self.edge(Edge { modality, from, to })).collect();
                self.solver.add(successors);
            }
            let worlds = self.all_worlds();
            for (production, to) in
                frame.productions.iter().flat_map(|it| std::iter::repeat(it).zip(worlds.clone()))
            {
                self.grow()?;
                let head = self.edge(Edge { modality: production.head, from, to });
                match production.body[..] {
                    [only] => self.solver.add([!self.edge(only.edge(from, to)), head]),
                    [first, second] => self.all_worlds().for_each(|middle| {
                        let (first, second) = (first.edge(from, middle), second.edge(middle, to));
                        self.solver.add([!self.edge(first), !self.edge(second), head]);
                    }),
                    _ => {}
                }
            }
        }
        Ok(())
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
                let mut pairs = Vec::new();
                for to in self.all_worlds() {
                    let edge = self.edge(Edge { modality, from: world, to });
                    if edge != Solver::constant(false) {
                        pairs.push((edge, self.literal(body, to)?));
                    }
                }
                if let View::Box(..) = view {
                    return Ok(
                        self.implying(pairs.into_iter().map(|(edge, body)| vec![!edge, body]).collect())
                    );
                }
                parts.extend(
                    pairs.into_iter().map(|(edge, body)| self.implying(vec![vec![edge], vec![body]])),
                );
            }
        }
        Ok(match view {
            View::And | View::Forall(_) => self.implying(parts.into_iter().map(|part| vec![part]).collect()),
            _ => self.implying(vec![parts]),
        })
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

    /// Each cell that `term` may come to, with the literals of which one is true if it does not.
    fn cases(&mut self, term: Term) -> Work<Vec<(Term, Vec<Lit>)>> {
        let mut choices = Vec::new();
        for argument in self.formulas.terms.arguments(term).to_vec() {
            choices.push(self.values(argument)?.to_vec());
        }
        let mut cases = Vec::new();
        for tuple in tuples(&choices) {
            self.grow()?;
            let members: Vec<_> = tuple.iter().map(|value| self.domain.member(value.0)).collect();
            let cell = self.formulas.terms.apply(self.formulas.terms.head(term), &members);
            cases.push((cell, tuple.iter().map(|value| !value.1).collect()));
        }
        Ok(cases)
    }

    fn atom(&mut self, atom: Term, positive: bool, world: World) -> Work<Lit> {
        let mut clauses = Vec::new();
        for (cell, mut clause) in self.cases(atom)? {
            let fact = *self.facts.entry((cell, world)).or_insert_with(|| self.solver.variable());
            clause.push(if positive { fact } else { !fact });
            clauses.push(clause);
        }
        Ok(self.implying(clauses))
    }

    fn values(&mut self, term: Term) -> Work<Values> {
        if let Some(known) = self.values.get(&term) {
            return Ok(known.clone());
        }
        let cases = deep(|| self.cases(term))?;
        let values = match cases[..] {
            [(cell, _)] if cell == term => self.choose(cell),
            [(cell, _)] => self.values(cell)?,
            _ => {
                let mut values: Vec<(Individual, Lit)> = Vec::new();
                for (cell, escapes) in cases {
                    for &(individual, chosen) in self.values(cell)?.iter() {
                        let known = values.iter().find(|value| value.0 == individual).map(|value| value.1);
                        let denotes = known.unwrap_or_else(|| self.solver.variable());
                        values.extend(known.is_none().then_some((individual, denotes)));
                        self.solver.add(escapes.iter().copied().chain([!chosen, denotes]));
                    }
                }
                values.into()
            }
        };
        self.values.insert(term, values.clone());
        Ok(values)
    }

    fn choose(&mut self, cell: Term) -> Values {
        if let Some(fixed) = self.domain.fixed(&self.formulas.terms, cell) {
            return [(fixed, Solver::constant(true))].into();
        }
        // Extra individuals are interchangeable, so the nth constant may be taken to be among the first n.
        let terms = &self.formulas.terms;
        let mut room = usize::MAX;
        if terms.arguments(cell).is_empty() {
            let constants = self.cells.iter().filter(|&&earlier| terms.arguments(earlier).is_empty());
            room = constants.take(self.domain.extras().len()).count() + 1;
        }
        self.cells.push(cell);
        let extras = self.domain.range(terms, cell).take(room);
        let certain = extras.len() == 1;
        let values: Values = extras
            .map(|extra| (extra, if certain { Solver::constant(true) } else { self.solver.variable() }))
            .collect();
        self.solver.add(values.iter().map(|value| value.1));
        values
    }
}
