//! A model's relations, and the frame conditions (paper, definition "Selected frame class").

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::format::{EVERYWHERE, Modality, Model, Scheme, World};
use crate::refusal::Checked;
use crate::tables::Tables;

pub(crate) struct Frame {
    worlds: u32,
    /// Each is sorted. Equal sets share one allocation, so that an inclusion is checked once.
    successors: HashMap<Modality, HashMap<World, Rc<[World]>>>,
    /// The successors along any modality.
    next: HashMap<World, Vec<World>>,
    /// The latest answer for `*`, which is mostly asked at the root.
    reached: Option<(World, Rc<[World]>)>,
    none: Rc<[World]>,
}

impl Frame {
    pub fn new(tables: &Tables, model: &Model) -> Checked<Self> {
        require!(model.worlds > 0, "there is no root world");
        let (mut successors, mut next) = (HashMap::<_, HashMap<_, _>>::new(), HashMap::<_, Vec<_>>::new());
        let mut sets = HashMap::new();
        for (modality, from, to) in &model.relations {
            require!(
                to.iter().chain([from]).all(|world| world.0 < model.worlds),
                "an arrow leaves the model"
            );
            require!(to.is_sorted_by(|a, b| a < b), "successors must be listed in rising order");
            let set = sets.entry(to).or_insert_with(|| Rc::<[World]>::from(&to[..])).clone();
            let repeated = successors.entry(*modality).or_default().insert(*from, set).is_some();
            require!(!repeated, "the successors of world {} are listed twice", from.0);
            require!(modality.is_none_or(|term| tables.is_ground(term)), "a modality is not ground");
            next.entry(*from).or_default().extend(to);
        }
        Ok(Self { worlds: model.worlds, successors, next, reached: None, none: Rc::from([]) })
    }

    fn listed(&self, modality: Modality, from: World) -> &Rc<[World]> {
        self.successors.get(&modality).and_then(|rows| rows.get(&from)).unwrap_or(&self.none)
    }

    /// The successors along any modality.
    pub fn neighbours(&self, from: World) -> Rc<[World]> {
        self.next.get(&from).map_or_else(|| self.none.clone(), |next| next[..].into())
    }

    /// Defined as it is, `*` is reflexive and transitive and includes every other modality.
    pub fn successors(&mut self, modality: Modality, from: World) -> Rc<[World]> {
        if modality != EVERYWHERE {
            return self.listed(modality, from).clone();
        }
        if let Some((_, reached)) = self.reached.as_ref().filter(|latest| latest.0 == from) {
            return reached.clone();
        }
        let (mut reached, mut seen, mut done) = (vec![from], HashSet::from([from]), 0);
        while let Some(world) = reached.get(done) {
            let next = self.next.get(world).into_iter().flatten();
            reached.extend(next.filter(|&&world| seen.insert(world)));
            done += 1;
        }
        self.reached.insert((from, reached.into())).1.clone()
    }

    pub fn check(&self, tables: &Tables, scheme: &Scheme) -> Checked {
        let mut worlds = (0..self.worlds).map(World);
        let related = |modality, from, to| self.listed(modality, from).binary_search(&to).is_ok();
        let arrows = |modality: Modality| {
            let rows = self.successors.get(&modality).into_iter().flatten();
            rows.flat_map(|(&from, to)| to.iter().map(move |&to| (from, to)))
        };
        let mut checked = HashSet::new();
        let mut included = |small: &Rc<[World]>, large: &Rc<[World]>| {
            !checked.insert((small.as_ptr(), large.as_ptr()))
                || small.iter().all(|world| large.binary_search(world).is_ok())
        };
        let holds = match *scheme {
            Scheme::D(i) => worlds.all(|u| !self.listed(i, u).is_empty()),
            Scheme::T(i) => worlds.all(|u| related(i, u, u)),
            Scheme::I(i, j) => arrows(j).all(|(u, v)| related(i, u, v)),
            Scheme::B(i, j) => arrows(i).all(|(u, v)| related(j, v, u)),
            Scheme::Four(i, j, k) => arrows(j).all(|(u, v)| included(self.listed(k, v), self.listed(i, u))),
            Scheme::Five(i, j, k) => arrows(j).all(|(u, v)| included(self.listed(i, u), self.listed(k, v))),
        };
        require!(holds, "the frame breaks {}", tables.scheme_text(scheme));
        Ok(())
    }
}
