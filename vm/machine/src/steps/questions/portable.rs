//! Moves terms between a machine and the memo. Ground ones become static, so that each crosses only once.

use mmlp_runtime::{IdMap, deep};

use crate::state::Machine;
use crate::store::Memo;
use crate::store::{Cell, Kind, Level};

/// A walk polls the budget each time it has made this many terms.
const BETWEEN_POLLS: usize = 1 << 12;

impl Machine<'_> {
    /// The term is atomic or static. None if it has a parameter or a rigid variable, or the run has stopped.
    #[inline]
    pub(super) fn export(&mut self, memo: &mut Memo, term: Cell) -> Option<Cell> {
        self.exported(term).or_else(|| self.export_anew(memo, term))
    }

    #[inline]
    fn exported(&self, term: Cell) -> Option<Cell> {
        if term.is_compound() { self.questions.exported.get(&term.address()).copied() } else { Some(term) }
    }

    fn export_anew(&mut self, memo: &mut Memo, root: Cell) -> Option<Cell> {
        let (memory, mut pending) = (self.store.memory, vec![root]);
        while let Some(&term) = pending.last() {
            let (header, waiting) = (self.store.functor(term), pending.len());
            header.is(Kind::Function).then_some(())?;
            let arguments = self.store.arguments(term).map(|address| memory.get(address));
            pending.extend(arguments.clone().filter(|&argument| self.exported(argument).is_none()));
            if pending.len() == waiting {
                let node: Vec<_> =
                    [header].into_iter().chain(arguments.filter_map(|a| self.exported(a))).collect();
                self.pair(pending.pop()?, memo.compound(&node)).then_some(())?;
            }
        }
        self.exported(root)
    }

    /// False if the run has stopped.
    fn pair(&mut self, term: Cell, portable: Cell) -> bool {
        self.questions.exported.insert(term.address(), portable);
        self.questions.imported.insert(portable.address(), term);
        self.charge(8);
        !self.questions.imported.len().is_multiple_of(BETWEEN_POLLS) || self.store.may_continue(0)
    }

    #[inline]
    fn imported(&self, portable: Cell) -> Option<Cell> {
        if portable.is_compound() {
            self.questions.imported.get(&portable.address()).copied()
        } else {
            Some(portable)
        }
    }

    /// The machine's own cell for a portable one. After a fault the result means nothing.
    #[inline]
    pub fn import(&mut self, memo: &Memo, portable: Cell) -> Cell {
        if portable.is_open() {
            return self.import_open(memo, portable, &mut IdMap::default());
        }
        self.imported(portable).or_else(|| self.import_anew(memo, portable)).unwrap_or(Cell::NIL)
    }

    fn import_anew(&mut self, memo: &Memo, root: Cell) -> Option<Cell> {
        let mut pending = vec![root];
        while let Some(&portable) = pending.last() {
            let (node, waiting) = (memo.node(portable), pending.len());
            pending.extend(node[1..].iter().filter(|&&argument| self.imported(argument).is_none()));
            if pending.len() == waiting {
                let arguments: Vec<_> =
                    node[1..].iter().filter_map(|&argument| self.imported(argument)).collect();
                let term = self.store.intern(node[0], &arguments);
                (self.store.fault.is_none() && self.pair(term, pending.pop()?)).then_some(())?;
            }
        }
        self.imported(root)
    }

    /// Builds on the heap, with new variables.
    fn import_open(&mut self, memo: &Memo, portable: Cell, made: &mut IdMap<Cell, Cell>) -> Cell {
        if !portable.is_open() {
            return self.import(memo, portable);
        }
        if let Some(&term) = made.get(&portable) {
            return term;
        }
        let node = if portable.is_variable() { &[Cell::NIL] } else { memo.node(portable) };
        let arguments: Vec<_> =
            node[1..].iter().map(|&part| deep(|| self.import_open(memo, part, made))).collect();
        let term = match () {
            () if !self.store.may_continue(node.len()) => Cell::NIL,
            () if portable.is_variable() => self.store.new_variable(Level::UNRESTRICTED),
            () => self.store.build(node[0], &arguments),
        };
        *made.entry(portable).or_insert(term)
    }
}
