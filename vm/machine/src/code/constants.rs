//! Cells for the ground terms and patterns that code and rows mention.

use mmlp_runtime::clause::{Pattern, PatternId, Patterns, Symbol};
use mmlp_runtime::instruction::Key;
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::{IdMap, deep};

use crate::plan::{Origin, Plan};
use crate::store::{Address, Cell, Kind, Level, Store};

/// The key under which a switch lists terms with this header, or this constant.
pub fn key(functor: Cell) -> Option<Key> {
    let symbol = match () {
        () if functor.is_integer() => return Some(Key::Integer(functor.value())),
        () if functor == Cell::ROOT => return Some(Key::Root),
        () if !functor.is_header() || functor.is(Kind::Function) => Symbol::Function(Name(functor.id())),
        () if functor.is(Kind::Parameter) => Symbol::Parameter(bytemuck::cast(functor.id())),
        () if functor.is(Kind::World) => Symbol::Child(Name(functor.id())),
        () => return None,
    };
    Some(Key::Functor(symbol, functor.arity() as u16))
}

/// For a constant, its cell.
pub fn functor(symbol: Symbol, arity: usize) -> Cell {
    match symbol {
        Symbol::Function(name) if arity == 0 => Cell::atom(name),
        Symbol::Function(name) => Cell::header(Kind::Function, name.0, arity),
        Symbol::Parameter(formula) => {
            Cell::header(Kind::Parameter, bytemuck::cast(formula), arity).at_level(Level::PARAMETER)
        }
        Symbol::Child(modality) => Cell::header(Kind::World, modality.0, arity),
        Symbol::Instance { formula, universal } => Cell::header(
            if universal { Kind::Universal } else { Kind::Generator },
            bytemuck::cast(formula),
            arity,
        ),
        Symbol::Statement(position) => Cell::header(Kind::Statement, position, arity),
    }
}

/// The cell of an atomic term, or the header of a compound. The loader lets no variable into a ground term.
#[inline]
pub fn term_functor(term: Term) -> Cell {
    match term {
        Term::Integer(value) => Cell::integer(value),
        Term::Apply(name, []) => Cell::atom(name),
        Term::Apply(name, arguments) => Cell::header(Kind::Function, name.0, arguments.len()),
        Term::Variable(_) => Cell::NIL,
    }
}

#[derive(Default)]
pub struct Constants {
    terms: IdMap<TermId, Cell>,
    patterns: IdMap<(Origin, PatternId), Cell>,
    addresses: IdMap<(Origin, PatternId), Address>,
    made: usize,
}

impl Constants {
    pub fn bytes(&self) -> usize {
        (self.terms.capacity() + self.patterns.capacity() + self.addresses.capacity()) * 20
    }

    pub fn address(&mut self, store: &mut Store, plan: &Plan, origin: Origin, id: PatternId) -> Address {
        if let Some(&address) = self.addresses.get(&(origin, id)) {
            return address;
        }
        let cell = self.pattern(store, (&plan.problem.query.syntax, &plan.unit(origin).patterns), origin, id);
        *self.addresses.entry((origin, id)).or_insert(store.constant(cell))
    }

    fn pattern(
        &mut self,
        store: &mut Store,
        source: (&Syntax, &Patterns),
        origin: Origin,
        id: PatternId,
    ) -> Cell {
        match &source.1[id] {
            Pattern::Root | Pattern::Variable | Pattern::Answer(_) => Cell::ROOT,
            Pattern::Ground(term) => self.term(store, source.0, *term),
            Pattern::Rigid(variable) => {
                store.intern(Cell::header(Kind::Rigid, variable.0, 0).at_level(Level::ANSWER), &[])
            }
            Pattern::Apply { symbol, arguments, .. } => {
                if let Some(&cell) = self.patterns.get(&(origin, id)) {
                    return cell;
                }
                let cells: Vec<_> =
                    arguments.iter().map(|&id| deep(|| self.pattern(store, source, origin, id))).collect();
                *self
                    .patterns
                    .entry((origin, id))
                    .or_insert(store.intern(functor(*symbol, cells.len()), &cells))
            }
        }
    }

    #[inline]
    pub fn term(&mut self, store: &mut Store, syntax: &Syntax, id: TermId) -> Cell {
        atomic(syntax.term(id)).or_else(|| self.terms.get(&id).copied()).unwrap_or_else(|| {
            let cell = self.compound(store, syntax, id);
            *self.terms.entry(id).or_insert(cell)
        })
    }

    /// Last arguments are followed in a loop, since lists are long.
    fn compound(&mut self, store: &mut Store, syntax: &Syntax, mut id: TermId) -> Cell {
        let (mut spine, mut cells) = (Vec::new(), Vec::new());
        while let Term::Apply(name, [others @ .., last]) = syntax.term(id) {
            spine.push((name, others));
            id = *last;
        }
        let mut last = atomic(syntax.term(id)).unwrap_or(Cell::NIL);
        for (name, others) in spine.into_iter().rev() {
            self.made += 1;
            if store.fault.is_some() || self.made.is_multiple_of(4096) && !store.may_continue(0) {
                break;
            }
            cells.clear();
            cells.extend(others.iter().map(|&id| {
                atomic(syntax.term(id)).unwrap_or_else(|| deep(|| self.compound(store, syntax, id)))
            }));
            cells.push(last);
            last = store.intern(functor(Symbol::Function(name), cells.len()), &cells);
        }
        last
    }
}

#[inline]
fn atomic(term: Term) -> Option<Cell> {
    Some(term_functor(term)).filter(|cell| !cell.is_header())
}
