//! Generates a procedure: the entries of all clauses at one goal, and the code that selects among them.

mod candidate;
mod condition;
mod entry;
mod finder;
mod guards;
mod ordering;
mod registers;
mod selection;
mod summary;

use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::clause::{Goal, Patterns};
use mmlp_runtime::code::{Procedure, Reading, RowGroup, Unit};
use mmlp_runtime::instruction::{Instruction, Label};
use mmlp_runtime::syntax::Syntax;

use self::candidate::Candidate;
pub use self::ordering::Order;
use self::selection::Node;
use crate::Failure;

/// A clause with more patterns than this is not written again for each way of reaching it.
const SMALL_CLAUSE: usize = 120;

/// A clause, and the position of the literal at which it is entered; none for a start.
#[derive(Clone, Copy)]
pub struct Entry {
    pub clause: u32,
    pub head: Option<u16>,
}

/// The entries of a unit's clauses at the goals that are `wanted`.
pub fn entries(unit: &Unit, reading: Reading, wanted: impl Fn(Goal) -> bool) -> IdMap<Goal, Vec<Entry>> {
    let mut entries = IdMap::<Goal, Vec<Entry>>::default();
    for (number, clause) in (0..).zip(&unit.clauses).filter(|(_, clause)| reading.includes(clause)) {
        let literals = clause.literals().map(|(position, literal)| (literal.goal, Some(position as u16)));
        for (goal, head) in literals.chain(clause.is_start().then_some((Goal::START, None))) {
            if wanted(goal) {
                entries.entry(goal).or_default().push(Entry { clause: number, head });
            }
        }
    }
    entries
}

/// What a procedure is made from.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub syntax: &'a Syntax,
    pub unit: &'a Unit,
    pub goal: Goal,
    pub entries: &'a [Entry],
    pub rows: &'a [RowGroup],
    pub order: Order<'a>,
    /// Whether to select among the clauses, or only try each.
    pub index: bool,
}

pub fn procedure(request: Request, budget: &Budget) -> Result<Procedure, Failure> {
    let Request { syntax, unit, goal, entries, rows, order, index } = request;
    let candidate = |(number, entry): (usize, &Entry)| {
        let mut candidate =
            Candidate::new(number, &unit.clauses[entry.clause as usize], entry.head.map(usize::from));
        if index && entries.len() > 1 {
            candidate.absorb_equations(&unit.patterns);
        }
        candidate
    };
    let candidates: Vec<_> = entries.iter().enumerate().map(candidate).collect();
    let mut generator = Generator {
        syntax,
        patterns: &unit.patterns,
        budget,
        order,
        candidates: &candidates,
        arguments: u32::from(goal.arity) + 1,
        code: Vec::new(),
        general: vec![false; candidates.len() + 1],
        failure: None,
    };
    let allowance = if index { Node::allowance(candidates.len()) } else { 0 };
    let node = Node::first(candidates.clone(), generator.arguments, allowance);
    match (rows, entries) {
        ([], _) => drop(generator.select(node)),
        (_, []) => generator.code.push(Instruction::Rows),
        _ => {
            generator.code.extend([Instruction::Fail, Instruction::Rows]);
            generator.code[0] = Instruction::Try(vec![Label(1), generator.select(node)]);
        }
    }
    let code = generator.finish()?;
    Ok(summary::summarise(&unit.patterns, &candidates, goal, code, rows.to_vec()))
}

struct Generator<'a> {
    syntax: &'a Syntax,
    patterns: &'a Patterns,
    budget: &'a Budget,
    order: Order<'a>,
    /// Each clause in the form that assumes nothing.
    candidates: &'a [Candidate<'a>],
    /// The world's register and the arguments'.
    arguments: u32,
    code: Vec<Instruction>,
    /// Which clauses are needed in the form that assumes nothing. The last place is for failure.
    general: Vec<bool>,
    failure: Option<Failure>,
}

impl Generator<'_> {
    /// Marks the label of a general clause, whose position is known only at the end.
    const GENERAL: u32 = 1 << 31;

    fn here(&self) -> Label {
        Label(self.code.len() as u32)
    }

    fn placeholder(&mut self) -> (Label, usize) {
        let label = self.here();
        self.code.push(Instruction::Fail);
        (label, label.0 as usize)
    }

    fn general_clause(&mut self, number: usize) -> Label {
        self.general[number] = true;
        Label(Self::GENERAL | number as u32)
    }

    fn failure(&mut self) -> Label {
        self.general_clause(self.general.len() - 1)
    }

    fn clause(&mut self, candidate: &Candidate, first_spare: u32) -> Label {
        if candidate.specialised
            && summary::size(self.patterns, candidate.clause, SMALL_CLAUSE) < SMALL_CLAUSE
        {
            self.write(candidate, first_spare)
        } else {
            self.general_clause(candidate.number)
        }
    }

    fn write(&mut self, candidate: &Candidate, first_spare: u32) -> Label {
        let label = self.here();
        if self.failure.is_none() && candidate.number % 64 == 63 {
            self.failure = self.budget.check().err().map(Failure::Exhausted);
        }
        if self.failure.is_none() {
            let body = self.order.body(self.patterns, candidate);
            match entry::compile(self.syntax, self.patterns, candidate, &body, first_spare) {
                Some(code) => self.code.extend(code),
                None => self.failure = Some(Failure::TooLarge { statement: candidate.clause.statement }),
            }
        }
        label
    }

    fn finish(mut self) -> Result<Vec<Instruction>, Failure> {
        let mut labels = Vec::new();
        for (number, needed) in std::mem::take(&mut self.general).into_iter().enumerate() {
            labels.push(self.here());
            match self.candidates.get(number) {
                _ if !needed => {}
                Some(candidate) => drop(self.write(candidate, self.arguments)),
                None => self.code.push(Instruction::Fail),
            }
        }
        for label in self.code.iter_mut().flat_map(Instruction::labels_mut) {
            if label.0 & Self::GENERAL != 0 {
                *label = labels[(label.0 & !Self::GENERAL) as usize];
            }
        }
        self.failure.map_or(Ok(self.code), Err)
    }
}
