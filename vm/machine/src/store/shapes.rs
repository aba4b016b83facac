//! The shape of a world: the modalities on its path from the root. Certificates depend on shapes alone.

use std::sync::Arc;

use mmlp_runtime::IdMap;
use mmlp_runtime::name::Name;

use super::scheme_labels::SchemeLabels;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Shape(pub u32);

impl Shape {
    pub const ROOT: Shape = Shape(0);
}

#[derive(Clone, Copy)]
pub struct Step {
    pub parent: Shape,
    pub modality: Name,
    pub depth: u32,
}

pub struct Shapes {
    /// Present where worlds carry labels. All those that no scheme names have the modality `ANY` in a shape.
    pub labels: Option<Arc<SchemeLabels>>,
    steps: Vec<Step>,
    children: IdMap<(Shape, Name), Shape>,
}

impl Default for Shapes {
    fn default() -> Self {
        Self {
            labels: None,
            steps: vec![Step { parent: Shape::ROOT, modality: Name::NIL, depth: 0 }],
            children: IdMap::default(),
        }
    }
}

impl std::ops::Index<Shape> for Shapes {
    type Output = Step;

    fn index(&self, shape: Shape) -> &Step {
        &self.steps[shape.0 as usize]
    }
}

impl Shapes {
    pub fn child(&mut self, parent: Shape, modality: Name) -> Shape {
        *self.children.entry((parent, modality)).or_insert_with(|| {
            self.steps.push(Step { parent, modality, depth: self.steps[parent.0 as usize].depth + 1 });
            Shape(self.steps.len() as u32 - 1)
        })
    }

    /// The ancestor of `shape` at `depth`, and the modalities from there down.
    pub fn split(&self, mut shape: Shape, depth: u32) -> (Shape, Vec<Name>) {
        let mut word = Vec::new();
        while self[shape].depth > depth {
            word.push(self[shape].modality);
            shape = self[shape].parent;
        }
        word.reverse();
        (shape, word)
    }

    pub fn bytes(&self) -> usize {
        self.steps.capacity() * size_of::<Step>() + self.children.capacity() * 24
    }
}
