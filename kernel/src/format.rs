//! Evidence format 2, as it is written in JSON.
//!
//! Tables are flat, and an entry refers only to earlier ones, so nothing here is cyclic or deeply nested.

use serde::{Deserialize, Serialize};

pub const FORMAT: &str = "mmlp-evidence";
pub const VERSION: u32 = 2;

/// A term, or [`EVERYWHERE`].
pub type Modality = Option<TermId>;
/// The modality of `box[*]`, which no term names.
pub const EVERYWHERE: Modality = None;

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
pub struct Document<S = Syntax> {
    pub format: String,
    pub version: u32,
    pub query: Query,
    pub ending: Ending,
    pub syntax: S,
    pub answers: Vec<Answer>,
    /// Each may rest only on earlier ones.
    pub questions: Vec<Settled>,
    pub searches: Vec<Search>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Query {
    /// Its rigid variables are written as parameters.
    pub formula: FormulaId,
    pub answer_variables: Vec<TermId>,
    pub assumptions: Vec<FormulaId>,
}

/// Why there are no further answers. The first two are no evidence.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Unfinished,
    ExhaustedSearch,
    /// The query fails in one of these for each tuple of terms that no answer covers.
    Countermodels(Vec<Model>),
    /// Each tuple of terms that no answer covers is ruled out by one of these.
    Searches(Vec<Extent>),
}

/// The part of a search that a query rests on.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Extent {
    /// A position among the searches.
    pub search: u32,
    /// How many of its calls are needed.
    pub calls: u32,
    /// Whether the query's last goal is resolved with the clauses, so that its answers need no list.
    pub unfolds: bool,
}

/// The evidence for the value of a question.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settled {
    pub question: FormulaId,
    /// The list of its parameters' values.
    pub arguments: TermId,
    /// Its goal with those put in, and its locals, up to the names of variables.
    pub formula: FormulaId,
    pub answer_variables: Vec<TermId>,
    pub answers: Vec<Answer>,
    pub ending: Ending,
}

/// A model of the program, given by the calls and answers of a definite search.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Search {
    pub reading: Reading,
    pub calls: Vec<(TermId, Vec<TermId>)>,
}

/// How a program is strengthened to definite clauses.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    /// A world this far from the root is its own only child.
    pub depth: u32,
    /// Which of the disjuncts that state an atom is the head, counted round from the last.
    pub head: u32,
    /// A closed formula that is made to fail.
    pub denied: Option<FormulaId>,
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
    /// A variable known by its number.
    Slot(u32),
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
    Box(Modality, FormulaId),
    Diamond(Modality, FormulaId),
    /// Only ever asked. Its terms are the list of its parameters, the list of its locals, and its template.
    /// Then comes its goal. It binds all their variables.
    Question(Summary, [TermId; 3], FormulaId),
    /// For this list of arguments, the question has this result.
    Ask(FormulaId, [TermId; 2]),
}

/// What a question makes of its goal's answers.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Summary {
    Absent,
    Present,
    Each,
    List,
    Set,
    Count,
    Sum,
    Maximum,
    Minimum,
}

/// A modal scheme, with its indices in the paper's order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Scheme {
    D(Modality),
    T(Modality),
    I(Modality, Modality),
    B(Modality, Modality),
    #[serde(rename = "4")]
    Four(Modality, Modality, Modality),
    #[serde(rename = "5")]
    Five(Modality, Modality, Modality),
}

/// An answer and its derivation in the calculus N_A (paper, definition "Certificate rule system").
///
/// An answer without steps shares the derivation of the answer before it, whose occurrences its `goal` names.
#[derive(Clone, Default, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Answer {
    /// One for each answer variable.
    pub values: Vec<TermId>,
    /// The end sequent holds the negation of each of these program formulas and assumptions...
    pub premises: Vec<(FormulaId, OccurrenceId)>,
    /// ...and the query under the answer, unless the premises are inconsistent without it.
    pub goal: Option<OccurrenceId>,
    /// In a shared derivation, an edge for each of the query's first boxes. The goals are then the last one's body.
    #[serde(default)]
    pub opened: Vec<CertificateId>,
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
    Edge(World, Modality, World),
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
    /// One branch for each of two complementary formulas.
    Cut(OccurrenceId, OccurrenceId),
    /// One branch for the goal of each answer that shares this derivation. Its end sequent has none of them.
    Goals(Box<[OccurrenceId]>),
}

/// A finite Kripke model (paper, definition "Multimodal model with rigid terms").
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub worlds: u32,
    /// The successors of a world along a modality. `*` relates a world to all that it reaches by these.
    pub relations: Vec<(Modality, World, Vec<World>)>,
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
