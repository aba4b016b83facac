//! Propositional facts about one branch, and the rules between them.
//!
//! A fact is *true* if it is on the branch, and *false* if adding it is known to close the branch. A rule
//! is a clause: the negations of its premises, and its alternative conclusions.

use std::ops::Not;

use mmlp_runtime::IdMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Fact(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Literal(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct ClauseId(pub u32);

impl Fact {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn present(self) -> Literal {
        Literal(self.0 << 1)
    }

    pub fn refuted(self) -> Literal {
        !self.present()
    }
}

impl Literal {
    pub fn fact(self) -> Fact {
        Fact(self.0 >> 1)
    }

    pub fn is_present(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// How a fact reads in a refutation. This only guides the search.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Role {
    /// A formula is to hold.
    Stated,
    /// A universal formula or a box is to fail, which brings a new individual or world.
    Opened,
    /// Any other formula is to fail.
    Asked,
    /// A walk, or a mark that only triggers read.
    Other,
}

/// What the search may decide once a fact is true.
#[derive(Clone, Copy, Debug)]
pub enum Decision {
    /// One of this clause's conclusions.
    Split(ClauseId),
    /// Supposes a generator, so that it is settled before anything mentions what it makes.
    Suppose { generator: Fact, unless: Fact },
    /// Sets a mark, as a last resort.
    Force(Fact),
}

/// A rule that is applied forwards only, once all its conditions are true.
pub struct Trigger {
    pub conditions: Box<[Literal]>,
    /// Clauses that are not watched, each with its one conclusion first.
    pub clauses: Box<[ClauseId]>,
    /// Set after the conclusions. The trigger does nothing if it is set already.
    pub mark: Option<Fact>,
}

pub struct Clause {
    start: u32,
    length: u32,
    /// The next clause that watches this one's first and second literal.
    pub next: [Option<ClauseId>; 2],
    /// Where the latest search for a new watch ended.
    pub resume: u32,
    /// Whether it says that a formula cannot both hold and fail.
    pub axiom: bool,
}

#[derive(Default)]
pub struct Clauses {
    pub roles: Vec<Role>,
    pub decisions: Vec<Option<Decision>>,
    literals: Vec<Literal>,
    clauses: Vec<Clause>,
    pub triggers: Vec<Trigger>,
    pub listeners: IdMap<Literal, Vec<u32>>,
    /// Those that the solver has yet to watch.
    pub unwatched: Vec<ClauseId>,
}

impl Clauses {
    pub fn new_fact(&mut self, role: Role) -> Fact {
        self.roles.push(role);
        self.decisions.push(None);
        Fact(self.roles.len() as u32 - 1)
    }

    /// Stores a clause without watching it. Repeated literals must be next to each other.
    pub fn store(&mut self, mut literals: Vec<Literal>) -> ClauseId {
        literals.dedup();
        let (start, length) = (self.literals.len() as u32, literals.len() as u32);
        self.literals.append(&mut literals);
        self.clauses.push(Clause { start, length, next: [None; 2], resume: 2, axiom: false });
        ClauseId(self.clauses.len() as u32 - 1)
    }

    pub fn add_trigger(&mut self, conditions: &[Literal], clauses: &[ClauseId], mark: Option<Fact>) {
        for &condition in conditions {
            self.listeners.entry(condition).or_default().push(self.triggers.len() as u32);
        }
        self.triggers.push(Trigger { conditions: conditions.into(), clauses: clauses.into(), mark });
    }

    pub fn clause(&mut self, id: ClauseId) -> (&mut Clause, &mut [Literal]) {
        let clause = &mut self.clauses[id.0 as usize];
        let literals = &mut self.literals[clause.start as usize..][..clause.length as usize];
        (clause, literals)
    }

    pub fn literals(&self, id: ClauseId) -> &[Literal] {
        let clause = &self.clauses[id.0 as usize];
        &self.literals[clause.start as usize..][..clause.length as usize]
    }

    pub fn conclusions(&self, id: ClauseId) -> impl Iterator<Item = Fact> + '_ {
        self.literals(id).iter().filter(|literal| literal.is_present()).map(|literal| literal.fact())
    }
}
