//! The built-ins on names and on the standard order of terms.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Library {
    Dif,
    Before,
    NotAfter,
    After,
    NotBefore,
    Compare,
    Sort,
    SortKeepingRepeats,
    AtomLength,
    AtomConcat,
    SubAtom,
    AtomCodes,
    AtomNumber,
}

impl Library {
    const FUNCTORS: [(Library, &str, usize); 13] = [
        (Self::Dif, "dif", 2),
        (Self::Before, "@<", 2),
        (Self::NotAfter, "@=<", 2),
        (Self::After, "@>", 2),
        (Self::NotBefore, "@>=", 2),
        (Self::Compare, "compare", 3),
        (Self::Sort, "sort", 2),
        (Self::SortKeepingRepeats, "msort", 2),
        (Self::AtomLength, "atom_length", 2),
        (Self::AtomConcat, "atom_concat", 3),
        (Self::SubAtom, "sub_atom", 5),
        (Self::AtomCodes, "atom_codes", 2),
        (Self::AtomNumber, "atom_number", 2),
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::FUNCTORS.iter().map(|entry| entry.0)
    }

    pub fn named(text: &str, arity: usize) -> Option<Self> {
        Self::all().find(|library| library.functor() == (text, arity))
    }

    pub fn functor(self) -> (&'static str, usize) {
        let (_, text, arity) = Self::FUNCTORS[self as usize];
        (text, arity)
    }
}
