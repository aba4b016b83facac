//! Flat rules. Every argument is a slot, which is a variable or holds a constant.

use mmlp_runtime::builtin::{Library, Operator};
use mmlp_runtime::name::Name;

use crate::values::Value;

pub type RelationId = usize;
pub type Slot = usize;

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Atom {
    pub relation: RelationId,
    pub arguments: Vec<Slot>,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Expression {
    Slot(Slot),
    Apply(Operator, Vec<Expression>),
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Item {
    Holds(Atom),
    /// Whether a lower stratum has the row must be as the flag says.
    Asks(Atom, bool),
    Same(Slot, Slot),
    Different(Slot, Slot),
    Compound {
        whole: Slot,
        name: Name,
        parts: Vec<Slot>,
    },
    Is(Slot, Expression),
    /// Whether it holds when the left side is less, equal and greater.
    Compare([bool; 3], Expression, Expression),
    /// The slot lists the arguments. It only tests them.
    Library(Library, Slot),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Atom,
    /// In the order written.
    pub body: Vec<Item>,
    /// One for each slot.
    pub constants: Vec<Option<Value>>,
    /// Whether it is the rule for one case of a disjunction.
    pub is_doubtful: bool,
}

#[derive(Clone, Default, Debug)]
pub struct Definition {
    pub rules: Vec<Rule>,
    /// About how many rows it will be given.
    pub size: usize,
    /// Whether its rules, or those below, make new terms. Then it may be finite only for the calls as written.
    pub computes: bool,
    /// Whether it does so recursively, so that even those calls may have no end.
    pub is_endless: bool,
}

impl Expression {
    fn add_slots(&self, slots: &mut Vec<Slot>) {
        match self {
            Self::Slot(slot) => slots.push(*slot),
            Self::Apply(_, operands) => operands.iter().for_each(|operand| operand.add_slots(slots)),
        }
    }
}

impl Item {
    pub(crate) fn atom(&self) -> Option<&Atom> {
        match self {
            Self::Holds(atom) | Self::Asks(atom, _) => Some(atom),
            _ => None,
        }
    }

    /// All are bound once the item has run. One that it may have worked out comes first.
    pub(crate) fn slots(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        match self {
            Self::Holds(atom) | Self::Asks(atom, _) => slots.extend(&atom.arguments),
            Self::Same(left, right) | Self::Different(left, right) => slots.extend([left, right]),
            Self::Compound { whole, parts, .. } => slots.extend([whole].into_iter().chain(parts)),
            Self::Is(result, expression) => {
                slots.push(*result);
                expression.add_slots(&mut slots);
            }
            Self::Compare(_, left, right) => [left, right].iter().for_each(|side| side.add_slots(&mut slots)),
            Self::Library(_, arguments) => slots.push(*arguments),
        }
        slots
    }
}

impl Rule {
    /// By slot, whether it is bound before any goal has run.
    pub(crate) fn given(&self) -> Vec<bool> {
        self.constants.iter().map(Option::is_some).collect()
    }
}
