//! The schemes of a modality alone, and when they are all that its automaton depends on.
//!
//! Let a modality have only such schemes and inclusions, and likewise all that it includes, with no scheme that
//! it lacks. Reading each included letter as its own then turns a derivation into a derivation, and each
//! included edge is an edge of its own. So its automaton is that of its logic, with one letter for them all.

use mmlp_runtime::IdMap;
use mmlp_runtime::module::{Body, Letter, Module, Scheme};
use mmlp_runtime::name::Name;

use super::grammar::{Grammar, is_set};

/// Which of T, B, 4 and 5 hold, with those that follow from the others.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Logic([bool; 4]);

impl Logic {
    fn schemes(i: Name) -> [Scheme; 4] {
        [Scheme::T(i), Scheme::B(i, i), Scheme::Four(i, i, i), Scheme::Five(i, i, i)]
    }

    pub fn module(self, modality: Name) -> Module {
        let held = Self::schemes(modality).into_iter().zip(self.0).filter(|scheme| scheme.1);
        Module { schemes: held.map(|scheme| scheme.0).chain([Scheme::D(modality)]).collect() }
    }

    /// Whether its walks go against edges, though no single such step is one. So it is in K5 and K45.
    pub fn must_come_back(self) -> bool {
        let [_, symmetric, _, euclidean] = self.0;
        euclidean && !symmetric
    }

    fn entails(self, other: Self) -> bool {
        self.0.into_iter().zip(other.0).all(|(own, other)| own || !other)
    }

    /// The modality's logic and what it includes directly, if it has no other production.
    fn of(modality: Name, grammar: &Grammar) -> Option<(Self, Vec<Name>)> {
        let own = Self::schemes(modality).map(|scheme| scheme.rule().map(|rule| rule.1));
        let (mut held, mut included) = ([false; 4], Vec::new());
        for body in grammar.bodies(Letter::forward(modality)) {
            match (own.iter().position(|&own| own == Some(body)), body) {
                (Some(position), _) => held[position] = true,
                (None, Body::One(only)) if !only.backward => included.push(only.modality),
                _ => return None,
            }
        }
        let [reflexive, symmetric, transitive, euclidean] = held;
        let symmetric = symmetric || reflexive && euclidean;
        let both = symmetric && (transitive || euclidean);
        Some((Self([reflexive, symmetric, transitive || both, euclidean || both]), included))
    }

    /// The one logic of a component and what each member includes, if these decide its automata. `lower` has the
    /// modalities of earlier components for which they do.
    pub fn of_component(
        component: &[Name],
        grammar: &Grammar,
        lower: &IdMap<Name, Logic>,
    ) -> Option<(Self, Vec<Vec<Name>>)> {
        let members = component.iter().map(|&name| Self::of(name, grammar).filter(|_| !is_set(name)));
        let (logics, included): (Vec<_>, Vec<_>) = members.collect::<Option<_>>()?;
        let logic = logics[0];
        let fits = |name: &Name| {
            component.binary_search(name).is_ok()
                || lower.get(name).is_some_and(|&other| logic.entails(other))
        };
        (logics.iter().all(|&other| other == logic) && included.iter().flatten().all(fits))
            .then_some((logic, included))
    }
}
