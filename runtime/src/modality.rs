//! Each ground term is one modality, and each modality has one [`Name`].
//!
//! A name is its own. An integer's is its digits. A compound's spells out its symbols after a NUL, which no
//! source name starts with.

use std::fmt::Write;

use crate::name::Name;
use crate::syntax::Syntax;
use crate::term::{Term, TermId};

/// One symbol of a ground term in prefix order.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Part<'a> {
    Integer(i64),
    /// A name's text and its arity.
    Apply(&'a str, usize),
}

/// The text of the name of the modality with these parts.
pub fn text(parts: &[Part]) -> String {
    match parts {
        [Part::Integer(value)] => value.to_string(),
        [Part::Apply(name, 0)] => (*name).to_owned(),
        _ => parts.iter().fold(String::from('\0'), |mut text, part| {
            let _ = match part {
                Part::Integer(value) => write!(text, "{value};"),
                Part::Apply(name, arity) => write!(text, "{arity}/{};{name}", name.len()),
            };
            text
        }),
    }
}

/// The inverse of [`text`].
pub fn parts(text: &str) -> Vec<Part<'_>> {
    let integer = text.parse::<i64>().ok().filter(|value| value.to_string() == text);
    let single = || vec![integer.map_or(Part::Apply(text, 0), Part::Integer)];
    text.strip_prefix('\0').and_then(spelled_out).unwrap_or_else(single)
}

fn spelled_out(mut rest: &str) -> Option<Vec<Part<'_>>> {
    let (mut parts, mut missing) = (Vec::new(), 1usize);
    while missing > 0 {
        let (head, tail) = rest.split_once(';')?;
        missing -= 1;
        if let Some((arity, length)) = head.split_once('/') {
            let (arity, (name, tail)) = (arity.parse().ok()?, tail.split_at_checked(length.parse().ok()?)?);
            parts.push(Part::Apply(name, arity));
            (missing, rest) = (missing.checked_add(arity)?, tail);
        } else {
            parts.push(Part::Integer(head.parse().ok()?));
            rest = tail;
        }
    }
    rest.is_empty().then_some(parts)
}

impl Syntax {
    /// None if the term has a variable.
    pub fn modality(&mut self, term: TermId) -> Option<Name> {
        let parts = self.subterms(term).map(|term| match term {
            Term::Variable(_) => None,
            Term::Integer(value) => Some(Part::Integer(value)),
            Term::Apply(name, arguments) => Some(Part::Apply(self.text(name), arguments.len())),
        });
        let text = text(&parts.collect::<Option<Vec<_>>>()?);
        Some(self.intern(&text))
    }
}

#[cfg(test)]
mod tests {
    use super::Part::{Apply, Integer};

    #[test]
    fn a_name_gives_back_its_term() {
        let compound = [Apply("f;", 2), Integer(-3), Apply("1/2", 1), Apply("é", 0)];
        for term in [&[Integer(7)][..], &[Apply("ann", 0)], &[Apply("007", 0)], &compound] {
            assert_eq!(super::parts(&super::text(term)), term);
        }
    }
}
