//! The dispatch loop, and the fast path of each op.

use mmlp_runtime::builtin::Operator;

use super::builtins::calculate;
use super::code::{Arithmetic, FRESH, Op, Position, Span};
use super::state::Machine;
use super::store::{Address, Cell, Cursor, Memory};

/// Why the loop has stopped.
pub enum Pause {
    /// The fuel or the heap has run low. So many registers are live.
    Poll {
        live: u32,
    },
    Exhausted,
    Fault,
}

/// Splits a slot into its address and whether it is a first occurrence.
#[inline(always)]
fn decode(slot: Address) -> (Address, bool) {
    (slot & !FRESH, slot & FRESH != 0)
}

#[inline(always)]
fn decoded<const N: usize>(slots: [Address; N]) -> impl Iterator<Item = (Address, bool)> {
    slots.into_iter().map(decode)
}

#[inline(always)]
fn transfer<const N: usize>(memory: Memory, to: &[u16; N], from: &[Address; N]) {
    (0..N).for_each(|position| memory.set(to[position].into(), memory.get(from[position])));
}

/// 0, 1 or 2 for less, equal or greater.
#[inline(always)]
fn outcome(left: Cell, right: Cell) -> usize {
    usize::from(left.0 as i64 >= right.0 as i64) + usize::from(left.0 as i64 > right.0 as i64)
}

impl Machine<'_> {
    pub fn interpret(&mut self) -> Pause {
        let memory = self.store.memory;
        let mut cursor = Cursor::new(&self.code.ops, self.resume);
        macro_rules! enter {
            ($position:expr, $live:expr) => {{
                if self.fuel < 0 || self.store.top > self.heap_trigger {
                    self.resume = $position;
                    return Pause::Poll { live: $live.into() };
                }
                cursor.jump($position);
                continue;
            }};
        }
        macro_rules! execute {
            ($entry:expr, $live:expr) => {{
                self.fuel -= 1;
                enter!($entry, $live)
            }};
        }
        // An op that succeeds continues the loop; one that fails reaches its end.
        macro_rules! check {
            ($succeeded:expr) => {
                if $succeeded {
                    continue;
                }
            };
        }
        macro_rules! step {
            ($action:expr) => {{
                $action;
                continue;
            }};
        }
        loop {
            match *cursor.fetch() {
                Op::Fail => {}
                Op::Proceed => enter!(memory.get(self.continuation.address()).id(), 1u16),
                Op::Move { to, from } => step!(memory.set(to, memory.get(from))),
                Op::Execute { live, entry } => execute!(entry, live),
                Op::Execute2 { live, entry, ref to, ref from } => {
                    transfer(memory, to, from);
                    execute!(entry, live)
                }
                Op::Execute4 { live, entry, ref to, ref from } => {
                    transfer(memory, to, from);
                    execute!(entry, live)
                }
                Op::Save4 { ref from, header } => {
                    step!(self.save(memory, header, from.iter().map(|&r| r.into())))
                }
                Op::Save8 { ref from, header } => {
                    step!(self.save(memory, header, from.iter().map(|&r| r.into())))
                }
                Op::Save { from, header } => step!(self.save(memory, header, self.pooled(from))),
                Op::Resume4(ref to) => step!(self.take_back(memory, to.iter().map(|&r| r.into()))),
                Op::Resume8(ref to) => step!(self.take_back(memory, to.iter().map(|&r| r.into()))),
                Op::Resume(to) => step!(self.take_back(memory, self.pooled(to))),
                Op::MatchListFreshFresh(at, ref slots) => {
                    check!(self.match_list(memory, at, slots, [true, true]))
                }
                Op::MatchListFreshValue(at, ref slots) => {
                    check!(self.match_list(memory, at, slots, [true, false]))
                }
                Op::MatchListValueFresh(at, ref slots) => {
                    check!(self.match_list(memory, at, slots, [false, true]))
                }
                Op::MatchListValueValue(at, ref slots) => {
                    check!(self.match_list(memory, at, slots, [false, false]))
                }
                Op::Match1 { register, slots, header } => {
                    check!(self.match_structure(memory, register, header, decoded(slots)))
                }
                Op::Match2 { register, slots, header } => {
                    check!(self.match_structure(memory, register, header, decoded(slots)))
                }
                Op::Match3 { register, slots, header } => {
                    check!(self.match_structure(memory, register, header, decoded(slots)))
                }
                Op::Match { register, slots, header } => {
                    check!(self.match_structure(memory, register, header, self.pooled(slots).map(decode)))
                }
                Op::BuildList { target, slots } => {
                    step!(self.build_into(memory, target, None, decoded(slots)))
                }
                Op::Build1 { target, slots, header } => {
                    step!(self.build_into(memory, target, Some(header), decoded(slots)))
                }
                Op::Build2 { target, slots, header } => {
                    step!(self.build_into(memory, target, Some(header), decoded(slots)))
                }
                Op::Build { target, slots, header } => {
                    step!(self.build_into(memory, target, Some(header), self.pooled(slots).map(decode)))
                }
                Op::Unify(left, right) => {
                    check!(self.unify_quickly(memory, memory.get(left), memory.get(right)))
                }
                Op::NewVariable(target) => {
                    let variable = Cell::variable(self.store.top);
                    self.store.top += 1;
                    memory.set(variable.address(), variable);
                    step!(memory.set(target, variable))
                }
                Op::Add(ref operands) => step!(self.arithmetic(memory, &mut cursor, Operator::Add, operands)),
                Op::Subtract(ref operands) => {
                    step!(self.arithmetic(memory, &mut cursor, Operator::Subtract, operands))
                }
                Op::Arithmetic(operator, ref operands) => {
                    step!(self.arithmetic(memory, &mut cursor, operator, operands))
                }
                Op::Evaluate { target, source } => {
                    let value = memory.load(source);
                    if let Some(value) =
                        if value.is_integer() { Some(value) } else { self.evaluate_later(value) }
                    {
                        step!(memory.set(target, value))
                    }
                }
                Op::Compare { builtin, outcomes, left, right } => {
                    let (left, right) = (memory.load(left), memory.load(right));
                    check!(if left.are_integers(right) {
                        outcomes >> outcome(left, right) & 1 == 1
                    } else {
                        self.ask(builtin, left, right)
                    })
                }
                Op::Branch { left, right, ref targets } => {
                    let (left, right) = (memory.load(left), memory.load(right));
                    step!(
                        cursor.jump(targets[if left.are_integers(right) { outcome(left, right) } else { 3 }])
                    )
                }
                Op::OpenList { register, head, tail, target } => {
                    let list = memory.load(register);
                    if list.is_list() {
                        memory.set(head, memory.at(list.address(), 0));
                        memory.set(tail, memory.at(list.address(), 1));
                        cursor.jump(target);
                    }
                    continue;
                }
                Op::TestList { register, target } => {
                    if memory.load(register).is_list() {
                        cursor.jump(target);
                    }
                    continue;
                }
                Op::Switch { register, cases, other, unbound } => {
                    let term = memory.load(register);
                    step!(cursor.jump(if term.is_variable() {
                        unbound
                    } else {
                        self.case(cases, term).unwrap_or(other)
                    }))
                }
                Op::Try { live, target } => {
                    self.choices.push(&mut self.store, cursor.position(), live.into(), self.continuation);
                    step!(cursor.jump(target))
                }
                Op::Retry(target) => {
                    self.choices.retarget(cursor.position());
                    self.charge(1);
                    step!(cursor.jump(target))
                }
                Op::Trust(target) => {
                    self.choices.pop(&mut self.store);
                    step!(cursor.jump(target))
                }
                Op::Native(native) => {
                    let next = self.native(native, cursor.position());
                    step!(cursor = Cursor::new(&self.code.ops, next))
                }
                Op::Redo(_) if self.fuel < 0 => enter!(cursor.position() - 1, self.choices.newest().live),
                Op::Redo(redo) => {
                    let next = self.redo(redo);
                    step!(cursor = Cursor::new(&self.code.ops, next))
                }
                Op::Exhausted => return Pause::Exhausted,
            }
            if self.store.fault.is_some() {
                return Pause::Fault;
            }
            let resume;
            (resume, self.continuation) = self.choices.restore(&mut self.store);
            if let Some(term) = self.store.long_walk {
                self.choices.keep_closed(&mut self.store, term);
            }
            cursor.jump(resume);
        }
    }

    /// The operands of a wide op. They are read through a cursor so that the machine stays free to change.
    #[inline(always)]
    fn pooled(&self, span: Span) -> impl Iterator<Item = Address> + use<> {
        let mut cursor = Cursor::new(&self.code.operands[span.range()], 0);
        span.range().map(move |_| *cursor.fetch())
    }

    #[inline(always)]
    fn save(&mut self, memory: Memory, header: Cell, registers: impl Iterator<Item = Address>) {
        let start = self.store.top;
        memory.set(start, header);
        memory.set_at(start, 1, self.continuation);
        registers
            .enumerate()
            .for_each(|(slot, register)| memory.set_at(start, 2 + slot, memory.get(register)));
        self.store.top = start + 1 + header.arity();
        self.continuation = Cell::open_structure(start);
    }

    #[inline(always)]
    fn take_back(&mut self, memory: Memory, registers: impl Iterator<Item = Address>) {
        let frame = self.continuation.address();
        self.continuation = memory.at(frame, 1);
        registers.enumerate().for_each(|(slot, register)| memory.set(register, memory.at(frame, 2 + slot)));
    }

    #[inline(always)]
    fn case(&self, cases: Span, term: Cell) -> Option<Position> {
        let (key, cases) =
            (self.store.plain_header(self.store.functor(term)), &self.code.cases[cases.range()]);
        if cases.len() <= 8 {
            return cases.iter().find(|case| case.0 == key).map(|case| case.1);
        }
        cases.binary_search_by_key(&key, |case| case.0).ok().map(|found| cases[found].1)
    }

    #[inline(always)]
    fn arithmetic(
        &mut self,
        memory: Memory,
        cursor: &mut Cursor<Op>,
        operator: Operator,
        operands: &Arithmetic,
    ) {
        let (left, right) = (memory.load(operands.left), memory.load(operands.right));
        if left.are_integers(right)
            && let Some(value) = calculate(operator, left, right)
        {
            memory.set(operands.target, value);
            if let Some(register) = operands.evaluated {
                memory.set(register.into(), value);
                cursor.skip();
            }
        } else {
            memory.set(operands.target, self.expression(operator, [left, right]));
        }
    }

    #[inline(always)]
    fn unify_quickly(&mut self, memory: Memory, left: Cell, right: Cell) -> bool {
        let (left, right) = (memory.resolve(left), memory.resolve(right));
        self.store.unify_simply(left, right).unwrap_or_else(|| self.unify(left, right))
    }

    /// Gives the new term, and whether `variable` might occur in it.
    #[inline(always)]
    fn construct(
        &mut self,
        memory: Memory,
        header: Option<Cell>,
        slots: impl Iterator<Item = (Address, bool)>,
        variable: Cell,
    ) -> (Cell, bool) {
        let start = self.store.top;
        let (mut next, mut contents, mut suspect) = (start, 0, false);
        if let Some(header) = header {
            memory.set(start, header);
            next += 1;
        }
        for (address, is_fresh) in slots {
            let cell = if is_fresh { Cell::variable(next) } else { memory.load(address) };
            if is_fresh {
                memory.set(address, cell);
            } else {
                suspect |= cell.is_open() && (cell.is_compound() || cell == variable);
            }
            memory.set(next, cell);
            (next, contents) = (next + 1, contents | cell.0);
        }
        self.store.top = next;
        (Cell::compound(header.is_none(), start, contents), suspect)
    }

    #[inline(always)]
    fn build_into(
        &mut self,
        memory: Memory,
        target: u16,
        header: Option<Cell>,
        slots: impl Iterator<Item = (Address, bool)>,
    ) {
        memory.set(target.into(), self.construct(memory, header, slots, Cell::NIL).0);
    }

    #[inline(always)]
    fn write_mode(
        &mut self,
        memory: Memory,
        variable: Cell,
        header: Option<Cell>,
        slots: impl Iterator<Item = (Address, bool)>,
    ) -> bool {
        let (term, suspect) = self.construct(memory, header, slots, variable);
        if suspect || !variable.is_plain_variable() {
            return self.bind(variable, term);
        }
        self.store.assign(variable.address(), term);
        true
    }

    #[inline(always)]
    fn read_mode(
        &mut self,
        memory: Memory,
        first: Address,
        slots: impl Iterator<Item = (Address, bool)>,
    ) -> bool {
        for (offset, (address, is_fresh)) in slots.enumerate() {
            let argument = memory.at(first, offset);
            if is_fresh {
                memory.set(address, argument);
            } else if !self.unify_quickly(memory, argument, memory.get(address)) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn match_list(
        &mut self,
        memory: Memory,
        register: Address,
        slots: &[Address; 2],
        fresh: [bool; 2],
    ) -> bool {
        let (term, slots) = (memory.load(register), [(slots[0], fresh[0]), (slots[1], fresh[1])].into_iter());
        if term.is_list() {
            return self.read_mode(memory, term.address(), slots);
        }
        term.is_variable() && self.write_mode(memory, term, None, slots)
    }

    #[inline(always)]
    fn match_structure(
        &mut self,
        memory: Memory,
        register: u16,
        header: Cell,
        slots: impl Iterator<Item = (Address, bool)>,
    ) -> bool {
        let term = memory.load(register.into());
        if term.is_structure() {
            let found = memory.get(term.address());
            return (found == header || self.store.same_modality(found, header))
                && self.read_mode(memory, term.address() + 1, slots);
        }
        term.is_variable() && self.write_mode(memory, term, Some(header), slots)
    }
}
