//! Grounds the schemas, by unifying each open group with the ground groups of its class.

use crate::code::{Position, Redo, fixed};
use crate::state::Machine;
use crate::state::ledger::Pairing;
use crate::store::{Cell, Special};

impl Machine<'_> {
    /// Where the search arrives once the query and the constraints are exhausted.
    pub fn next_instance(&mut self) -> Position {
        self.take_choice::<1>();
        if !self.search.concluded_conditionally {
            return fixed::FAIL;
        }
        self.search.conditionals.file();
        // The bound from above already covers every instance, so what one lacks says nothing of completeness.
        let flags = (self.cut_off, self.floundered, self.search.lost);
        (self.cut_off, self.floundered, self.search.lost) =
            *self.search.before_instances.get_or_insert(flags);
        let Some(pairing) = self.search.conditionals.pairings.pop_front() else { return fixed::FAIL };
        self.choose(Redo::Instance, &[Cell::ROOT]);
        self.tables.in_task = false;
        self.instantiate(pairing).unwrap_or(fixed::FAIL)
    }

    fn instantiate(&mut self, (schema, position, member): Pairing) -> Option<Position> {
        let (memory, cells) = (self.store.memory, self.search.conditionals.schemas.get(schema));
        let start = self.store.thaw(cells)?;
        self.charge(16 + cells.len() as i64);
        let [count, has_lemma, residue, answers, trace] =
            std::array::from_fn(|field| memory.at(start, field));
        let groups: Vec<_> = (0..count.value() as usize).map(|at| memory.at(start, 5 + at)).collect();
        let open = self.condition(groups[position as usize]).values;
        let values = self.search.conditionals.instances.get(member);
        open.iter().zip(values).all(|(&open, &value)| self.store.unify(open, value)).then_some(())?;

        let (head, conditions) = groups.split_at(has_lemma.value() as usize);
        let conditions =
            conditions.iter().fold(Cell::NIL, |list, &condition| self.store.cons(condition, list));
        self.store.set_special(Special::Conditions, conditions);
        self.store.set_special(Special::Answers, answers);
        self.store.set_special(Special::Trace, trace);
        self.continuation = Cell::NIL;
        let next = self.conclude_conditionally(head.first().copied().unwrap_or(Cell::NIL));
        self.post_residue(residue).then_some(next)
    }
}
