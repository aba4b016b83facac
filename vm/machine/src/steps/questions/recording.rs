//! Turns the answers to a question into its reply, and keeps that if it is worth the room.

use mmlp_engine::Ending;
use mmlp_engine::answer::Answer;
use mmlp_engine::collection::{Collection, Flaw};
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::term::Term;

use crate::plan::Plan;
use crate::state::Machine;
use crate::state::builtins::Attempt;
use crate::state::questions::{Running, SLICE};
use crate::store::{Cell, Memo, Reply};

/// A reply that took no more fuel than this costs about as much to store as to find again.
const CHEAP: u64 = 128;
/// Past this share of the memory, the memo takes no reply that is cheap to find again.
const MEMO_SHARE: usize = 8;

impl Machine<'_> {
    pub(super) fn costly(&self, id: QuestionId) -> Running {
        Running { collection: Collection::new(self.plan.problem.query.syntax.question(id)), spent: u64::MAX }
    }

    pub(super) fn record_settled(
        &mut self,
        lower: Plan,
        id: QuestionId,
        answers: &[Answer],
    ) -> Result<Reply, Attempt> {
        let mut running = self.costly(id);
        answers.iter().all(|answer| running.collection.add(answer.clone()));
        self.record_reply(lower, id, Ending::Complete, &running)
    }

    pub(super) fn record_reply(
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
