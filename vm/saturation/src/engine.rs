//! The engine as its driver sees it: something to give turns to.

use mmlp_engine::{Board, Ending, Problem};
use mmlp_runtime::budget::Budget;

use crate::setting::{Cache, Kind, Selection, Setting};
use crate::turns::{Turns, Verdict};
use crate::work::{MILLISECOND, Steps, Work};

/// On a definite problem the machine is far better, and a search of its that does not end mostly has a very
/// small countermodel. So for each so many steps without a verdict, this engine falls one length further behind.
const DEFINITE_STRIDE: Steps = 4 * MILLISECOND;
/// Arithmetic leaves few finite models.
const ARITHMETIC_STRIDE: Steps = MILLISECOND / 4;
/// What it takes to look at an answer on the board.
const STEPS_PER_ANSWER: Steps = 20;

self_cell::self_cell!(
    struct Searching<'a> {
        owner: Setting<'a>,
        #[not_covariant]
        dependent: Turns,
    }
);

pub struct Saturation<'a> {
    problem: Problem<'a>,
    cache: &'a Cache,
    board: &'a dyn Board,
    budget: Budget,
    /// Each stage is begun once the one before is done.
    selection: Option<Selection<'a>>,
    searching: Option<Searching<'a>>,
}

impl<'a> Saturation<'a> {
    /// Does no work yet. It will take at most `memory` bytes.
    pub fn new(problem: Problem<'a>, cache: &'a Cache, board: &'a dyn Board, memory: usize) -> Self {
        // Tables double as they grow, so a third is kept in hand.
        let budget = problem.budget.child(problem.budget.memory().min(memory) / 3 * 2);
        Self { problem, cache, board, budget, selection: None, searching: None }
    }

    /// The steps taken so far, and those that the next turn may well take.
    pub fn steps_after_turn(&self) -> u64 {
        let forecast = match (&self.selection, &self.searching) {
            (_, Some(searching)) => searching.with_dependent(|_, turns| turns.forecast()),
            (Some(selection), None) => selection.forecast(),
            (None, None) => self.cache.forecast(self.problem),
        };
        self.budget.steps().saturating_add(forecast)
    }

    /// How many steps the machine should have taken before the next turn, even if that costs it nothing but
    /// a second core. `is_definite` says that the machine has found it so, whatever the problem's form.
    pub fn defers_until(&self, is_definite: bool) -> u64 {
        let stride = match self.selection.as_ref().map(Selection::kind) {
            None | Some(Kind::General) if !is_definite => return 0,
            None | Some(Kind::General | Kind::Definite) => DEFINITE_STRIDE,
            Some(Kind::Arithmetic) => ARITHMETIC_STRIDE,
        };
        let steps = self.steps_after_turn() + self.board.answer_count() as Steps * STEPS_PER_ANSWER;
        steps.saturating_mul(steps / stride)
    }

    /// Works for a short while. After a verdict it must not be called again.
    pub fn take_turn(&mut self) -> Option<Verdict> {
        self.work().unwrap_or_else(|exhausted| Some((Ending::Exhausted(exhausted), Vec::new())))
    }

    fn work(&mut self) -> Work<Option<Verdict>> {
        self.budget.spend(1);
        self.budget.check()?;
        let board = self.board;
        match (&mut self.selection, &mut self.searching) {
            (_, Some(searching)) => return searching.with_dependent_mut(|_, turns| turns.give_one()),
            (None, None) => self.selection = Some(Selection::new(self.problem, self.cache, &self.budget)?),
            (Some(selection), None) if !selection.is_done() => selection.advance()?,
            (Some(selection), None) => {
                let setting = Setting::new(self.problem, selection, board, self.budget.clone())?;
                self.searching = Some(Searching::new(setting, |setting| Turns::new(setting)));
            }
        }
        Ok(None)
    }
}
