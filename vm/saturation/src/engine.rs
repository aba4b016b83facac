//! The engine as its driver sees it: something to give turns to.

use mmlp_engine::{Board, Ending, Problem};
use mmlp_runtime::budget::Budget;

use crate::questions::Inquiry;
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
    inquiry: Inquiry,
    /// The steps of the searches under way, and of all before them.
    searched: (Steps, Steps),
    /// How the searches ended, if that was without a verdict.
    failure: Option<Ending>,
}

impl<'a> Saturation<'a> {
    /// Does no work yet. It will take at most `memory` bytes.
    pub fn new(problem: Problem<'a>, cache: &'a Cache, board: &'a dyn Board, memory: usize) -> Self {
        // Tables double as they grow, so a third is kept in hand.
        let budget = problem.budget.child(problem.budget.memory().min(memory) / 3 * 2);
        let (inquiry, (selection, searching, searched, failure)) =
            (Inquiry::new(&budget), Default::default());
        Self { problem, cache, board, budget, selection, searching, inquiry, searched, failure }
    }

    /// The steps taken so far, and those that the next turn may well take.
    pub fn steps_after_turn(&self) -> u64 {
        let forecast = match (&self.selection, &self.searching) {
            _ if self.is_question_due() => self.inquiry.forecast().unwrap_or(0),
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

    /// Questions get as many steps as the searches.
    fn is_question_due(&self) -> bool {
        let is_behind = |forecast| self.inquiry.worked + forecast <= self.searched.0 + self.searched.1;
        self.inquiry.forecast().is_some_and(|forecast| self.failure.is_some() || is_behind(forecast))
    }

    /// Whether to begin again with the results that have come in. Each beginning gets a share of all the work
    /// before it, so that endless questions cannot cut every search short.
    fn is_outdated(&self, setting: &Setting) -> bool {
        let (current, earlier) = self.searched;
        setting.formulas.context.results.len() < self.inquiry.results.len()
            && match self.inquiry.has_untried() {
                false => self.failure.is_some() || current >= earlier / 4,
                true => current.max(self.inquiry.worked / 2) >= 2 * earlier + 20 * MILLISECOND,
            }
    }

    fn work(&mut self) -> Work<Option<Verdict>> {
        self.budget.spend(1);
        self.budget.check()?;
        if self.searching.as_ref().is_some_and(|searching| self.is_outdated(searching.borrow_owner())) {
            (self.searching, self.failure) = (None, None);
            self.searched = (0, (self.searched.0 + self.searched.1).max(self.inquiry.worked / 2));
        }
        if let Some(oracle) = self.board.oracle().filter(|_| self.is_question_due()) {
            return self.inquiry.try_next(oracle, &self.problem.query.syntax).map(|()| None);
        }
        if let Some(ending) = self.failure.take() {
            return Ok(Some((ending, Vec::new())));
        }
        let start = self.budget.steps();
        match (&mut self.selection, &mut self.searching) {
            (None, _) => self.selection = Some(Selection::new(self.problem, self.cache, &self.budget)?),
            (Some(selection), _) if !selection.is_done() => selection.advance()?,
            (Some(selection), None) => {
                let (results, budget) = (&self.inquiry.results, self.budget.clone());
                let setting = Setting::new(self.problem, selection, results, self.board, budget)?;
                self.searching = Some(Searching::new(setting, |setting| Turns::new(setting)));
            }
            (_, Some(searching)) => {
                match searching.with_dependent_mut(|_, turns| turns.give_one())? {
                    Some(verdict @ (Ending::Complete, _)) => return Ok(Some(verdict)),
                    other => self.failure = other.map(|verdict| verdict.0),
                }
                let wanted = searching.borrow_owner().formulas.context.wanted.take();
                wanted.into_iter().try_for_each(|asked| self.inquiry.add(asked))?;
            }
        }
        self.searched.0 += self.budget.steps() - start;
        Ok(None)
    }
}
