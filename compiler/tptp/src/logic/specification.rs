//! Reads a logic specification: TPTP's, in its current or an older spelling, or QMLTP's `set_logic`.

use std::collections::{BTreeMap, BTreeSet};

use super::interaction::{self, Interaction};
use super::values::{Designation, Domains, Reach};
use crate::fault::{Fault, Span};
use crate::system::System;
use crate::tree::{Connective, Node, Operator, Tree, UNINDEXED};

const MODAL_LOGICS: [&str; 5] =
    ["$modal", "$alethic_modal", "$deontic_modal", "$epistemic_modal", "$doxastic_modal"];

/// A value for everything, and other values for things that are named.
pub struct Property<'a, T> {
    pub default: Option<T>,
    pub exceptions: BTreeMap<&'a str, (T, Span)>,
}

impl<T> Default for Property<'_, T> {
    fn default() -> Self {
        Self { default: None, exceptions: BTreeMap::new() }
    }
}

/// Where a value was written makes no difference.
impl<T: PartialEq> PartialEq for Property<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        let mut pairs = self.exceptions.iter().zip(&other.exceptions);
        self.default == other.default
            && self.exceptions.len() == other.exceptions.len()
            && pairs.all(|(own, other)| own.0 == other.0 && own.1.0 == other.1.0)
    }
}

impl<'a, T: Copy> Property<'a, T> {
    /// The value for a symbol, or else for its sort.
    pub fn of_symbol(&self, symbol: &str, sort: &str) -> Option<T> {
        self.exceptions.get(symbol).map(|exception| exception.0).or(self.of(sort))
    }

    pub fn values(&self) -> impl Iterator<Item = T> {
        self.default.into_iter().chain(self.exceptions.values().map(|exception| exception.0))
    }

    /// The names that have a value of their own.
    pub fn names(&self) -> impl Iterator<Item = (&'a str, Span)> {
        self.exceptions.iter().map(|(&name, exception)| (name, exception.1))
    }

    pub fn of(&self, name: &str) -> Option<T> {
        self.exceptions.get(name).map(|exception| exception.0).or(self.default)
    }

    pub fn is_given(&self) -> bool {
        self.default.is_some() || !self.exceptions.is_empty()
    }

    /// `value`, or `[value, name == value, ...]`. A value may itself be a list.
    fn read(&mut self, entries: &[Tree<'a>], value: fn(&[Tree]) -> Result<T, Fault>) -> Result<(), Fault> {
        let mut general = Vec::new();
        for element in entries {
            let Node::Join(Connective::Assign, [key, special]) = element.node else {
                general.extend(elements(element));
                continue;
            };
            let name = match key.node {
                Node::Apply(name, []) => name,
                Node::Modal(operator, None) => operator.index.unwrap_or(UNINDEXED),
                _ => return Err(key.span.invalid("expected a name or a modal operator")),
            };
            if self.exceptions.insert(name, (value(elements(special))?, key.span)).is_some() {
                return Err(key.span.invalid("this is specified twice"));
            }
        }
        if !general.is_empty() && self.default.replace(value(&general)?).is_some() {
            return Err(entries[0].span.invalid("this is specified twice"));
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Specification<'a> {
    /// Absent unless the problem has a specification.
    pub span: Option<Span>,
    pub systems: Property<'a, System>,
    /// By sort.
    pub domains: Property<'a, Domains>,
    /// By symbol or sort.
    pub terms: Property<'a, Reach>,
    /// By formula.
    pub consequence: Property<'a, Reach>,
    /// By symbol or sort.
    pub designation: Property<'a, Designation>,
    pub interactions: BTreeSet<Interaction<'a>>,
    /// The operators that are given a system of their own.
    pub operators: Vec<Operator<'a>>,
}

impl PartialEq for Specification<'_> {
    fn eq(&self, other: &Self) -> bool {
        (&self.systems, &self.interactions, &self.domains)
            == (&other.systems, &other.interactions, &other.domains)
            && (&self.terms, &self.designation) == (&other.terms, &other.designation)
            && self.consequence == other.consequence
    }
}

impl<'a> Specification<'a> {
    pub fn read(tree: &Tree<'a>) -> Result<Self, Fault> {
        let mut specification = Self { span: Some(tree.span), ..Self::default() };
        match tree.node {
            Node::Apply("modal", [Tree { node: Node::List([domains, designation, terms]), .. }, systems]) => {
                specification.domains.read(elements(domains), read_domains)?;
                specification.designation.read(elements(designation), read_designation)?;
                specification.terms.read(elements(terms), read_reach)?;
                specification.systems.read(elements(systems), read_system)?;
            }
            Node::Join(Connective::Assign, [Tree { node: Node::Apply(logic, []), .. }, properties]) => {
                if !MODAL_LOGICS.contains(logic) {
                    return Err(tree.span.unsupported(format!("the logic `{logic}`")));
                }
                elements(properties).iter().try_for_each(|property| specification.property(property))?
            }
            Node::Apply(logic, []) if !MODAL_LOGICS.contains(&logic) => {
                return Err(tree.span.unsupported(format!("the logic `{logic}`")));
            }
            _ => {
                let forms = "`$modal == [...]`, or `modal([DOMAINS, rigid, local], [(INDEX, SYSTEM), ...])`";
                return Err(tree.span.invalid(format!("expected {forms}")));
            }
        }
        Ok(specification)
    }

    fn property(&mut self, tree: &Tree<'a>) -> Result<(), Fault> {
        let Node::Join(Connective::Assign, [Tree { node: Node::Apply(name, []), .. }, value]) = tree.node
        else {
            return Err(tree.span.invalid("expected a property, such as `$domains == $constant`"));
        };
        match *name {
            "$modalities" => self.modalities(elements(value)),
            "$domains" | "$quantification" => self.domains.read(elements(value), read_domains),
            "$designation" | "$constants" => self.designation.read(elements(value), read_designation),
            "$terms" => self.terms.read(elements(value), read_reach),
            "$consequence" => self.consequence.read(elements(value), read_reach),
            _ => Err(tree.span.unsupported(format!("the property `{name}`"))),
        }
    }

    /// Axioms that are written as formulas may stand among the systems.
    fn modalities(&mut self, entries: &[Tree<'a>]) -> Result<(), Fault> {
        let mut named = Vec::new();
        for entry in entries.iter().flat_map(elements) {
            match entry.node {
                Node::Apply(..) => named.push(*entry),
                Node::Join(Connective::Assign, sides) => {
                    if let Node::Modal(operator, None) = sides[0].node {
                        self.operators.push(*operator);
                    }
                    named.push(*entry);
                }
                _ => self.interactions.extend(interaction::read(entry)?),
            }
        }
        self.systems.read(&named, read_system)
    }
}

fn elements<'t, 'a>(tree: &'t Tree<'a>) -> &'t [Tree<'a>] {
    match tree.node {
        Node::List(elements @ [_, ..]) => elements,
        _ => std::slice::from_ref(tree),
    }
}

/// The one word of a value, without its `$`.
fn word<'a>(value: &[Tree<'a>]) -> Result<&'a str, Fault> {
    match value {
        [Tree { node: Node::Apply(word, []), .. }] => Ok(word.trim_start_matches('$')),
        _ => Err(value[0].span.invalid("expected one word")),
    }
}

fn read_domains(value: &[Tree]) -> Result<Domains, Fault> {
    Domains::named(word(value)?).ok_or_else(|| value[0].span.invalid(format!("expected {}", Domains::NAMES)))
}

fn read_designation(value: &[Tree]) -> Result<Designation, Fault> {
    match word(value)? {
        "rigid" => Ok(Designation::Rigid),
        "flexible" | "nonrigid" | "non_rigid" => Ok(Designation::Flexible),
        _ => Err(value[0].span.invalid("expected `rigid` or `flexible`")),
    }
}

fn read_reach(value: &[Tree]) -> Result<Reach, Fault> {
    Reach::named(word(value)?).ok_or_else(|| value[0].span.invalid("expected `local` or `global`"))
}

fn read_system(value: &[Tree]) -> Result<System, Fault> {
    value.iter().try_fold(System::K, |all, part| {
        let Node::Apply(name, []) = part.node else {
            return Err(part.span.unsupported("a formula among the axioms of one operator"));
        };
        let system = match name.strip_prefix("$modal_axiom_") {
            Some(axiom) => System::axiom(axiom),
            None => System::named(name.trim_start_matches("$modal_system_")),
        };
        system.map(|system| all.with(system)).ok_or_else(|| part.span.unsupported(format!("`{name}`")))
    })
}
