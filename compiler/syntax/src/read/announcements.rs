//! The announcements in the formula of a `|=`, for those who show what each removes.

use mmlp_runtime::budget::Budget;

use super::lexer::tokens_in;
use super::parse::Parser;
use super::tree::Shape;
use super::workspace::Workspace;

pub struct Announcement {
    /// The position of the one that it is made after.
    pub after: Option<usize>,
    pub text: String,
}

/// In reading order. One that differs with a quantified variable is left out, with those made after it.
pub fn announcements(formula: &str) -> Vec<Announcement> {
    let (workspace, mut found) = (Workspace::new(&Budget::unlimited()), Vec::new());
    let Ok(whole) = Parser::at_start(formula, &workspace).formula() else { return found };
    let mut pending = vec![(&whole, None, Vec::<&str>::new())];
    while let Some((part, after, mut bound)) = pending.pop() {
        match part.shape {
            Shape::Announcement { parts: [announced, then], .. } => {
                if !tokens_in(formula, announced.span).any(|token| bound.contains(&token.text(formula))) {
                    pending.push((then, Some(found.len()), bound));
                    found.push(Announcement { after, text: formula[announced.span.range()].into() });
                }
                continue;
            }
            Shape::Satisfies(..) => continue,
            Shape::Forall(names, _) | Shape::Exists(names, _) => bound.extend(names),
            _ => {}
        }
        let start = pending.len();
        pending.extend(part.parts().map(|inner| (inner, after, bound.clone())));
        pending[start..].reverse();
    }
    found
}
