//! Clauses over labelled worlds: what formulas are compiled through.
//!
//! A clause is a disjunction that a focus can be entered at. A world is a term: the root, or the child
//! of a world along a modality under a name. A parameter is named by the instance that makes it.

use serde::{Deserialize, Serialize};

use crate::builtin::QuestionId;
use crate::formula::{Builtin, FormulaId};
use crate::modality::ANY;
use crate::name::Name;
use crate::term::{TermId, Variable};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct PatternId(pub u32);

impl PatternId {
    pub const ROOT: PatternId = PatternId(0);
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Symbol {
    Function(Name),
    /// The witness, or the name of the child, that this generator makes.
    Parameter(FormulaId),
    /// A world. Its arguments are its parent and its name. Along [`ANY`] the second is `[Label|Name]`.
    Child(Name),
    /// For evidence. Its arguments are the world, the choice, and the values of the free variables.
    Instance {
        formula: FormulaId,
        universal: bool,
    },
    /// For evidence: the use of a program formula.
    Statement(u32),
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Pattern {
    Root,
    /// Each such pattern is a variable of its own.
    Variable,
    /// A source term without variables.
    Ground(TermId),
    /// Arguments come before the pattern that holds them.
    Apply {
        symbol: Symbol,
        arguments: Box<[PatternId]>,
        ground: bool,
    },
    /// The query's answer variable of this number. All copies of the query share it.
    Answer(u32),
    Rigid(Variable),
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Patterns(pub(crate) Vec<Pattern>);

impl Default for Patterns {
    fn default() -> Self {
        Self(vec![Pattern::Root])
    }
}

impl std::ops::Index<PatternId> for Patterns {
    type Output = Pattern;

    fn index(&self, id: PatternId) -> &Pattern {
        &self.0[id.0 as usize]
    }
}

impl Patterns {
    /// The id that the next pattern will have.
    pub fn next(&self) -> PatternId {
        PatternId(self.0.len() as u32)
    }

    pub fn add(&mut self, pattern: Pattern) -> PatternId {
        self.0.push(pattern);
        PatternId(self.0.len() as u32 - 1)
    }

    pub fn apply(&mut self, symbol: Symbol, arguments: impl Into<Box<[PatternId]>>) -> PatternId {
        let arguments = arguments.into();
        let ground = arguments.iter().all(|&argument| self.is_ground(argument));
        self.add(Pattern::Apply { symbol, arguments, ground })
    }

    pub fn is_ground(&self, id: PatternId) -> bool {
        !matches!(self[id], Pattern::Variable | Pattern::Answer(_) | Pattern::Apply { ground: false, .. })
    }

    pub fn parent_world(&self, world: PatternId) -> Option<PatternId> {
        match &self[world] {
            Pattern::Apply { symbol: Symbol::Child(_), arguments, .. } => Some(arguments[0]),
            _ => None,
        }
    }

    /// The labels written on the way up from a world.
    fn labels(&self, world: PatternId) -> impl Iterator<Item = PatternId> + '_ {
        let open = std::iter::successors(Some(world), |&world| self.parent_world(world));
        open.take_while(|&world| !self.is_ground(world)).filter_map(|world| {
            let Pattern::Apply { symbol: Symbol::Child(ANY), arguments, .. } = &self[world] else {
                return None;
            };
            let Pattern::Apply { arguments, .. } = &self[arguments[1]] else { return None };
            arguments.first().copied()
        })
    }

    /// The variables in `roots`, in rising order.
    pub fn variables(&self, roots: impl IntoIterator<Item = PatternId>) -> Vec<PatternId> {
        let (mut pending, mut found): (Vec<_>, _) = (roots.into_iter().collect(), Vec::new());
        let mut seen = crate::IdSet::default();
        while let Some(id) = pending.pop() {
            match &self[id] {
                Pattern::Variable => found.push(id),
                Pattern::Apply { arguments, ground: false, .. } if seen.insert(id) => {
                    pending.extend(arguments)
                }
                _ => {}
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + '_ {
        self.0.iter().filter_map(|pattern| match pattern {
            Pattern::Apply { symbol, .. } => Some(*symbol),
            _ => None,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Predicate {
    /// Its clauses are those with no positive literal. Every refutation uses one.
    Start,
    Named(Name),
    /// Stands for a subformula, so that the formula is not multiplied out.
    Defined {
        number: u32,
        in_query: bool,
    },
    /// The child of this name exists along this modality. Serial modalities have no need of it. Along [`ANY`]
    /// the argument is the child itself.
    Child(Name),
    /// Holds of the answers to this question's goal.
    Question(QuestionId),
    /// Stands for one case of a disjunction. It has no clauses: the machine assumes it.
    Case,
}

/// What a procedure proves: that a predicate holds at a world, or that it fails there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct Goal {
    pub predicate: Predicate,
    pub arity: u16,
    pub positive: bool,
}

impl Goal {
    pub const START: Goal = Goal { predicate: Predicate::Start, arity: 0, positive: true };

    /// Called with a label, a source and a target: the label's modality leads from one to the other. The
    /// machine proves it without a procedure.
    pub const REACH: Goal = Goal { predicate: Predicate::Child(ANY), arity: 3, positive: true };

    pub fn child(modality: Name) -> Self {
        Self { predicate: Predicate::Child(modality), arity: 1, positive: true }
    }

    pub fn question(id: QuestionId, arity: usize) -> Self {
        Self { predicate: Predicate::Question(id), arity: arity as u16, positive: true }
    }

    /// Its arguments are the disjunction's number, the case, the number of cases, how many of the rest are
    /// data, and the values of the heads' variables. With no arguments, the case is lost to the definite reading.
    pub fn case(arity: usize) -> Self {
        Self { predicate: Predicate::Case, arity: arity as u16, positive: true }
    }

    pub fn complement(self) -> Self {
        Self { positive: !self.positive, ..self }
    }

    /// The modality, if this goal is to refute that a child exists. That takes a new start.
    pub fn denied_child(self) -> Option<Name> {
        match self.predicate {
            Predicate::Child(modality) if !self.positive => Some(modality),
            _ => None,
        }
    }
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Literal {
    /// The goal that the clause proves when entered here. Entered elsewhere, it calls the complement.
    pub goal: Goal,
    pub world: PatternId,
    pub arguments: Box<[PatternId]>,
}

impl Literal {
    /// Its arguments, and the variables of the labels on the way to its world.
    pub fn data(&self, patterns: &Patterns) -> Vec<PatternId> {
        [&self.arguments[..], &patterns.variables(patterns.labels(self.world))].concat()
    }
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Item {
    Literal(Literal),
    /// A condition of the clause.
    Builtin(Builtin, PatternId, PatternId),
}

/// A condition of the clause: `target` exists, and is accessible from `source`.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Access {
    /// [`ANY`] in a labelled unit, unless a scheme names it or it is `*`.
    pub modality: Name,
    /// The modality to certify in place of [`ANY`], as a term. Without it, any one modality will do.
    pub label: Option<PatternId>,
    pub source: PatternId,
    pub target: PatternId,
    /// Whether accessibility needs a certificate, or follows from how the two worlds are written.
    pub certify: bool,
    /// Whether the source is always the target or one of its ancestors.
    pub downward: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Clause {
    /// A position among the program's formulas, then the assumptions, then the query.
    pub statement: u32,
    /// In source order.
    pub items: Vec<Item>,
    /// Innermost first.
    pub accesses: Vec<Access>,
    /// What a use of the clause adds to the evidence. Empty unless evidence was asked for.
    #[serde(skip)]
    pub trace: Vec<PatternId>,
}

impl Clause {
    pub fn literals(&self) -> impl Iterator<Item = (usize, &Literal)> {
        self.items.iter().enumerate().filter_map(|(position, item)| match item {
            Item::Literal(literal) => Some((position, literal)),
            Item::Builtin(..) => None,
        })
    }

    pub fn is_start(&self) -> bool {
        self.literals().all(|(_, literal)| !literal.goal.positive)
    }

    pub fn is_disjunctive(&self) -> bool {
        self.literals().filter(|(_, literal)| literal.goal.positive).nth(1).is_some()
    }

    /// Whether it is the rule for one head of a disjunctive clause.
    pub fn is_case(&self) -> bool {
        matches!(self.items.last(), Some(Item::Literal(last)) if last.goal.predicate == Predicate::Case)
    }

    /// The labels that a goal's world gives values to, when the clause is entered at this literal.
    pub fn labels_of(&self, patterns: &Patterns, entered: Option<&Literal>) -> Vec<PatternId> {
        let Some(world) = entered.map(|literal| literal.world) else { return Vec::new() };
        let certified =
            self.accesses.iter().filter(|access| access.target == world).filter_map(|access| access.label);
        patterns.labels(world).chain(certified).collect()
    }

    /// Every pattern that the clause mentions directly.
    pub fn patterns(&self) -> Vec<PatternId> {
        let mut found = self.trace.clone();
        found.extend(self.accesses.iter().flat_map(|access| [access.source, access.target]));
        found.extend(self.accesses.iter().filter_map(|access| access.label));
        for item in &self.items {
            match item {
                Item::Literal(literal) => found.extend(literal.arguments.iter().chain([&literal.world])),
                Item::Builtin(_, left, right) => found.extend([left, right]),
            }
        }
        found
    }
}
