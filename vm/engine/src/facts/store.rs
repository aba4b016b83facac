//! Reading the rows and statements of one version.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use mmlp_runtime::IdSet;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::clause::Goal;
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;
use mmlp_runtime::rows::Origins;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::TermId;
use mmlp_runtime::theory::Statement;

use super::index::{Indexes, Key, Row, Segment, same_term};
use super::layer::Layer;

#[derive(Clone)]
pub struct Facts {
    pub(super) compiled: Arc<Compiled>,
    /// Lowest first. Each is several times as large as all above it together.
    pub(super) layers: Vec<Arc<Layer>>,
    /// The names of the tables that were added, numbered after the object's files.
    pub(super) files: Arc<Vec<String>>,
}

/// The object, and what is worked out from it when first needed.
pub(super) struct Compiled {
    object: Arc<Object>,
    indexes: Indexes,
    origins: OnceLock<Origins>,
    /// The predicates that have a ground fact under at most one box, compiled to code.
    pub(super) coded: OnceLock<IdSet<Goal>>,
    /// The modalities that a scheme names.
    pub(super) named: OnceLock<BTreeSet<Name>>,
}

impl Facts {
    pub fn new(object: Arc<Object>) -> Self {
        let (indexes, origins, coded, named) = Default::default();
        let compiled = Arc::new(Compiled { object, indexes, origins, coded, named });
        Self { compiled, layers: Vec::new(), files: Arc::default() }
    }

    pub fn object(&self) -> &Arc<Object> {
        &self.compiled.object
    }

    /// The object's syntax, with the added facts. Queries are read over it.
    pub fn syntax(&self) -> &Arc<Syntax> {
        self.layers.last().map_or(&self.object().theory.syntax, |layer| &layer.syntax)
    }

    /// Two values over one object with the same version have the same facts. The object's own are version 0.
    pub fn version(&self) -> u64 {
        self.layers.last().map_or(0, |layer| layer.stamp)
    }

    /// The same for the rows of one goal, with the ids of their terms and the positions of their statements.
    pub fn stamp(&self, goal: Goal) -> u64 {
        self.layers.iter().rfind(|layer| layer.groups.contains_key(&goal)).map_or(0, |layer| layer.stamp)
    }

    /// The object's statements and then the added ones, with those that were removed.
    pub fn statement_count(&self) -> u32 {
        let compiled = self.object().theory.statements.len() as u32;
        self.layers.last().map_or(compiled, |layer| layer.first + layer.statements.len() as u32)
    }

    /// One that was removed reads as `true`.
    pub fn statement(&self, position: u32) -> &Statement {
        match self.layers.iter().rfind(|layer| layer.first <= position || layer.removed.contains(&position)) {
            None => &self.object().theory.statements[position as usize],
            Some(layer) if position < layer.first => &layer.truth,
            Some(layer) => &layer.statements[(position - layer.first) as usize],
        }
    }

    /// A statement's file or table, and its line there.
    pub fn place(&self, position: u32) -> (&str, u32) {
        let statement = self.statement(position);
        let mut files = self.object().theory.files.iter().chain(&*self.files);
        (files.nth(statement.file.into()).map_or("", String::as_str), statement.line)
    }

    /// The statements that are not rows. They are the same for every version.
    pub fn rule_positions(&self) -> &[u32] {
        &self.origins().others
    }

    /// The statements that were added and are still there.
    pub fn added(&self) -> impl Iterator<Item = &Statement> {
        let positions = self.object().theory.statements.len() as u32..self.statement_count();
        positions.filter(|&position| !self.is_removed(position)).map(|position| self.statement(position))
    }

    /// The object's rows are segment 0, and each layer's are one more.
    pub fn segment_count(&self) -> u32 {
        self.layers.len() as u32 + 1
    }

    #[inline]
    pub fn segment(&self, goal: Goal, number: u32) -> Segment<'_> {
        let Some(layer) = number.checked_sub(1).map(|layer| &self.layers[layer as usize]) else {
            let Compiled { object, indexes, .. } = &*self.compiled;
            let (atoms, syntax) = (bytemuck::cast_slice(&object.program.rows), &object.theory.syntax);
            let groups = object.program.procedure(goal).map_or(&[][..], |procedure| &procedure.rows);
            return Segment { number, syntax, atoms, groups, indexes };
        };
        let groups = layer.groups.get(&goal).map_or(&[][..], Vec::as_slice);
        Segment { number, syntax: &layer.syntax, atoms: &layer.atoms, groups, indexes: &layer.indexes }
    }

    pub(super) fn segments(&self, goal: Goal) -> impl Iterator<Item = Segment<'_>> {
        (0..self.segment_count()).map(move |number| self.segment(goal, number))
    }

    /// The goal's live rows. One may come more than once.
    pub fn rows(&self, goal: Goal) -> impl Iterator<Item = Row> {
        self.segments(goal).flat_map(Segment::rows).filter(|&row| self.is_live(row))
    }

    /// No fewer than [`rows`](Self::rows) gives.
    pub fn row_count(&self, goal: Goal) -> usize {
        self.segments(goal).map(|segment| segment.range().len()).sum()
    }

    /// The live rows that have these arguments, which are ground terms of `syntax`, a layer over this one's.
    pub fn matching(
        &self,
        goal: Goal,
        syntax: &Syntax,
        arguments: &[Option<TermId>],
        budget: &Budget,
    ) -> impl Iterator<Item = Row> {
        let given = (0..Key::ARGUMENTS).zip(arguments).filter_map(|(position, &id)| Some((position, id?)));
        let key = given.fold(Key::default(), |key, (position, id)| key.argument(position, syntax, id));
        let fits = move |row: &Row| {
            let mut pairs = arguments.iter().zip(syntax.atom(row.atom).1);
            pairs.all(|(given, &own)| given.is_none_or(|given| same_term(syntax, given, own)))
        };
        let candidates = self.segments(goal).flat_map(move |segment| segment.candidates(key, budget));
        candidates.filter(fits).filter(|&row| self.is_live(row))
    }

    #[inline]
    pub fn is_live(&self, row: Row) -> bool {
        let mut above = self.layers[row.segment as usize..].iter();
        above.all(|layer| layer.removed.is_empty() || !layer.removed.contains(&self.statement_of(row)))
    }

    pub fn statement_of(&self, row: Row) -> u32 {
        match row.segment.checked_sub(1) {
            Some(layer) => self.layers[layer as usize].first + row.position,
            None => self.origins().of_rows[row.position as usize],
        }
    }

    pub(super) fn is_removed(&self, position: u32) -> bool {
        self.layers.iter().any(|layer| layer.removed.contains(&position))
    }

    fn origins(&self) -> &Origins {
        self.compiled.origins.get_or_init(|| Origins::new(self.object()))
    }
}
