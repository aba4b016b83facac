//! The certificate query between two worlds whose shapes are known.
//!
//! A walk in a tree climbs to a common ancestor and comes down again, with excursions into children on the
//! way. So the shapes decide how deep the two worlds' ancestries must agree.

use mmlp_runtime::module::Letter;
use mmlp_runtime::{IdMap, IdSet};

use super::{Certificates, Definition, ENTRY_BYTES, Language, Loops, Tree};
use crate::store::{Shape, Shapes};

/// Depths down to which the ancestors of the two ends are the same worlds.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Meeting {
    /// No walk exists without this.
    pub necessary: u32,
    /// With this one exists, whichever other children do.
    pub sufficient: Option<u32>,
}

impl Certificates<'_> {
    /// None if no walk can join worlds of these shapes.
    pub fn meeting(
        &mut self,
        language: Language,
        (source, target): (Shape, Shape),
        shapes: &Shapes,
    ) -> Option<Meeting> {
        self.lookups += 1;
        if shapes[target].depth > shapes[source].depth
            && !self.may_end_with(language, shapes[target].modality)
        {
            return None;
        }
        if let Some(&known) = self.meetings.get(&(language, source, target)) {
            return known;
        }
        self.keep(ENTRY_BYTES);
        let mut meeting = None;
        if let Some(necessary) = self.shallowest(language, (source, target), shapes, Loops::Possible) {
            let sufficient = if self.profile(language).regular {
                self.shallowest(language, (source, target), shapes, Loops::Sure)
            } else {
                self.closure_depth(language, (source, target), necessary, shapes)
            };
            // Walks that never climb have no excursions, so the path alone decides.
            let may_wander = self.profile(language).climbs;
            meeting = (sufficient.is_some() || may_wander).then_some(Meeting { necessary, sufficient });
        }
        *self.meetings.entry((language, source, target)).or_insert(meeting)
    }

    /// Whether a walk leads from the root to any world of this shape. None if that depends on other children.
    pub fn verdict_from_root(&mut self, language: Language, target: Shape, shapes: &Shapes) -> Option<bool> {
        let meeting = self.meeting(language, (Shape::ROOT, target), shapes);
        meeting.map_or(Some(false), |meeting| meeting.sufficient.map(|_| true))
    }

    fn shallowest(
        &mut self,
        language: Language,
        (source, target): (Shape, Shape),
        shapes: &Shapes,
        loops: Loops,
    ) -> Option<u32> {
        let turns = self.climb(language, source, shapes, loops);
        self.spend(turns.len());
        turns.into_iter().rev().find_map(|(turn, language)| {
            let end = if turn == Shape::ROOT {
                self.after_path(language, target, shapes, loops)
            } else {
                let (ancestor, word) = shapes.split(target, shapes[turn].depth);
                self.spend(word.len());
                let start = (ancestor == turn).then_some(language)?;
                word.into_iter()
                    .try_fold(start, |rest, label| self.advance(rest, Letter::forward(label), loops))
            };
            self.profile(end?).nullable.then_some(shapes[turn].depth)
        })
    }

    /// `source` and the ancestors that a walk can climb to, with what remains of the language at each.
    pub(super) fn climb(
        &mut self,
        language: Language,
        source: Shape,
        shapes: &Shapes,
        loops: Loops,
    ) -> Vec<(Shape, Language)> {
        let start = self.saturate(language, loops).map(|language| (source, language));
        let up = |&(shape, language): &(Shape, Language)| {
            let step = (shape != Shape::ROOT).then_some(shapes[shape])?;
            Some((step.parent, self.advance(language, Letter::backward(step.modality), loops)?))
        };
        std::iter::successors(start, up).collect()
    }

    /// Each shape's result is kept, so a child of a world already seen costs one step.
    fn after_path(
        &mut self,
        start: Language,
        mut shape: Shape,
        shapes: &Shapes,
        loops: Loops,
    ) -> Option<Language> {
        let mut unseen = Vec::new();
        let mut language = loop {
            match self.after_path.get(&(start, shape, loops)) {
                _ if shape == Shape::ROOT => break Some(start),
                Some(&known) => break known,
                None => unseen.push(shape),
            }
            shape = shapes[shape].parent;
        };
        for shape in unseen.into_iter().rev() {
            language =
                language.and_then(|rest| self.advance(rest, Letter::forward(shapes[shape].modality), loops));
            if !self.keep(ENTRY_BYTES) {
                return None;
            }
            self.after_path.insert((start, shape, loops), language);
        }
        language
    }

    /// Joining more of the two paths never loses a walk, so the least depth can be found by halving.
    fn closure_depth(
        &mut self,
        language: Language,
        (source, target): (Shape, Shape),
        least: u32,
        shapes: &Shapes,
    ) -> Option<u32> {
        let (source, target) = (shapes.split(source, 0).1, shapes.split(target, 0).1);
        let shared = source.iter().zip(&target).take_while(|(left, right)| left == right).count();
        let (mut low, mut high) = (least as usize, shared + 1);
        while low < high {
            let (depth, mut tree) = (low.midpoint(high), Tree::default());
            let fork = tree.add_path(0, &source[..depth]);
            let ends = (tree.add_path(fork, &source[depth..]), tree.add_path(fork, &target[depth..]));
            if self.relates(language, &tree, ends) { high = depth } else { low = depth + 1 }
        }
        (low <= shared).then_some(low as u32)
    }

    /// Whether some walk within `tree` joins the two nodes. Under an automaton it may also visit serial
    /// children that the tree lacks.
    pub fn relates(&mut self, language: Language, tree: &Tree, (source, target): (u32, u32)) -> bool {
        self.lookups += 1;
        let (graph, from, to) = match self.definition(language) {
            Definition::Anywhere => return true,
            Definition::Closure { alphabet, reversed } => {
                let ends = if *reversed { (target, source) } else { (source, target) };
                return self.closure_relates(self.alphabets[*alphabet].0, tree, ends);
            }
            Definition::Regular { graph, from, to } => (&self.graphs[*graph], from, to),
        };
        let mut neighbours = IdMap::<u32, Vec<(Letter, u32)>>::default();
        tree.steps()
            .for_each(|(node, letter, next)| neighbours.entry(node).or_default().push((letter, next)));
        let (mut seen, mut pending) = (IdSet::default(), vec![(source, from.clone())]);
        while let Some((node, states)) = pending.pop() {
            let mut states = graph.saturate(&states, Loops::Sure);
            states.retain(|&state| seen.insert((node, state)));
            if node == target && states.iter().any(|state| to.contains(state)) {
                return true;
            }
            let steps = neighbours.get(&node).into_iter().flatten().filter(|_| !states.is_empty());
            pending.extend(steps.map(|&(letter, next)| (next, graph.step(&states, letter))));
        }
        false
    }
}
