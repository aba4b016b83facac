//! The bytecode. Jumps go forward only, and stay inside their procedure.

use serde::{Deserialize, Serialize};

use crate::builtin::{Builtin, Library, Operator};
use crate::clause::{Goal, PatternId, Symbol};
use crate::name::Name;
use crate::term::TermId;

/// On entry to a procedure, register 0 holds the world and the next ones hold the arguments.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct Register(pub u32);

impl Register {
    pub const WORLD: Register = Register(0);
    pub const COUNT: u32 = 60_000;
    /// How many registers beyond the arguments keep their values across a jump.
    pub const KEPT_BY_JUMPS: u32 = 128;
}

/// A position in the procedure's code.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct Label(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub enum Input {
    Register(Register),
    /// A ground pattern.
    Constant(PatternId),
    /// A ground term of the source.
    Term(TermId),
}

/// One argument of a structure. All the values are read before any first occurrence is written.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Slot {
    Value(Input),
    /// A first occurrence: the register takes the argument, or a new variable.
    Fresh(Register),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Key {
    Root,
    Integer(i64),
    /// A symbol and its arity.
    Functor(Symbol, u16),
}

/// How a [`Branch`](Instruction::Branch) tells its three outcomes.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Test {
    /// Both sides are integers, and the left is less, equal or greater.
    Order,
    /// The sides differ and are ground, with no parameter; they are identical; or they do not unify.
    Identity,
    /// Both sides are ground, with no parameter, and as its two arguments they make the built-in fail, or hold.
    /// There is no third outcome.
    Library(Library),
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Instruction {
    /// Unifies the register with a structure.
    Match {
        register: Register,
        symbol: Symbol,
        slots: Vec<Slot>,
    },
    Build {
        target: Register,
        symbol: Symbol,
        slots: Vec<Slot>,
    },
    Unify(Input, Input),
    NewVariable(Register),
    /// Loads the answer variable of this number.
    Answer(Register, u32),
    /// Gives an integer if it can, and else the expression as a term. A unary operator ignores `right`.
    Arithmetic {
        operator: Operator,
        target: Register,
        left: Input,
        right: Input,
    },
    /// Gives the expression's value, or a variable that will have it.
    Evaluate(Register, Input),
    /// Asks a built-in, or leaves it waiting for its arguments.
    Ask(Builtin, Input, Input),
    /// The certificate query. It waits while an end is open.
    Certify {
        modality: Name,
        source: Input,
        target: Input,
    },
    /// Obliges the proof to show that `target` exists, given that `source` does.
    Exists {
        modality: Name,
        source: Input,
        target: Input,
    },
    /// Fails at once if this query can never prove the goal.
    Require(Goal),
    /// Adds a term to the evidence.
    Trace(Input),
    /// The world comes first among the arguments. Afterwards the only registers with values are those that
    /// `saved` carries over, each from the first of its pair to the second.
    Call {
        goal: Goal,
        arguments: Vec<Input>,
        saved: Vec<(Register, Register)>,
    },
    /// A last call.
    Execute {
        goal: Goal,
        arguments: Vec<Input>,
    },
    /// Proves the goal from the procedure's table of ground facts.
    Rows,
    Proceed,
    Fail,
    /// Goes to the first label, and on backtracking to the others, which keep only the arguments.
    Try(Vec<Label>),
    /// The cases are sorted by key.
    Switch {
        register: Register,
        cases: Vec<(Key, Label)>,
        other: Label,
        unbound: Label,
    },
    /// Goes by the test's outcome, or to the fourth label if it cannot tell at a glance.
    Branch {
        test: Test,
        left: Input,
        right: Input,
        targets: [Label; 4],
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Usage {
    Read,
    Write,
}

/// A place where an instruction names a register or a constant.
pub enum Operand<'a> {
    Register(&'a mut Register, Usage),
    Constant(PatternId),
    Term(TermId),
}

impl Input {
    fn operand(&mut self) -> Operand<'_> {
        match self {
            Self::Register(register) => Operand::Register(register, Usage::Read),
            Self::Constant(pattern) => Operand::Constant(*pattern),
            Self::Term(term) => Operand::Term(*term),
        }
    }
}

fn visit_slots(slots: &mut [Slot], mut visit: impl FnMut(Operand)) {
    for slot in &mut *slots {
        if let Slot::Value(input) = slot {
            visit(input.operand());
        }
    }
    for slot in slots {
        if let Slot::Fresh(register) = slot {
            visit(Operand::Register(register, Usage::Write));
        }
    }
}

impl Instruction {
    /// Visits the operands in the order in which the machine uses them, apart from a call's `saved`.
    pub fn visit_operands(&mut self, mut visit: impl FnMut(Operand)) {
        match self {
            Self::Match { register, slots, .. } => {
                visit(Operand::Register(register, Usage::Read));
                visit_slots(slots, &mut visit);
            }
            Self::Build { target, slots, .. } => {
                visit_slots(slots, &mut visit);
                visit(Operand::Register(target, Usage::Write));
            }
            Self::Unify(left, right)
            | Self::Ask(_, left, right)
            | Self::Certify { source: left, target: right, .. }
            | Self::Exists { source: left, target: right, .. }
            | Self::Branch { left, right, .. } => [left, right].into_iter().for_each(|i| visit(i.operand())),
            Self::NewVariable(target) | Self::Answer(target, _) => {
                visit(Operand::Register(target, Usage::Write))
            }
            Self::Arithmetic { target, left, right, .. } => {
                [left.operand(), right.operand(), Operand::Register(target, Usage::Write)]
                    .into_iter()
                    .for_each(visit)
            }
            Self::Evaluate(target, source) => {
                [source.operand(), Operand::Register(target, Usage::Write)].into_iter().for_each(visit)
            }
            Self::Trace(input) => visit(input.operand()),
            Self::Call { arguments, .. } | Self::Execute { arguments, .. } => {
                arguments.iter_mut().for_each(|argument| visit(argument.operand()))
            }
            Self::Switch { register, .. } => visit(Operand::Register(register, Usage::Read)),
            Self::Require(_) | Self::Rows | Self::Proceed | Self::Fail | Self::Try(_) => {}
        }
    }

    pub fn labels_mut(&mut self) -> Vec<&mut Label> {
        match self {
            Self::Try(labels) => labels.iter_mut().collect(),
            Self::Branch { targets, .. } => targets.iter_mut().collect(),
            Self::Switch { cases, other, unbound, .. } => {
                cases.iter_mut().map(|case| &mut case.1).chain([other, unbound]).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn falls_through(&self) -> bool {
        use Instruction::{Branch, Execute, Fail, Proceed, Rows, Switch, Try};
        !matches!(self, Execute { .. } | Rows | Proceed | Fail | Try(_) | Switch { .. } | Branch { .. })
    }

    pub fn callee(&self) -> Option<Goal> {
        match self {
            Self::Call { goal, .. } | Self::Execute { goal, .. } => Some(*goal),
            _ => None,
        }
    }
}
