//! Answers one goal after another on the same machines, so that each can use the tables of those before.

use mmlp_engine::answer::Answer;
use mmlp_engine::{Board, Ending};
use mmlp_runtime::clause::Goal;

use crate::plan::Plan;
use crate::schedule::Schedule;
use crate::store::Cell;

pub enum Step {
    /// The values of the arguments that were not given. One may come more than once.
    Answer(Answer),
    Complete,
    /// The search can go on with more.
    OutOfFuel,
    Stopped(Ending),
}

pub struct Solver<'a> {
    plan: Plan<'a>,
    schedule: Schedule<'a>,
    ending: Option<Ending>,
}

impl<'a> Solver<'a> {
    /// No answer goes to the board. The machines only send it the questions that they cannot settle.
    pub fn new(plan: Plan<'a>, board: &'a dyn Board) -> Self {
        Self { plan, schedule: Schedule::new(plan, board), ending: Some(Ending::Complete) }
    }

    /// Drops any search under way, and asks the goal at the root. Its first arguments are the portable cells `given`.
    pub fn start(&mut self, goal: Goal, given: &[Cell]) {
        let wanted = usize::from(goal.arity) - given.len();
        self.ending = None;
        self.schedule.restart(|call| {
            (call.procedure, call.wanted) = (self.plan.id(goal), wanted);
            call.given.clear();
            call.given.extend(given);
        });
    }

    pub fn next(&mut self, fuel: &mut i64) -> Step {
        loop {
            match (self.schedule.take_answer(), &self.ending) {
                (Some(answer), _) => return Step::Answer(answer),
                (None, Some(Ending::Complete)) => return Step::Complete,
                (None, Some(ending)) => return Step::Stopped(ending.clone()),
                (None, None) if *fuel <= 0 => return Step::OutOfFuel,
                (None, None) => {}
            }
            let before = self.schedule.spent();
            self.ending = self.schedule.turn();
            *fuel -= (self.schedule.spent() - before) as i64;
        }
    }

    pub fn bytes(&self) -> usize {
        self.schedule.bytes()
    }
}
