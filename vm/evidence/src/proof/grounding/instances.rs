//! Reads a pool: its worlds, its premises, its goals and its instances.

use mmlp_kernel::format::{FormulaId, Occurrence, ROOT, Sign, Step, World};
use mmlp_kernel::shape::Shape;

use super::births::Births;
use super::certificates::Purpose;
use super::{Grounding, Premise};
use crate::error::{Built, EvidenceError};
use crate::proof::gathering::{Choice, Instance, Pool};
use crate::proof::splitting::clauses::Fact;
use crate::proof::walks::search::Demand;

impl Grounding<'_> {
    /// `granted` are further premises. Returns the facts that are best refuted first, in order.
    pub fn read(&mut self, pool: &Pool, granted: &[FormulaId]) -> Built<Vec<Fact>> {
        self.read_worlds(pool)?;
        let goals = self.add_goals(pool)?;
        for formula in pool.premises.iter().map(|premise| premise.0).chain(granted.iter().copied()) {
            let fact = self.fact(ROOT, (Sign::Negative, formula), &[])?;
            self.add_premise(fact, Premise::Statement(formula));
        }
        self.add_instances(pool)?;
        let mut order = Vec::new();
        if goals.len() > 1 {
            for Instance { principal, choice } in pool.shared_goals() {
                let is_ground = principal.3.iter().all(|&value| self.file.tables.is_ground(value));
                let shape = self.file.formula(principal.2).shape(principal.1);
                if is_ground && matches!((shape, choice), (Shape::Box(_), Choice::World(..))) {
                    order.push(self.fact_of(principal.clone())?);
                }
            }
            for cut in &pool.cuts {
                order.push(self.add_cut(cut)?);
            }
            order.extend(goals);
        }
        self.certify_directly()?;
        self.expand().map(|()| order)
    }

    fn add_premise(&mut self, fact: Fact, premise: Premise) {
        let clause = self.add_rule(&[], &[fact], None);
        self.premises.push((clause, premise));
    }

    fn add_goals(&mut self, pool: &Pool) -> Built<Vec<Fact>> {
        for world in (1..=pool.opened.0).map(World) {
            if let Some((edge, exists)) = self.edge(world) {
                self.add_rule(&[], &[exists], None);
                self.opened.push(edge);
            }
        }
        for (values, goal) in &pool.answers {
            let goal = self.fact_of(goal.clone())?;
            self.answers.push((values.clone(), goal));
        }
        let mut goals: Vec<_> = self.answers.iter().map(|answer| answer.1).collect();
        if let [only] = goals[..] {
            self.add_premise(only, Premise::Goal);
        } else {
            goals.sort_unstable();
            self.add_rule(&[], &goals, Some(Step::Goals(goals.iter().map(|&goal| goal.into()).collect())));
        }
        Ok(goals)
    }

    /// Returns the fact that the formula is asked.
    fn add_cut(&mut self, asked: &Occurrence) -> Built<Fact> {
        let stated = self.fact_of(Occurrence(asked.0, Sign::Negative, asked.2, asked.3.clone()))?;
        let asked = self.fact_of(asked.clone())?;
        self.add_rule(
            &[],
            &[asked, stated],
            Some(Step::Cut(asked.min(stated).into(), asked.max(stated).into())),
        );
        Ok(asked)
    }

    fn add_instances(&mut self, pool: &Pool) -> Built {
        let (mut births, mut universals) = (Births::default(), Vec::new());
        for Instance { principal, choice } in &pool.instances {
            let (from, principal) = (principal.0, self.fact_of(principal.clone())?);
            match (self.shape(principal), *choice) {
                (Shape::Exists(_), Choice::Term(value)) => universals.push((principal, value)),
                (Shape::Forall(_), Choice::Witness(witness)) => {
                    births.witnesses.entry(witness).or_default().push(principal);
                }
                (Shape::Forall(_), Choice::Eigenparameter(parameter)) => {
                    self.add_eigenparameter(principal, parameter, &mut births)?;
                }
                (Shape::Diamond(_), Choice::World(modality, to)) => {
                    let body = self.part(principal, 0, to, None)?;
                    self.want(Demand { modality, from, to }, Purpose::Diamond { principal, body });
                }
                (Shape::Box(_), Choice::World(modality, to))
                    if self.walks.position(to).above.is_some_and(|above| above.1 == modality) =>
                {
                    births.children.entry(to).or_default().push(principal);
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
        Ok(())
    }

    /// A child that several worlds choose is hung under the top of their cluster, which sees it wherever it
    /// is made.
    fn read_worlds(&mut self, pool: &Pool) -> Built {
        let mut places = pool.worlds.clone();
        for &(parent, modality) in &places {
            self.walks.add_child(parent, modality);
        }
        for &Instance { principal: Occurrence(chooser, sign, formula, _), choice } in &pool.instances {
            if let (Shape::Box(_), Choice::World(_, child)) = (self.file.formula(formula).shape(sign), choice)
                && self.walks.parent(child).is_some_and(|parent| parent != chooser)
            {
                let (top, modality) = &mut places[child.0 as usize - 1];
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
        for (parent, modality) in places {
            self.walks.add_child(parent, modality);
        }
        Ok(())
    }
}
