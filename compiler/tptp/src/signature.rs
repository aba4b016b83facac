//! The sorts, and the type of each symbol.
//!
//! Sorts are checked here and then erased. That changes no verdict, because each sort has an equality
//! predicate of its own: a sorted model gives an unsorted one on the product of its domains.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::fault::{Fault, Span};
use super::tree::{Declaration, Word};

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
    declared: HashMap<&'a str, Symbol<'a>>,
    /// The symbols that the formulas use, in order of appearance.
    pub used: Vec<Symbol<'a>>,
    /// Positions in `used`, by name, arity and whether the symbol is a predicate.
    positions: HashMap<(&'a str, usize, bool), usize>,
}

impl<'a> Signature<'a> {
    pub fn is_sort(&self, name: &str) -> bool {
        name == INDIVIDUAL || self.sorts.contains(name)
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.declared.contains_key(name)
    }

    /// A sort of individuals.
    pub fn sort(&self, word: Word<'a>) -> Result<&'a str, Fault> {
        match word.text {
            "$iType" => Ok(INDIVIDUAL),
            "$int" | "$rat" | "$real" => Err(word.span.unsupported("arithmetic")),
            BOOLEAN | "$oType" => Err(word.span.unsupported("a variable or argument of type `$o`")),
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
        if declaration.is_sort() && declaration.arguments.is_empty() {
            self.sorts.insert(name);
            return Ok(());
        }
        let arguments =
            declaration.arguments.iter().map(|&word| self.sort(word)).collect::<Result<_, _>>()?;
        let result = match declaration.result.text {
            BOOLEAN | "$oType" => BOOLEAN,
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
        span: Span,
    ) -> Result<Symbol<'a>, Fault> {
        if let Some(&position) = self.positions.get(&(name, arity, predicate)) {
            return Ok(self.used[position].clone());
        }
        let symbol = self.declared.get(name).cloned().unwrap_or_else(|| Symbol {
            name,
            arguments: vec![INDIVIDUAL; arity].into(),
            result: if predicate { BOOLEAN } else { INDIVIDUAL },
        });
        let declared = symbol.arguments.len();
        match (symbol.result == BOOLEAN, predicate) {
            _ if declared != arity => {
                return Err(span.invalid(format!("`{name}` is declared with arity {declared}, not {arity}")));
            }
            (true, false) => return Err(span.unsupported("a formula used as a term")),
            (false, true) => {
                return Err(
                    span.invalid(format!("expected a formula, but `{name}` gives `{}`", symbol.result))
                );
            }
            _ => {}
        }
        self.positions.insert((name, arity, predicate), self.used.len());
        self.used.push(symbol.clone());
        Ok(symbol)
    }
}
