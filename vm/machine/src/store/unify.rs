//! Scoped unification (paper, definition "Scoped unification rewrites").
//!
//! One walk at each binding makes the occurs check, finds forbidden parameters and restricts permissions.

use mmlp_runtime::IdSet;

use super::{Address, Cell, Kind, Level, Store};

/// Unification and the occurs check each recurse into so many compounds. Then they turn to a walk that has more
/// bookkeeping, and can take any term.
const GLANCES: u32 = 16;

/// A compound whose arguments the walk is going through.
pub struct Visit {
    next: Address,
    end: Address,
    /// The word that led here, and the compound.
    origin: Option<(Address, Cell)>,
    variables_before: usize,
}

/// Keeps a walk over shared subterms linear, and within the time limit.
#[derive(Default)]
struct Pace {
    steps: usize,
    seen: Option<IdSet<(Address, Address)>>,
}

enum Next {
    Enter,
    Skip,
    Stop,
}

impl Pace {
    const UNWATCHED_STEPS: usize = 4096;

    #[inline(always)]
    fn next(&mut self, store: &mut Store, key: (Address, Address)) -> Next {
        self.steps += 1;
        if self.steps < Self::UNWATCHED_STEPS { Next::Enter } else { self.watch(store, key) }
    }

    #[cold]
    fn watch(&mut self, store: &mut Store, key: (Address, Address)) -> Next {
        if self.steps.is_multiple_of(Self::UNWATCHED_STEPS) {
            if !store.may_continue(self.seen.as_ref().map_or(0, IdSet::capacity)) {
                return Next::Stop;
            }
            // More steps than there are words: some subterm is being met again.
            if self.steps > (store.top - store.heap_start + store.static_top) as usize {
                self.seen.get_or_insert_default();
            }
        }
        if self.seen.as_mut().is_none_or(|seen| seen.insert(key)) { Next::Enter } else { Next::Skip }
    }
}

impl Store {
    /// Constraints that wake are left in `woken`. After a failure the caller must backtrack.
    #[inline(always)]
    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        self.unify_within(left, right, &mut { GLANCES })
    }

    #[inline(always)]
    fn unify_within(&mut self, left: Cell, right: Cell, glances: &mut u32) -> bool {
        let (left, right) = (self.memory.resolve(left), self.memory.resolve(right));
        match () {
            () if left == right => true,
            () if left.is_variable() || right.is_variable() => self.bind_either(left, right),
            () => !left.clashes(right) && self.unify_compounds(left, right, glances),
        }
    }

    /// Both are lists, or both are structures.
    fn unify_compounds(&mut self, left: Cell, right: Cell, glances: &mut u32) -> bool {
        let (memory, header, other) = (self.memory, self.functor(left), self.functor(right));
        if header != other && !self.same_modality(header, other) {
            return false;
        }
        if *glances == 0 || self.is_static(left) && self.is_static(right) {
            return self.unify_deeply(left, right);
        }
        *glances -= 1;
        let distance = right.address().wrapping_sub(left.address());
        self.arguments(left)
            .all(|at| self.unify_within(memory.get(at), memory.get(at.wrapping_add(distance)), glances))
    }

    #[inline(never)]
    fn unify_deeply(&mut self, left: Cell, right: Cell) -> bool {
        self.compare(left, right, Self::bind_either)
    }

    /// The cells are resolved and differ, and one is a variable. A plain one is bound first, and else the younger.
    #[inline(always)]
    fn bind_either(&mut self, left: Cell, right: Cell) -> bool {
        let swap = !left.is_variable()
            || right.is_plain_variable() && (!left.is_plain_variable() || right.address() > left.address());
        let (variable, term) = if swap { (right, left) } else { (left, right) };
        self.bind(variable, term)
    }

    pub fn identical(&mut self, left: Cell, right: Cell) -> bool {
        self.compare(left, right, |_, _, _| false)
    }

    /// False only if the terms have no unifier. Binds nothing.
    pub fn may_unify(&mut self, left: Cell, right: Cell) -> bool {
        self.compare(left, right, |_, _, _| true)
    }

    /// Delete, decompose and clash. `at_variable` has the pairs in which a side is a variable.
    #[inline(always)]
    fn compare(
        &mut self,
        mut left: Cell,
        mut right: Cell,
        at_variable: impl Fn(&mut Self, Cell, Cell) -> bool,
    ) -> bool {
        let (memory, mut pace) = (self.memory, Pace::default());
        let (mut left_at, mut right_at, mut remaining) = (0, 0, 0);
        self.pairs.clear();
        loop {
            (left, right) = (memory.resolve(left), memory.resolve(right));
            if left == right {
            } else if left.is_variable() || right.is_variable() {
                if !at_variable(self, left, right) {
                    return false;
                }
            } else if !left.is_compound() || (left.0 ^ right.0) & 3 != 0 {
                return false;
            } else if left.address() != right.address() {
                if self.is_static(left) && self.is_static(right) {
                    return false;
                }
                let (mut first, mut arity) = (0, 2);
                if left.is_structure() {
                    let (header, other) = (memory.get(left.address()), memory.get(right.address()));
                    if header != other && !self.same_modality(header, other) {
                        return false;
                    }
                    (first, arity) = (1, header.arity());
                }
                match pace.next(self, (left.address(), right.address())) {
                    Next::Enter => {
                        if remaining > 0 {
                            self.pairs.push((left_at, right_at, remaining));
                        }
                        (left_at, right_at, remaining) =
                            (left.address() + first, right.address() + first, arity);
                    }
                    Next::Skip => {}
                    Next::Stop => return false,
                }
            }
            if remaining == 0 {
                let Some(pair) = self.pairs.pop() else { return true };
                (left_at, right_at, remaining) = pair;
            }
            (left, right) = (memory.get(left_at), memory.get(right_at));
            (left_at, right_at, remaining) = (left_at + 1, right_at + 1, remaining - 1);
        }
    }

    /// For headers that differ: whether they are of worlds that may yet be the same.
    #[inline]
    pub fn same_modality(&self, header: Cell, other: Cell) -> bool {
        header.is(Kind::Shaped) != other.is(Kind::Shaped)
            && self.plain_header(header) == self.plain_header(other)
    }

    /// Both cells are resolved, and differ.
    #[inline(always)]
    pub fn bind(&mut self, variable: Cell, term: Cell) -> bool {
        let mut glances = GLANCES;
        let checked = match () {
            () if !variable.is_plain_variable() => None,
            () if term.is_open_compound() => self.glance(variable, term, &mut glances),
            () => Some(term),
        };
        let Some(term) = checked else { return self.bind_checked(variable, term) };
        self.assign(variable.address(), term);
        true
    }

    /// The open compound, closed if it has no variables. None unless a look at a few of its subterms shows
    /// that `variable` is not in it.
    fn glance(&mut self, variable: Cell, term: Cell, glances: &mut u32) -> Option<Cell> {
        *glances = glances.checked_sub(1)?;
        let mut contents = 0;
        for address in self.arguments(term) {
            let mut argument = self.memory.load(address);
            if argument.is_open_compound() {
                argument = self.glance(variable, argument, glances)?;
                if !argument.is_open() {
                    self.mark_closed(address, argument.opened());
                }
            } else if argument == variable {
                return None;
            }
            contents |= argument.0;
        }
        Some(Cell::compound(term.is_list(), term.address(), contents))
    }

    #[inline(never)]
    fn bind_checked(&mut self, variable: Cell, term: Cell) -> bool {
        let level = variable.permission();
        let checked = self.walk(term, level, |store, other| {
            if other.permission() > level {
                store.assign(other.address(), other.with_permission(level));
            }
            other.address() != variable.address()
        });
        let Some(term) = checked else { return false };
        if variable.is_watched() {
            self.woken.push(self.watchers(variable));
        }
        self.assign(variable.address(), term);
        true
    }

    /// Says whether the term has no variables, and if so marks it closed.
    pub fn close(&mut self, term: &mut Cell) -> bool {
        let closed = self.walk(self.memory.resolve(*term), Level::UNRESTRICTED, |_, _| false);
        *term = closed.unwrap_or(*term);
        closed.is_some()
    }

    /// Shows each variable of the resolved `term` to `accept`, and refuses parameters above `level`.
    /// Subterms found to have no variables are marked closed, so that the next walk skips them.
    #[inline(always)]
    pub fn walk(
        &mut self,
        term: Cell,
        level: Level,
        mut accept: impl FnMut(&mut Self, Cell) -> bool,
    ) -> Option<Cell> {
        let (memory, mut pace, mut variables) = (self.memory, Pace::default(), 0);
        let restricted = level != Level::UNRESTRICTED;
        let mut visit = Visit { next: 0, end: 0, origin: None, variables_before: 0 };
        let (mut cell, mut origin) = (term, None);
        self.visits.clear();
        loop {
            if cell.is_variable() {
                variables += 1;
                if !accept(self, cell) {
                    return None;
                }
            } else if cell.is_compound() && (cell.is_open() || restricted) {
                if restricted && self.functor(cell).header_level() > level {
                    return None;
                }
                match pace.next(self, (cell.address(), 0)) {
                    Next::Enter => {
                        let arguments = self.arguments(cell);
                        let (next, end) = (arguments.start, arguments.end);
                        let mark = origin.filter(|_| cell.is_open()).map(|origin| (origin, cell));
                        let outer = std::mem::replace(
                            &mut visit,
                            Visit { next, end, origin: mark, variables_before: variables },
                        );
                        if origin.is_some() {
                            self.visits.push(outer);
                        }
                    }
                    Next::Skip => variables += usize::from(cell.is_open()),
                    Next::Stop => return None,
                }
            }
            while visit.next == visit.end {
                if let Some((origin, compound)) = visit.origin.filter(|_| variables == visit.variables_before)
                {
                    self.mark_closed(origin, compound);
                }
                let Some(outer) = self.visits.pop() else {
                    return Some(if variables == 0 { term.closed() } else { term });
                };
                visit = outer;
            }
            (cell, origin) = (memory.load(visit.next), Some(visit.next));
            visit.next += 1;
        }
    }
}
