//! Answers that came together. They share their storage, so that millions of them take few allocations.

use std::fmt::{self, Write};
use std::sync::Arc;

use mmlp_engine::answer::Token;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::Query;
use mmlp_syntax::print::{Piece, write_term};

/// The most bytes of a [`Short`] text: one vector register.
const SHORT: usize = 16;
/// How many names' texts are remembered. Together they fit in a second-level cache.
const REMEMBERED: usize = 4096;
/// A text looks at the budget each time that it has grown by this much.
const UNMETERED_BYTES: usize = 1 << 16;

pub struct Batch {
    pub heading: Arc<Heading>,
    pub tokens: Vec<Token>,
    /// Each value after its label. It is printed within the query's limits, since a small term in the heap can be
    /// a vast text.
    pub text: String,
    /// Where each value starts in `tokens` and its label in `text`, and where the last ends.
    pub bounds: Vec<(usize, usize)>,
}

/// What all answers to a query share.
pub struct Heading {
    pub syntax: Arc<Syntax>,
    pub variables: Vec<String>,
    /// `X = `, `, Y = ` and so on.
    pub labels: Vec<String>,
}

/// Makes the batches of one query.
pub struct Packer {
    heading: Arc<Heading>,
    labels: Vec<Option<Short>>,
    /// The texts of names that need no quotes, by their numbers. Empty until answers come in bulk.
    names: Vec<Option<(Name, Short)>>,
}

/// A text that is copied by one instruction.
#[derive(Clone, Copy)]
struct Short {
    bytes: [u8; SHORT],
    length: u8,
}

impl Short {
    fn new(text: &str) -> Option<Self> {
        let mut bytes = [0; SHORT];
        bytes.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
        Some(Self { bytes, length: text.len() as u8 })
    }

    #[inline]
    fn append_to(&self, out: &mut Vec<u8>) {
        let end = out.len() + usize::from(self.length);
        out.extend_from_slice(&self.bytes);
        out.truncate(end);
    }
}

pub fn variables(query: &Query) -> impl Iterator<Item = &str> {
    query.answers.iter().map(|&variable| query.syntax.text(query.syntax.variable_name(variable)))
}

impl Packer {
    pub fn new(query: &Query) -> Self {
        let label = |(position, name)| [if position == 0 { "" } else { ", " }, name, " = "].concat();
        let labels = variables(query).enumerate().map(label).collect();
        let variables = variables(query).map(String::from).collect();
        let heading = Arc::new(Heading { syntax: query.syntax.clone(), variables, labels });
        Self {
            labels: heading.labels.iter().map(|label| Short::new(label)).collect(),
            heading,
            names: Vec::new(),
        }
    }

    /// The answers, or an error if they cannot be printed within the budget.
    pub fn pack(&mut self, answers: &[&[Token]], budget: &Budget) -> Result<Batch, Exhausted> {
        let values = answers.len() * self.labels.len();
        if answers.len() > 1 {
            self.names.resize(REMEMBERED, None);
        }
        let (bytes, meter) = (Vec::with_capacity(2 * SHORT * values), budget.meter());
        let mut out = MeteredText { bytes, metered: 0, meter, held: Ok(()) };
        let (tokens, mut bounds) = (answers.concat(), Vec::with_capacity(values + 1));
        let mut rest = tokens.iter();
        bounds.push((0, 0));
        for position in (0..self.labels.len()).cycle().take(values) {
            match &self.labels[position] {
                Some(label) => label.append_to(&mut out.bytes),
                None => out.bytes.extend_from_slice(self.heading.labels[position].as_bytes()),
            }
            let written = self.write_value(&mut rest, &mut out);
            out.held?;
            written.expect("an engine gives a whole term for each answer variable");
            bounds.push((tokens.len() - rest.len(), out.bytes.len()));
        }
        let text = String::from_utf8(out.bytes).expect("it is made of whole texts");
        Ok(Batch { heading: self.heading.clone(), tokens, text, bounds })
    }

    #[inline]
    fn write_value(&mut self, rest: &mut std::slice::Iter<Token>, out: &mut MeteredText) -> fmt::Result {
        match *rest.as_slice() {
            [Token::Apply(name, 0), ..] if let Some(text) = self.plain(name) => {
                text.append_to(&mut out.bytes)
            }
            [Token::Integer(value), ..] => out.write_str(itoa::Buffer::new().format(value))?,
            _ => return write_term(out, &mut rest.map(|&token| piece(token, &self.heading.syntax))),
        }
        rest.next();
        Ok(())
    }

    /// The name's text, if it is short and surely prints as it is.
    #[inline]
    fn plain(&mut self, name: Name) -> Option<Short> {
        let slot = self.names.get_mut(name.0 as usize % REMEMBERED);
        if let Some(Some((known, text))) = slot
            && *known == name
        {
            return Some(*text);
        }
        let text = self.heading.syntax.text(name);
        let is_plain = text.starts_with(|first: char| first.is_ascii_lowercase())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let text = Short::new(text).filter(|_| is_plain)?;
        if let Some(slot) = self.names.get_mut(name.0 as usize % REMEMBERED) {
            *slot = Some((name, text));
        }
        Some(text)
    }
}

pub fn piece(token: Token, syntax: &Syntax) -> Piece<'_> {
    match token {
        Token::Apply(name, arity) => Piece::Apply(syntax.text(name), arity),
        Token::Integer(value) => Piece::Integer(value),
        Token::Variable(number) => Piece::Numbered(number),
        Token::Rigid(variable) => Piece::Variable(syntax.text(syntax.variable_name(variable))),
    }
}

/// A text that stops growing when the budget ends. A short one never looks, so an answer found at the last
/// moment is kept.
struct MeteredText {
    bytes: Vec<u8>,
    metered: usize,
    meter: Meter,
    held: Result<(), Exhausted>,
}

impl Write for MeteredText {
    #[inline]
    fn write_str(&mut self, more: &str) -> fmt::Result {
        let length = self.bytes.len() + more.len();
        if length - self.metered > UNMETERED_BYTES {
            (self.metered, self.held) = (length, self.meter.hold(length));
        }
        self.held.map(|()| self.bytes.extend_from_slice(more.as_bytes())).map_err(|_| fmt::Error)
    }
}
