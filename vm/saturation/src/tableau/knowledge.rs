//! Where each atom is known to hold or fail on the branch, in a form that makes matching fast.
//!
//! It only guides the choice of instances, so it may blur worlds and modalities without harm to a verdict.

use super::nodes::Graph;
use super::open_branch::Branch;
use super::rules::{Element, Wrapper};
use crate::logic::formulas::{Formula, View};
use crate::logic::modality::Modality;
use crate::logic::terms::Term;
use crate::logic::tree::World;
use crate::work::Work;

/// A set of worlds, each as its number modulo 64.
pub type Worlds = u64;

pub fn only(world: World) -> Worlds {
    1 << (world.0 % 64)
}

/// The positions of the ones in `word`.
pub fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

/// Where a literal holds: by itself, under a box, and under a diamond.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Extent {
    plain: Worlds,
    boxed: Worlds,
    possible: Worlds,
}

#[derive(Clone)]
struct Relation {
    successors: [Worlds; 64],
    predecessors: [Worlds; 64],
}

#[derive(Default)]
pub struct Knowledge {
    /// By atom, then by sign.
    extents: Vec<[Extent; 2]>,
    touched: Vec<Term>,
    /// By modality. The last serves all those that are terms, and has every edge.
    relations: Vec<Relation>,
    has_one_modality: bool,
}

impl Knowledge {
    pub fn reset(&mut self, graph: &Graph, branch: &Branch) -> Work<()> {
        self.touched.drain(..).for_each(|atom| self.extents[atom.index()] = Default::default());
        self.extents.resize(graph.formulas.terms.all().len(), Default::default());
        if branch.same_worlds {
            return Ok(());
        }
        self.relations.clear();
        let frame = &graph.setting.frame;
        self.has_one_modality = frame.modalities().len() == 1 && !frame.is_open;
        self.relations.resize(frame.size() + 1, Relation { successors: [0; 64], predecessors: [0; 64] });
        let mut relate = |index: usize, from: World, to: World| {
            self.relations[index].successors[from.index() % 64] |= only(to);
            self.relations[index].predecessors[to.index() % 64] |= only(from);
        };
        for from in branch.worlds() {
            graph.setting.budget.check()?;
            let mut edges = 0;
            for modality in frame.modalities() {
                for to in branch.successors(modality, from) {
                    relate(modality.index(), from, to);
                    if frame.is_open && modality != Modality::EVERYWHERE {
                        relate(frame.size(), from, to);
                    }
                    edges += 1;
                }
            }
            graph.tree.parent(from).inspect(|edge| relate(frame.size(), edge.0, from));
            graph.setting.budget.spend(frame.size() as u64 + edges / 4);
        }
        Ok(())
    }

    #[inline]
    fn relation(&self, modality: Modality) -> &Relation {
        &self.relations[modality.index().min(self.relations.len() - 1)]
    }

    pub fn successors(&self, modality: Modality, worlds: Worlds) -> Worlds {
        let relation = self.relation(modality);
        bits(worlds).fold(0, |all, bit| all | relation.successors[bit])
    }

    #[inline]
    fn predecessors(&self, modality: Modality, worlds: Worlds) -> Worlds {
        let relation = self.relation(modality);
        bits(worlds).fold(0, |all, bit| all | relation.predecessors[bit])
    }

    /// Notes a true literal, or a true box or diamond around one. Other formulas are ignored.
    pub fn note(&mut self, graph: &Graph, formula: Formula, world: World) {
        let here = only(world);
        let and_later =
            |modality, persists| if persists { here | self.successors(modality, here) } else { here };
        let frame = &graph.setting.frame;
        let (literal, more) = match graph.formulas.view(formula) {
            View::Box(modality, body) => (
                body,
                Extent {
                    boxed: and_later(modality, frame.properties(modality).transitive),
                    ..Extent::default()
                },
            ),
            View::Diamond(modality, body) => (
                body,
                Extent {
                    possible: and_later(modality, frame.properties(modality).euclidean),
                    ..Extent::default()
                },
            ),
            _ => (formula, Extent { plain: here, ..Extent::default() }),
        };
        if let View::Literal { atom, positive } = graph.formulas.view(literal)
            && let Some(extents) = self.extents.get_mut(atom.index())
        {
            if *extents == [Extent::default(); 2] {
                self.touched.push(atom);
            }
            let extent = &mut extents[usize::from(positive)];
            extent.plain |= more.plain;
            extent.boxed |= more.boxed;
            extent.possible |= more.possible;
        }
    }

    /// The literals that are known anywhere: each atom and sign.
    pub fn literals(&self) -> impl Iterator<Item = (Term, bool)> + '_ {
        let signed = self.touched.iter().flat_map(|&atom| [(atom, false), (atom, true)]);
        signed.filter(|&(atom, positive)| self.extent(atom, positive) != Extent::default())
    }

    #[inline]
    fn extent(&self, atom: Term, positive: bool) -> Extent {
        self.extents.get(atom.index()).map_or(Extent::default(), |extents| extents[usize::from(positive)])
    }

    /// Where `element` seems to fail, with `atom` as its atom.
    #[inline]
    pub fn failing(&self, element: &Element, atom: Term) -> Worlds {
        let opposite = self.extent(atom, !element.positive);
        let inner = match element.wrapper {
            None => opposite.plain,
            Some(Wrapper::Box(modality)) => opposite.possible | self.predecessors(modality, opposite.plain),
            Some(Wrapper::Diamond(_)) => opposite.boxed,
        };
        element.distance.iter().fold(inner, |worlds, &modality| self.predecessors(modality, worlds))
    }

    /// Where `element` makes its clause true.
    pub fn holding(&self, element: &Element, atom: Term) -> Worlds {
        let own = self.extent(atom, element.positive);
        let unambiguous = |worlds| if self.has_one_modality { worlds } else { 0 };
        match element.wrapper {
            _ if !element.suffices => 0,
            None => own.plain,
            Some(Wrapper::Box(_)) => unambiguous(own.boxed),
            Some(Wrapper::Diamond(modality)) => {
                unambiguous(own.possible) | self.predecessors(modality, own.plain)
            }
        }
    }
}
