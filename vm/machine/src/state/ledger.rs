//! What a search has proved conditionally.
//!
//! A *group* is an instance of a disjunction, with an atom for each case, or an instance of a table's conditional
//! answer, with one atom. A proof whose groups are all ground gives a true rule. One with variables gives a
//! *schema*. It stands for all its instances in a bound from above, where each of its open groups is widened to
//! a *class*: every instance with the same data, whatever its worlds, or every instance at all.

use std::collections::VecDeque;

use mmlp_engine::answer::{Answer, Token};
use mmlp_runtime::IdMap;

use super::blocks::{BlockId, Blocks};
use super::rules::{Atom, FALSE, RuleId, Rules};
use crate::store::Cell;

#[derive(Clone, Copy)]
pub struct Group {
    pub first: Atom,
    /// How many of its values are data.
    pub data: u32,
}

pub struct Class {
    pub first: Atom,
    pub cases: u32,
    /// Each schema that has an open group of this class, with the group's position there.
    pub schemas: Vec<(BlockId, u32)>,
    pub members: Vec<BlockId>,
}

/// A schema, a position among its groups, and a ground group to put there.
pub type Pairing = (BlockId, u32, BlockId);

#[derive(Default)]
pub struct Conditionals {
    pub rules: Rules,
    known: Blocks,
    /// For evidence, by rule: the answer variables and the trace.
    pub traces: Blocks,
    /// The values of each ground group, under the number of its disjunction or answer.
    pub instances: Blocks,
    groups: Vec<Group>,
    pub schemas: Blocks,
    class_keys: Blocks,
    classes: Vec<Class>,
    /// The rules of the bound from above, each as its body and then its head.
    widened: Blocks,
    /// So many groups have been entered in their classes, and so many classes were there for that.
    filed: (usize, usize),
    pub pairings: VecDeque<Pairing>,
    /// The answers that conditional proofs lead to, in order of discovery.
    pub candidates: Vec<(Atom, Answer)>,
    candidate_atoms: IdMap<Answer, Atom>,
    candidate_bytes: usize,
}

fn cells(body: &[Atom]) -> impl Iterator<Item = Cell> {
    body.iter().map(|&atom| Cell::number(atom as usize))
}

impl Conditionals {
    pub fn bytes(&self) -> usize {
        let blocks =
            [&self.known, &self.traces, &self.instances, &self.schemas, &self.class_keys, &self.widened];
        let lists = 12 * (self.groups.capacity() + self.pairings.capacity()) + 128 * self.classes.len();
        self.rules.bytes()
            + blocks.iter().map(|blocks| blocks.bytes()).sum::<usize>()
            + lists
            + self.candidate_bytes
    }

    /// How much there is to solve.
    pub fn size(&self) -> usize {
        self.rules.ids().len() + self.widened.len()
    }

    pub fn has_constraints(&self) -> bool {
        self.rules.ids().any(|rule| self.rules.head(rule) == FALSE)
            || (0..self.widened.len() as u32).any(|rule| self.widened.owner(BlockId(rule)) == FALSE)
    }

    pub fn has_schemas(&self) -> bool {
        self.widened.len() > 0
    }

    /// The atom of the first case.
    pub fn group(&mut self, source: u32, values: &[Cell], cases: u32, data: u32) -> Atom {
        match self.instances.insert(source, values) {
            Err(known) => self.groups[known.0 as usize].first,
            Ok(_) => {
                let first = self.rules.add_atoms(cases);
                self.groups.push(Group { first, data });
                first
            }
        }
    }

    /// With no `data`, the class of every instance.
    pub fn class(&mut self, source: u32, data: &[Cell], cases: u32) -> &mut Class {
        let (Ok(id) | Err(id)) = self.class_keys.insert(source, data).inspect(|_| {
            let first = self.rules.add_atoms(cases);
            self.classes.push(Class { first, cases, schemas: Vec::new(), members: Vec::new() });
        });
        &mut self.classes[id.0 as usize]
    }

    /// The answer that covers every other is a contradiction.
    pub fn candidate(&mut self, answer: Answer) -> Atom {
        if (0..).zip(&answer.0).all(|(number, &token)| token == Token::Variable(number)) {
            return FALSE;
        }
        self.candidate_atoms.get(&answer).copied().unwrap_or_else(|| {
            let atom = self.rules.add_atoms(1);
            self.candidate_bytes += 128 + 2 * size_of_val(&answer.0[..]);
            self.candidates.push((atom, answer.clone()));
            *self.candidate_atoms.entry(answer).or_insert(atom)
        })
    }

    pub fn has_rule(&self, head: Atom, body: &[Atom]) -> bool {
        self.known.find(head, &cells(body).collect::<Vec<_>>()).is_some()
    }

    /// None if it is there already.
    pub fn add_rule(&mut self, head: Atom, body: &[Atom]) -> Option<RuleId> {
        let rule = self.known.insert(head, &cells(body).collect::<Vec<_>>()).ok()?;
        self.rules.add(head, body);
        Some(rule.0)
    }

    pub fn add_widened(&mut self, head: Atom, body: &[Atom]) {
        _ = self.widened.insert(head, &cells(body).collect::<Vec<_>>());
    }

    /// The classes that hold the instance, narrowest first.
    fn classes_of(&self, source: u32, data: &[Cell]) -> impl Iterator<Item = BlockId> + use<> {
        let narrow = self.class_keys.find(source, data).filter(|_| !data.is_empty());
        narrow.into_iter().chain(self.class_keys.find(source, &[]))
    }

    /// Enters each ground group in its classes, and pairs it with their schemas.
    pub fn file(&mut self) {
        let (groups, classes) = std::mem::replace(&mut self.filed, (self.groups.len(), self.classes.len()));
        let start = if self.classes.is_empty() {
            self.groups.len()
        } else if classes < self.classes.len() {
            0
        } else {
            groups
        };
        for position in start..self.groups.len() {
            let (member, data) = (BlockId(position as u32), self.groups[position].data as usize);
            for class in self.classes_of(self.instances.owner(member), &self.instances.get(member)[..data]) {
                if position >= groups || class.0 as usize >= classes {
                    let class = &mut self.classes[class.0 as usize];
                    class.members.push(member);
                    self.pairings.extend(class.schemas.iter().map(|&(schema, at)| (schema, at, member)));
                }
            }
        }
    }

    /// Rules that give everything that any instance of a rule or schema gives. A class's atom says that it is
    /// true of some member; for an answer, which a schema may conclude, it stands for every member too.
    pub fn bound_from_above(&mut self) -> Rules {
        self.file();
        let mut bound = self.rules.clone();
        for rule in (0..self.widened.len() as u32).map(BlockId) {
            let body: Vec<_> = self.widened.get(rule).iter().map(|cell| cell.value() as Atom).collect();
            bound.add(self.widened.owner(rule), &body);
        }
        for (key, class) in (0..).map(BlockId).zip(&self.classes) {
            let members = class.members.iter().map(|member| self.groups[member.0 as usize].first);
            for member in members {
                (0..class.cases).for_each(|case| bound.add(class.first + case, &[member + case]));
                if class.cases == 1 {
                    bound.add(member, &[class.first]);
                }
            }
            let widest =
                self.class_keys.find(self.class_keys.owner(key), &[]).filter(|&widest| widest != key);
            if let Some(widest) = widest.map(|widest| self.classes[widest.0 as usize].first) {
                (0..class.cases).for_each(|case| bound.add(widest + case, &[class.first + case]));
            }
        }
        bound
    }
}
