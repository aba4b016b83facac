//! The selected modal module (paper, section 2.2) and its grammar (section 3.2).

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::name::Name;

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

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Production {
    pub head: Letter,
    /// At most two letters.
    pub body: Vec<Letter>,
}

impl Production {
    pub fn converse(&self) -> Self {
        Self {
            head: self.head.converse(),
            body: self.body.iter().rev().map(|letter| letter.converse()).collect(),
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

    /// The scheme's production, turned so that its head is a forward letter. Seriality has none.
    pub fn production(self) -> Option<Production> {
        let (forward, backward) = (Letter::forward, Letter::backward);
        let (head, body) = match self {
            Self::D(_) => return None,
            Self::T(i) => (i, vec![]),
            Self::I(i, j) => (i, vec![forward(j)]),
            Self::B(i, j) => (j, vec![backward(i)]),
            Self::Four(i, j, k) => (i, vec![forward(j), forward(k)]),
            Self::Five(i, j, k) => (k, vec![backward(j), forward(i)]),
        };
        Some(Production { head: forward(head), body })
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
        self.schemes.iter().flat_map(|scheme| scheme.indices()).collect()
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

    /// The productions with forward heads. The closed grammar also has the converse of each.
    pub fn productions(&self) -> impl Iterator<Item = Production> + '_ {
        self.schemes.iter().filter_map(|scheme| scheme.production())
    }

    /// Modalities along which every world has a successor: by D, or by a production whose body is made
    /// of forward serial letters. `*` is among them.
    pub fn serial(&self) -> BTreeSet<Name> {
        let mut users = crate::IdMap::<Name, Vec<Production>>::default();
        let mut pending = vec![Name::EVERYWHERE];
        for scheme in &self.schemes {
            match (scheme, scheme.production()) {
                (Scheme::D(i) | Scheme::T(i), _) => pending.push(*i),
                (_, Some(rule)) => {
                    rule.body.iter().for_each(|l| users.entry(l.modality).or_default().push(rule.clone()))
                }
                (_, None) => {}
            }
        }
        let mut serial = BTreeSet::new();
        while let Some(modality) = pending.pop() {
            if serial.insert(modality) {
                let holds = |rule: &&Production| {
                    rule.body.iter().all(|l| !l.backward && serial.contains(&l.modality))
                };
                pending.extend(
                    users.get(&modality).into_iter().flatten().filter(holds).map(|rule| rule.head.modality),
                );
            }
        }
        serial
    }
}
