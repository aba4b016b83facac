//! The sorts, and the type of each symbol.
//!
//! Sorts are checked here and then erased. That changes no verdict, because each sort has an equality
//! predicate of its own: a sorted model gives an unsorted one on the product of its domains.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use super::fault::{Fault, Span};
use super::lexer::is_distinct_object;
use super::tree::{Declaration, Dialect, Word};

pub const INDIVIDUAL: &str = "$i";
/// The result of a predicate.
pub const BOOLEAN: &str = "$o";

#[derive(Clone, PartialEq, Eq)]
pub struct Symbol<'a> {
    pub name: &'a str,
    pub arguments: Rc<[&'a str]>,
    pub result: &'a str,
}

#[derive(Default)]
pub struct Signature<'a> {
    sorts: HashSet<&'a str>,
    declared: BTreeMap<&'a str, Symbol<'a>>,
    /// In a typed formula, the first use of a symbol with no declaration fixes its type.
    implied: HashMap<&'a str, Symbol<'a>>,
    /// The symbols that the formulas use, in order of appearance.
    pub used: Vec<Symbol<'a>>,
    /// Positions in `used`, by name, arity and whether the symbol is a predicate.
    positions: HashMap<(&'a str, usize, bool), usize>,
}

impl<'a> Signature<'a> {
    pub fn is_sort(&self, name: &str) -> bool {
        name == INDIVIDUAL || self.sorts.contains(name)
    }

    /// Whether the name is known to be that of a predicate.
    pub fn is_predicate(&self, name: &str) -> bool {
        self.declared.get(name).or(self.implied.get(name)).is_some_and(|symbol| symbol.result == BOOLEAN)
    }

    /// The symbols that are declared, and that no formula uses.
    pub fn unused(&self) -> impl Iterator<Item = &Symbol<'a>> {
        self.declared.values().filter(|symbol| {
            !self.positions.contains_key(&(symbol.name, symbol.arguments.len(), symbol.result == BOOLEAN))
        })
    }

    /// A sort of individuals.
    pub fn sort(&self, word: Word<'a>) -> Result<&'a str, Fault> {
        match word.text {
            "$int" | "$rat" | "$real" => Err(word.span.unsupported("arithmetic")),
            BOOLEAN => Err(word.span.unsupported("a variable or argument of type `$o`")),
            "$tType" => Err(word.span.unsupported("polymorphism")),
            name if self.is_sort(name) => Ok(name),
            name if name.starts_with('$') => Err(word.span.unsupported(format!("the type `{name}`"))),
            name => Err(word.span.invalid(format!("`{name}` is not a declared type"))),
        }
    }

    /// Sorts must be declared before symbols.
    pub fn declare(&mut self, declaration: &Declaration<'a>) -> Result<(), Fault> {
        let Word { text: name, span } = declaration.symbol;
        if name.starts_with('$') {
            return Err(span.unsupported(format!("a declaration of `{name}`")));
        }
        let is_constant =
            declaration.arguments.is_empty() && ![BOOLEAN, "$tType"].contains(&declaration.result.text);
        if is_distinct_object(name) && !is_constant {
            return Err(span
                .invalid(format!("`{name}` is a distinct object, so its type must be one of individuals")));
        }
        if declaration.is_sort() && declaration.arguments.is_empty() {
            self.sorts.insert(name);
            return Ok(());
        }
        let arguments =
            declaration.arguments.iter().map(|&word| self.sort(word)).collect::<Result<_, _>>()?;
        let result = match declaration.result.text {
            BOOLEAN => BOOLEAN,
            _ => self.sort(declaration.result)?,
        };
        let symbol = Symbol { name, arguments, result };
        if *self.declared.entry(name).or_insert_with(|| symbol.clone()) != symbol {
            return Err(span.invalid(format!("`{name}` is already declared with another type")));
        }
        Ok(())
    }

    /// The type of a symbol where it is used. One that is not declared is over `$i`.
    pub fn symbol(
        &mut self,
        name: &'a str,
        arity: usize,
        predicate: bool,
        dialect: Dialect,
        span: Span,
    ) -> Result<Symbol<'a>, Fault> {
        let default = || Symbol {
            name,
            arguments: vec![INDIVIDUAL; arity].into(),
            result: if predicate { BOOLEAN } else { INDIVIDUAL },
        };
        let symbol = match self.declared.get(name) {
            Some(declared) => declared.check_declared(arity, predicate, dialect, span)?,
            None if dialect.is_typed() => {
                self.implied.entry(name).or_insert_with(default).check_implied(arity, predicate, span)?
            }
            None => match self.positions.get(&(name, arity, predicate)) {
                Some(&position) => self.used[position].clone(),
                None => default(),
            },
        };
        self.positions.entry((name, arity, predicate)).or_insert_with(|| {
            self.used.push(symbol.clone());
            self.used.len() - 1
        });
        Ok(symbol)
    }
}

impl Symbol<'_> {
    fn check_declared(
        &self,
        arity: usize,
        predicate: bool,
        dialect: Dialect,
        span: Span,
    ) -> Result<Self, Fault> {
        let (name, declared) = (self.name, self.arguments.len());
        match (self.result == BOOLEAN, predicate) {
            _ if arity < declared && dialect == Dialect::Thf => {
                Err(span.unsupported(format!("`{name}` without all its arguments")))
            }
            _ if arity != declared => {
                Err(span.invalid(format!("`{name}` is declared with arity {declared}, not {arity}")))
            }
            (true, false) => Err(span.unsupported("a formula used as a term")),
            (false, true) => {
                Err(span.invalid(format!("expected a formula, but `{name}` gives `{}`", self.result)))
            }
            _ => Ok(self.clone()),
        }
    }

    fn check_implied(&self, arity: usize, predicate: bool, span: Span) -> Result<Self, Fault> {
        let message = match (self.result == BOOLEAN, predicate) {
            _ if arity != self.arguments.len() => format!("with arity {}, not {arity}", self.arguments.len()),
            (true, false) => "as a predicate, not as a term".into(),
            (false, true) => "as a term, not as a predicate".into(),
            _ => return Ok(self.clone()),
        };
        let help = "a symbol has one type, and with no declaration its first use fixes that type";
        Err(span.remark(format!("`{}` was first used {message}", self.name), Some(help)).into())
    }
}
