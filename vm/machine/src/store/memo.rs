//! The replies to a query's questions, and the terms in them.
//!
//! A *portable* cell means the same on every machine. It is atomic, or it has the position of a node here.
//! Each node is stored once, so a question with its parameters is a few words, whatever their size.

use std::hash::Hasher;

use hashbrown::HashTable;
use mmlp_engine::answer::Token;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdHasher, IdSet, spread};

use super::{Cell, Kind};

/// So many replies to a question fit the processor's cache, and are enough to see whether they are asked for again.
const TRIAL: i64 = 1 << 12;

#[derive(Clone, Copy)]
pub enum Reply {
    /// A portable list of the terms that the result may be.
    Results(Cell),
    /// A position among the memo's messages.
    Error(u32),
    /// The machine cannot tell.
    Unsettled,
}

#[derive(Default)]
pub struct Memo {
    /// A node is a header and its arguments. A question's is followed by its reply.
    cells: Vec<Cell>,
    /// Each node's position with its hash, so that growing reads no node.
    index: HashTable<(u32, u32)>,
    pub messages: Vec<String>,
    /// The questions whose solvers are running now, one inside another.
    pub open: IdSet<QuestionId>,
    /// The first term without a value that arithmetic met, for those who asked.
    pub no_value: Option<(Name, usize)>,
    /// For each question, how many more replies have been stored than recalled.
    unused: Vec<i64>,
    meter: Option<Meter>,
}

fn hash(node: &[Cell]) -> u32 {
    let mut hasher = std::hash::BuildHasher::build_hasher(&IdHasher::default());
    node.iter().for_each(|cell| hasher.write_u64(cell.0 ^ cell.0 >> 32));
    (hasher.finish() >> 32) as u32
}

impl Memo {
    /// The header of a question's node.
    pub fn header(question: QuestionId, parameters: usize) -> Cell {
        Cell::header(Kind::Record, question.0, parameters)
    }

    fn find(&self, node: &[Cell]) -> Option<usize> {
        let hash = hash(node);
        let same = |entry: &(u32, u32)| entry.1 == hash && self.cells[entry.0 as usize..].starts_with(node);
        self.index.find(spread(hash), same).map(|entry| entry.0 as usize)
    }

    fn push(&mut self, node: &[Cell]) -> usize {
        // Position 0 stays free, to mean none.
        self.cells.resize(self.cells.len().max(1), Cell::NIL);
        let (position, hash) = (self.cells.len(), hash(node));
        self.cells.extend_from_slice(node);
        self.index.insert_unique(spread(hash), (position as u32, hash), |entry| spread(entry.1));
        position
    }

    fn unused(&mut self, question: u32) -> &mut i64 {
        self.unused.resize(self.unused.len().max(question as usize + 1), 0);
        &mut self.unused[question as usize]
    }

    /// Whether the question's replies have paid for their room so far, or are still on trial.
    pub fn is_often_recalled(&mut self, question: QuestionId) -> bool {
        *self.unused(question.0) < TRIAL
    }

    pub fn reply(&mut self, asked: &[Cell]) -> Option<Reply> {
        let position = self.find(asked)?;
        *self.unused(asked[0].id()) -= 1;
        Some(match self.cells[position + asked.len()] {
            Cell::ROOT => Reply::Unsettled,
            cell if cell.is_integer() => Reply::Error(cell.value() as u32),
            cell => Reply::Results(cell),
        })
    }

    pub fn remember(&mut self, asked: &[Cell], reply: Reply) {
        *self.unused(asked[0].id()) += 1;
        let position = self.find(asked).unwrap_or_else(|| self.push(asked)) + asked.len();
        self.cells.resize(self.cells.len().max(position + 1), Cell::ROOT);
        self.cells[position] = match reply {
            Reply::Results(list) => list,
            Reply::Error(message) => Cell::integer(message.into()),
            Reply::Unsettled => Cell::ROOT,
        };
    }

    /// `node` is a function's header and portable arguments.
    pub fn compound(&mut self, node: &[Cell]) -> Cell {
        let position = self.find(node).unwrap_or_else(|| self.push(node));
        Cell::compound(false, position as u32, node[1..].iter().fold(0, |contents, cell| contents | cell.0))
    }

    /// A compound's header and arguments.
    pub fn node(&self, compound: Cell) -> &[Cell] {
        let cells = &self.cells[compound.address() as usize..];
        &cells[..=cells[0].arity() as usize]
    }

    /// A variable's number stands where a machine would have its address.
    pub fn term(&mut self, tokens: &[Token]) -> Cell {
        let (mut built, mut node) = (Vec::new(), Vec::new());
        for &token in tokens.iter().rev() {
            let cell = match token {
                Token::Integer(value) => Cell::integer(value),
                Token::Variable(number) => Cell::variable(number),
                Token::Rigid(_) => {
                    unreachable!("a question is ground, so its answers have no rigid variable")
                }
                Token::Apply(name, 0) => Cell::atom(name),
                Token::Apply(name, arity) => {
                    node.clear();
                    node.push(Cell::header(Kind::Function, name.0, arity as usize));
                    node.extend(built.drain(built.len() - arity as usize..).rev());
                    self.compound(&node)
                }
            };
            built.push(cell);
        }
        built[0]
    }

    /// Ground terms, written out in full.
    pub fn tokens(&self, terms: &[Cell], budget: &Budget) -> Result<Vec<Token>, Exhausted> {
        let (mut pending, mut tokens): (Vec<_>, _) = (terms.iter().rev().copied().collect(), Vec::new());
        let mut meter = budget.meter();
        while let Some(term) = pending.pop() {
            meter.keep(2 * size_of::<Token>())?;
            tokens.push(match () {
                () if term.is_integer() => Token::Integer(term.value()),
                () if term.is_compound() => {
                    let node = self.node(term);
                    pending.extend(node[1..].iter().rev());
                    Token::Apply(Name(node[0].id()), node[0].arity())
                }
                () => Token::Apply(Name(term.id()), 0),
            });
        }
        Ok(tokens)
    }

    pub fn bytes(&self) -> usize {
        self.cells.capacity() * size_of::<Cell>() + self.index.capacity() * 16 + self.messages.len() * 256
    }

    /// Tells the budget of any growth.
    pub fn account(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let bytes = if self.cells.len() < 1 << 31 { self.bytes() } else { return Err(Exhausted::Memory) };
        let meter = self.meter.get_or_insert_with(|| budget.meter());
        if meter.bytes() == bytes { Ok(()) } else { meter.hold(bytes) }
    }
}
