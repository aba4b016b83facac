//! Source terms (paper, section 2.1).

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use crate::name::Name;

/// An object variable. Each binder has a variable of its own, so capture cannot happen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct Variable(pub u32);

/// A term in a [`Syntax`](crate::syntax::Syntax). Equal constants, integers and variables have equal ids
/// unless the integer is large; equal compound terms need not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize, Pod, Zeroable)]
#[repr(transparent)]
pub struct TermId(pub(crate) u32);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Term<'a> {
    Variable(Variable),
    Integer(i64),
    /// A constant has no arguments. Lists are made of [`Name::CONS`] and [`Name::NIL`].
    Apply(Name, &'a [TermId]),
}

impl TermId {
    pub(crate) const CONSTANT: u32 = 0;
    /// The payload's low bit tells a small natural number from a position among the large integers.
    pub(crate) const INTEGER: u32 = 1;
    pub(crate) const VARIABLE: u32 = 2;
    pub(crate) const COMPOUND: u32 = 3;

    pub(crate) fn new(tag: u32, payload: u32) -> Self {
        Self(payload << 2 | tag)
    }

    pub(crate) fn tag(self) -> u32 {
        self.0 & 3
    }

    pub(crate) fn payload(self) -> u32 {
        self.0 >> 2
    }

    pub fn constant(name: Name) -> Self {
        Self::new(Self::CONSTANT, name.0)
    }

    pub fn variable(variable: Variable) -> Self {
        Self::new(Self::VARIABLE, variable.0)
    }
}
