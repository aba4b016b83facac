//! The module's closed grammar, arranged for finding derivations.

use std::collections::BTreeSet;

use mmlp_runtime::IdMap;
use mmlp_runtime::module::{Letter, Module, Scheme};
use mmlp_runtime::name::Name;

#[derive(Clone, Copy)]
pub struct Rule {
    pub scheme: Scheme,
    pub converse: bool,
    pub body: [Option<Letter>; 2],
}

#[derive(Default)]
pub struct Grammar {
    rules: IdMap<Letter, Vec<Rule>>,
    /// Why every world has a successor along a modality: D, or a production over earlier ones.
    pub serial: IdMap<Name, Scheme>,
}

impl Rule {
    /// The rule with a forward head.
    pub fn of(scheme: Scheme) -> Self {
        let body = scheme.production().map(|production| production.body).unwrap_or_default();
        Self { scheme, converse: false, body: [body.first().copied(), body.get(1).copied()] }
    }

    fn converse(self) -> Self {
        let [first, second] = self.body.map(|letter| letter.map(Letter::converse));
        Self { converse: true, body: if second.is_some() { [second, first] } else { [first, None] }, ..self }
    }
}

impl Grammar {
    pub fn new(module: &Module) -> Self {
        let (mut grammar, all) = (Self::default(), Name::EVERYWHERE);
        let mut schemes: Vec<_> = module.schemes.iter().copied().collect();
        // `*` takes forward steps directly, so it needs an inclusion only to walk backwards.
        if schemes.iter().any(|scheme| matches!(scheme, Scheme::B(..) | Scheme::Five(..))) {
            let heads: BTreeSet<_> =
                module.productions().map(|production| production.head.modality).collect();
            schemes.extend(heads.into_iter().map(|head| Scheme::I(all, head)));
        }
        schemes.extend([Scheme::T(all), Scheme::Four(all, all, all)]);
        for &scheme in &schemes {
            if let Some(production) = scheme.production() {
                let rule = Rule::of(scheme);
                grammar.rules.entry(production.head).or_default().push(rule);
                grammar.rules.entry(production.head.converse()).or_default().push(rule.converse());
            }
        }
        grammar.find_serial(&schemes);
        grammar
    }

    fn find_serial(&mut self, schemes: &[Scheme]) {
        let (mut pending, mut users) = (Vec::new(), IdMap::<Name, Vec<Scheme>>::default());
        for &scheme in schemes {
            match scheme {
                Scheme::D(i) | Scheme::T(i) if !matches!(self.serial.get(&i), Some(Scheme::D(_))) => {
                    self.serial.insert(i, scheme);
                    pending.push(i);
                }
                Scheme::I(_, j) => users.entry(j).or_default().push(scheme),
                Scheme::Four(_, j, k) => {
                    [j, k].into_iter().for_each(|part| users.entry(part).or_default().push(scheme))
                }
                _ => {}
            }
        }
        while let Some(modality) = pending.pop() {
            for scheme in users.remove(&modality).unwrap_or_default() {
                let indices = scheme.indices();
                if indices[1..].iter().all(|part| self.serial.contains_key(part))
                    && !self.serial.contains_key(&indices[0])
                {
                    self.serial.insert(indices[0], scheme);
                    pending.push(indices[0]);
                }
            }
        }
    }

    pub fn rules(&self, head: Letter) -> &[Rule] {
        self.rules.get(&head).map_or(&[], Vec::as_slice)
    }

    /// Whether the d rule makes children along this modality.
    pub fn has_d(&self, modality: Name) -> bool {
        matches!(self.serial.get(&modality), Some(Scheme::D(_)))
    }
}
