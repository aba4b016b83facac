//! The clauses for the edges and the frame conditions.

use mmlp_engine::sat::{Lit, Solver};

use super::Encoding;
use crate::logic::modality::Modality;
use crate::logic::tree::{Edge, World};
use crate::models::domain::Individual;
use crate::work::Work;

impl Encoding<'_> {
    pub(super) fn all_worlds(&self) -> impl Iterator<Item = World> + Clone + use<> {
        (0..self.worlds).map(World)
    }

    pub(super) fn all_edges(&self) -> impl Iterator<Item = Edge> + use<> {
        let worlds = self.worlds;
        self.setting.frame.modalities().flat_map(move |modality| {
            (0..worlds * worlds).map(move |pair| Edge {
                modality,
                from: World(pair / worlds),
                to: World(pair % worlds),
            })
        })
    }

    pub(super) fn edge(&self, Edge { modality, from, to }: Edge) -> Lit {
        let worlds = self.worlds as usize;
        let pair = from.index() * worlds + to.index();
        match modality.term() {
            Some(_) => self.term_edges[self.term_modalities[&modality] + pair].1,
            None => {
                self.edges[(modality.index() - usize::from(!self.setting.frame.has_everywhere))
                    * worlds
                    * worlds
                    + pair]
            }
        }
    }

    /// The modality of an individual. Its edges are made when it is first met.
    pub(super) fn modality_of(&mut self, individual: Individual) -> Work<Modality> {
        let modality = self.formulas.context.modality(self.domain.member(individual));
        if modality.term().is_some() && !self.term_modalities.contains_key(&modality) {
            self.term_modalities.insert(modality, self.term_edges.len());
            for pair in 0..self.worlds * self.worlds {
                self.grow()?;
                let edge = Edge { modality, from: World(pair / self.worlds), to: World(pair % self.worlds) };
                let literal =
                    if self.layout.allows(edge) { self.solver.variable() } else { Solver::constant(false) };
                if self.setting.frame.has_everywhere {
                    self.solver.add([!literal, self.edge(Edge { modality: Modality::EVERYWHERE, ..edge })]);
                }
                self.term_edges.push((edge, literal));
            }
        }
        Ok(modality)
    }

    pub(super) fn add_frame(&mut self) -> Work<()> {
        let frame = &self.setting.frame;
        for edge in self.all_edges() {
            self.grow()?;
            let certain = self.universal || edge.from == edge.to && frame.properties(edge.modality).reflexive;
            let literal = if certain || !self.layout.allows(edge) {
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
}
