//! The tree of worlds that a derivation may make, and the certificates over it (paper, section 3.2).

pub mod search;

use mmlp_kernel::format::{CertificateId, World};
use mmlp_kernel::positions::Positions;
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::closure::{Grammar, Rule};
use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, deep};

use mmlp_runtime::budget::Meter;

/// The kernel's certificate, with the grammar's names for modalities.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Walk {
    Edge(World, Name, World),
    Back(CertificateId),
    Production(World, Scheme),
    Converse(World, Scheme),
    Then(CertificateId, CertificateId),
}

#[derive(Clone, Copy)]
pub struct Position {
    /// The parent, and the modality of the edge from it.
    pub above: Option<(World, Name)>,
    pub depth: u32,
    /// How many of the last edges on its path lead to spare children.
    pub spare: u32,
}

pub struct Walks<'a> {
    pub grammar: &'a Grammar,
    pub positions: Vec<Position>,
    /// Children that no instance mentions, which the d rule makes for the sake of a walk.
    spares: IdMap<(World, Name), World>,
    pub certificates: Vec<Walk>,
    known: Positions,
}

impl<'a> Walks<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let (spares, certificates, known) = Default::default();
        let positions = vec![Position { above: None, depth: 0, spare: 0 }];
        Self { grammar, positions, spares, certificates, known }
    }

    pub fn position(&self, world: World) -> Position {
        self.positions[world.0 as usize]
    }

    pub fn parent(&self, world: World) -> Option<World> {
        self.position(world).above.map(|above| above.0)
    }

    pub fn add_child(&mut self, parent: World, modality: Name) -> World {
        let depth = self.position(parent).depth + 1;
        self.positions.push(Position { above: Some((parent, modality)), depth, spare: 0 });
        World(self.positions.len() as u32 - 1)
    }

    fn spare_child(&mut self, parent: World, modality: Name) -> World {
        if let Some(&child) = self.spares.get(&(parent, modality)) {
            return child;
        }
        let child = self.add_child(parent, modality);
        self.positions[child.0 as usize].spare = self.position(parent).spare + 1;
        self.spares.insert((parent, modality), child);
        child
    }

    /// The worlds of the direct path between two, the highest last, unless there are more than `most`.
    pub fn path(&self, mut one: World, mut other: World, most: usize) -> Option<Vec<World>> {
        let mut worlds = Vec::new();
        while worlds.len() < most {
            if self.position(one).depth < self.position(other).depth {
                std::mem::swap(&mut one, &mut other);
            }
            worlds.push(one);
            if one == other {
                return Some(worlds);
            }
            one = self.parent(one)?;
        }
        None
    }

    fn add(&mut self, certificate: Walk) -> CertificateId {
        CertificateId(self.known.intern(&mut self.certificates, certificate))
    }

    /// The edge into a world, which the root has not.
    pub fn edge(&mut self, child: World) -> Option<CertificateId> {
        let (parent, modality) = self.position(child).above?;
        Some(self.add(Walk::Edge(parent, modality, child)))
    }

    fn production(&mut self, world: World, rule: Rule) -> CertificateId {
        let kind = if rule.converse { Walk::Converse } else { Walk::Production };
        self.add(kind(world, rule.scheme))
    }

    /// Some world that is accessible along a serial modality, and its certificate.
    pub fn successor(
        &mut self,
        mut world: World,
        modality: Name,
        meter: &mut Meter,
    ) -> Result<(World, CertificateId), Exhausted> {
        meter.keep(200)?;
        let scheme = self.grammar.serial[&modality];
        if let Scheme::D(_) = scheme {
            let child = self.spare_child(world, modality);
            return Ok((child, self.edge(child).expect("a child has an edge")));
        }
        let rule = Rule::of(scheme);
        let mut whole = self.production(world, rule);
        for letter in rule.body().letters() {
            let (next, part) = deep(|| self.successor(world, letter.modality, meter))?;
            (world, whole) = (next, self.add(Walk::Then(whole, part)));
        }
        Ok((world, whole))
    }
}
