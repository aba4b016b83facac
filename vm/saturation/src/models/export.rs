//! A model as evidence.

use std::collections::BTreeMap;

use mmlp_engine::countermodel::{self, Countermodel, Fact, Function};
use mmlp_runtime::modality::{self, Part};
use mmlp_runtime::module::Scheme;

use super::Model;
use super::domain::tuples;
use crate::logic::modality::Modality;
use crate::logic::terms::{Head, Term};
use crate::work::Work;

impl Model<'_> {
    pub fn export(mut self) -> Work<Countermodel> {
        let (setting, cells) = (self.setting, self.cells()?);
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
        let granted = setting.granted();
        let individuals: Vec<_> = (0..self.sketch.domain.members.len() as u32).collect();
        for &(predicate, arity) in &granted {
            for arguments in tuples(&vec![individuals.clone(); arity]) {
                self.meter.grow(|| facts.len() * (96 + 4 * self.sketch.worlds as usize))?;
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
                && granted.binary_search(&(predicate, self.formulas.terms.arguments(run[0].0).len())).is_err()
            {
                let worlds = run.iter().map(|(_, world)| world.0).collect();
                facts.push(Fact { predicate, arguments: self.arguments(run[0].0), worlds });
            }
        }
        let rigid = (setting.problem.query.rigid.iter())
            .map(|&variable| {
                let term = self.formulas.terms.leaf(Head::Rigid(variable));
                self.denote(term).0
            })
            .collect();
        // No formula can name such a modality, but `*` includes its edges.
        let stand_in = |modality: Modality| {
            let parts =
                [Part::Apply("other", 1), Part::Integer(modality.term().map_or(0, Term::index) as i64)];
            setting.problem.query.syntax.intern_late(&modality::text(&parts))
        };
        let edges = (self.sketch.edges.iter()).map(|edge| countermodel::Edge {
            modality: setting
                .name_of(&self.formulas.terms, edge.modality)
                .unwrap_or_else(|| stand_in(edge.modality)),
            from: edge.from.0,
            to: edge.to.0,
        });
        // A scheme that was set aside may still ask for successors.
        let schemes = setting.problem.object.theory.module.schemes.iter();
        let serial =
            schemes.filter_map(|&scheme| if let Scheme::D(name) = scheme { Some(name) } else { None });
        let loops = (serial.filter(|&name| !setting.frame.has(name))).flat_map(|modality| {
            (0..self.sketch.worlds).map(move |to| countermodel::Edge { modality, from: to, to })
        });
        let (edges, default) = (edges.chain(loops).collect(), Some(self.other().0));
        let function = |((name, arity), entries)| Function { name, arity, entries, default };
        let fresh = self.formulas.terms.leaf(Head::Residual(0));
        let other = self.denote(fresh).0;
        Ok(Countermodel {
            worlds: self.sketch.worlds,
            edges,
            individuals: self.sketch.domain.members.len() as u32,
            other,
            integers,
            functions: functions.into_iter().map(function).collect(),
            facts,
            rigid,
        })
    }

    /// The functions of members that are to be listed.
    fn cells(&mut self) -> Work<Vec<Term>> {
        let (domain, terms) = (&self.sketch.domain, &mut self.formulas.terms);
        let mut cells: Vec<_> = self.sketch.values.keys().chain(&domain.members).copied().collect();
        for &pattern in domain.patterns() {
            let choices: Vec<_> =
                (terms.arguments(pattern).iter()).map(|&shape| domain.members_under(terms, shape)).collect();
            for arguments in tuples(&choices) {
                self.meter.keep(128)?;
                cells.push(terms.apply(terms.head(pattern), &arguments));
            }
        }
        cells.sort_unstable();
        cells.dedup();
        Ok(cells)
    }

    fn arguments(&mut self, cell: Term) -> Box<[u32]> {
        let members = self.formulas.terms.arguments(cell).to_vec();
        members.into_iter().map(|member| self.denote(member).0).collect()
    }
}
