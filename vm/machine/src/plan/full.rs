//! The plan of the full reading: everything that model elimination can reach from the starts.

use std::collections::BTreeSet;

use mmlp_compiler::{Failure, codegen};
use mmlp_runtime::IdMap;
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::code::Reading;

use super::analysis::{Effects, Node, classify};
use super::cache::is_tabled;
use super::{Layout, Plan, ProcedureId};
use crate::certificates::{Certificates, walk};

impl Plan<'_> {
    pub(super) fn lay_out_fully(self) -> Result<Layout, Failure> {
        let mut layout = Layout {
            reading: Reading::Full,
            query: self.query.clone(),
            query_entries: codegen::entries(&self.query, Reading::Full, |_| true),
            labels: self.labels.clone(),
            has_parameters: self.has_parameters,
            ..Layout::default()
        };
        let (mut nodes, positions) = Plan { layout: &layout, ..self }.reachable()?;
        let id = |position: usize| {
            if position == 0 { Self::START } else { Self::FIRST_STORED + position as ProcedureId }
        };
        for Node { planned, .. } in &mut nodes {
            planned.complement = positions.get(&planned.goal.complement()).copied().map(id);
            planned.needs_table = is_tabled(&self.problem.object.theory, planned.goal);
            planned.effects |= Effects::REDUCES.when(planned.complement.is_some())
                | Effects::CHANGES_WORLD.when(matches!(planned.goal.predicate, Predicate::Child(_)));
        }
        classify(&mut nodes, |goal| positions.get(&goal).copied(), |_| Effects::default());
        layout.take_effects(
            nodes.iter().fold(Effects::default(), |all, node| all | node.planned.effects),
            self.options,
        );
        layout.horn = nodes.iter().all(|node| node.planned.goal.positive);
        layout.own = nodes.iter().enumerate().map(|(position, node)| (id(position), node.planned)).collect();
        layout.own_ids = positions.into_iter().map(|(goal, position)| (goal, id(position))).collect();
        Ok(layout)
    }

    /// A new start on assuming a child is live only once some reached clause may need a child of that modality.
    fn reachable(&self) -> Result<(Vec<Node>, IdMap<Goal, usize>), Failure> {
        let object = self.problem.object;
        let mut certificates =
            Certificates::new(&object.theory.module, &object.automata, &self.labels, self.problem.budget);
        let (mut nodes, mut positions) = (Vec::new(), IdMap::default());
        let (mut examined, mut denied, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![Goal::START]);
        while let Some(goal) = pending.pop() {
            if positions.contains_key(&goal) || goal == Goal::REACH {
                continue;
            }
            if goal.denied_child().is_some() && !positions.contains_key(&goal.complement()) {
                denied.insert(goal);
                continue;
            }
            pending.extend(denied.take(&goal.complement()));
            self.problem.budget.check()?;
            let parts = [self.query_part(goal, None)?, self.program_part(goal, None)?];
            let parts = parts.iter().flatten().map(|part| part.1);
            let walks = parts.clone().flat_map(|part| {
                let contexts = part.rows.iter().filter_map(|group| Some((group.context?, false)));
                contexts.chain(part.code.iter().filter_map(walk))
            });
            for (modality, must_exist) in walks {
                if self.labels.has_generators() && examined.insert((modality, must_exist)) {
                    pending.extend(certificates.children_needed(modality, must_exist)?);
                }
            }
            let node = Node::new(goal, parts);
            pending.extend(&node.calls);
            positions.insert(goal, nodes.len());
            nodes.push(node);
        }
        Ok((nodes, positions))
    }
}
