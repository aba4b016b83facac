//! The sequent of the present branch: what it holds, and which worlds and parameters are no longer fresh.
//!
//! Additions are undone when the checker moves to the next branch.

use std::collections::HashSet;

use super::certificate::Claim;
use super::instance::Instances;
use crate::format::{
    Answer, Certificate, CertificateId, FormulaId, LemmaId, Modality, Occurrence, OccurrenceId, Scheme,
    TermId, World,
};
use crate::refusal::{Checked, Refusal, entry};
use crate::shape::Shape;
use crate::tables::Tables;

/// What a sequent can hold or mention.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Item {
    Occurrence(OccurrenceId),
    /// Every edge of this certificate's walk.
    Walk(CertificateId),
    World(World),
    /// Recorded only if it has a parameter, as is a formula.
    Term(TermId),
    Formula(FormulaId),
    Lemma(LemmaId),
}

#[derive(Default)]
pub struct Branch {
    items: HashSet<Item>,
    pub trail: Vec<Item>,
    /// What is left to do, each with the length of the trail to go back to.
    pub pending: Vec<(usize, Item)>,
    /// What each lemma needs.
    pub lemmas: Vec<Vec<Item>>,
}

pub struct Checker<'a> {
    pub tables: &'a Tables,
    pub module: &'a HashSet<Scheme>,
    pub instances: Instances<'a>,
    pub answer: &'a Answer,
    /// All that share its derivation.
    pub answers: &'a [Answer],
    pub claims: Vec<Claim>,
    pub branch: Branch,
}

impl<'a> Checker<'a> {
    /// Ends the branch, and leaves one pending for each of these. Equal neighbours have one.
    pub fn split(&mut self, gains: &[OccurrenceId]) -> Checked<bool> {
        for same in gains.chunk_by(|one, next| one == next).rev() {
            self.occurrence(same[0])?;
            self.branch.pending.push((self.branch.trail.len(), Item::Occurrence(same[0])));
        }
        Ok(true)
    }

    pub fn require_complements(&self, first: OccurrenceId, second: OccurrenceId) -> Checked {
        let Occurrence(world, sign, formula, values) = self.occurrence(first)?;
        let complement = Occurrence(*world, sign.opposite(), *formula, values.clone());
        require!(*self.occurrence(second)? == complement, "the formulas are not complementary");
        Ok(())
    }

    /// Says whether there is one.
    pub fn next_branch(&mut self) -> bool {
        let Some((length, gained)) = self.branch.pending.pop() else { return false };
        for item in self.branch.trail.drain(length..) {
            self.branch.items.remove(&item);
        }
        self.add(gained);
        true
    }

    pub fn holds(&self, item: Item) -> bool {
        self.branch.items.contains(&item)
    }

    /// Adds an item, and the worlds and parameters that it mentions: they are no longer fresh.
    pub fn add(&mut self, item: Item) {
        let mut pending = vec![item];
        while let Some(item) = pending.pop() {
            let matters = match item {
                Item::Term(id) => self.tables.facts(id).is_ok_and(|term| term.has_parameter),
                Item::Formula(id) => self.tables.has_parameter(id),
                _ => true,
            };
            if !matters || !self.branch.items.insert(item) {
                continue;
            }
            self.branch.trail.push(item);
            let mut terms: &[TermId] = &[];
            match item {
                Item::Occurrence(id) => {
                    let Occurrence(world, _, formula, values) = &self.answer.occurrences[id.0 as usize];
                    pending.extend([Item::World(*world), Item::Formula(*formula)]);
                    terms = values;
                }
                Item::Walk(id) => {
                    let claim = &self.claims[id.0 as usize];
                    pending.extend([Item::World(claim.from), Item::World(claim.to)]);
                    pending.extend(
                        claim.rest.iter().chain([&claim.head]).filter_map(|letter| letter.0.map(Item::Term)),
                    );
                }
                Item::Formula(id) => {
                    pending.extend(self.tables.formula(id).parts().iter().map(|&part| Item::Formula(part)));
                    terms = self.tables.formula(id).terms();
                }
                Item::Term(id) => terms = self.tables.term(id).arguments(),
                Item::World(_) | Item::Lemma(_) => {}
            }
            pending.extend(terms.iter().map(|&term| Item::Term(term)));
        }
    }

    pub fn occurrence(&self, id: OccurrenceId) -> Checked<&'a Occurrence> {
        entry(&self.answer.occurrences, id.0, "occurrence")
    }

    pub fn principal(&self, id: OccurrenceId) -> Checked<(&'a Occurrence, Shape)> {
        require!(self.holds(Item::Occurrence(id)), "occurrence {} is not in the sequent", id.0);
        let occurrence = self.occurrence(id)?;
        Ok((occurrence, self.tables.formula(occurrence.2).shape(occurrence.1)))
    }

    pub fn make_edge(&mut self, id: CertificateId) -> Checked<(World, Modality, World)> {
        let Certificate::Edge(parent, modality, child) =
            entry(&self.answer.certificates, id.0, "certificate")?
        else {
            return Err(Refusal(format!("certificate {} is no edge", id.0)));
        };
        require!(self.holds(Item::World(*parent)), "position {} is not in the sequent", parent.0);
        require!(!self.holds(Item::World(*child)), "position {} is not fresh", child.0);
        self.add(Item::Walk(id));
        Ok((*parent, *modality, *child))
    }

    /// The ends and the modality of a finished certificate whose walk lies in the sequent.
    pub fn certified(&mut self, id: CertificateId) -> Checked<(World, Modality, World)> {
        let &Claim { head: (modality, forward), from, to, ref rest } =
            entry(&self.claims, id.0, "certificate")?;
        require!(forward && rest.is_empty(), "certificate {} does not derive a walk from a modality", id.0);
        self.require_edges(id).map(|()| (from, modality, to))
    }

    pub fn require_edges(&mut self, walk: CertificateId) -> Checked {
        let mut pending = vec![walk];
        while let Some(id) = pending.pop() {
            // Marked before its parts are looked at, since a missing edge ends the whole check.
            if self.branch.items.insert(Item::Walk(id)) {
                self.branch.trail.push(Item::Walk(id));
                match &self.answer.certificates[id.0 as usize] {
                    Certificate::Edge(parent, _, child) => {
                        return Err(Refusal(format!(
                            "the sequent has no edge from {} to {}",
                            parent.0, child.0
                        )));
                    }
                    Certificate::Back(edge) => pending.push(*edge),
                    Certificate::Then(first, second) => pending.extend([first, second]),
                    Certificate::Production(..) | Certificate::Converse(..) => {}
                }
            }
        }
        Ok(())
    }
}
