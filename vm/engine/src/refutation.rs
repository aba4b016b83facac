//! What either engine records of a proof: which instances it used. The derivation is built from these.
//!
//! Both engines refute: the program holds at the root, and the query fails there. On that reading a
//! quantified or modal formula is *universal* (a true `forall` or `box`, a false `exists` or `diamond`)
//! or else a *generator*, which makes a witness or a child.
//!
//! A refutation promises that these ground facts are propositionally contradictory:
//! - each program formula holds at the root, and the query under the answer fails there;
//! - a universal instance: its formula implies its body for the chosen term, or at the chosen world if
//!   the existing worlds certify that one;
//! - a generator instance: its formula implies its body for the chosen witness, or that the chosen child
//!   exists and the body holds there;
//! - the root exists, and so does any child of an existing world along a serial modality
//!   ([`Module::serial`](mmlp_runtime::module::Module::serial)), listed here or not;
//! - the true built-in facts.
//!
//! Several generator instances may choose one witness or child if their formulas are equivalent: at one
//! world, or at worlds in which the module makes them so, as in S5. The first to fire on a branch makes it.

use mmlp_runtime::formula::FormulaId;
use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;

use crate::answer::{Answer, Token};

/// A position in [`Refutation::terms`]. Equal terms have equal positions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct GroundId(pub u32);

/// A position in [`Refutation::worlds`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct WorldId(pub u32);

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Ground {
    /// Arguments come before the term that holds them.
    Apply(Name, Box<[GroundId]>),
    Integer(i64),
    /// Made by the generator instance that chooses it. If none does, it is an arbitrary individual.
    Witness(u32),
    /// The answer's residual variable of this number.
    Residual(u32),
    Rigid(Variable),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum World {
    /// Always at position 0.
    Root,
    /// Made by the generator instance that chooses it, or else by seriality. Parents come first.
    Child { parent: WorldId, modality: Name },
    /// The same, along a modality that is given as a term. That may hold witnesses and residuals.
    ChildOf { parent: WorldId, modality: GroundId },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Choice {
    Term(GroundId),
    World(WorldId),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Instance {
    /// A `forall`, `exists`, `box` or `diamond` of the source.
    pub formula: FormulaId,
    /// Under `<->` a formula occurs both ways, so its kind alone does not tell.
    pub universal: bool,
    pub world: WorldId,
    /// The values of its free variables, as listed by
    /// [`FreeVariables`](mmlp_runtime::free_variables::FreeVariables) with the query's fixed variables left out.
    pub values: Box<[GroundId]>,
    pub choice: Choice,
}

#[derive(Clone, Default, Debug)]
pub struct Refutation {
    pub terms: Vec<Ground>,
    pub worlds: Vec<World>,
    /// The values of the answer variables.
    pub answer: Vec<GroundId>,
    /// In no order; some may be repeated or needless.
    pub instances: Vec<Instance>,
    /// The program formulas used, as positions in [`Problem::statements`](crate::Problem::statements).
    pub statements: Vec<u32>,
    /// Whether it leaves out instances and statements that the refutations of earlier answers have. None of
    /// those has a generator but the query's first boxes.
    pub is_partial: bool,
}

impl Refutation {
    /// The answer that it proves.
    pub fn to_answer(&self) -> Answer {
        let (mut pending, mut tokens): (Vec<_>, _) = (self.answer.iter().rev().collect(), Vec::new());
        while let Some(id) = pending.pop() {
            tokens.push(match self.terms[id.0 as usize] {
                Ground::Apply(name, ref arguments) => {
                    pending.extend(arguments.iter().rev());
                    Token::Apply(name, arguments.len() as u32)
                }
                Ground::Integer(value) => Token::Integer(value),
                Ground::Residual(number) => Token::Variable(number),
                Ground::Rigid(variable) => Token::Rigid(variable),
                Ground::Witness(_) => unreachable!("an answer names no witness"),
            });
        }
        Answer(tokens)
    }
}
