//! A ground tableau that grows only where the solver's model shows a need.
//!
//! Each round solves the clauses so far, reads the model as an open branch, and adds the cheapest steps that
//! the branch lacks. Every clause is a sound rule of the calculus, so a contradiction is a proof however the
//! steps were chosen.

mod hints;
mod knowledge;
mod matching;
mod modal;
mod nodes;
mod open_branch;
mod quantifiers;
mod rules;
mod shortlist;
mod universe;

use mmlp_engine::answer::Answer;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::sat::{Limit, Solved, Tag};
use mmlp_runtime::budget::Meter;

pub use self::matching::Prices;
use self::modal::{Lack, Modal, Want};
use self::nodes::{Generation, Graph, Step};
use self::open_branch::Branch;
use self::quantifiers::Quantifiers;
use crate::attempt::{Progress, Search};
use crate::logic::terms::{Term, Terms};
use crate::proof::{Choice, Proof};
use crate::setting::Setting;
use crate::work::{MILLISECOND, Steps, Work};

/// The work spent on leaving needless steps out of the evidence.
const PATIENCE: Steps = 20 * MILLISECOND;

pub struct Tableau<'a> {
    graph: Graph<'a>,
    branch: Branch<'a>,
    modal: Modal,
    quantifiers: Option<Quantifiers<'a>>,
    /// Steps up to this cost are taken.
    level: Generation,
    answer: Vec<Term>,
    meter: Meter,
}

impl<'a> Tableau<'a> {
    /// Tries to prove that `answer` is one.
    pub fn new(setting: &'a Setting<'a>, answer: &Answer, prices: Prices) -> Work<Self> {
        let mut tableau = Self::empty(setting, prices, setting.has_quantifiers, setting.problem.evidence);
        let (values, denial) = setting.denial(&mut tableau.graph.formulas, answer);
        tableau.answer = values;
        tableau.graph.add_root(denial, None, 0)?;
        tableau.add_program()
    }

    /// Denies the query for all values at once, apart from those that `known` picks. A proof then shows that
    /// one of its [`Self::suspects`] satisfies the query in each model.
    pub fn harvesting(
        setting: &'a Setting<'a>,
        prices: Prices,
        known: impl Fn(&Answer) -> bool + 'a,
    ) -> Work<Self> {
        let mut tableau = Self::empty(setting, prices, true, true);
        let count = setting.answer_variables();
        let denial = (0..count).fold(!setting.query, |body, _| tableau.graph.formulas.forall(body));
        let root = tableau.graph.add_root(denial, None, 0)?;
        let veto = move |terms: &Terms, values: &[Term]| {
            Self::suspect(terms, values, count).is_none_or(|suspect| known(&suspect))
        };
        if let Some(quantifiers) = &mut tableau.quantifiers {
            quantifiers.veto = Some((root, Box::new(veto)));
        }
        tableau.add_program()
    }

    /// The first `count` values as an answer, unless they are too large to spell out.
    fn suspect(terms: &Terms, values: &[Term], count: usize) -> Option<Answer> {
        let is_small = |values: &&[Term]| values.iter().all(|&value| terms.summary(value).size < 1000);
        values.get(..count).filter(is_small).map(|values| terms.write(values, |_| false))
    }

    fn empty(setting: &'a Setting<'a>, prices: Prices, first_order: bool, logged: bool) -> Self {
        Self {
            graph: Graph::new(setting, setting.copy(&setting.formulas), first_order, logged),
            branch: Branch::new(setting, first_order),
            modal: Modal::default(),
            quantifiers: first_order.then(|| Quantifiers::new(prices)),
            level: 0,
            answer: Vec::new(),
            meter: setting.budget.meter(),
        }
    }

    /// The program comes a generation after the query, which steers the search towards the query.
    fn add_program(mut self) -> Work<Self> {
        for &(position, statement) in &self.graph.setting.statements {
            self.graph.add_root(statement, Some(position), 1)?;
        }
        Ok(self)
    }

    fn round(&mut self, until: Steps) -> Work<Progress<'a>> {
        let Self { graph, branch, modal, .. } = self;
        match graph.solver.solve(&[], Limit::Until(until))? {
            Solved::Unknown => return Ok(Progress::Going),
            Solved::Unsatisfiable => return Ok(Progress::Proved),
            Solved::Satisfiable => branch.read(graph)?,
        }
        self.meter.hold(modal.bytes() + self.quantifiers.as_ref().map_or(0, Quantifiers::bytes))?;
        if let Some(quantifiers) = &mut self.quantifiers {
            quantifiers.start_round(branch);
        }
        let before = graph.size;
        modal.spread_literals(graph, branch)?;
        modal.apply_boxes(graph, branch, false)?;
        if graph.size > before {
            return Ok(Progress::Going);
        }
        let lacks = modal.lacks(graph, branch)?;
        let is_idle = |lack: &Lack| matches!(lack.want, Want::IdleSerial(_));
        if self.quantifiers.is_none() && lacks.iter().all(is_idle) {
            modal.apply_boxes(graph, branch, true)?;
            if graph.size > before {
                return Ok(Progress::Going);
            }
            if let Some(model) = branch.model(graph)? {
                return Ok(Progress::Model(model));
            }
        }
        self.add_cheapest(&lacks, before, until)
    }

    /// Raises the level until there is a step to take. There may never be one, so it stops when the turn ends.
    fn add_cheapest(&mut self, lacks: &[Lack], before: usize, until: Steps) -> Work<Progress<'a>> {
        let Self { graph, branch, .. } = self;
        loop {
            graph.setting.budget.spend(10 + lacks.len() as Steps);
            // Each world adds to the cost of every later round, so their number grows by degrees.
            let most_worlds = graph.places.len() * 3 / 2 + 8;
            for lack in lacks.iter().take_while(|lack| lack.cost <= self.level) {
                if graph.places.len() < most_worlds {
                    lack.supply(graph)?;
                }
            }
            let mut next = lacks.iter().map(|lack| lack.cost).min();
            if let Some(quantifiers) = self.quantifiers.as_mut().filter(|_| graph.size == before) {
                next = next.into_iter().chain(quantifiers.instantiate(graph, branch, self.level)?).min();
            }
            self.level = self.level.max(next.unwrap_or(0));
            if graph.size > before {
                return Ok(Progress::Going);
            }
            if next.is_none() {
                break;
            }
            if graph.setting.now() >= until {
                return Ok(Progress::Going);
            }
        }
        self.modal.apply_boxes(graph, branch, true)?;
        if graph.size > before {
            return Ok(Progress::Going);
        }
        Ok(branch.model(graph)?.map_or(Progress::Stuck, Progress::Model))
    }

    fn needed_steps(&self, patience: Steps) -> Work<Vec<&Step>> {
        let steps = self.graph.steps.as_deref().unwrap_or_default();
        let needed = self.graph.solver.replay()?.needed(&[], Tag::MAX, patience)?;
        Ok(needed.into_iter().map(|tag| &steps[tag as usize]).collect())
    }

    /// The values for which a harvesting proof denied the query.
    pub fn suspects(&self) -> Work<Vec<Answer>> {
        let root =
            self.quantifiers.as_ref().and_then(|quantifiers| quantifiers.veto.as_ref()).map(|veto| veto.0);
        let suspects = self.needed_steps(PATIENCE / 4)?.into_iter().filter_map(|step| match step {
            Step::Choices { premise, links, .. } if Some(*premise) == root => {
                let term =
                    |link: &(_, Choice)| if let Choice::Term(term) = link.1 { Some(term) } else { None };
                let values: Vec<_> = links.iter().filter_map(term).collect();
                Self::suspect(&self.graph.formulas.terms, &values, self.graph.setting.answer_variables())
            }
            _ => None,
        });
        Ok(suspects.collect())
    }
}

impl<'a> Search<'a> for Tableau<'a> {
    fn advance(&mut self, until: Steps) -> Work<Progress<'a>> {
        loop {
            match self.round(until)? {
                Progress::Going if self.graph.setting.now() < until => {}
                progress => return Ok(progress),
            }
        }
    }

    fn refutation(&mut self) -> Work<Refutation> {
        let (graph, steps) = (&self.graph, self.needed_steps(PATIENCE)?);
        let mut proof =
            Proof::new(graph.setting, graph.formulas.clone(), graph.tree.clone(), graph.witnesses);
        let mut exists = vec![false; graph.places.len()];
        for step in &steps {
            match step {
                Step::Statement(position) => proof.statements.push(*position),
                Step::Choices { premise, links, worlds } => {
                    let (mut world, mut values) = (graph.node(*premise).world, Vec::new());
                    for &(link, choice) in links {
                        let formula = proof.formulas.substitute(link, &values);
                        proof.record(formula, world, choice)?;
                        match choice {
                            Choice::Term(term) => values.push(term),
                            Choice::World(next) => world = next,
                        }
                    }
                    proof.passed.extend(worlds);
                }
                Step::Clash { worlds, .. } => proof.passed.extend(worlds),
                Step::Collapse { .. } => {}
            }
        }
        // A step may need only that a world exists, and not what its generator says there.
        proof.passed.iter().for_each(|world| exists[world.index()] = true);
        for world in graph.tree.worlds().collect::<Vec<_>>().into_iter().rev() {
            if let (true, Some((parent, _))) = (exists[world.index()], graph.tree.parent(world)) {
                exists[parent.index()] = true;
                if let Some(generator) = graph.places[world.index()].generator {
                    proof.record(graph.node(generator).formula, parent, Choice::World(world))?;
                }
            }
        }
        for step in steps {
            match *step {
                Step::Collapse { diamond, modality } => {
                    proof.child(graph.node(diamond).formula, modality, graph.node(diamond).world)?;
                }
                Step::Clash { universal, generator, .. } => {
                    let (universal, generator) = (graph.node(universal), graph.node(generator));
                    proof.clash(universal.formula, universal.world, generator.world)?;
                }
                Step::Statement(_) | Step::Choices { .. } => {}
            }
        }
        proof.finish(&self.answer)
    }
}
