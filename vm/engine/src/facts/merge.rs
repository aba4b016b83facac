//! Making layers. Small ones are merged as in a log-structured tree, which drops the facts that
//! were added and then removed, with their names: so memory follows the facts, not the number of changes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mmlp_runtime::clause::Goal;
use mmlp_runtime::code::RowGroup;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::name::Name;
use mmlp_runtime::rows::{self, goal_of};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::theory::Statement;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::index::Indexes;
use super::layer::{Layer, fact, state};
use super::store::Facts;

/// A layer is left alone while it is this many times as large as all above it.
const RATIO: usize = 3;

static NEXT_STAMP: AtomicU64 = AtomicU64::new(1);

impl Layer {
    fn over(below: &Facts, mut syntax: Syntax, mut statements: Vec<Statement>, removed: IdSet<u32>) -> Self {
        let table = |statement: &Statement| {
            let (context, atom) = fact(&syntax, statement.formula);
            (goal_of(&syntax, atom), context)
        };
        if !statements.is_sorted_by_key(table) {
            statements.sort_by_cached_key(table);
        }
        let (mut groups, mut start) = (IdMap::<Goal, Vec<RowGroup>>::default(), 0);
        for run in statements.chunk_by(|first, second| table(first) == table(second)) {
            let ((goal, context), end) = (table(&run[0]), start + run.len() as u32);
            groups.entry(goal).or_default().push(RowGroup { context, start, end });
            start = end;
        }
        let mut lost = Vec::new();
        for &position in &removed {
            rows::facts(&syntax, below.statement(position).formula, &mut lost);
            lost.iter().for_each(|atom| _ = groups.entry(atom.0).or_default());
        }
        Self {
            stamp: NEXT_STAMP.fetch_add(1, Relaxed),
            first: below.statement_count(),
            atoms: statements.iter().map(|statement| fact(&syntax, statement.formula).1).collect(),
            truth: Statement { formula: syntax.add_formula(Formula::True), line: 0, column: 0, file: 0 },
            syntax: Arc::new(syntax),
            statements,
            groups,
            indexes: Indexes::default(),
            removed,
        }
    }

    fn size(&self) -> usize {
        self.statements.len() + self.removed.len()
    }
}

impl Facts {
    /// `syntax` is a layer over this value's, and holds the `added` statements.
    pub(super) fn layered(mut self, syntax: Syntax, added: Vec<Statement>, removed: IdSet<u32>) -> Self {
        let (mut kept, mut above) = (self.layers.len(), added.len() + removed.len());
        if above == 0 {
            return self;
        }
        for (number, layer) in self.layers.iter().enumerate().rev() {
            if layer.size() < RATIO * above {
                kept = number;
            }
            above += layer.size();
        }
        let is_alone = kept == self.layers.len();
        self.layers.push(Arc::new(Layer::over(&self, syntax, added, removed)));
        if is_alone { self } else { self.merged_from(kept) }
    }

    /// The same facts, with one layer for all but the first `kept`.
    fn merged_from(self, kept: usize) -> Self {
        let mut below = Self { layers: self.layers[..kept].to_vec(), ..self.clone() };
        let (first, from) = (below.statement_count(), self.syntax());
        let to = Syntax::over(below.syntax().clone());
        let mut copier = Copier { from, shared_names: to.name_count(), to, arguments: Vec::new() };
        let mut statements = Vec::new();
        for position in (first..self.statement_count()).filter(|&position| !self.is_removed(position)) {
            let statement = *self.statement(position);
            let (context, atom) = fact(from, statement.formula);
            let (context, atom) = (context.map(|modality| copier.name(modality)), copier.term(atom));
            statements.push(Statement { formula: state(&mut copier.to, context, atom), ..statement });
        }
        let removed = self.layers[kept..].iter().flat_map(|layer| &layer.removed);
        let removed: IdSet<u32> = removed.copied().filter(|&position| position < first).collect();
        if !statements.is_empty() || !removed.is_empty() {
            below.layers.push(Arc::new(Layer::over(&below, copier.to, statements, removed)));
        }
        below
    }
}

/// Copies ground terms between two syntaxes that have their lower layers in common.
struct Copier<'a> {
    from: &'a Syntax,
    to: Syntax,
    shared_names: u32,
    arguments: Vec<TermId>,
}

impl Copier<'_> {
    fn name(&mut self, name: Name) -> Name {
        if name.0 < self.shared_names { name } else { self.to.intern(self.from.text(name)) }
    }

    fn term(&mut self, id: TermId) -> TermId {
        let term = self.from.term(id);
        let Term::Apply(name, arguments) = term else { return self.to.add_term(term) };
        let (name, start) = (self.name(name), self.arguments.len());
        for &argument in arguments {
            let copy = deep(|| self.term(argument));
            self.arguments.push(copy);
        }
        let copy = self.to.add_term(Term::Apply(name, &self.arguments[start..]));
        self.arguments.truncate(start);
        copy
    }
}
