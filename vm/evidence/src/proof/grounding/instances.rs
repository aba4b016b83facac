//! Reads a refutation: its terms, its worlds, its premises and its instances.

use mmlp_kernel::format::{ROOT, Sign, Step, Term, TermId, World};
use mmlp_kernel::shape::Shape;
use mmlp_runtime::IdSet;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::free_variables::FreeVariables;
use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;

use super::births::Births;
use super::certificates::Purpose;
use super::{Grounding, Premise};
use crate::engines::residual;
use crate::error::Built;
use crate::error::EvidenceError;
use crate::proof::splitting::clauses::Fact;
use crate::proof::walks::search::Demand;
use mmlp_engine::Problem;
use mmlp_engine::refutation::{self, Choice, Ground, GroundId, Instance, Refutation};

impl Grounding<'_> {
    pub fn read(&mut self, problem: Problem, refutation: &Refutation) -> Built {
        let terms = self.read_terms(refutation)?;
        let term = |id: &GroundId| terms[id.0 as usize];
        self.read_worlds(refutation, &terms)?;
        self.answer = refutation.answer.iter().map(term).collect();
        let variables = problem.query.answers.iter().map(|&variable| self.file.exporter().variable(variable));
        let mut fixed: Vec<_> = variables.zip(refutation.answer.iter().map(term)).collect();
        fixed.sort_unstable();
        self.add_premises(problem, refutation, &fixed)?;

        let (mut births, mut seen) = (Births::default(), IdSet::default());
        let mut universals = Vec::new();
        let mut free_variables = FreeVariables::new(&problem.query.syntax, problem.query.fixed_variables());
        for instance in &refutation.instances {
            let free = free_variables.of(instance.formula);
            let values = free.iter().copied().zip(instance.values.iter().map(term));
            let principal = self.principal(instance, values, &fixed)?;
            if !seen.insert((principal, instance.choice)) {
                continue;
            }
            let from = World(instance.world.0);
            match (self.shape(principal), instance.choice) {
                (Shape::Exists(_), Choice::Term(value)) => universals.push((principal, term(&value))),
                (Shape::Forall(_), Choice::Term(witness))
                    if matches!(refutation.terms[witness.0 as usize], Ground::Witness(_)) =>
                {
                    births.witnesses.entry(term(&witness)).or_default().push(principal);
                }
                (shape @ (Shape::Box(_) | Shape::Diamond(_)), Choice::World(to)) => {
                    let (to, modality) = (World(to.0), self.modality(principal, instance)?);
                    if matches!(shape, Shape::Diamond(_)) {
                        let body = self.part(principal, 0, to, None)?;
                        self.want(Demand { modality, from, to }, Purpose::Diamond { principal, body });
                    } else if self.walks.position(to).above.is_some_and(|above| above.1 == modality) {
                        births.children.entry(to).or_default().push(principal);
                    } else {
                        return Err(EvidenceError::faulty("a generator's child has another modality"));
                    }
                }
                _ => return Err(EvidenceError::faulty("an instance's choice does not suit its formula")),
            }
        }
        self.add_births(&mut births)?;
        for (principal, value) in universals {
            let body = self.part(principal, 0, self.occurrence(principal).0, Some(value))?;
            let step = Some(Step::Exists(principal.into(), value, body.into()));
            match self.usable(value, &mut births)? {
                None => drop(self.add_rule(&[principal], &[body], step)),
                Some(usable) => {
                    let clause = self.store(&[principal], &[body], step);
                    self.clauses.add_trigger(&[principal.present(), usable.present()], &[clause], None);
                }
            }
        }
        self.certify_directly()?;
        self.expand()
    }

    fn modality(&mut self, principal: Fact, instance: &Instance) -> Built<Name> {
        if let Formula::Box(name, _) | Formula::Diamond(name, _) = self.file.source.formula(instance.formula)
        {
            return Ok(name);
        }
        let occurrence = self.occurrence(principal);
        let (pattern, mut values) = (
            self.file.formula(occurrence.2).terms()[0],
            self.file.bindings(occurrence)?.into_iter().collect(),
        );
        let term = self.file.tables.substitute(pattern, &mut values);
        Ok(self.file.modality(term))
    }

    fn read_terms(&mut self, refutation: &Refutation) -> Built<Vec<TermId>> {
        let (mut terms, mut witnesses) = (Vec::<TermId>::new(), 0);
        for ground in &refutation.terms {
            self.meter.keep(4)?;
            let source = &self.file.source;
            let term = match *ground {
                Ground::Apply(name, ref arguments) => Term::Apply(
                    source.text(name).into(),
                    arguments.iter().map(|id| terms[id.0 as usize]).collect(),
                ),
                Ground::Integer(value) => Term::Integer(value),
                Ground::Witness(_) => {
                    witnesses += 1;
                    Term::Parameter(format!("#{witnesses}"))
                }
                Ground::Residual(number) => residual(number),
                Ground::Rigid(variable) => {
                    Term::Parameter(source.text(source.variable_name(variable)).into())
                }
            };
            terms.push(self.file.tables.add_term(term));
        }
        Ok(terms)
    }

    /// A child that several worlds choose is hung under the top of their cluster, which sees it wherever it
    /// is made.
    fn read_worlds(&mut self, refutation: &Refutation, terms: &[TermId]) -> Built {
        for world in &refutation.worlds {
            let (parent, modality) = match *world {
                refutation::World::Root => continue,
                refutation::World::Child { parent, modality } => (parent, modality),
                refutation::World::ChildOf { parent, modality } => {
                    (parent, self.file.modality(terms[modality.0 as usize]))
                }
            };
            self.walks.add_child(World(parent.0), modality);
        }
        let mut places: Vec<_> = self.walks.positions.iter().map(|position| position.above).collect();
        for instance in refutation.instances.iter().filter(|instance| !instance.universal) {
            let chooser = World(instance.world.0);
            if let Choice::World(child) = instance.choice
                && self.walks.parent(World(child.0)) != Some(chooser)
                && let Some((top, modality)) = &mut places[child.0 as usize]
            {
                let path = self.walks.path(*top, chooser, usize::MAX).unwrap_or_default();
                *top = path.last().copied().unwrap_or(ROOT);
                while let Some((parent, _)) =
                    self.walks.position(*top).above.filter(|above| above.1 == *modality)
                {
                    *top = parent;
                }
                self.meter.step()?;
            }
        }
        self.walks.positions.truncate(1);
        for (parent, modality) in places.into_iter().flatten() {
            self.walks.add_child(parent, modality);
        }
        Ok(())
    }

    fn add_premises(
        &mut self,
        problem: Problem,
        refutation: &Refutation,
        fixed: &[(TermId, TermId)],
    ) -> Built {
        let mut positions = refutation.statements.clone();
        // The machine numbers the query after the statements.
        let count = problem.facts.statement_count() as usize + problem.query.assumptions.len();
        positions.retain(|&position| (position as usize) < count);
        positions.sort_unstable();
        positions.dedup();
        let goal = self.file.exporter().formula(problem.query.formula);
        let mut premises = vec![(self.fact(ROOT, (Sign::Positive, goal), fixed)?, Premise::Goal)];
        for position in positions {
            let formula = self.file.exporter().formula(problem.statement(position).formula);
            premises.push((
                self.fact(ROOT, (Sign::Negative, formula), &[])?,
                Premise::Statement(formula, position),
            ));
        }
        for (fact, premise) in premises {
            let clause = self.add_rule(&[], &[fact], None);
            self.premises.push((clause, premise));
        }
        Ok(())
    }

    fn principal(
        &mut self,
        instance: &Instance,
        values: impl Iterator<Item = (Variable, TermId)>,
        fixed: &[(TermId, TermId)],
    ) -> Built<Fact> {
        let exporter = &mut self.file.exporter();
        let formula = exporter.formula(instance.formula);
        let values = values.map(|(variable, value)| (exporter.variable(variable), value));
        let mut bindings: Vec<_> = values.chain(fixed.iter().copied()).collect();
        bindings.sort_unstable();
        // The sequent holds the negation of what the refutation takes to be true.
        let says_all = matches!(
            exporter.source.formula(instance.formula),
            Formula::Forall(..) | Formula::Box(..) | Formula::BoxOf(..)
        );
        let sign = if says_all == instance.universal { Sign::Negative } else { Sign::Positive };
        self.fact(World(instance.world.0), (sign, formula), &bindings)
    }
}
