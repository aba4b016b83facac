//! Evidence format 1, as it is written in JSON. Every later release must read it.
//!
//! Tables are flat, and an entry refers only to earlier ones, so nothing here is cyclic or deeply nested.

use serde::{Deserialize, Serialize};

pub const FORMAT: &str = "mmlp-evidence";
pub const VERSION: u32 = 1;
/// The modality of `box[*]`.
pub const EVERYWHERE: &str = "*";

macro_rules! numbers {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
        pub struct $name(pub u32);
    )*};
}

numbers! {
    TermId, FormulaId, OccurrenceId, CertificateId, Individual,
    /// Lemmas are numbered in the order of their [`Step::Lemma`].
    LemmaId,
    /// A world of a model, or a position of a nested sequent.
    World
}

pub const ROOT: World = World(0);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Document {
    pub format: String,
    pub version: u32,
    pub query: Query,
    pub ending: Ending,
    pub syntax: Syntax,
    pub answers: Vec<Answer>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Query {
    /// Its rigid variables are written as parameters.
    pub formula: FormulaId,
    pub answer_variables: Vec<TermId>,
    pub assumptions: Vec<FormulaId>,
}

/// Why there are no further answers. Only a countermodel can be checked.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Unfinished,
    ExhaustedSearch,
    Countermodel(Model),
}

#[derive(Clone, Default, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Syntax {
    pub terms: Vec<Term>,
    pub formulas: Vec<Formula>,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Term {
    /// Unlike every other entry, whatever its name.
    Variable(String),
    Parameter(String),
    Integer(i64),
    Apply(String, Box<[TermId]>),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Formula {
    True,
    False,
    Atom(TermId),
    Builtin(String, [TermId; 2]),
    Not(FormulaId),
    And(Box<[FormulaId]>),
    Or(Box<[FormulaId]>),
    Implies([FormulaId; 2]),
    Iff([FormulaId; 2]),
    Forall(TermId, FormulaId),
    Exists(TermId, FormulaId),
    Box(String, FormulaId),
    Diamond(String, FormulaId),
}

/// A modal scheme, with its indices in the paper's order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Scheme {
    D(String),
    T(String),
    I(String, String),
    B(String, String),
    #[serde(rename = "4")]
    Four(String, String, String),
    #[serde(rename = "5")]
    Five(String, String, String),
}

/// An answer and its derivation in the calculus N_A (paper, definition "Certificate rule system").
#[derive(Clone, Default, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Answer {
    /// One for each answer variable.
    pub values: Vec<TermId>,
    /// The end sequent holds the negation of each of these program formulas and assumptions...
    pub premises: Vec<(FormulaId, OccurrenceId)>,
    /// ...and the query under the answer, unless the premises are inconsistent without it.
    pub goal: Option<OccurrenceId>,
    pub occurrences: Vec<Occurrence>,
    pub certificates: Vec<Certificate>,
    /// From the end sequent upwards, one branch after another.
    pub steps: Vec<Step>,
}

/// Which of the paper's two translations into negation normal form is meant.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub enum Sign {
    #[serde(rename = "+")]
    Positive,
    #[serde(rename = "-")]
    Negative,
}

/// A signed formula at a position, with a term for each of its free variables in rising order.
#[derive(Clone, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub struct Occurrence(pub World, pub Sign, pub FormulaId, pub Box<[TermId]>);

/// A grammar derivation from one letter to the label of a walk, followed by up to two letters that are
/// still to be rewritten. With none left it is a certificate in the paper's sense.
#[derive(Clone, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Certificate {
    /// The step from a parent to its child.
    Edge(World, String, World),
    /// The step back along an edge.
    Back(CertificateId),
    /// The scheme's production with a forward head, before a walk that starts here.
    Production(World, Scheme),
    /// The converse of that production.
    Converse(World, Scheme),
    /// The second rewrites the first letter that the first has left.
    Then(CertificateId, CertificateId),
}

/// The principal formula comes first, and the formula that the premise gains comes last.
#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    Axiom(OccurrenceId, OccurrenceId),
    Top(OccurrenceId),
    Builtin(OccurrenceId),
    /// Adds the disjunct of this number.
    Or(OccurrenceId, u32, OccurrenceId),
    /// One branch for each numbered conjunct, in the order in which their steps follow.
    /// Neighbours that gain the same formula are one branch.
    And(OccurrenceId, Box<[(u32, OccurrenceId)]>),
    Exists(OccurrenceId, TermId, OccurrenceId),
    Forall(OccurrenceId, TermId, OccurrenceId),
    /// Makes this edge.
    Box(OccurrenceId, CertificateId, OccurrenceId),
    Diamond(OccurrenceId, CertificateId, OccurrenceId),
    /// Makes this edge.
    Serial(CertificateId),
    /// The body of a box stands at a certified position, so the box may be added: a child made for it
    /// is another name for that position. The body is left out if it is falsum.
    Reuse(Option<OccurrenceId>, CertificateId, OccurrenceId),
    /// The steps that follow derive the present sequent with these formulas and walks added. After
    /// them the present branch goes on.
    Lemma(Box<[OccurrenceId]>, Box<[CertificateId]>),
    /// Closes a branch that holds all that the lemma's sequent does.
    ByLemma(LemmaId),
}

/// A finite Kripke model (paper, definition "Multimodal model with rigid terms").
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub worlds: u32,
    /// The successors of a world along a modality. `*` relates a world to all that it reaches by these.
    pub relations: Vec<(String, World, Vec<World>)>,
    pub individuals: u32,
    /// What every integer, parameter and function symbol that is not listed denotes.
    pub other: Individual,
    pub integers: Vec<(i64, Individual)>,
    pub parameters: Vec<(String, Individual)>,
    pub functions: Vec<Function>,
    /// Each true atom, and where it holds.
    pub facts: Vec<(String, Vec<Individual>, Vec<World>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Function {
    pub name: String,
    pub arity: usize,
    pub entries: Vec<(Vec<Individual>, Individual)>,
    pub default: Individual,
}
