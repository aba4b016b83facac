//! The worlds worth trying for an end of a certificate that no connection has fixed.

use std::collections::VecDeque;

use mmlp_runtime::IdSet;
use mmlp_runtime::module::Letter;

use super::{Certificates, ENTRY_BYTES, Language, Loops};
use crate::store::{Shape, Shapes};

/// A way from the known end: up so many generations, then down through new children.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub climbs: u32,
    /// The modalities of the descent, as the shape that they would make from the root.
    pub descent: Shape,
    /// By how much the descent is longer than the shortest that any candidate needs.
    pub cost: u32,
}

/// A breadth-first enumeration, taken only as far as the search asks.
pub struct Candidates {
    found: Vec<Candidate>,
    frontier: VecDeque<(u32, Shape, Language)>,
    /// Whether the candidate is the walk's end itself, or only an ancestor of that.
    is_end: bool,
}

/// Whether one world can be reached from the root by a walk in each of several languages.
#[derive(Clone, Copy)]
pub enum Common {
    Never,
    Perhaps,
    /// The serial descendant of this shape can.
    Surely(Shape),
}

/// Past this many combinations of states, the answer is `Perhaps`.
const LARGEST_PRODUCT: usize = 512;
/// Its place in the frontier and in the list, and its shape.
const CANDIDATE_BYTES: usize = 96;

impl Certificates<'_> {
    /// The number of the list of candidates from a world of this shape.
    pub fn candidates(&mut self, language: Language, known: Shape, is_end: bool, shapes: &Shapes) -> usize {
        if let Some(&number) = self.candidates.get(&(language, known, is_end)) {
            return number;
        }
        let turns = self.climb(language, known, shapes, Loops::Possible);
        let mut frontier: VecDeque<_> =
            (0..).zip(turns).map(|(climbs, turn)| (climbs, Shape::ROOT, turn.1)).collect();
        // Descents start from as high as they can, which keeps the tree shallow.
        if !self.profile(language).descents.is_empty() {
            frontier.make_contiguous().reverse();
        }
        // An ancestor of the far end can lie above every world that the walk visits.
        let above = (frontier.len() as u32..=shapes[known].depth).filter(|_| !is_end);
        let found: Vec<_> = above.map(|climbs| Candidate { climbs, descent: Shape::ROOT, cost: 0 }).collect();
        self.keep(4 * ENTRY_BYTES + CANDIDATE_BYTES * (found.len() + frontier.len()));
        self.candidate_lists.push(Candidates { found, frontier, is_end });
        *self.candidates.entry((language, known, is_end)).or_insert(self.candidate_lists.len() - 1)
    }

    /// None at the end of the list. An error if finding out would take more than `effort` steps.
    pub fn candidate(
        &mut self,
        list: usize,
        position: usize,
        effort: usize,
        shapes: &mut Shapes,
    ) -> Result<Option<Candidate>, ()> {
        let limit = self.meter.steps() + effort as u64;
        while self.meter.steps() < limit && self.spend(1) {
            let candidates = &mut self.candidate_lists[list];
            if let Some(&candidate) = candidates.found.get(position) {
                return Ok(Some(candidate));
            }
            let Some((climbs, descent, language)) = candidates.frontier.pop_front() else { return Ok(None) };
            let profile = self.languages[language.0 as usize].1.clone();
            if profile.nullable || !candidates.is_end {
                let shortest = shapes[candidates.found.first().map_or(descent, |first| first.descent)].depth;
                candidates.found.push(Candidate { climbs, descent, cost: shapes[descent].depth - shortest });
            }
            for &label in profile.descents.iter().filter(|&&label| self.labels.allows(label, Loops::Possible))
            {
                if let Some(next) = self.advance(language, Letter::forward(label), Loops::Possible) {
                    self.candidate_lists[list].frontier.push_back((
                        climbs,
                        shapes.child(descent, label),
                        next,
                    ));
                    self.keep(CANDIDATE_BYTES);
                }
            }
        }
        Err(())
    }

    pub fn common(&mut self, mut languages: Vec<Language>, shapes: &mut Shapes) -> Common {
        self.lookups += 1;
        languages.sort_unstable();
        languages.dedup();
        if let Some(&known) = self.common.get(&languages) {
            return known;
        }
        self.keep(2 * ENTRY_BYTES + 4 * languages.len());
        let regular = languages.iter().all(|&language| self.profile(language).regular);
        let common = match self.product(&languages, Loops::Sure, shapes) {
            found @ Common::Surely(_) if regular => found,
            _ => match self.product(&languages, Loops::Possible, shapes) {
                Common::Never => Common::Never,
                _ => Common::Perhaps,
            },
        };
        *self.common.entry(languages).or_insert(common)
    }

    fn product(&mut self, languages: &[Language], loops: Loops, shapes: &mut Shapes) -> Common {
        let start: Option<Vec<_>> =
            languages.iter().map(|&language| self.saturate(language, loops)).collect();
        let (mut seen, mut pending) =
            (IdSet::default(), VecDeque::from_iter(start.map(|start| (Shape::ROOT, start))));
        while let Some((shape, rests)) = pending.pop_front() {
            if rests.iter().all(|&rest| self.profile(rest).nullable) {
                return Common::Surely(shape);
            }
            if seen.len() > LARGEST_PRODUCT {
                return Common::Perhaps;
            }
            let narrowest =
                rests.iter().map(|&rest| self.profile(rest)).min_by_key(|profile| profile.descents.len());
            let labels = narrowest.map_or(Vec::new(), |profile| profile.descents.clone());
            for label in labels.into_iter().filter(|&label| self.labels.allows(label, loops)) {
                if !self.spend(rests.len()) {
                    return Common::Perhaps;
                }
                let next: Option<Vec<_>> =
                    rests.iter().map(|&rest| self.advance(rest, Letter::forward(label), loops)).collect();
                pending.extend(
                    next.filter(|next| seen.insert(next.clone()))
                        .map(|next| (shapes.child(shape, label), next)),
                );
            }
        }
        Common::Never
    }
}
