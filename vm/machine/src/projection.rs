//! The end of a proof: its answer (paper, definition "Answer projection").

use mmlp_runtime::IdMap;
use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;

use super::code::{Position, fixed};
use super::constraints::Constraint;
use super::state::Machine;
use super::store::{Cell, Kind, Special};
use mmlp_engine::answer::{Answer, Token};

/// A goal looks at no larger answer than this to see whether its proof could add anything.
const SMALL_ANSWER: usize = 32;

impl Machine<'_> {
    pub fn conclude(&mut self) -> Position {
        let Some((answer, residuals)) = self.project(usize::MAX) else { return fixed::FAIL };
        let pending = self.pending();
        if (pending != Cell::NIL || self.plan.options.trace) && self.board.covers(&answer) {
            self.has_answers = true;
            return fixed::FAIL;
        }
        if let Some(step) = self.label() {
            return step;
        }
        if self.waiting(pending).any(|waiting| matches!(waiting.1, Constraint::Builtin(..))) {
            self.floundered = true;
            return fixed::FAIL;
        }
        let refutation = self.plan.options.trace.then(|| self.refutation(&residuals));
        if self.store.fault.is_none() {
            self.has_answers = true;
            self.repeated_answers += u64::from(!self.board.offer(answer, refutation));
            self.store.may_continue(0);
        }
        fixed::FAIL
    }

    /// Whether the answer that the current frame would record is already known.
    pub fn is_settled(&mut self) -> bool {
        if self.store.functor(self.continuation).id() == fixed::RECORD_ANSWER {
            return self.table_has_answer();
        }
        self.project(usize::MAX).is_none_or(|answer| self.board.covers(&answer.0))
    }

    /// Whether every answer that the proof so far can lead to is already known.
    pub fn answer_is_known(&mut self) -> bool {
        if !self.has_answers {
            return false;
        }
        let Some((answer, _)) = self.project(SMALL_ANSWER).filter(|answer| answer.0 != self.last_unknown)
        else {
            return false;
        };
        self.board.covers(&answer) || {
            self.last_unknown = answer;
            false
        }
    }

    /// The answer and its residual variables. None if it has more than `most` symbols, or the run has stopped.
    fn project(&mut self, most: usize) -> Option<(Answer, Vec<Cell>)> {
        let (memory, tuple) = (self.store.memory, self.store.special(Special::Answers));
        let (mut tokens, mut residuals, mut numbers) = (Vec::new(), Vec::new(), IdMap::default());
        let mut pending: Vec<_> = self.store.arguments(tuple).rev().collect();
        while let Some(address) = pending.pop() {
            let term = memory.load(address);
            let header = self.store.functor(term);
            tokens.push(match () {
                () if term.is_integer() => Token::Integer(term.value()),
                () if term.is_variable() => {
                    Token::Variable(*numbers.entry(term.address()).or_insert_with(|| {
                        residuals.push(term);
                        residuals.len() as u32 - 1
                    }))
                }
                () if header.is(Kind::Rigid) => Token::Rigid(Variable(header.id())),
                () if header.is(Kind::Function) => {
                    pending.extend(self.store.arguments(term).rev());
                    Token::Apply(Name(header.id()), header.arity())
                }
                // Only altered code can put a world in an answer.
                () if term.is_compound() || term == Cell::ROOT => return None,
                () => Token::Apply(Name(term.id()), 0),
            });
            if tokens.len() > most
                || tokens.len().is_multiple_of(1 << 14) && !self.store.may_continue(4 * tokens.len())
            {
                return None;
            }
        }
        self.charge(tokens.len() as i64);
        Some((Answer(tokens), residuals))
    }
}
