//! The worlds of a proof: the root, and labelled children.

use mmlp_runtime::closure;

use super::modality::Modality;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct World(pub u32);

impl World {
    pub const ROOT: World = World(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Edge {
    pub modality: Modality,
    pub from: World,
    pub to: World,
}

impl Edge {
    #[inline]
    pub fn numbered(self) -> closure::Edge {
        closure::Edge { modality: self.modality.label(), from: self.from.0, to: self.to.0 }
    }
}

/// The worlds over which a formula keeps its truth value.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Scope {
    World,
    /// Those joined by edges of a transitive and Euclidean modality.
    Cluster(Modality),
    Everywhere,
}

#[derive(Clone, Copy)]
struct Child {
    parent: World,
    modality: Modality,
    /// Where the run of edges of this modality begins.
    top: World,
}

/// Parents are numbered before their children.
#[derive(Clone, Default)]
pub struct Tree(Vec<Child>);

impl Tree {
    pub fn worlds(&self) -> impl ExactSizeIterator<Item = World> + use<> {
        (0..self.0.len() as u32 + 1).map(World)
    }

    pub fn add_child(&mut self, parent: World, modality: Modality) -> World {
        self.0.push(Child { parent, modality, top: self.home(Scope::Cluster(modality), parent) });
        World(self.0.len() as u32)
    }

    fn child(&self, world: World) -> Option<Child> {
        world.index().checked_sub(1).map(|position| self.0[position])
    }

    pub fn parent(&self, world: World) -> Option<(World, Modality)> {
        self.child(world).map(|child| (child.parent, child.modality))
    }

    /// The one world that stands for all those where a formula of this scope means the same as at `world`.
    #[inline]
    pub fn home(&self, scope: Scope, world: World) -> World {
        match scope {
            Scope::World => world,
            Scope::Cluster(modality) => {
                self.child(world).filter(|child| child.modality == modality).map_or(world, |child| child.top)
            }
            Scope::Everywhere => World::ROOT,
        }
    }

    /// Whether `ancestor` is on the path from the root to `world`, ends included.
    pub fn leads_to(&self, ancestor: World, mut world: World) -> bool {
        while world > ancestor {
            world = self.0[world.index() - 1].parent;
        }
        world == ancestor
    }
}
