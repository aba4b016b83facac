//! The predicates that have a built-in meaning unless the program defines them.
//!
//! That is known only at the end of the text. So a reading assumes the built-in meaning, notes what is
//! stated, and is done again if a predicate turns out to be both.

use std::collections::BTreeSet;

use mmlp_runtime::builtin::{Builtin, Library};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Meaning {
    Builtin(Builtin),
    Call,
    Map,
    Fold,
    Filter {
        keep: bool,
    },
    /// The parser reads these, since one of their arguments is a formula.
    Form,
}

impl Meaning {
    #[inline]
    pub fn of(name: &str, arity: usize) -> Option<Self> {
        Some(match (name, arity) {
            ("call", 1..) => Self::Call,
            ("maplist", 2..=7) => Self::Map,
            ("foldl", 4..=6) => Self::Fold,
            ("include" | "exclude", 3) => Self::Filter { keep: name == "include" },
            ("findall" | "aggregate_all", 3) | ("phrase", 2 | 3) => Self::Form,
            (_, 2) if let Some(builtin) = infix_builtin(name) => Self::Builtin(builtin),
            _ => Self::Builtin(Builtin::Library(Library::named(name, arity)?)),
        })
    }
}

/// The built-in that is written as this operator.
#[inline]
pub fn infix_builtin(symbol: &str) -> Option<Builtin> {
    match symbol.as_bytes().first()? {
        b'@' => Library::named(symbol, 2).map(Builtin::Library),
        b'=' | b'\\' | b'<' | b'>' | b'i' => {
            Builtin::ALL.into_iter().find(|builtin| builtin.symbol() == symbol)
        }
        _ => None,
    }
}

/// Predicates by name and arity.
type Predicates = BTreeSet<(String, usize)>;

#[derive(Default)]
pub struct Claims {
    /// Those that an earlier reading found the program to define.
    own: Predicates,
    stated: Predicates,
    /// Those that this reading gave their built-in meaning.
    assumed: Predicates,
}

impl Claims {
    pub fn is_own(&self, name: &str, arity: usize) -> bool {
        !self.own.is_empty() && self.own.contains(&(name.into(), arity))
    }

    pub fn state(&mut self, name: &str, arity: usize) {
        if Meaning::of(name, arity).is_some() {
            self.stated.insert((name.into(), arity));
        }
    }

    pub fn assume(&mut self, name: &str, arity: usize) {
        self.assumed.insert((name.into(), arity));
    }

    /// Whether the errors so far may go away on a second reading.
    pub fn is_tentative(&self) -> bool {
        !self.assumed.is_empty()
    }

    /// What to read with again, if this reading assumed wrongly.
    pub fn revised(&self, defined_elsewhere: impl Fn(&str, usize) -> bool) -> Option<Self> {
        let is_wrong = |key: &&(String, usize)| self.stated.contains(key) || defined_elsewhere(&key.0, key.1);
        let mut wrong = self.assumed.difference(&self.own).filter(is_wrong).peekable();
        wrong.peek()?;
        Some(Self { own: wrong.chain(&self.own).chain(&self.stated).cloned().collect(), ..Self::default() })
    }
}
