//! Each ground term is one modality, and each modality has one [`Name`].
//!
//! A name is its own, and an integer's is its digits. Any other term's spells out its symbols after a NUL. So
//! does that of a name which would read as something else. No term is the modality `*`.

use std::fmt::Write;

use crate::formula::{Builtin, Formula};
use crate::name::Name;
use crate::syntax::{Syntax, head};
use crate::term::{Term, TermId};
use crate::theory::Query;

/// In compiled code, stands for a modality that is given as a term, the *label*. It has no text.
pub const ANY: Name = Name(u32::MAX - 1);

/// One symbol of a ground term in prefix order.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Part<'a> {
    Integer(i64),
    /// A name's text and its arity.
    Apply(&'a str, usize),
}

fn integer(text: &str) -> Option<i64> {
    text.parse::<i64>().ok().filter(|value| value.to_string() == text)
}

/// Whether the constant with this text and its modality have the same [`Name`].
pub fn names_itself(text: &str) -> bool {
    text != "*" && !text.starts_with('\0') && integer(text).is_none()
}

/// The text of the name of the modality with these parts.
pub fn text(parts: &[Part]) -> String {
    match parts {
        [Part::Integer(value)] => value.to_string(),
        [Part::Apply(name, 0)] if names_itself(name) => (*name).to_owned(),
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
    let single = || vec![integer(text).map_or(Part::Apply(text, 0), Part::Integer)];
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

    /// The same for a term that is not stored. Its symbols are, so that code can mention it.
    pub fn modality_of(&mut self, parts: &[Part]) -> Name {
        for &part in parts {
            match part {
                Part::Integer(value) => drop(self.add_term(Term::Integer(value))),
                Part::Apply(name, _) => drop(self.intern(name)),
            }
        }
        self.intern(&text(parts))
    }

    /// The term of an integer that is too small to need storing.
    pub fn small_integer(value: i64) -> Option<TermId> {
        (0..0x2000_0000).contains(&value).then(|| TermId::new(TermId::INTEGER, (value as u32) << 1))
    }

    /// The terms of all the others.
    pub fn large_integers(&self) -> impl Iterator<Item = TermId> + use<> {
        (0..self.counts().integers).map(|position| TermId::new(TermId::INTEGER, position << 1 | 1))
    }

    /// Whether any formula of this layer has a modality with variables.
    pub fn has_modal_terms(&self) -> bool {
        self.formulas.heads.iter().any(|record| matches!(record[0], head::BOX_OF | head::DIAMOND_OF))
    }
}

impl Query {
    /// Whether it, an assumption or a question that they ask has a modality with variables.
    pub fn has_modal_terms(&self) -> bool {
        let assumptions = self.assumptions.iter().map(|assumption| assumption.formula);
        let (mut pending, mut asked) = (Vec::from_iter(assumptions), crate::IdSet::default());
        pending.push(self.formula);
        while let Some(id) = pending.pop() {
            match self.syntax.formula(id) {
                Formula::BoxOf(..) | Formula::DiamondOf(..) => return true,
                Formula::Builtin(Builtin::Question(question), ..) if asked.insert(question) => {
                    pending.push(self.syntax.question(question).goal)
                }
                formula => pending.extend(formula.parts()),
            }
        }
        false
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

    #[test]
    fn a_name_is_never_taken_for_an_integer_a_compound_or_everywhere() {
        for name in ["7", "*", &super::text(&[Apply("f", 1), Integer(1)])] {
            let text = super::text(&[Apply(name, 0)]);
            assert_ne!(text, name);
            assert_eq!(super::parts(&text), [Apply(name, 0)]);
        }
    }
}
