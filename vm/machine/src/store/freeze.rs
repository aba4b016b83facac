//! Copies of terms that outlive backtracking, for tables. Ground parts are shared rather than copied.

use super::{Address, Cell, Kind, Level, Store};

/// Its first cells are the terms. Addresses of open terms count from its start, so two copies are equal
/// exactly when the terms are variants.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Frozen(pub Vec<Cell>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Permissions {
    Keep,
    Lift,
}

/// A compound that is being copied.
struct Copying {
    header: Cell,
    /// Where it starts in the copy, and the cell of the copy that refers to it.
    start: usize,
    slot: usize,
    arguments: std::ops::Range<Address>,
    origin: Option<Address>,
}

impl Store {
    /// Fills `frozen`, and lists the terms' variables in order. Gives the number of compounds met.
    /// After a fault the result means nothing.
    pub fn freeze(
        &mut self,
        terms: &[Cell],
        permissions: Permissions,
        frozen: &mut Frozen,
        variables: &mut Vec<Cell>,
    ) -> usize {
        let (memory, cells) = (self.memory, &mut frozen.0);
        let (mut open, mut steps) = (Vec::<Copying>::new(), 0usize);
        cells.clear();
        cells.resize(terms.len(), Cell::NIL);
        variables.clear();
        'terms: for (position, &term) in terms.iter().enumerate() {
            let (mut cell, mut slot, mut origin) = (memory.resolve(term), position, None);
            loop {
                if cell.is_variable() {
                    // Until the copy is done, the variable holds its place there, disguised as a header.
                    let level = if permissions == Permissions::Keep {
                        cell.permission()
                    } else {
                        Level::UNRESTRICTED
                    };
                    cells[slot] = Cell::variable(slot as Address).with_permission(level);
                    memory.set(cell.address(), Cell::header(Kind::Record, slot as u32, 0));
                    variables.push(cell);
                } else if cell.is_header() {
                    cells[slot] = cells[cell.id() as usize];
                } else if !cell.is_compound() || self.is_static(cell) {
                    cells[slot] = cell;
                } else {
                    steps += 1;
                    if steps.is_multiple_of(4096) && !self.may_continue(cells.len() + 5 * open.len()) {
                        break 'terms;
                    }
                    let (header, start) = (self.plain_header(self.functor(cell)), cells.len());
                    cells.extend(cell.is_structure().then_some(header));
                    cells.resize(cells.len() + header.arity() as usize, Cell::NIL);
                    open.push(Copying { header, start, slot, arguments: self.arguments(cell), origin });
                }
                (slot, origin) = loop {
                    let Some(copying) = open.last_mut() else { continue 'terms };
                    let end = copying.start
                        + usize::from(copying.header != Cell::CONS)
                        + copying.header.arity() as usize;
                    if let Some(address) = copying.arguments.next() {
                        cell = memory.load(address);
                        break (end - 1 - copying.arguments.len(), Some(address));
                    }
                    self.finish_copy(copying, end, cells);
                    open.pop();
                };
            }
        }
        variables.iter().for_each(|&variable| memory.set(variable.address(), variable));
        steps
    }

    fn finish_copy(&mut self, copying: &Copying, end: usize, cells: &mut Vec<Cell>) {
        let arguments = &cells[end - copying.header.arity() as usize..end];
        let contents = arguments.iter().fold(0, |contents, argument| contents | argument.0);
        let mut copy = Cell::compound(copying.header == Cell::CONS, copying.start as Address, contents);
        if !copy.is_open() {
            copy = self.intern(copying.header, arguments);
            cells.truncate(copying.start);
            // The next copy of the original stops here.
            if let Some(origin) = copying.origin {
                self.assign(origin, copy);
            }
        }
        cells[copying.slot] = copy;
    }

    /// Puts a copy with new variables on the heap, and gives the address of its first term.
    pub fn thaw(&mut self, cells: &[Cell]) -> Option<Address> {
        if cells.len() > 4096 && !self.may_continue(cells.len()) {
            return None;
        }
        let start = self.allocate(cells.len());
        for (offset, &cell) in cells.iter().enumerate() {
            let moves = cell.is_open() && !cell.is_header();
            self.memory.set_at(
                start,
                offset,
                if moves { cell.moved_to(start + cell.address()) } else { cell },
            );
        }
        Some(start)
    }
}
