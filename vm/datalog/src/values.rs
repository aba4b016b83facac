//! Ground terms, numbered densely so that equal terms have equal numbers.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use mmlp_runtime::builtin::{Shape, Terms};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::{IdHasher, deep, spread};

pub type Value = u32;

#[derive(Clone, Copy)]
enum Node {
    Integer(i64),
    Apply { name: Name, arity: u32, start: u32 },
}

pub struct Values<'a> {
    syntax: &'a Syntax,
    nodes: Vec<Node>,
    arguments: Vec<Value>,
    /// With its hash, so that growing reads no node.
    index: HashTable<(Value, u32)>,
}

fn hash(key: impl std::hash::Hash) -> u32 {
    (IdHasher::default().hash_one(key) >> 32) as u32
}

impl<'a> Values<'a> {
    pub fn new(syntax: &'a Syntax) -> Self {
        Self { syntax, nodes: Vec::new(), arguments: Vec::new(), index: HashTable::new() }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>() + 4 * self.arguments.capacity() + 11 * self.index.capacity()
    }

    fn find(&self, hash: u32, is_same: impl Fn(Value) -> bool) -> Option<Value> {
        self.index.find(spread(hash), |&(value, other)| other == hash && is_same(value)).map(|entry| entry.0)
    }

    fn push(&mut self, hash: u32, node: Node) -> Value {
        let value = self.nodes.len() as Value;
        self.nodes.push(node);
        self.index.insert_unique(spread(hash), (value, hash), |entry| spread(entry.1));
        value
    }

    pub fn integer(&mut self, number: i64) -> Value {
        let hash = hash(number);
        let known = self.find(hash, |value| self.shape(value) == Shape::Integer(number));
        known.unwrap_or_else(|| self.push(hash, Node::Integer(number)))
    }

    pub fn apply(&mut self, name: Name, arguments: &[Value]) -> Value {
        let hash = hash((arguments, name));
        let is_same = |value| self.parts(value, name).is_some_and(|parts| parts.iter().eq(arguments));
        self.find(hash, is_same).unwrap_or_else(|| {
            let (arity, start) = (arguments.len() as u32, self.arguments.len() as u32);
            self.arguments.extend(arguments);
            self.push(hash, Node::Apply { name, arity, start })
        })
    }

    /// The term is ground.
    pub fn term(&mut self, id: TermId) -> Value {
        match self.syntax.term(id) {
            Term::Integer(number) => self.integer(number),
            Term::Apply(name, []) => self.apply(name, &[]),
            Term::Apply(name, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|&id| deep(|| self.term(id))).collect();
                self.apply(name, &arguments)
            }
            Term::Variable(_) => self.apply(Name::NIL, &[]),
        }
    }

    #[inline]
    pub fn arguments(&self, value: Value) -> &[Value] {
        match self.nodes[value as usize] {
            Node::Apply { arity, start, .. } => &self.arguments[start as usize..][..arity as usize],
            Node::Integer(_) => &[],
        }
    }

    /// Its arguments, if it has this name.
    #[inline]
    pub fn parts(&self, value: Value, name: Name) -> Option<&[Value]> {
        matches!(self.shape(value), Shape::Apply(own, _) if own == name).then(|| self.arguments(value))
    }
}

impl Terms for Values<'_> {
    type Term = Value;

    fn syntax(&self) -> &Syntax {
        self.syntax
    }

    #[inline]
    fn shape(&self, value: Value) -> Shape {
        match self.nodes[value as usize] {
            Node::Integer(number) => Shape::Integer(number),
            Node::Apply { name, arity, .. } => Shape::Apply(name, arity as usize),
        }
    }

    fn argument(&self, value: Value, position: usize) -> Value {
        self.arguments(value)[position]
    }

    fn is_surely_ground(&self, _: Value) -> bool {
        true
    }
}
