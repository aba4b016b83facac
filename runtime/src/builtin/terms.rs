//! How a built-in sees an engine's terms, and what it gives back.

use std::cmp::Ordering;
use std::hash::Hash;

use super::operator::Undefined;
use crate::name::Name;
use crate::syntax::Syntax;

/// The outermost symbol of a term.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Shape {
    /// A variable, or anything else that the engine may yet learn more about.
    Unknown,
    /// A parameter or a rigid variable. It may be any individual, so nothing that depends on it is a fact.
    Arbitrary,
    Integer(i64),
    /// A name and its arity.
    Apply(Name, usize),
}

impl Shape {
    pub const NIL: Shape = Shape::Apply(Name::NIL, 0);
    pub const CONS: Shape = Shape::Apply(Name::CONS, 2);

    /// The standard order of ground terms is this order on their symbols, read from left to right.
    pub fn order(self, other: Self, syntax: &Syntax) -> Ordering {
        match (self, other) {
            _ if self == other => Ordering::Equal,
            (Self::Integer(left), Self::Integer(right)) => left.cmp(&right),
            (Self::Apply(left, arity), Self::Apply(right, other)) => {
                (arity, syntax.text(left)).cmp(&(other, syntax.text(right)))
            }
            _ => matches!(self, Self::Apply(..)).cmp(&matches!(other, Self::Apply(..))),
        }
    }
}

pub trait Terms {
    /// Equal handles mean equal terms. The converse need not hold.
    type Term: Copy + Eq + Hash;

    fn syntax(&self) -> &Syntax;

    fn shape(&self, term: Self::Term) -> Shape;

    fn argument(&self, term: Self::Term, position: usize) -> Self::Term;

    /// True only if no part is unknown or arbitrary. It spares a walk.
    fn is_surely_ground(&self, _term: Self::Term) -> bool {
        false
    }

    /// Called at each step of a walk. False interrupts it.
    fn step(&self) -> bool {
        true
    }
}

/// Why a built-in has no solution, or none yet.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Stuck<T> {
    /// It is no fact, however its unknown parts turn out.
    False,
    /// The same, because arithmetic met this name and arity, which has no value.
    NoValue(Name, usize),
    /// Nothing can be said until one of these parts is known.
    Waiting(Vec<T>),
    Error(Undefined),
    Interrupted,
}

/// A term that a built-in has worked out.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Value<T> {
    Term(T),
    Integer(i64),
    Text(String),
    /// Its items are not lists of this kind.
    List(Vec<Value<T>>),
}

/// One way in which a built-in holds: each of these arguments is to be the value beside it.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Solution<T> {
    pub values: Vec<(T, Value<T>)>,
    /// Where to start for the next solution, if there is one.
    pub next: Option<u64>,
}

pub type Solved<T> = Result<Solution<T>, Stuck<T>>;

impl<T> Solution<T> {
    pub fn only(argument: T, value: Value<T>) -> Solved<T> {
        Ok(Self { values: vec![(argument, value)], next: None })
    }

    pub fn test(holds: bool) -> Solved<T> {
        if holds { Ok(Self { values: Vec::new(), next: None }) } else { Err(Stuck::False) }
    }
}
