//! Telling keywords from names, and the parentheses of terms from those of formulas, by what follows.

use bumpalo::collections::Vec;

use super::Parser;
use crate::notation::{COMPARISON, Keyword, Priority};
use crate::read::fault::{Span, Step};
use crate::read::lexer::{Kind, Token};
use crate::read::operators::Fixity;
use crate::read::reserved::infix_builtin;

impl Parser<'_> {
    /// The keyword that starts this formula, unless what follows shows the word to be an ordinary name.
    pub(super) fn leading_keyword(&self) -> Option<Keyword> {
        let word = self.token;
        let keyword = if self.at('!') { Keyword::Not } else { word.keyword(self.text)? };
        let next = self.after(word);
        let is_keyword = match keyword {
            Keyword::And | Keyword::Or => false,
            Keyword::Not if self.at('!') => self.could_start_formula(next),
            _ if !word.is_word() => true,
            Keyword::True | Keyword::False => !word.is_applied(self.text) && !self.continues_term(next),
            Keyword::Not => self.could_start_formula(next) && !self.is_left_operand(word, next),
            Keyword::Box | Keyword::Diamond if next.kind == Kind::End => false,
            // With its index forgotten, it is still better read as a modality.
            Keyword::Box | Keyword::Diamond => {
                next.kind == Kind::Mark('[')
                    || !word.is_applied(self.text)
                        && self.could_start_formula(next)
                        && !self.continues_term(next)
            }
            Keyword::Forall | Keyword::Exists => {
                next.is_word() && self.could_start_formula(next) && !self.is_left_operand(word, next)
            }
        };
        is_keyword.then_some(keyword)
    }

    fn could_start_formula(&self, token: Token) -> bool {
        match (token.kind, token.keyword(self.text)) {
            (_, Some(Keyword::And | Keyword::Or)) => token.is_word() && token.is_applied(self.text),
            (Kind::Mark(mark), _) => matches!(mark, '(' | '[' | '!'),
            (Kind::Symbol(symbol), _) => matches!(symbol, "-" | "\\+"),
            // A text cut short after `not` is unfinished, but `!` at the end is the cut.
            (Kind::End, _) => !self.at('!'),
            _ => true,
        }
    }

    pub(super) fn continues_term(&self, token: Token) -> bool {
        let infix = self.operator(token, Fixity::Infix);
        infix.is_some_and(|found| found.1.priority <= COMPARISON)
            || token.kind == Kind::Symbol("|=")
            || self.declared_predicate(token).is_some()
    }

    /// The priority of the token, if it is an operator of the program's own that may follow an operand.
    #[inline]
    pub(super) fn declared_predicate(&self, token: Token) -> Option<Priority> {
        if matches!(token.kind, Kind::Symbol(":-" | "-->" | "->" | "<->" | ";") | Kind::Mark(_)) {
            return None;
        }
        let (name, binding) = self.operator(token, Fixity::Infix).or(self.operator(token, Fixity::Postfix))?;
        (binding.declared && infix_builtin(name).is_none()).then_some(binding.priority)
    }

    /// Whether the token is the bracket of `[!A]`.
    pub(super) fn announces(&self, bracket: Token) -> bool {
        bracket.kind == Kind::Mark('[') && self.after(bracket).kind == Kind::Mark('!')
    }

    /// Tells the variable in `Not - 1 > 0` and `Not is 1` from the keyword in `Not -1 > 0` and `Not is(a)`.
    fn is_left_operand(&self, word: Token, next: Token) -> bool {
        if word.kind != Kind::Variable || !self.continues_term(next) {
            return false;
        }
        let third = self.after(next);
        let is_prefix = word.span.end < next.span.start && next.span.end == third.span.start;
        !is_prefix && self.could_start_formula(third)
    }

    /// Whether the current `(` opens a term, as in `(X + 1) * 2 > Y`. One look ahead to its partner settles
    /// the question for every parenthesis on the way.
    pub(super) fn opens_term(&mut self) -> Step<bool> {
        let start = self.token.span.start;
        if !self.looked_ahead.range().contains(&(start as usize)) {
            let (mut token, mut open, mut quantifiers) = (self.token, Vec::new_in(self.arena), 0);
            self.term_parentheses.clear();
            loop {
                self.workspace.step(self.depth)?;
                let next = self.after(token);
                match token.kind {
                    Kind::Mark('(') => open.push(token.span.start),
                    Kind::Mark(')') => {
                        let partner = open.pop().filter(|_| self.continues_term(next));
                        self.term_parentheses.extend(partner);
                    }
                    Kind::Mark('.') => quantifiers -= 1,
                    _ if matches!(token.keyword(self.text), Some(Keyword::Forall | Keyword::Exists)) => {
                        quantifiers += 1
                    }
                    _ => {}
                }
                if open.is_empty() || quantifiers < 0 || next.kind == Kind::End {
                    break;
                }
                token = next;
            }
            self.looked_ahead = Span { start, end: token.span.end };
            self.term_parentheses.sort_unstable();
        }
        Ok(self.term_parentheses.binary_search(&start).is_ok())
    }
}
