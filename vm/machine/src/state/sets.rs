//! What one machine keeps for evaluating recursion over data a set at a time.

use std::rc::Rc;

use mmlp_datalog::{Access, Database, RelationId, Value};
use mmlp_runtime::clause::Goal;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use crate::store::{Address, Cell};

/// The modalities from the root down to a world. It stands for every world that they lead to.
pub type Path = Rc<[Name]>;

/// What a relation holds: a goal's answers at a path.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Subject {
    pub goal: Goal,
    pub path: Path,
    /// Whether it is for a question, and so lacks the rules that come of denying the query.
    pub is_lower: bool,
}

#[derive(Clone, Copy)]
pub enum Offer {
    Refused,
    /// Sets take over once tables and rows have burnt this much fuel.
    Priced(u64),
    /// A position among the accesses.
    Taken(usize),
}

pub struct Relations<'a> {
    pub database: Database<'a>,
    pub ids: IdMap<Subject, RelationId>,
    /// The modal contexts whose rows a relation has yet to be given.
    pub unloaded: IdMap<RelationId, (Goal, Vec<Option<Name>>)>,
    /// By the relation and the bound columns of a call.
    pub offers: IdMap<(RelationId, u32), Offer>,
    pub accesses: Vec<Access>,
    /// Those for whose sake the search has been started again.
    pub restarted_for: IdSet<usize>,
    /// The machine's static terms and the database's values, each way.
    pub exported: IdMap<Address, Value>,
    pub imported: IdMap<Value, Cell>,
    pub key: Vec<Value>,
    pub row: Vec<Value>,
    /// As last measured, and the fuel to be burnt before it is again.
    pub bytes: usize,
    pub unmeasured: i64,
}

#[derive(Default)]
pub struct Sets<'a> {
    /// Made when a search has gone on long enough, and dropped if it proves of no use.
    pub relations: Option<Box<Relations<'a>>>,
    /// When to weigh sets against tables again.
    pub next_look: u64,
    /// The access that answers the query's own starts, and how many of its rows the board has had.
    pub start: Option<usize>,
    pub offered: u32,
    pub is_abandoned: bool,
    pub wants_restart: bool,
}

impl<'a> Relations<'a> {
    pub fn new(database: Database<'a>) -> Self {
        let (ids, unloaded, offers, accesses, restarted_for, exported, imported, key, row) =
            Default::default();
        Self {
            database,
            ids,
            unloaded,
            offers,
            accesses,
            restarted_for,
            exported,
            imported,
            key,
            row,
            bytes: 0,
            unmeasured: 0,
        }
    }

    pub fn measure(&mut self) {
        let entries = self.exported.capacity() + self.imported.capacity() + 4 * self.ids.capacity();
        self.bytes = self.database.bytes() + 20 * entries;
    }
}

impl Sets<'_> {
    pub fn bytes(&self) -> usize {
        self.relations.as_ref().map_or(0, |relations| relations.bytes)
    }
}
