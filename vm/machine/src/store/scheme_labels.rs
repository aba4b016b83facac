//! The modalities that schemes name, as terms, so that a label can be looked up even when partly known.

use std::ops::Range;

use mmlp_runtime::modality::{self, Part};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

use super::cell::{Cell, Kind};

/// The modality's symbols in prefix order, each as a constant's cell or a compound's header. None if the syntax
/// lacks one of them.
pub fn spelling(modality: Name, syntax: &Syntax) -> Option<Box<[Cell]>> {
    let text = syntax.text(modality);
    if modality::names_itself(text) {
        return Some([Cell::atom(modality)].into());
    }
    let symbol = |part| match part {
        Part::Integer(value) => (Cell::integer(value).value() == value).then(|| Cell::integer(value)),
        Part::Apply(text, 0) => syntax.find_name(text).map(Cell::atom),
        Part::Apply(_, arity) if arity > mmlp_runtime::limits::ARITY => None,
        Part::Apply(text, arity) => {
            syntax.find_name(text).map(|name| Cell::header(Kind::Function, name.0, arity))
        }
    };
    modality::parts(text).into_iter().map(symbol).collect()
}

/// Sorted by spelling, so that those with one beginning are adjacent.
pub struct SchemeLabels(Vec<(Box<[Cell]>, Name)>);

impl SchemeLabels {
    pub fn new(modalities: impl Iterator<Item = Name>, syntax: &Syntax) -> Self {
        let mut labels: Vec<_> =
            modalities.filter_map(|name| Some((spelling(name, syntax)?, name))).collect();
        labels.sort_unstable();
        Self(labels)
    }

    pub fn all(&self) -> Range<usize> {
        0..self.0.len()
    }

    pub fn modality(&self, number: usize) -> Name {
        self.0[number].1
    }

    /// Of those that agree before `position`, the ones that have `symbol` there.
    pub fn narrow(&self, agreeing: Range<usize>, position: usize, symbol: Cell) -> Range<usize> {
        let labels = &self.0[agreeing.clone()];
        let start = labels.partition_point(|label| label.0.get(position) < Some(&symbol));
        let length = labels[start..].partition_point(|label| label.0.get(position) == Some(&symbol));
        agreeing.start + start..agreeing.start + start + length
    }
}
