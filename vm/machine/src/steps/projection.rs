//! The end of a proof: its answer (paper, definition "Answer projection").

use mmlp_engine::refutation::Refutation;
use mmlp_runtime::IdMap;
use mmlp_runtime::code::Reading;
use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;

use crate::code::{Position, fixed};
use crate::state::Machine;
use crate::store::{Cell, Kind, Level, Special};
use mmlp_engine::answer::{Answer, Token};

/// A goal looks at no larger answer than this to see whether its proof could add anything.
const SMALL_ANSWER: usize = 32;

impl Machine<'_> {
    pub fn conclude(&mut self) -> Position {
        let Some((answer, residuals)) = self.project(usize::MAX) else { return fixed::FAIL };
        let pending = self.pending();
        if (pending != Cell::NIL || self.plan.options.trace) && self.covers(&answer) {
            self.has_answers = true;
            return fixed::FAIL;
        }
        if self.is_conditional() {
            self.search.concluded_conditionally = true;
            return if self.covers(&answer) { fixed::FAIL } else { self.conclude_conditionally(Cell::NIL) };
        }
        if let Some(step) = self.label() {
            return step;
        }
        if let Some(step) = self.conclude_builtins() {
            return step;
        }
        let refutation =
            (self.plan.options.trace && self.search.call.is_none()).then(|| self.refutation(&residuals));
        if self.store.fault.is_none() {
            self.search.contradicted |= self.store.fields::<2>(self.continuation)[1] == Cell::number(1);
            self.offer(answer, refutation);
        }
        fixed::FAIL
    }

    pub fn answer_width(&self) -> usize {
        self.search.call.as_ref().map_or(self.plan.problem.query.answers.len(), |call| call.wanted)
    }

    pub fn offer(&mut self, answer: Answer, refutation: Option<Refutation>) {
        let new = if self.search.call.is_none() {
            if self.search.contradicted || self.plan.reading == Reading::Full {
                self.board.doubt();
            }
            let new = self.board.offer(answer, refutation);
            if !new && self.plan.options.trace {
                self.search.reported.forget();
            }
            self.store.may_continue(0);
            new
        } else {
            let new = self.search.found.insert(answer.clone());
            self.search.untaken.extend(new.then_some(answer));
            self.pause_soon();
            new
        };
        self.has_answers = true;
        self.repeated_answers += u64::from(!new);
    }

    pub fn covers(&self, answer: &Answer) -> bool {
        if self.search.call.is_none() {
            self.board.covers(answer)
        } else {
            self.search.found.contains(answer)
        }
    }

    /// Puts terms on the heap. Gives them, and their variables by number.
    pub fn build_terms(&mut self, tokens: &[Token]) -> (Vec<Cell>, Vec<Cell>) {
        let (mut terms, mut variables) = (Vec::new(), Vec::new());
        if tokens.len() > 4096 && !self.store.may_continue(2 * tokens.len()) {
            return (terms, variables);
        }
        for token in tokens.iter().rev() {
            let term = match *token {
                Token::Integer(value) => Cell::integer(value),
                Token::Apply(name, 0) => Cell::atom(name),
                Token::Apply(name, arity) => {
                    let first = terms.len() - arity as usize;
                    terms[first..].reverse();
                    let term = self
                        .store
                        .build(Cell::header(Kind::Function, name.0, arity as usize), &terms[first..]);
                    terms.truncate(first);
                    term
                }
                Token::Rigid(variable) => {
                    self.store.intern(Cell::header(Kind::Rigid, variable.0, 0).at_level(Level::ANSWER), &[])
                }
                Token::Variable(number) => {
                    let count = variables.len().max(number as usize + 1);
                    variables.resize_with(count, || self.store.new_variable(Level::UNRESTRICTED));
                    variables[number as usize]
                }
            };
            terms.push(term);
        }
        terms.reverse();
        (terms, variables)
    }

    /// Whether the answer that the current frame would record is already known.
    pub fn is_settled(&mut self) -> bool {
        match self.store.functor(self.continuation).id() {
            fixed::RECORD_ANSWER => self.table_has_answer(),
            fixed::RECORD_RULE => self.rule_is_known(),
            _ => self.project(usize::MAX).is_none_or(|answer| self.covers(&answer.0)),
        }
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
        self.covers(&answer) || {
            self.last_unknown = answer;
            false
        }
    }

    /// The answer and its residual variables. None if it has more than `most` symbols, or the run has stopped.
    pub fn project(&mut self, most: usize) -> Option<(Answer, Vec<Cell>)> {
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
