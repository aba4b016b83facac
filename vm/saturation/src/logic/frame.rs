//! The module's frame conditions, over the modalities of one problem.

use std::collections::BTreeSet;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::closure::{Grammar, Relations};
use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;
use petgraph::unionfind::UnionFind;

use super::modality::Modality;
use super::tree::{Edge, World};
use crate::work::Work;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Letter {
    pub modality: Modality,
    pub backward: bool,
}

impl Letter {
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
    /// Those other than `*`, in order.
    names: Vec<Name>,
    pub has_everywhere: bool,
    /// Whether a modality is given by a term with variables, so that there may be any number of others.
    pub is_open: bool,
    grammar: Grammar,
    pub productions: Vec<Production>,
    /// The heads of the empty productions.
    pub loops: Vec<Modality>,
    /// Those with the scheme D, unless they are reflexive anyway.
    pub serial: Vec<Modality>,
    /// Whether any walk can go against an edge.
    pub has_converse: bool,
    properties: Vec<Properties>,
    /// Joins the modalities that share a scheme.
    linked: UnionFind<usize>,
}

impl Frame {
    const BYTES_PER_SCHEME: usize = 256;

    /// `used` has the modalities that the formulas name.
    pub fn new(module: &Module, used: &BTreeSet<Name>, is_open: bool, budget: &Budget) -> Work<Self> {
        let (mut names, (productions, loops, serial)) = (&module.modalities() | used, Default::default());
        let has_everywhere = names.remove(&Name::EVERYWHERE);
        let (names, grammar) = (Vec::from_iter(names), Grammar::new(&Module::default()));
        let properties = vec![Properties::default(); names.len() + 1];
        let mut frame = Self {
            linked: UnionFind::new(properties.len()),
            names,
            has_everywhere,
            is_open,
            grammar,
            productions,
            loops,
            serial,
            has_converse: false,
            properties,
        };
        budget.meter().hold(module.schemes.len() * Self::BYTES_PER_SCHEME)?;
        budget.spend(8 * module.schemes.len() as u64);
        let schemes = module.schemes.iter().map(|&scheme| frame.relabelled(scheme)).collect();
        frame.grammar = Grammar::new(&Module { schemes });
        frame.has_converse = frame.grammar.has_converse;
        let with_everywhere = has_everywhere.then(|| module.with_everywhere(used.iter().copied()));
        for (head, body) in
            with_everywhere.as_ref().unwrap_or(module).schemes.iter().filter_map(|scheme| scheme.rule())
        {
            let body = body
                .letters()
                .map(|it| Letter { modality: frame.modality(it.modality), backward: it.backward });
            let production = Production { head: frame.modality(head), body: body.collect() };
            frame.loops.extend(production.body.is_empty().then_some(production.head));
            for letter in production.body.iter().filter(|_| head != Name::EVERYWHERE) {
                frame.linked.union(production.head.index(), letter.modality.index());
            }
            frame.productions.push(production);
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

    fn relabelled(&self, scheme: Scheme) -> Scheme {
        let label = |name| self.modality(name).label();
        match scheme {
            Scheme::D(i) => Scheme::D(label(i)),
            Scheme::T(i) => Scheme::T(label(i)),
            Scheme::I(i, j) => Scheme::I(label(i), label(j)),
            Scheme::B(i, j) => Scheme::B(label(i), label(j)),
            Scheme::Four(i, j, k) => Scheme::Four(label(i), label(j), label(k)),
            Scheme::Five(i, j, k) => Scheme::Five(label(i), label(j), label(k)),
        }
    }

    /// Without worlds yet. Its modalities are [labels](Modality::label).
    pub fn relations(&self, budget: &Budget) -> Relations<'_> {
        Relations::new(&self.grammar, self.has_everywhere, budget)
    }

    /// Whether the closure of `path` has the edge `wanted`, which joins its two ends. The worlds are 0, 1 and 2.
    pub fn entails(
        &self,
        path: &[(Modality, u32, u32)],
        wanted: (Modality, u32, u32),
        budget: &Budget,
    ) -> Work<bool> {
        let edge = |(modality, from, to)| Edge { modality, from: World(from), to: World(to) }.numbered();
        // No scheme has `*` in its body, so the other modalities can do without it.
        let is_everywhere = wanted.0 == Modality::EVERYWHERE;
        let is_linked = |modality: Modality| {
            modality == wanted.0 || self.linked.try_equiv(modality.index(), wanted.0.index()) == Ok(true)
        };
        if !is_everywhere && !path.iter().all(|given| is_linked(given.0)) {
            return Ok(false);
        }
        budget.check()?;
        let mut relations = Relations::new(&self.grammar, is_everywhere, budget);
        let loops = self.loops.iter().filter(|&&modality| is_linked(modality));
        let loops = loops.flat_map(|&modality| (0..=path.len() as u32).map(move |at| (modality, at, at)));
        for given in loops.chain(path.iter().copied()) {
            relations.add_edge(edge(given));
        }
        relations.close(|_| {})?;
        Ok(relations.contains(edge(wanted)))
    }

    pub fn bytes(&self) -> usize {
        (self.productions.len() + self.size()) * Self::BYTES_PER_SCHEME / 2
    }

    pub fn has(&self, name: Name) -> bool {
        self.names.binary_search(&name).is_ok()
    }

    pub fn modality(&self, name: Name) -> Modality {
        match name {
            Name::EVERYWHERE => Modality::EVERYWHERE,
            _ => Modality::named(1 + self.names.binary_search(&name).expect("every modality was listed")),
        }
    }

    /// For one that is no term.
    pub fn name(&self, modality: Modality) -> Name {
        modality.index().checked_sub(1).map_or(Name::EVERYWHERE, |position| self.names[position])
    }

    /// One more than the highest index of a named modality.
    pub fn size(&self) -> usize {
        self.properties.len()
    }

    /// The named ones.
    pub fn modalities(&self) -> impl ExactSizeIterator<Item = Modality> + use<> {
        (usize::from(!self.has_everywhere)..self.size()).map(Modality::named)
    }

    #[inline]
    pub fn properties(&self, modality: Modality) -> Properties {
        self.properties.get(modality.index()).copied().unwrap_or_default()
    }

    /// Whether a box of this modality has the same truth value at both ends of each of its edges.
    pub fn is_clustered(&self, modality: Modality) -> bool {
        self.properties(modality).transitive && self.properties(modality).euclidean
    }

    /// Whether some countermodel, if there is any, relates every world to every other: one S5 modality.
    pub fn is_universal(&self) -> bool {
        let only = Modality::named(1);
        self.names.len() == 1 && !self.is_open && self.is_clustered(only) && self.properties(only).reflexive
    }
}
