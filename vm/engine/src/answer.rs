//! Answers as the engines hand them over (paper, definition "Answer projection").

use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Token {
    /// A residual variable, numbered from 0 in order of first occurrence in the whole answer.
    Variable(u32),
    /// One of the query's rigid variables.
    Rigid(Variable),
    Integer(i64),
    /// A name and its arity. The arguments follow.
    Apply(Name, u32),
}

/// The values of the answer variables, one after another, each in prefix order.
/// Being flat, it is compared, hashed and dropped without recursion.
#[derive(Clone, Default, PartialEq, Eq, Hash, Debug)]
pub struct Answer(pub Vec<Token>);

/// Takes `count` whole terms off the front of `tokens`.
#[inline]
pub fn take_terms<'a>(tokens: &mut &'a [Token], count: usize) -> &'a [Token] {
    let (mut length, mut end) = (0, count);
    while length < end {
        if let Token::Apply(_, arity) = tokens[length] {
            end += arity as usize;
        }
        length += 1;
    }
    let taken;
    (taken, *tokens) = tokens.split_at(length);
    taken
}

/// The `count` answers that `tokens` has back to back.
pub fn split(mut tokens: &[Token], count: usize) -> impl Iterator<Item = &[Token]> {
    let arguments =
        tokens.iter().map(|token| if let Token::Apply(_, arity) = token { *arity as usize } else { 0 });
    let width = (tokens.len() - arguments.sum::<usize>()).checked_div(count).unwrap_or(0);
    (0..count).map(move |_| take_terms(&mut tokens, width))
}
