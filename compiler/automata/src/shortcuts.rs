//! Productions that the Horn closure validates on a path of one or two edges.
//!
//! A derivation may walk to and fro on such a path, so the grammar need not derive them. Adding them
//! relates no further worlds, and makes many languages regular, those of KDI4s5 among them.

use std::collections::BTreeSet;

use mmlp_runtime::IdMap;
use mmlp_runtime::budget::{Exhausted, Meter};
use mmlp_runtime::module::{Body, Letter};
use mmlp_runtime::name::Name;

use super::grammar::{Grammar, LARGE_SET, is_set};

/// Paths are tried in pairs of letters, so their number is kept to what is quick.
const MOST_MODALITIES: usize = LARGE_SET;
const MOST_LOWER_MODALITIES: usize = 4;

/// A relation on three worlds: bit `3 * from + to`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Relation(u16);

impl Relation {
    const IDENTITY: Self = Self(0b100_010_001);

    fn pair(from: u16, to: u16) -> Self {
        Self(1 << (3 * from + to))
    }

    fn converse(self) -> Self {
        let (near, far) = (0b000_100_010, 0b000_000_100);
        let swap = |mask: u16, distance: u16| (self.0 & mask) << distance | self.0 >> distance & mask;
        Self(self.0 & Self::IDENTITY.0 | swap(near, 2) | swap(far, 4))
    }

    fn then(self, next: Self) -> Self {
        let through = |world: u16| (self.0 >> world & 0b001_001_001) * (next.0 >> (3 * world) & 0b111);
        Self(through(0) | through(1) | through(2))
    }
}

/// Valid productions for the modalities of `component`, over its own letters and those that it uses.
pub fn shortcuts(component: &[Name], grammar: &Grammar, meter: &mut Meter) -> Result<Grammar, Exhausted> {
    let mut found = Grammar::default();
    if component.len() > MOST_MODALITIES {
        return Ok(found);
    }
    let used = component.iter().flat_map(|&head| grammar.uses(head));
    let lower: BTreeSet<Name> = used.filter(|name| component.binary_search(name).is_err()).collect();
    let near: Vec<Name> = component.iter().chain(&lower).copied().collect();
    let on_paths = if lower.len() <= MOST_LOWER_MODALITIES { &near } else { component };
    let letters = || {
        on_paths
            .iter()
            .filter(|&&name| !is_set(name))
            .flat_map(|&name| [Letter::forward(name), Letter::backward(name)])
    };
    let pairs = letters().flat_map(|first| letters().map(move |second| Body::Two(first, second)));

    let closure = PathClosure::new(&near, grammar);
    for body in letters().map(Body::One).chain(pairs) {
        let ends = Relation::pair(0, body.letters().count() as u16);
        for (&head, relation) in component.iter().zip(closure.on(body, meter)?) {
            if relation.0 & ends.0 != 0 && body != Body::One(Letter::forward(head)) {
                found.add(head, body);
            }
        }
    }
    Ok(found)
}

/// The productions among a few modalities, which are numbered by their position.
struct PathClosure {
    positions: IdMap<Name, usize>,
    /// A head, and each letter of the body with whether it is backward.
    productions: Vec<(usize, Vec<(usize, bool)>)>,
}

impl PathClosure {
    fn new(modalities: &[Name], grammar: &Grammar) -> Self {
        let positions: IdMap<Name, usize> = modalities.iter().copied().zip(0..).collect();
        let number = |letter: Letter| Some((*positions.get(&letter.modality)?, letter.backward));
        let mut productions = Vec::new();
        for (position, &head) in modalities.iter().enumerate() {
            let bodies = grammar.bodies(Letter::forward(head));
            productions.extend(
                bodies
                    .filter_map(|body| Some((position, body.letters().map(number).collect::<Option<_>>()?))),
            );
        }
        Self { positions, productions }
    }

    /// Each modality's relation on the path that spells `word`.
    fn on(&self, word: Body, meter: &mut Meter) -> Result<Vec<Relation>, Exhausted> {
        let turn = |relation: Relation, backward| if backward { relation.converse() } else { relation };
        let mut relations = vec![Relation::default(); self.positions.len()];
        for (letter, world) in word.letters().zip(0..) {
            let edge = turn(Relation::pair(world, world + 1), letter.backward);
            relations[self.positions[&letter.modality]].0 |= edge.0;
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            meter.spend(self.productions.len() as u64)?;
            for (head, body) in &self.productions {
                let steps = body.iter().map(|&(position, backward)| turn(relations[position], backward));
                let derived = steps.fold(Relation::IDENTITY, Relation::then);
                changed |= derived.0 & !relations[*head].0 != 0;
                relations[*head].0 |= derived.0;
            }
        }
        Ok(relations)
    }
}
