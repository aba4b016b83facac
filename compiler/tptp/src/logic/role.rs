//! What a formula's role and subrole say about it.

use super::values::Reach;
use crate::fault::{Fault, Remark};
use crate::tree::{Content, Dialect, Entry, Word};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Assumption(Reach),
    Conjecture(Reach),
}

/// None unless the entry is a formula. `specified` is what `$consequence` says of it.
pub fn of(entry: &Entry, specified: Option<Reach>) -> Result<Option<Role>, Fault> {
    if !matches!(entry.content, Content::Formula(_)) {
        return Ok(None);
    }
    let given = entry.subrole.and_then(|word| Reach::named(word.text)).or(specified);
    let assumption = |usual| Role::Assumption(given.unwrap_or(usual));
    Ok(Some(match entry.role.text {
        "conjecture" | "question" => Role::Conjecture(given.unwrap_or(Reach::Local)),
        "hypothesis" => assumption(Reach::Local),
        "axiom" | "definition" | "assumption" | "lemma" | "theorem" | "corollary" | "plain"
        | "negated_conjecture" => {
            assumption(if entry.dialect == Dialect::Qmf { Reach::Local } else { Reach::Global })
        }
        role @ ("interpretation" | "fi_domain" | "fi_functors" | "fi_predicates" | "unknown") => {
            return Err(entry.role.span.unsupported(format!("the role `{role}`")));
        }
        role => return Err(entry.role.span.invalid(format!("`{role}` is not a role of this formula"))),
    }))
}

/// Refuses a subrole whose meaning has no encoding, and warns of one that has no meaning.
pub fn check_subrole(entry: &Entry) -> Result<Option<Remark>, Fault> {
    let Some(Word { text, span }) = entry.subrole else { return Ok(None) };
    match entry.content {
        _ if text.contains("datatype") => Err(span.unsupported("a datatype")),
        Content::Formula(_) if Reach::named(text).is_some() => Ok(None),
        _ => Ok(Some(span.remark(
            "this subrole is ignored",
            Some("only `local` and `global` have a meaning, on a formula"),
        ))),
    }
}
