//! Asks a question: of the memo, then of a solver, then of the driver.

use mmlp_engine::Ending;
use mmlp_engine::answer::Answer;
use mmlp_engine::collection::{Collection, Flaw};
use mmlp_engine::question::{self, Asked};
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::clause::Goal;
use mmlp_runtime::deep;
use mmlp_runtime::term::Term;

use super::in_place;
use crate::plan::Plan;
use crate::solver::{Solver, Step};
use crate::state::Machine;
use crate::state::builtins::Attempt;
use crate::state::questions::{Nested, Running};
use crate::store::{Cell, Permissions};
use crate::store::{Memo, Reply};

/// The fuel that a solver burns before its asker pauses, so that other strategies and engines get their turns.
const SLICE: i64 = 1 << 15;
/// The fuel for one question in the first round. A question that needs more may never end, so the round goes on
/// without it, and the next has eight times as much.
const FIRST_ALLOWANCE: u64 = 1 << 22;
/// A reply that took no more fuel than this costs about as much to store as to find again.
const CHEAP: u64 = 128;
/// Past this share of the memory, the memo takes no reply that is cheap to find again.
const MEMO_SHARE: usize = 8;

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

    fn question_allowance(&self) -> u64 {
        FIRST_ALLOWANCE.saturating_mul(8u64.saturating_pow(self.round))
    }

    fn give_up(&mut self, ending: Ending) -> Attempt {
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
        running.spent += (SLICE - fuel) as u64;
        self.charge(SLICE - fuel);
        let Some(ending) = ending else {
            self.questions.started.clone_from(&self.questions.asked);
            self.questions.running = Some(running);
            return Err(Attempt::Unfinished);
        };
        self.record_reply(lower, id, ending, &running)
    }

    fn ask_driver(&mut self, lower: Plan, id: QuestionId) -> Result<Reply, Attempt> {
        let Some(oracle) = self.board.oracle() else { return Ok(Reply::Unsettled) };
        let budget = self.plan.problem.budget;
        let parameters = lower.memo.borrow().tokens(&self.questions.asked[1..], budget);
        let parameters = parameters.map_err(|reason| self.give_up(Ending::Exhausted(reason)))?;
        let collection = Collection::new(self.plan.problem.query.syntax.question(id));
        let mut running = Running { collection, spent: u64::MAX };
        let allowance = budget.allowing(self.question_allowance() / 8);
        match oracle.ask(&Asked { question: id, parameters }, false, &allowance) {
            question::Reply::Settled(settled) => {
                settled.answers.iter().all(|answer| running.collection.add(answer.clone()));
                self.record_reply(lower, id, Ending::Complete, &running)
            }
            question::Reply::Circular => Err(Attempt::Fails),
            question::Reply::Unsettled(Ending::Exhausted(Exhausted::Time)) if budget.check().is_ok() => {
                self.cut_off = true;
                Err(Attempt::Fails)
            }
            question::Reply::Unsettled(ending) => self.record_reply(lower, id, ending, &running),
        }
    }

    fn record_reply(
        &mut self,
        lower: Plan,
        id: QuestionId,
        ending: Ending,
        running: &Running,
    ) -> Result<Reply, Attempt> {
        let (memo, budget) = (&mut *lower.memo.borrow_mut(), self.plan.problem.budget);
        let summed = if ending == Ending::Complete {
            self.results(memo, id, &running.collection)
        } else {
            Err(ending)
        };
        let reply = match summed {
            Ok(list) => Reply::Results(list),
            Err(ending @ Ending::Exhausted(_)) => return Err(self.give_up(ending)),
            Err(Ending::Error(message)) => {
                memo.messages.push(message);
                Reply::Error(memo.messages.len() as u32 - 1)
            }
            Err(_) => Reply::Unsettled,
        };
        // Any other reply is asked for again at once: for its next result, its message, or by the driver.
        let is_final =
            matches!(reply, Reply::Results(list) if list == Cell::NIL || memo.node(list)[2] == Cell::NIL);
        let is_worthwhile = running.spent > CHEAP || !is_final || memo.is_often_recalled(id);
        if running.spent > SLICE as u64 || is_worthwhile && memo.bytes() < budget.memory() / MEMO_SHARE {
            memo.remember(&self.questions.asked, reply);
        }
        memo.account(budget).map_err(|reason| self.give_up(Ending::Exhausted(reason)))?;
        Ok(reply)
    }

    fn results(&mut self, memo: &mut Memo, id: QuestionId, collection: &Collection) -> Result<Cell, Ending> {
        let (problem, syntax) = (self.plan.problem, &*self.plan.problem.query.syntax);
        let question = syntax.question(id);
        if let Some(holds) = collection.truth() {
            return Ok(if holds { memo.compound(&[Cell::CONS, Cell::NIL, Cell::NIL]) } else { Cell::NIL });
        }
        // Only the parameters in the template are written out.
        let is_used =
            |&variable| syntax.subterms(question.template).any(|term| term == Term::Variable(variable));
        let values = question.parameters.iter().zip(&self.questions.asked[1..]);
        let values: Vec<_> =
            values.map(|(variable, &value)| if is_used(variable) { value } else { Cell::NIL }).collect();
        let parameters = memo.tokens(&values, problem.budget).map_err(Ending::Exhausted)?;
        self.charge(collection.bytes() as i64 / 16);
        match collection.results(syntax, question, &parameters) {
            Ok(results) => Ok(results.iter().rfold(Cell::NIL, |rest, result| {
                let first = memo.term(&result.0);
                memo.compound(&[Cell::CONS, first, rest])
            })),
            Err(flaw) => {
                if let Flaw::NoValue(name, arity) = flaw {
                    self.builtins.no_value = Some(*memo.no_value.get_or_insert((name, arity)));
                }
                flaw.message(problem, id).map_or(Ok(Cell::NIL), |message| Err(Ending::Error(message)))
            }
        }
    }
}

fn holds(result: Cell, value: Cell, next: Option<u64>) -> Attempt {
    Attempt::Holds(if result == value { Vec::new() } else { vec![(result, value)] }, next)
}
