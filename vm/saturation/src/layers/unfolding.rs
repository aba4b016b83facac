//! Unfolds the lemmas of a proof into a tree of worlds. A lemma that serves many worlds is repeated at each.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use mmlp_engine::refutation::Refutation;
use mmlp_engine::sat::{Replay, Tag};
use mmlp_runtime::{IdMap, IdSet};

use super::Layers;
use super::layer::Lemma;
use crate::logic::formulas::Formula;
use crate::logic::tree::{Tree, World};
use crate::proof::{Choice, Proof};
use crate::work::{MILLISECOND, Steps, Work};

const PATIENCE: Steps = MILLISECOND;

/// A lemma, by its layer and its tag there.
type LemmaId = (usize, Tag);

/// For a box at its home, the worlds that passed it on. In a cluster, those need not be the home's parent.
type Inheritance = IdMap<(Formula, World), Vec<World>>;

/// Finds the lemmas by which formulas contradict each other.
struct Reasons<'a> {
    search: &'a Layers<'a>,
    replays: IdMap<usize, Replay>,
}

impl Reasons<'_> {
    fn against(
        &mut self,
        formulas: impl Iterator<Item = Formula>,
        position: usize,
        end: Tag,
    ) -> Work<Rc<[LemmaId]>> {
        let layer = &self.search.layers[position];
        let replay = match self.replays.entry(position) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(layer.solver.replay()?),
        };
        let assumptions: Vec<_> = formulas.map(|formula| layer.known(formula)).collect();
        Ok(replay.needed(&assumptions, end, PATIENCE)?.into_iter().map(|tag| (position, tag)).collect())
    }
}

pub fn refutation(search: &Layers) -> Work<Refutation> {
    let (basis, setting) = (&search.basis, search.basis.setting);
    let mut proof = Proof::new(setting, basis.formulas.clone(), Tree::default(), 0);
    let mut roots = IdSet::from_iter(basis.roots.iter().copied());
    let mut reasons = Reasons { search, replays: IdMap::default() };
    let first = reasons.against(basis.roots.iter().copied(), 0, Tag::MAX)?;
    let mut pending: Vec<_> = first.iter().map(|&lemma| (lemma, World::ROOT)).collect();
    let (mut known, mut serial_children) = (IdMap::<LemmaId, Rc<[LemmaId]>>::default(), IdMap::default());
    let (mut visited, mut inherited) = (IdSet::default(), Inheritance::default());
    while let Some((id, world)) = pending.pop() {
        if !visited.insert((id, world)) {
            continue;
        }
        match search.layers[id.0].lemmas[id.1 as usize] {
            Lemma::Axiom(formula) => {
                roots.insert(formula);
                proof.record(formula, World::ROOT, Choice::World(world))?;
            }
            Lemma::Reflexive(formula) => proof.record(formula, world, Choice::World(world))?,
            Lemma::Clash(formula) => proof.clash(formula, world, world)?,
            Lemma::Child { modality, diamond, ref demands, layer, earlier } => {
                let child = match diamond {
                    Some(diamond) => proof.child(diamond, modality, world)?,
                    None => *serial_children
                        .entry((world, modality))
                        .or_insert_with(|| proof.tree.add_child(world, modality)),
                };
                for demand in demands.iter().filter(|demand| Some(demand.source) != diamond) {
                    if demand.formula == demand.source {
                        inherited.entry(proof.key(demand.source, child)).or_default().push(world);
                    } else {
                        proof.record(demand.source, world, Choice::World(child))?;
                    }
                }
                let needed = match known.get(&id) {
                    Some(needed) => needed.clone(),
                    None => reasons.against(demands.iter().map(|demand| demand.formula), layer, earlier)?,
                };
                pending.extend(needed.iter().map(|&lemma| (lemma, child)));
                known.insert(id, needed);
            }
        }
    }
    apply_from_ancestors(&mut proof, &inherited)?;
    let is_needed = |formula| basis.formulas.conjuncts(formula).any(|part| roots.contains(&part));
    proof.statements.extend(setting.statements.iter().filter(|it| is_needed(it.1)).map(|it| it.0));
    proof.finish(&basis.answer)
}

/// The calculus does not copy a box to a child: it is applied from the world that has it.
fn apply_from_ancestors(proof: &mut Proof, inherited: &Inheritance) -> Work<()> {
    let mut pending: BTreeSet<_> = inherited.keys().copied().collect();
    while let Some(key @ (formula, _)) = pending.pop_last() {
        let choices = proof.choices.get(&key).cloned().unwrap_or_default();
        for &giver in inherited.get(&key).into_iter().flatten() {
            let home = proof.key(formula, giver);
            let before = proof.choices.get(&home).map(Vec::len);
            choices.iter().try_for_each(|&choice| proof.record(formula, giver, choice))?;
            pending.extend((proof.choices.get(&home).map(Vec::len) != before).then_some(home));
        }
    }
    Ok(())
}
