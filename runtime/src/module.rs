//! The selected modal module (paper, section 2.2) and its grammar (section 3.2).

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::name::Name;
use crate::{IdMap, IdSet};

/// Indices are in the paper's order. None is [`Name::EVERYWHERE`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Scheme {
    D(Name),
    T(Name),
    I(Name, Name),
    B(Name, Name),
    Four(Name, Name, Name),
    Five(Name, Name, Name),
}

/// A signed index: a step along an edge of this modality, or back against it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct Letter {
    pub modality: Name,
    pub backward: bool,
}

impl Letter {
    pub fn forward(modality: Name) -> Self {
        Self { modality, backward: false }
    }

    pub fn backward(modality: Name) -> Self {
        Self { modality, backward: true }
    }

    pub fn converse(self) -> Self {
        Self { backward: !self.backward, ..self }
    }
}

/// The right side of a production.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Body {
    Empty,
    One(Letter),
    Two(Letter, Letter),
}

impl Body {
    pub fn letters(self) -> impl Iterator<Item = Letter> {
        let letters = match self {
            Self::Empty => [None, None],
            Self::One(only) => [Some(only), None],
            Self::Two(first, second) => [Some(first), Some(second)],
        };
        letters.into_iter().flatten()
    }

    /// The same walk, from its other end.
    pub fn converse(self) -> Self {
        match self {
            Self::Empty => Self::Empty,
            Self::One(only) => Self::One(only.converse()),
            Self::Two(first, second) => Self::Two(second.converse(), first.converse()),
        }
    }
}

impl Scheme {
    pub fn indices(self) -> Vec<Name> {
        match self {
            Self::D(i) | Self::T(i) => vec![i],
            Self::I(i, j) | Self::B(i, j) => vec![i, j],
            Self::Four(i, j, k) | Self::Five(i, j, k) => vec![i, j, k],
        }
    }

    /// The scheme's production, turned so that its head is this modality's forward letter. Seriality has none.
    pub fn rule(self) -> Option<(Name, Body)> {
        let (forward, backward) = (Letter::forward, Letter::backward);
        Some(match self {
            Self::D(_) => return None,
            Self::T(i) => (i, Body::Empty),
            Self::I(i, j) => (i, Body::One(forward(j))),
            Self::B(i, j) => (j, Body::One(backward(i))),
            Self::Four(i, j, k) => (i, Body::Two(forward(j), forward(k))),
            Self::Five(i, j, k) => (k, Body::Two(backward(j), forward(i))),
        })
    }
}

/// The schemes that a program selects. Those of `box[*]` are implied, since they range over modalities
/// that only a query may name: T, 4, and the inclusion of every other modality.
#[derive(Clone, Default, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Module {
    pub schemes: BTreeSet<Scheme>,
}

impl Module {
    /// The modalities that some scheme names. Every other one, `*` apart, obeys K alone.
    pub fn modalities(&self) -> BTreeSet<Name> {
        let mut found = IdSet::default();
        for &scheme in &self.schemes {
            match scheme {
                Scheme::D(i) | Scheme::T(i) => drop(found.insert(i)),
                Scheme::I(i, j) | Scheme::B(i, j) => found.extend([i, j]),
                Scheme::Four(i, j, k) | Scheme::Five(i, j, k) => found.extend([i, j, k]),
            }
        }
        found.into_iter().collect()
    }

    /// The same module with the schemes of `*` spelled out, over its own modalities and `others`.
    pub fn with_everywhere(&self, others: impl IntoIterator<Item = Name>) -> Module {
        let all = Name::EVERYWHERE;
        let included = self.modalities().into_iter().chain(others).filter(|&modality| modality != all);
        let mut schemes = self.schemes.clone();
        schemes.extend([Scheme::T(all), Scheme::Four(all, all, all)]);
        schemes.extend(included.map(|modality| Scheme::I(all, modality)));
        Module { schemes }
    }

    /// Modalities along which every world has a successor. `*` is among them.
    pub fn serial(&self) -> BTreeSet<Name> {
        self.reasons_for_seriality().into_keys().collect()
    }

    /// The same, each with its reason: D if it has that, or else a scheme whose production is made of forward
    /// letters that are serial for earlier reasons.
    pub fn reasons_for_seriality(&self) -> IdMap<Name, Scheme> {
        let mut reasons = IdMap::default();
        let (mut pending, mut users) = (Vec::new(), IdMap::<Name, Vec<Scheme>>::default());
        // The schemes are sorted: D, then T, then the others.
        for &scheme in &self.schemes {
            match scheme {
                Scheme::D(i) | Scheme::T(i) => {
                    reasons.entry(i).or_insert(scheme);
                    pending.push(i);
                }
                _ if pending.is_empty() => break,
                Scheme::I(i, j) if !reasons.contains_key(&i) => users.entry(j).or_default().push(scheme),
                Scheme::Four(i, j, k) if i != j && i != k && !reasons.contains_key(&i) => {
                    [j, k].into_iter().for_each(|part| users.entry(part).or_default().push(scheme))
                }
                _ => {}
            }
        }
        while let Some(modality) = pending.pop() {
            for scheme in users.remove(&modality).unwrap_or_default() {
                if let Some((head, body)) = scheme.rule()
                    && body.letters().all(|letter| reasons.contains_key(&letter.modality))
                    && !reasons.contains_key(&head)
                {
                    reasons.insert(head, scheme);
                    pending.push(head);
                }
            }
        }
        reasons.insert(Name::EVERYWHERE, Scheme::T(Name::EVERYWHERE));
        reasons
    }
}
