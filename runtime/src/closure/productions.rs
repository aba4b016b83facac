//! The module's closed grammar (paper, section 3.2), with the schemes of `*`.

use std::sync::OnceLock;

use crate::IdMap;
use crate::module::{Body, Letter, Module, Scheme};
use crate::name::Name;

const ALL: Name = Name::EVERYWHERE;

/// A scheme's production, or its converse.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Rule {
    pub scheme: Scheme,
    pub converse: bool,
}

impl Rule {
    /// The one with a forward head.
    pub fn of(scheme: Scheme) -> Self {
        Self { scheme, converse: false }
    }

    pub fn body(self) -> Body {
        let body = self.scheme.rule().map_or(Body::Empty, |rule| rule.1);
        if self.converse { body.converse() } else { body }
    }
}

/// That `*` includes every edge is left to its users, since a modality may be met that nothing names.
pub struct Grammar {
    by_head: IdMap<Name, Vec<Scheme>>,
    by_body: OnceLock<IdMap<Name, Vec<Scheme>>>,
    reflexive: Vec<Name>,
    /// Whether any walk can go against an edge.
    pub has_converse: bool,
    /// As [`Module::reasons_for_seriality`] gives them.
    pub serial: IdMap<Name, Scheme>,
}

impl Grammar {
    pub fn new(module: &Module) -> Self {
        let (mut by_head, mut reflexive) = (IdMap::<Name, Vec<Scheme>>::default(), Vec::new());
        let (mut has_converse, mut of_all) = (false, Vec::new());
        for &scheme in &module.schemes {
            let Some((head, body)) = scheme.rule() else { continue };
            let schemes = by_head.entry(head).or_default();
            of_all.extend(schemes.is_empty().then_some(Scheme::I(ALL, head)));
            schemes.push(scheme);
            reflexive.extend((body == Body::Empty).then_some(head));
            has_converse |= body.letters().any(|letter| letter.backward);
        }
        // `*` takes forward steps directly, so it needs an inclusion only to walk backwards.
        of_all.retain(|_| has_converse);
        of_all.extend([Scheme::T(ALL), Scheme::Four(ALL, ALL, ALL)]);
        by_head.insert(ALL, of_all);
        Self {
            by_head,
            by_body: OnceLock::new(),
            reflexive,
            has_converse,
            serial: module.reasons_for_seriality(),
        }
    }

    pub fn rules(&self, head: Letter) -> impl Iterator<Item = Rule> + '_ {
        let schemes = self.by_head.get(&head.modality).into_iter().flatten();
        schemes.map(move |&scheme| Rule { scheme, converse: head.backward })
    }

    /// The schemes whose productions have the modality in their bodies.
    pub(super) fn uses(&self, modality: Name) -> &[Scheme] {
        let by_body = self.by_body.get_or_init(|| {
            let mut by_body = IdMap::<Name, Vec<Scheme>>::default();
            for &scheme in self.by_head.values().flatten() {
                for letter in Rule::of(scheme).body().letters() {
                    let uses = by_body.entry(letter.modality).or_default();
                    uses.extend((uses.last() != Some(&scheme)).then_some(scheme));
                }
            }
            by_body
        });
        by_body.get(&modality).map_or(&[], Vec::as_slice)
    }

    /// The modalities with the scheme T.
    pub(super) fn reflexive(&self) -> &[Name] {
        &self.reflexive
    }

    /// Whether the d rule makes children along this modality.
    pub fn has_d(&self, modality: Name) -> bool {
        matches!(self.serial.get(&modality), Some(Scheme::D(_)))
    }
}
