//! The module's frame conditions, over the modalities of one problem.

use std::collections::BTreeSet;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;

use super::closure::{Closure, Edge};
use super::tree::World;
use crate::work::Work;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Modality(u32);

impl Modality {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Letter {
    pub modality: Modality,
    pub backward: bool,
}

impl Letter {
    pub fn converse(self) -> Self {
        Self { backward: !self.backward, ..self }
    }

    /// The edge that a step from `from` to `to` runs along.
    pub fn edge(self, from: World, to: World) -> Edge {
        let (from, to) = if self.backward { (to, from) } else { (from, to) };
        Edge { modality: self.modality, from, to }
    }
}

pub struct Production {
    pub head: Modality,
    pub body: Vec<Letter>,
}

#[derive(Clone, Copy, Default)]
pub struct Properties {
    pub reflexive: bool,
    pub transitive: bool,
    pub euclidean: bool,
}

pub struct Frame {
    names: Vec<Name>,
    pub productions: Vec<Production>,
    /// For each modality, the productions that have it in their body, and where.
    pub uses: Vec<Vec<(usize, usize)>>,
    /// The heads of the empty productions.
    pub loops: Vec<Modality>,
    /// Those with the scheme D, unless they are reflexive anyway.
    pub serial: Vec<Modality>,
    /// Whether any walk can go against an edge.
    pub has_converse: bool,
    properties: Vec<Properties>,
}

impl Frame {
    /// `used` has the modalities that the formulas name.
    pub fn new(module: &Module, used: BTreeSet<Name>, budget: &Budget) -> Work<Self> {
        let with_everywhere =
            used.contains(&Name::EVERYWHERE).then(|| module.with_everywhere(used.iter().copied()));
        let module = with_everywhere.as_ref().unwrap_or(module);
        let names: Vec<_> = module.modalities().union(&used).copied().collect();
        let (productions, loops, serial) = Default::default();
        let (uses, properties) = (vec![Vec::new(); names.len()], vec![Properties::default(); names.len()]);
        let mut frame = Self { names, productions, uses, loops, serial, has_converse: false, properties };
        for production in module.productions() {
            let head = frame.modality(production.head.modality);
            let body: Vec<_> = (production.body.iter())
                .map(|letter| Letter { modality: frame.modality(letter.modality), backward: letter.backward })
                .collect();
            for (position, letter) in body.iter().enumerate() {
                frame.uses[letter.modality.index()].push((frame.productions.len(), position));
                frame.has_converse |= letter.backward;
            }
            if body.is_empty() {
                frame.loops.push(head);
            }
            frame.productions.push(Production { head, body });
        }
        for head in frame.productions.iter().map(|production| production.head).collect::<BTreeSet<_>>() {
            frame.properties[head.index()] = Properties {
                reflexive: frame.entails(&[], (head, 0, 0), budget)?,
                transitive: frame.entails(&[(head, 0, 1), (head, 1, 2)], (head, 0, 2), budget)?,
                euclidean: frame.entails(&[(head, 0, 1), (head, 0, 2)], (head, 1, 2), budget)?,
            };
        }
        for &scheme in &module.schemes {
            if let Scheme::D(name) = scheme
                && !frame.properties(frame.modality(name)).reflexive
            {
                frame.serial.push(frame.modality(name));
            }
        }
        Ok(frame)
    }

    /// Whether the closure of a few edges among three worlds has the edge `wanted`.
    pub fn entails(
        &self,
        edges: &[(Modality, u32, u32)],
        wanted: (Modality, u32, u32),
        budget: &Budget,
    ) -> Work<bool> {
        budget.check()?;
        let edge = |(modality, from, to)| Edge { modality, from: World(from), to: World(to) };
        let edges: Vec<_> = edges.iter().copied().map(edge).collect();
        Ok(Closure::of(self, edges.len() as u32 + 1, &edges, budget)?.contains(edge(wanted)))
    }

    pub fn has(&self, name: Name) -> bool {
        self.names.binary_search(&name).is_ok()
    }

    pub fn modality(&self, name: Name) -> Modality {
        Modality(self.names.binary_search(&name).expect("every modality was listed") as u32)
    }

    pub fn name(&self, modality: Modality) -> Name {
        self.names[modality.index()]
    }

    pub fn modalities(&self) -> impl ExactSizeIterator<Item = Modality> + use<> {
        (0..self.names.len() as u32).map(Modality)
    }

    #[inline]
    pub fn properties(&self, modality: Modality) -> Properties {
        self.properties[modality.index()]
    }

    /// Whether a box of this modality has the same truth value at both ends of each of its edges.
    pub fn is_clustered(&self, modality: Modality) -> bool {
        self.properties(modality).transitive && self.properties(modality).euclidean
    }

    /// Whether some countermodel, if there is any, relates every world to every other: one S5 modality.
    pub fn is_universal(&self) -> bool {
        let mut proper = self.modalities().filter(|&modality| self.name(modality) != Name::EVERYWHERE);
        let first = proper.next();
        first.is_some_and(|only| self.is_clustered(only) && self.properties(only).reflexive)
            && proper.next().is_none()
    }
}
