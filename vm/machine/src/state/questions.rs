//! What one machine keeps for asking questions.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use mmlp_engine::Ending;
use mmlp_engine::answer::Answer;
use mmlp_engine::collection::Collection;
use mmlp_engine::facts::{Index, Segment};
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::clause::Goal;
use mmlp_runtime::term::TermId;
use mmlp_runtime::{IdMap, deep};

use crate::store::{Address, Cell, Frozen};

/// The fuel that a solver burns before its asker pauses, so that other strategies and engines get their turns.
pub const SLICE: i64 = 1 << 15;

/// A solver, which has machines of its own.
pub trait Nested {
    /// `given` are the first arguments, as portable cells.
    fn start(&mut self, goal: Goal, given: &[Cell]);

    /// The next answer or the ending, or none once the fuel is spent.
    fn next(&mut self, fuel: &mut i64) -> Option<Result<Answer, Ending>>;

    fn bytes(&self) -> usize;
}

/// How far the solver has got with its question.
pub struct Running {
    pub collection: Collection,
    pub spent: u64,
}

/// An atom of a question, and the rows that decide it.
pub struct LookUp<'a> {
    pub atom: TermId,
    /// The arguments that are not local, with their positions.
    pub given: Vec<(u32, TermId)>,
    pub segments: Vec<(Segment<'a>, OnceCell<Arc<Index>>)>,
}

#[derive(Default)]
pub struct Questions<'a> {
    pub solver: Option<Box<dyn Nested + 'a>>,
    pub running: Option<Running>,
    /// How many have outrun their allowance.
    pub put_off: u64,
    /// The nodes of the question that the solver has, and of the one being asked.
    pub started: Vec<Cell>,
    pub asked: Vec<Cell>,
    /// This machine's static terms and the memo's nodes, each way.
    pub exported: IdMap<Address, Cell>,
    pub imported: IdMap<Address, Cell>,
    /// For each question met so far, its look-ups if it is settled in place.
    pub in_place: IdMap<QuestionId, Option<Rc<[LookUp<'a>]>>>,
    pub frozen: Frozen,
}

impl Questions<'_> {
    pub fn bytes(&self) -> usize {
        self.solver.as_ref().map_or(0, |solver| deep(|| solver.bytes()))
            + self.running.as_ref().map_or(0, |running| running.collection.bytes())
            + (self.exported.capacity() + self.imported.capacity()) * 24
    }
}

/// Solvers nest as deeply as strata do.
impl Drop for Questions<'_> {
    fn drop(&mut self) {
        if let Some(solver) = self.solver.take() {
            deep(|| drop(solver));
        }
    }
}
