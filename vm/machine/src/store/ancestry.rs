//! Reads a world: its parent, the modality of the edge from it, and its path from the root.
//!
//! Where some modality has variables, a child has `[Label|Name]` in the place of its name, and `ANY` in its
//! header. Its modality is then known once the label is, as far as schemes can tell labels apart.

use std::ops::Range;

use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;

use super::{Cell, Kind, Level, Shape, Store};

/// What [`Store::child`] gives for a label that may yet become a modality which schemes name.
pub const UNDECIDED: Name = Name(ANY.0 - 1);

/// A label with variables.
#[derive(Clone)]
pub struct Undecided {
    /// The first of them.
    pub variable: Cell,
    /// The scheme labels that agree with it up to there.
    pub candidates: Range<usize>,
}

/// Why a world has no shape yet.
pub enum Unplaced {
    /// Its ancestry ends at this variable.
    Open(Cell),
    /// This is its topmost ancestor with an undecided label.
    Label(Cell, Undecided),
}

impl Store {
    /// The same header for a world whether or not its shape is known.
    #[inline]
    pub fn plain_header(&self, header: Cell) -> Cell {
        if header.is(Kind::Shaped) {
            self.world_header(self.shapes[Shape(header.id())].modality)
        } else {
            header
        }
    }

    fn world_header(&self, modality: Name) -> Cell {
        let labelled = self.shapes.labels.is_some() && modality != Name::EVERYWHERE;
        Cell::header(Kind::World, if labelled { ANY.0 } else { modality.0 }, 2)
    }

    /// The modality that schemes name by this label, or else `ANY`.
    pub fn classify(&self, label: Cell) -> Result<Name, Undecided> {
        let Some(labels) = &self.shapes.labels else { return Ok(ANY) };
        let (mut candidates, mut next, mut pending) = (labels.all(), Some(label), Vec::new());
        for position in 0.. {
            let Some(term) = next.take().or_else(|| pending.pop()).filter(|_| !candidates.is_empty()) else {
                break;
            };
            let term = self.memory.resolve(term);
            if term.is_variable() {
                return Err(Undecided { variable: term, candidates });
            }
            candidates = labels.narrow(candidates, position, self.functor(term));
            if term.is_compound() && !candidates.is_empty() {
                pending.extend(self.arguments(term).rev().map(|address| self.memory.get(address)));
            }
        }
        Ok(candidates.next().map_or(ANY, |number| labels.modality(number)))
    }

    /// The label and the name in a labelled child's second argument. Only altered code makes any other.
    fn split_label(&self, second: Cell) -> Option<[Cell; 2]> {
        second.is_list().then(|| [0, 1].map(|offset| self.memory.load(second.address() + offset)))
    }

    /// The modality of a child with this plain header and second argument.
    fn modality(&self, header: Cell, second: Cell) -> Result<Name, Undecided> {
        let labelled = self.split_label(second).filter(|_| header.id() == ANY.0);
        labelled.map_or(Ok(Name(header.id())), |[label, _]| self.classify(label))
    }

    /// The term that gives a child's modality, where worlds carry one.
    pub fn label(&self, world: Cell) -> Option<Cell> {
        let labelled = self.plain_header(self.functor(world)) == Cell::header(Kind::World, ANY.0, 2);
        labelled.then(|| self.split_label(self.fields::<2>(world)[1])).flatten().map(|[label, _]| label)
    }

    /// A child world's modality, parent and name.
    pub fn child(&self, world: Cell) -> Option<(Name, Cell, Cell)> {
        let (parent, header) = (self.parent(world)?, self.functor(world));
        let second = self.fields::<2>(world)[1];
        let modality = if header.is(Kind::Shaped) {
            self.shapes[Shape(header.id())].modality
        } else {
            self.modality(header, second).unwrap_or(UNDECIDED)
        };
        Some((modality, parent, self.split_label(second).map_or(second, |[_, name]| name)))
    }

    pub fn parent(&self, world: Cell) -> Option<Cell> {
        let header = self.functor(world);
        (header.is(Kind::World) || header.is(Kind::Shaped)).then(|| self.fields::<1>(world)[0])
    }

    /// The variable at which the world's ancestry ends, if it does.
    pub fn open_ancestor(&self, world: Cell) -> Option<Cell> {
        let mut world = self.memory.resolve(world);
        while self.functor(world).is(Kind::World) {
            world = self.memory.load(world.address() + 1);
        }
        world.is_variable().then_some(world)
    }

    /// The world's shape. Shapes are kept in the headers.
    pub fn place(&mut self, world: Cell) -> Result<Shape, Unplaced> {
        let (mut world, mut unshaped) = (self.memory.resolve(world), Vec::new());
        while self.functor(world).is(Kind::World) {
            unshaped.push(world);
            world = self.memory.load(world.address() + 1);
        }
        if world.is_variable() {
            return Err(Unplaced::Open(world));
        }
        let mut shape = self.known_shape(world);
        for world in unshaped.into_iter().rev() {
            let modality = self.modality(self.functor(world), self.fields::<2>(world)[1]);
            shape = self.give_shape(world, modality.map_err(|undecided| Unplaced::Label(world, undecided))?);
        }
        Ok(shape)
    }

    /// The same, with the variable that the shape waits for.
    pub fn locate(&mut self, world: Cell) -> Result<Shape, Cell> {
        self.place(world)
            .map_err(|(Unplaced::Open(variable) | Unplaced::Label(_, Undecided { variable, .. }))| variable)
    }

    /// The parent has a shape. With `ANY` for a label that is undecided, the child counts as one that no scheme
    /// speaks of. That is sound whatever the label becomes, since schemes only add walks.
    pub fn give_shape(&mut self, child: Cell, modality: Name) -> Shape {
        let shape = self.shapes.child(self.known_shape(self.fields::<1>(child)[0]), modality);
        self.assign(child.address(), Cell::header(Kind::Shaped, shape.0, 2));
        self.worlds += 1;
        shape
    }

    /// The header under which a world without variables is stored.
    pub(super) fn shaped_header(&mut self, header: Cell, arguments: &[Cell]) -> Cell {
        let modality = self.modality(header, arguments[1]).unwrap_or(ANY);
        Cell::header(Kind::Shaped, self.shapes.child(self.known_shape(arguments[0]), modality).0, 2)
    }

    fn known_shape(&self, world: Cell) -> Shape {
        let header = self.functor(world);
        if header.is(Kind::Shaped) { Shape(header.id()) } else { Shape::ROOT }
    }

    /// A child whose name is left open.
    pub fn new_child(&mut self, parent: Cell, modality: Name, label: Option<Cell>) -> Cell {
        let name = self.new_variable(Level::UNRESTRICTED);
        let second = label.map_or(name, |label| self.cons(label, name));
        self.build(self.world_header(modality), &[parent, second])
    }
}
