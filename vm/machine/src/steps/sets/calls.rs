//! A call that sets answer. Its certain rows come as they are found.

use mmlp_datalog::{Access, Halt, Read, Value};
use mmlp_engine::answer::Token;
use mmlp_runtime::builtin::{Shape, Terms};

use crate::code::{Position, Redo, fixed};
use crate::plan::{Plan, ProcedureId, Recursion};
use crate::state::Machine;
use crate::state::sets::Relations;
use crate::store::{Cell, Special};

/// Measuring walks every relation, so it waits for this much fuel.
const FUEL_BETWEEN_MEASURES: i64 = 1 << 15;
/// The query's answers go to the board in batches of about so many symbols.
const TOKENS_PER_BATCH: usize = 1 << 13;

/// What a choice point keeps.
#[derive(Clone, Copy)]
struct Cursor {
    world: Cell,
    /// Records of the arguments, and of the values of the bound ones.
    arguments: Cell,
    key: Cell,
    procedure: ProcedureId,
    access: usize,
    position: u32,
}

impl<'a> Machine<'a> {
    /// The call is in the registers, and frozen in the tables' buffer. None if it is left to tables.
    pub fn call_set(&mut self, procedure: ProcedureId) -> Option<Position> {
        self.with_relations(|this, relations| {
            let terms = this.registers(u32::from(this.plan.procedure(procedure).goal.arity) + 1);
            let frozen = this.tables.frozen.0[1..terms.len()].to_vec();
            let access = this.offer_for_call(relations, procedure, (terms[0], &frozen))?;
            let bound = frozen.iter().filter(|argument| !argument.is_open());
            let key: Vec<_> = bound.map(|&term| this.value_of(relations, term)).collect::<Option<_>>()?;
            let arguments = this.store.record(0, &terms[1..]);
            Some(this.open_set(relations, (procedure, access), [terms[0], arguments], &key))
        })
    }

    /// None unless sets have taken over the query's starts.
    pub fn start_by_sets(&mut self) -> Option<Position> {
        let (access, answers) = (self.sets.start?, self.store.special(Special::Answers));
        self.with_relations(|this, relations| {
            Some(this.open_set(relations, (Plan::START, access), [Cell::ROOT, answers], &[]))
        })
    }

    fn open_set(
        &mut self,
        relations: &mut Relations,
        (procedure, access): (ProcedureId, usize),
        [world, arguments]: [Cell; 2],
        key: &[Value],
    ) -> Position {
        relations.database.call(relations.accesses[access], key);
        let key: Vec<_> = key.iter().map(|&value| Cell::integer(value.into())).collect();
        let key = self.store.record(0, &key);
        self.leave_cursor(Cursor { world, arguments, key, procedure, access, position: 0 })
    }

    fn leave_cursor(&mut self, cursor: Cursor) -> Position {
        let numbers = [cursor.procedure, cursor.access as u32, cursor.position];
        let [procedure, access, position] = numbers.map(|number| Cell::integer(number.into()));
        self.choose(Redo::SetRow, &[cursor.world, cursor.arguments, cursor.key, procedure, access, position]);
        fixed::FAIL
    }

    pub fn next_set_row(&mut self) -> Position {
        let [world, arguments, key, numbers @ ..] = self.take_choice::<6>();
        let [procedure, access, position] = numbers.map(|cell| cell.value() as u32);
        let cursor = Cursor { world, arguments, key, procedure, access: access as usize, position };
        self.with_relations(|this, relations| Some(this.advance_cursor(relations, cursor))).unwrap_or_else(
            || {
                // Sets have been abandoned, and the next pause starts the round again.
                self.pause_soon();
                self.leave_cursor(cursor)
            },
        )
    }

    fn advance_cursor(&mut self, relations: &mut Relations, mut cursor: Cursor) -> Position {
        let (access, memory) = (relations.accesses[cursor.access], self.store.memory);
        relations.key.clear();
        relations.key.extend(self.store.arguments(cursor.key).map(|at| memory.get(at).value() as Value));
        // Two machines could not promise the board that their batches differ.
        let is_bulk = cursor.procedure == Plan::START && self.strategy.recursion == Recursion::DepthFirst;
        while self.fuel >= 0 {
            self.charge(2);
            let read = if is_bulk {
                self.offer_batch(relations, access)
            } else {
                relations.database.read((access, &relations.key), cursor.position, false, &mut relations.row)
            };
            match read {
                Read::Row => return self.return_row(relations, cursor, access),
                Read::Other => cursor.position += 1,
                Read::End if !relations.database.is_complete() => self.derive_rows(relations),
                Read::End if !relations.database.has_doubts(access) => return fixed::FAIL,
                Read::End => {
                    let call = (cursor.procedure, access);
                    return self.resolve_doubts(relations, call, [cursor.world, cursor.arguments]);
                }
            }
        }
        self.leave_cursor(cursor)
    }

    fn derive_rows(&mut self, relations: &mut Relations) {
        let mut fuel = self.fuel.max(0);
        let outcome = relations.database.run(&mut fuel);
        let burnt = self.fuel.max(0) - fuel;
        self.charge(burnt);
        relations.unmeasured += burnt;
        let is_due = relations.unmeasured > FUEL_BETWEEN_MEASURES + relations.ids.len() as i64 * 16;
        if is_due {
            relations.unmeasured = 0;
        }
        if outcome == Err(Halt::Undecided) || is_due && !self.sets_fit(relations) {
            self.abandon_sets();
        }
    }

    fn return_row(&mut self, relations: &mut Relations, cursor: Cursor, access: Access) -> Position {
        if relations.key.len() < relations.row.len() {
            self.leave_cursor(Cursor { position: cursor.position + 1, ..cursor });
        }
        self.charge(4);
        let mut free =
            (0..).zip(self.store.arguments(cursor.arguments)).filter(|pair| access.is_free(pair.0));
        let unified = free.all(|(column, address)| {
            let term = self.term_for(relations, relations.row[column]);
            self.store.unify(self.store.memory.get(address), term)
        });
        Self::proceed_if(self.settle(unified && self.store.fault.is_none()))
    }

    /// Gives the board the query's next certain rows. Says only whether more are ready.
    fn offer_batch(&mut self, relations: &mut Relations, access: Access) -> Read {
        let (database, mut tokens, mut count) = (&mut relations.database, Vec::new(), 0);
        let (first, mut pending) = (self.sets.offered, Vec::new());
        while tokens.len() < TOKENS_PER_BATCH {
            match database.read((access, &[]), self.sets.offered, false, &mut relations.row) {
                Read::End => break,
                Read::Other => {}
                Read::Row => {
                    count += 1;
                    pending.extend(relations.row.iter().rev());
                }
            }
            self.sets.offered += 1;
            while let Some(value) = pending.pop() {
                tokens.push(match database.values.shape(value) {
                    Shape::Integer(number) => Token::Integer(number),
                    Shape::Apply(name, arity) => Token::Apply(name, arity as u32),
                    Shape::Unknown | Shape::Arbitrary => unreachable!("values are ground terms"),
                });
                pending.extend(database.values.arguments(value).iter().rev());
                // Shared parts can make a term exponentially long.
                if tokens.len().is_multiple_of(1 << 16) && !self.store.may_continue(4 * tokens.len()) {
                    self.pause_soon();
                    return Read::Other;
                }
            }
        }
        if count > 0 {
            self.board.offer_distinct(&tokens, count);
            self.has_answers = true;
            self.charge(tokens.len() as i64);
        }
        if self.sets.offered == first { Read::End } else { Read::Other }
    }
}
