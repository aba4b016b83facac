//! Reads a refutation: its terms, its worlds, its premises and its instances.

use mmlp_kernel::format::{ROOT, Sign, Step, Term, TermId, World};
use mmlp_kernel::syntax::Shape;
use mmlp_runtime::IdSet;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::term::Variable;

use super::births::Births;
use super::certificates::Purpose;
use super::{Built, Grounding, Premise};
use crate::tableau::clauses::Fact;
use crate::walks::search::Demand;
use crate::{EvidenceError, statement};
use mmlp_engine::Problem;
use mmlp_engine::refutation::{self, Choice, Ground, GroundId, Instance, Refutation};

impl Grounding<'_, '_> {
    pub fn read(&mut self, problem: Problem, refutation: &Refutation) -> Built {
        let terms = self.read_terms(refutation)?;
        let term = |id: &GroundId| terms[id.0 as usize];
        self.read_worlds(refutation)?;
        self.answer = refutation.answer.iter().map(term).collect();
        let variables = problem.query.answers.iter().map(|&variable| self.tables.exporter.variable(variable));
        let mut fixed: Vec<_> = variables.zip(refutation.answer.iter().map(term)).collect();
        fixed.sort_unstable();
        self.add_premises(problem, refutation, &fixed)?;

        let (mut births, mut seen) = (Births::default(), IdSet::default());
        let mut universals = Vec::new();
        for instance in &refutation.instances {
            let free = self.tables.free_variables.of(instance.formula);
            let values = free.iter().copied().zip(instance.values.iter().map(term));
            let principal = self.principal(instance, values, &fixed)?;
            if !seen.insert((principal, instance.choice)) {
                continue;
            }
            let from = World(instance.world.0);
            match (self.shape(principal), instance.choice, problem.query.syntax.formula(instance.formula)) {
                (Shape::Exists(_), Choice::Term(value), _) => universals.push((principal, term(&value))),
                (Shape::Forall(_), Choice::Term(witness), _)
                    if matches!(refutation.terms[witness.0 as usize], Ground::Witness(_)) =>
                {
                    births.witnesses.entry(term(&witness)).or_default().push(principal);
                }
                (shape, Choice::World(to), Formula::Box(modality, _) | Formula::Diamond(modality, _)) => {
                    let to = World(to.0);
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

    fn read_terms(&mut self, refutation: &Refutation) -> Built<Vec<TermId>> {
        let (mut terms, mut witnesses) = (Vec::<TermId>::new(), 0);
        for ground in &refutation.terms {
            self.effort.step(4)?;
            let exporter = &mut self.tables.exporter;
            let term = match *ground {
                Ground::Apply(name, ref arguments) => Term::Apply(
                    exporter.text(name),
                    arguments.iter().map(|id| terms[id.0 as usize]).collect(),
                ),
                Ground::Integer(value) => Term::Integer(value),
                Ground::Witness(_) => {
                    witnesses += 1;
                    Term::Parameter(format!("#{witnesses}"))
                }
                Ground::Residual(number) => Term::Parameter(format!("_{}", number + 1)),
                Ground::Rigid(variable) => {
                    Term::Parameter(exporter.text(exporter.source.variable_name(variable)))
                }
            };
            terms.push(exporter.add_term(term));
        }
        Ok(terms)
    }

    /// A child that several worlds choose is hung under the top of their cluster, which sees it wherever it
    /// is made.
    fn read_worlds(&mut self, refutation: &Refutation) -> Built {
        for world in &refutation.worlds {
            if let refutation::World::Child { parent, modality } = *world {
                self.walks.add_child(World(parent.0), modality);
            }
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
                self.effort.step(0)?;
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
        let count = problem.object.theory.statements.len() + problem.query.assumptions.len();
        positions.retain(|&position| (position as usize) < count);
        positions.sort_unstable();
        positions.dedup();
        let goal = self.tables.exporter.formula(problem.query.formula);
        let mut premises = vec![(self.fact(ROOT, (Sign::Positive, goal), fixed)?, Premise::Goal)];
        for position in positions {
            let formula = self.tables.exporter.formula(statement(problem, position).formula);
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
        let exporter = &mut self.tables.exporter;
        let formula = exporter.formula(instance.formula);
        let values = values.map(|(variable, value)| (exporter.variable(variable), value));
        let mut bindings: Vec<_> = values.chain(fixed.iter().copied()).collect();
        bindings.sort_unstable();
        // The sequent holds the negation of what the refutation takes to be true.
        let says_all =
            matches!(exporter.source.formula(instance.formula), Formula::Forall(..) | Formula::Box(..));
        let sign = if says_all == instance.universal { Sign::Negative } else { Sign::Positive };
        self.fact(World(instance.world.0), (sign, formula), &bindings)
    }
}
