//! Conditions that wait: for a variable to be bound, or for the end of the proof.
//!
//! Each is a record on the pending list and on the variables that it watches. Waking one makes no choice:
//! it is posted again, a built-in with the record that it has and any other with a new one.

use mmlp_runtime::formula::Builtin;

use crate::certificates::Language;
use crate::state::Machine;
use crate::store::{Cell, Special};

/// A condition on two worlds, with the branch on which any child that it needs must be shown to exist.
#[derive(Clone, Copy)]
pub struct Ends {
    pub source: Cell,
    pub target: Cell,
    pub path: Cell,
}

#[derive(Clone, Copy)]
pub struct Certificate {
    pub language: Language,
    pub ends: Ends,
    /// Children off the two ancestries that the walk may visit.
    pub detours: Cell,
}

#[derive(Clone, Copy)]
pub enum Constraint {
    Builtin(Builtin, Cell, Cell),
    Certificate(Certificate),
    Exists(Ends),
}

/// A built-in is compared with this many before it, so that a long residue costs linear time.
const COMPARED: usize = 32;

const BUILTIN: u32 = 0;
const CERTIFICATE: u32 = 1;
const EXISTS: u32 = 2;
const WAITING: Cell = Cell::number(Status::Waiting as usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Waiting,
    /// A built-in with several solutions, of which none has been chosen.
    Undecided,
    /// A built-in that is an error if the goals before it hold.
    Erroneous,
    Done,
}

impl Machine<'_> {
    pub fn encode(&mut self, constraint: Constraint) -> Cell {
        match constraint {
            Constraint::Builtin(builtin, left, right) => {
                self.store.record(BUILTIN, &[WAITING, left, right, Cell::number(builtin.code() as usize)])
            }
            Constraint::Exists(Ends { source, target, path }) => {
                self.store.record(EXISTS, &[WAITING, source, target, path])
            }
            Constraint::Certificate(Certificate {
                language,
                ends: Ends { source, target, path },
                detours,
            }) => self.store.record(
                CERTIFICATE,
                &[WAITING, source, target, path, Cell::number(language.0 as usize), detours],
            ),
        }
    }

    /// None once the record is done.
    pub fn decode(&self, record: Cell) -> Option<Constraint> {
        let [_, source, target, path] = self.store.fields(record);
        (self.status(record) != Status::Done).then(|| match self.store.functor(record).id() {
            BUILTIN => Constraint::Builtin(
                Builtin::from_code(path.value() as u32).expect("`encode` wrote it"),
                source,
                target,
            ),
            EXISTS => Constraint::Exists(Ends { source, target, path }),
            _ => {
                let [.., language, detours] = self.store.fields::<6>(record);
                let (language, ends) = (Language(language.value() as u32), Ends { source, target, path });
                Constraint::Certificate(Certificate { language, ends, detours })
            }
        })
    }

    pub fn status(&self, record: Cell) -> Status {
        let number = self.store.memory.at(record.address(), 1).value() as usize;
        [Status::Waiting, Status::Undecided, Status::Erroneous, Status::Done][number & 3]
    }

    pub fn set_status(&mut self, record: Cell, status: Status) {
        if self.status(record) != status {
            self.store.assign(record.address() + 1, Cell::number(status as usize));
        }
    }

    pub fn finish(&mut self, record: Cell) {
        self.set_status(record, Status::Done);
    }

    /// The records of a list that are not done, each with its constraint.
    pub fn waiting(&self, list: Cell) -> impl Iterator<Item = (Cell, Constraint)> {
        self.store.items(list).filter_map(|record| Some((record, self.decode(record)?)))
    }

    /// The pending list, from its first record that is not done.
    pub fn pending(&mut self) -> Cell {
        let (memory, mut list) = (self.store.memory, self.store.special(Special::Pending));
        while list.is_list() && self.decode(memory.load(list.address())).is_none() {
            list = memory.load(list.address() + 1);
        }
        self.store.set_special(Special::Pending, list);
        list
    }

    pub fn suspend(&mut self, constraint: Constraint) -> Cell {
        let record = self.encode(constraint);
        self.pending();
        self.store.push_on(Special::Pending, record);
        record
    }

    pub fn post(&mut self, constraint: Constraint) -> bool {
        self.charge(4);
        match constraint {
            Constraint::Builtin(builtin, left, right) => self.post_builtin(builtin, left, right, None),
            Constraint::Certificate(certificate) => self.certify(certificate),
            Constraint::Exists(ends) => {
                self.oblige(ends);
                true
            }
        }
    }

    /// Posts again each constraint whose variable has been bound.
    #[inline(always)]
    pub fn wake(&mut self) -> bool {
        self.store.woken.is_empty() || self.wake_all()
    }

    #[inline(never)]
    fn wake_all(&mut self) -> bool {
        let mut posted = 0usize;
        while let Some(list) = self.store.woken.pop() {
            for record in self.store.items(list) {
                let Some(constraint) = self.decode(record) else { continue };
                posted += 1;
                if !self.post_again(record, constraint)
                    || posted.is_multiple_of(1024) && !self.store.may_continue(0)
                {
                    return self.settle(false);
                }
            }
        }
        self.is_free_of_errors()
    }

    fn post_again(&mut self, record: Cell, constraint: Constraint) -> bool {
        let Constraint::Builtin(builtin, left, right) = constraint else {
            self.finish(record);
            return self.post(constraint);
        };
        self.charge(4);
        self.post_builtin(builtin, left, right, Some(record))
    }

    /// Ends a step that may have bound watched variables.
    #[inline(always)]
    pub fn settle(&mut self, succeeded: bool) -> bool {
        if !succeeded {
            self.store.woken.clear();
        }
        succeeded && self.wake()
    }

    #[inline(never)]
    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        let unified = self.store.unify(left, right);
        self.settle(unified)
    }

    #[inline(never)]
    pub fn bind(&mut self, variable: Cell, term: Cell) -> bool {
        self.store.bind(variable, term) && self.wake()
    }

    pub fn post_now(&mut self, constraint: Constraint) -> bool {
        let posted = self.post(constraint);
        self.settle(posted) && self.is_free_of_errors()
    }

    /// A fresh list of what is still waiting, oldest first, for a table.
    pub fn residue(&mut self) -> Cell {
        let pending = self.pending();
        let mut constraints: Vec<_> = self.waiting(pending).map(|waiting| waiting.1).collect();
        constraints.reverse();
        self.drop_repeats(&mut constraints);
        let mut residue = Cell::NIL;
        for (position, constraint) in constraints.into_iter().rev().enumerate() {
            if position % 1024 == 1023 && !self.store.may_continue(0) {
                break;
            }
            if !matches!(constraint, Constraint::Exists(ends) if self.is_justified(ends.target)) {
                let record = self.encode(constraint);
                residue = self.store.cons(record, residue);
            }
        }
        residue
    }

    /// Keeps the first of each set of identical built-ins, so that a recursion which only piles them up has
    /// finitely many answers.
    fn drop_repeats(&mut self, constraints: &mut Vec<Constraint>) {
        let mut latest = Vec::<(Builtin, Cell, Cell)>::new();
        constraints.retain(|constraint| {
            let &Constraint::Builtin(builtin, left, right) = constraint else { return true };
            let repeats = latest.iter().rev().take(COMPARED).any(|other| {
                other.0 == builtin
                    && self.store.identical(other.1, left)
                    && self.store.identical(other.2, right)
            });
            latest.extend((!repeats).then_some((builtin, left, right)));
            !repeats
        });
    }

    /// Posts a table's residue on the current branch.
    pub fn post_residue(&mut self, residue: Cell) -> bool {
        let path = self.store.special(Special::Path);
        self.store.items(residue).enumerate().all(|(position, record)| {
            let mut constraint = self.decode(record);
            if let Some(Constraint::Exists(ends) | Constraint::Certificate(Certificate { ends, .. })) =
                &mut constraint
            {
                ends.path = path;
            }
            constraint.is_none_or(|constraint| self.post_now(constraint))
                && (position % 1024 < 1023 || self.store.may_continue(0))
        })
    }
}
