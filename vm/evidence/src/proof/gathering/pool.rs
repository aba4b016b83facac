//! All that one derivation may use.

use mmlp_kernel::format::{FormulaId, Occurrence, ROOT, Sign, Term, TermId, World};
use mmlp_kernel::positions::Positions;
use mmlp_runtime::name::Name;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Choice {
    Term(TermId),
    Witness(TermId),
    /// A witness that is of no use unless this generator makes it.
    Eigenparameter(TermId),
    /// With the principal formula's modality.
    World(Name, World),
}

#[derive(PartialEq, Eq, Hash)]
pub struct Instance {
    pub principal: Occurrence,
    pub choice: Choice,
}

pub struct Pool {
    /// The values of the answer variables, and the goal that they give.
    pub answers: Vec<(Vec<TermId>, Occurrence)>,
    /// Where the goals are. The worlds up to this one are there from the start.
    pub opened: World,
    /// The parent and the modality of each world after the root.
    pub worlds: Vec<(World, Name)>,
    /// Each with its position among the problem's statements.
    pub premises: Vec<(FormulaId, u32)>,
    pub instances: Vec<Instance>,
    /// By instance, whether it was added more than once.
    repeated: Vec<bool>,
    known: Positions,
    /// Formulas to be proved in this order, and then used. Each is positive.
    pub cuts: Vec<Occurrence>,
    witnesses: u32,
}

impl Default for Pool {
    fn default() -> Self {
        let (answers, worlds, premises, instances, repeated, known, cuts) = Default::default();
        Self { answers, opened: ROOT, worlds, premises, instances, repeated, known, cuts, witnesses: 0 }
    }
}

impl Pool {
    pub fn add(&mut self, instance: Instance) {
        let position = self.known.intern(&mut self.instances, instance) as usize;
        match self.repeated.get_mut(position) {
            Some(repeated) => *repeated = true,
            None => self.repeated.push(false),
        }
    }

    pub fn add_world(&mut self, parent: World, modality: Name) -> World {
        self.worlds.push((parent, modality));
        World(self.worlds.len() as u32)
    }

    pub fn new_witness(&mut self) -> Term {
        self.witnesses += 1;
        Term::Parameter(format!("#{}", self.witnesses))
    }

    /// The instances that several proofs ask for, at a world that is there from the start.
    pub fn shared_goals(&self) -> impl Iterator<Item = &Instance> {
        let repeated = self.instances.iter().zip(&self.repeated).filter(|pair| *pair.1).map(|pair| pair.0);
        repeated.filter(|it| it.principal.1 == Sign::Positive && it.principal.0 <= self.opened)
    }

    /// Comparable with a refutation's count of instances and statements.
    pub fn size(&self) -> usize {
        self.instances.len() + self.premises.len()
    }

    pub fn bytes(&self) -> usize {
        128 * (self.instances.len() + self.answers.len()) + 64 * (self.worlds.len() + self.premises.len())
    }
}
