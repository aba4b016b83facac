//! A finite Kripke model in which the program holds at the root world and the query fails there.
//!
//! Worlds and individuals are numbers from 0. World 0 is the root.
//!
//! Built-ins have no tables. They are only ever asked, so the model has to work with each of them true
//! wherever it might be a fact. An individual is *exact* if it is no default and is the value of just one
//! entry or integer, whose arguments are exact: then one ground term alone denotes it. It is *nameless* if
//! no ground term denotes it. A term is *known* if its variables stand for exact individuals.
//! - `S = T` is false if the two denote different individuals, or are known and differ.
//! - Every other built-in is false if one of its variables stands for a nameless individual.
//! - `S \= T` is false if both are known and the same.
//! - Arithmetic is false if a known side has no value, or if both are known and it is no fact.
//!
//! In all other cases a built-in is true. A model that works with them true more often works too.

use mmlp_runtime::name::Name;

#[derive(Clone, Default, Debug)]
pub struct Countermodel {
    pub worlds: u32,
    /// The relations are the Horn closure of these under the module, `*` included. Each world must have
    /// a successor there for each `D`.
    pub edges: Vec<Edge>,
    /// At least one.
    pub individuals: u32,
    /// What every integer and function symbol that is not listed denotes.
    pub other: u32,
    pub integers: Vec<(i64, u32)>,
    pub functions: Vec<Function>,
    /// The true atoms. All others are false.
    pub facts: Vec<Fact>,
    /// The values of the query's rigid variables, in order. The query must fail for every value of its
    /// answer variables.
    pub rigid: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Edge {
    pub modality: Name,
    pub from: u32,
    pub to: u32,
}

/// A constant has one entry, without arguments.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub arity: u32,
    pub entries: Vec<(Box<[u32]>, u32)>,
    /// The value wherever no entry applies. `None` means [`Countermodel::other`].
    pub default: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub predicate: Name,
    pub arguments: Box<[u32]>,
    /// Where it holds.
    pub worlds: Vec<u32>,
}
