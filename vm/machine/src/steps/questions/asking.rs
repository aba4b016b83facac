//! Asks a question: of the memo, then of a solver, then of the driver.

use mmlp_engine::Ending;
use mmlp_engine::answer::Answer;
use mmlp_engine::collection::Collection;
use mmlp_engine::question::{self, Asked};
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::clause::Goal;
use mmlp_runtime::deep;

use super::in_place;
use crate::plan::Plan;
use crate::solver::{Solver, Step};
use crate::state::Machine;
use crate::state::builtins::Attempt;
use crate::state::questions::{Nested, Running, SLICE};
use crate::store::{Cell, Permissions};
use crate::store::{Memo, Reply};

/// The fuel for one question in the first round. A question that needs more may never end, so the round goes on
/// without it, and the next has eight times as much.
const FIRST_ALLOWANCE: u64 = 1 << 22;
/// The driver gets one step for so much of a solver's fuel, since its steps can be dearer.
const DRIVER_SHARE: u64 = 8;

impl Nested for Solver<'_> {
    fn start(&mut self, goal: Goal, given: &[Cell]) {
        Solver::start(self, goal, given);
    }

    fn next(&mut self, fuel: &mut i64) -> Option<Result<Answer, Ending>> {
        match Solver::next(self, fuel) {
            Step::Answer(answer) => Some(Ok(answer)),
            Step::Complete => Some(Err(Ending::Complete)),
            Step::Stopped(ending) => Some(Err(ending)),
            Step::OutOfFuel => None,
        }
    }

    fn bytes(&self) -> usize {
        Solver::bytes(self)
    }
}

impl<'a> Machine<'a> {
    /// `from` is 0, or the position in the memo of the results that are left.
    pub fn attempt_question(&mut self, id: QuestionId, values: Cell, result: Cell, from: u64) -> Attempt {
        let (plan, question) = (self.plan, self.plan.problem.query.syntax.question(id));
        let prepared = self.questions.in_place.entry(id).or_insert_with(|| in_place::prepare(plan, question));
        if let Some(look_ups) = prepared.clone() {
            return match self
                .look(|view| in_place::holds(view, question, (plan.problem.facts, &look_ups), values))
            {
                Ok(true) => holds(result, Cell::NIL, None),
                Ok(false) => Attempt::Fails,
                Err(stuck) => self.stuck(stuck),
            };
        }
        let replied =
            self.plan.lower().map_err(|failure| self.give_up(crate::ending(failure))).and_then(|lower| {
                if from > 0 {
                    return Ok((lower, Reply::Results(Cell::compound(false, from as u32, 0))));
                }
                self.write_down(lower, id, values)?;
                Ok((lower, self.reply(lower, id)?))
            });
        match replied {
            Err(attempt) => attempt,
            Ok((_, Reply::Results(Cell::NIL))) => Attempt::Fails,
            Ok((_, Reply::Unsettled)) => Attempt::Waits(Vec::new()),
            Ok((lower, Reply::Error(message))) => {
                Attempt::Error(lower.memo.borrow().messages[message as usize].clone())
            }
            Ok((lower, Reply::Results(list))) => {
                let memo = lower.memo.borrow();
                let &[_, first, rest] = memo.node(list) else { return Attempt::Fails };
                let value = self.import(&memo, first);
                if self.store.fault.is_some() {
                    return Attempt::Fails;
                }
                holds(result, value, (rest != Cell::NIL).then_some(rest.0 >> 32))
            }
        }
    }

    /// Whether the question that is under way has had all that this round allows. With no alternative to turn
    /// to, there is no reason to leave it.
    pub fn question_is_overdue(&self) -> bool {
        self.choices.stack.len() > 1
            && self
                .questions
                .running
                .as_ref()
                .is_some_and(|running| running.spent > self.question_allowance())
    }

    /// After every second question that was put off it is doubled, after every fourth again, and so on. Then many
    /// that never end cost little more, and many that share one long search do not all fall short of it.
    fn question_allowance(&self) -> u64 {
        let now_and_then = 1 << (self.questions.put_off + 1).trailing_zeros();
        FIRST_ALLOWANCE.saturating_mul(8u64.saturating_pow(self.round)).saturating_mul(now_and_then)
    }

    pub(super) fn give_up(&mut self, ending: Ending) -> Attempt {
        self.store.stop(ending);
        Attempt::Fails
    }

    /// Leaves the question's node in `asked`.
    fn write_down(&mut self, lower: Plan, id: QuestionId, values: Cell) -> Result<(), Attempt> {
        let mut asked = std::mem::take(&mut self.questions.asked);
        asked.clear();
        asked.push(Cell::NIL);
        asked.extend(self.store.items(values));
        asked[0] = Memo::header(id, asked.len() - 1);
        let written = self.make_static(&mut asked[1..]).and_then(|()| {
            let memo = &mut *lower.memo.borrow_mut();
            let exported =
                asked[1..].iter_mut().try_for_each(|cell| self.export(memo, *cell).map(|own| *cell = own));
            // Only altered code gives another number of values.
            let expected = self.plan.problem.query.syntax.question(id).parameters.len();
            exported.filter(|()| asked.len() == expected + 1).ok_or(Attempt::Fails)
        });
        self.questions.asked = asked;
        written
    }

    fn make_static(&mut self, terms: &mut [Cell]) -> Result<(), Attempt> {
        if let Some(&variable) = terms.iter().find(|term| term.is_variable()) {
            return Err(Attempt::Waits(vec![variable]));
        }
        if terms.iter().all(|&term| !term.is_compound() || self.store.is_static(term)) {
            return Ok(());
        }
        let mut variables = Vec::new();
        let steps = self.store.freeze(terms, Permissions::Lift, &mut self.questions.frozen, &mut variables);
        self.charge(4 * steps as i64);
        match variables.first() {
            _ if self.store.fault.is_some() => Err(Attempt::Fails),
            Some(&variable) => Err(Attempt::Waits(vec![variable])),
            None => {
                terms.copy_from_slice(&self.questions.frozen.0[..terms.len()]);
                Ok(())
            }
        }
    }

    fn reply(&mut self, lower: Plan<'a>, id: QuestionId) -> Result<Reply, Attempt> {
        let known = lower.memo.borrow_mut().reply(&self.questions.asked);
        let reply = match known {
            Some(reply) => reply,
            // An earlier built-in goes first.
            None if self.builtins.awaits_choice() => return Err(Attempt::Unfinished),
            None => self.ask_solver(lower, id)?,
        };
        if matches!(reply, Reply::Unsettled) { self.ask_driver(lower, id) } else { Ok(reply) }
    }

    fn ask_solver(&mut self, lower: Plan<'a>, id: QuestionId) -> Result<Reply, Attempt> {
        // A rule of a higher stratum has been entered in its body.
        if !lower.memo.borrow_mut().open.insert(id) {
            return Err(Attempt::Waits(Vec::new()));
        }
        let (questions, question) = (&mut self.questions, self.plan.problem.query.syntax.question(id));
        let solver = questions.solver.get_or_insert_with(|| Box::new(Solver::new(lower, self.board)));
        let mut running =
            questions.running.take().filter(|_| questions.started == questions.asked).unwrap_or_else(|| {
                let arity = question.parameters.len() + question.locals.len();
                solver.start(Goal::question(id, arity), &questions.asked[1..]);
                Running { collection: Collection::new(question), spent: 0 }
            });
        let mut fuel = SLICE;
        let ending = deep(|| {
            loop {
                match solver.next(&mut fuel)?.map(|answer| running.collection.add(answer)) {
                    Ok(true) => {}
                    Ok(false) => return Some(Ending::Complete),
                    Err(ending) => return Some(ending),
                }
            }
        });
        lower.memo.borrow_mut().open.remove(&id);
        self.builtins.no_value = self.builtins.no_value.or(lower.memo.borrow().no_value);
        let earlier = running.spent;
        running.spent += (SLICE - fuel) as u64;
        self.charge(SLICE - fuel);
        if let Some(ending) = ending {
            return self.record_reply(lower, id, ending, &running);
        }
        // A search without end may still have a "no" that the other engine can show. Inner questions are its part.
        let spent = running.spent;
        if self.search.call.is_none()
            && spent >= FIRST_ALLOWANCE
            && spent.ilog(4) > earlier.max(1).ilog(4)
            && let Some(question::Reply::Settled(settled)) = self.consult(lower, id, spent / DRIVER_SHARE)?
        {
            return self.record_settled(lower, id, &settled.answers);
        }
        self.questions.started.clone_from(&self.questions.asked);
        self.questions.running = Some(running);
        Err(Attempt::Unfinished)
    }

    /// None if there is no driver.
    fn consult(
        &mut self,
        lower: Plan,
        id: QuestionId,
        steps: u64,
    ) -> Result<Option<question::Reply>, Attempt> {
        let (board, budget) = (self.board, self.plan.problem.budget);
        let parameters = lower.memo.borrow().tokens(&self.questions.asked[1..], budget);
        let parameters = parameters.map_err(|reason| self.give_up(Ending::Exhausted(reason)))?;
        let asked = Asked { question: id, parameters };
        Ok(board.oracle().map(|oracle| oracle.ask(&asked, false, &budget.allowing(steps))))
    }

    fn ask_driver(&mut self, lower: Plan, id: QuestionId) -> Result<Reply, Attempt> {
        match self.consult(lower, id, self.question_allowance() / DRIVER_SHARE)? {
            None => Ok(Reply::Unsettled),
            Some(question::Reply::Settled(settled)) => self.record_settled(lower, id, &settled.answers),
            Some(question::Reply::Circular) => Err(Attempt::Fails),
            Some(question::Reply::Unsettled(Ending::Exhausted(Exhausted::Time)))
                if self.plan.problem.budget.check().is_ok() =>
            {
                self.cut_off = true;
                Err(Attempt::Fails)
            }
            Some(question::Reply::Unsettled(ending)) => {
                self.record_reply(lower, id, ending, &self.costly(id))
            }
        }
    }
}

fn holds(result: Cell, value: Cell, next: Option<u64>) -> Attempt {
    Attempt::Holds(if result == value { Vec::new() } else { vec![(result, value)] }, next)
}
