//! The `axiom` and `logic` directives (paper, definition "Selected modal module").

use mmlp_runtime::budget::Budget;
use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

use super::error::ReadError;
use super::fault::{Fault, Span, Step};
use super::lower::{Bindings, Lowerer, Modality};
use super::parse::Parser;
use super::tree::{self, Call};
use super::workspace::Workspace;
use crate::source::Source;

/// Each logic with the letters of its schemes.
const LOGICS: [(&str, &str); 15] = [
    ("K", ""),
    ("D", "D"),
    ("T", "T"),
    ("KB", "B"),
    ("K4", "4"),
    ("K5", "5"),
    ("KD4", "D4"),
    ("KD5", "D5"),
    ("KDB", "DB"),
    ("K45", "45"),
    ("KB5", "B5"),
    ("KD45", "D45"),
    ("KTB", "TB"),
    ("S4", "T4"),
    ("S5", "T5"),
];
const DEGREES_OF_BELIEF: &str = "KDI4s5";
const SCHEME_BYTES: usize = 32;

fn scheme(letter: &str, indices: &[Name]) -> Option<Scheme> {
    Some(match (letter, indices) {
        ("D", &[i]) => Scheme::D(i),
        ("T", &[i]) => Scheme::T(i),
        ("I", &[i, j]) => Scheme::I(i, j),
        ("B", &[i, j]) => Scheme::B(i, j),
        ("4", &[i, j, k]) => Scheme::Four(i, j, k),
        ("5", &[i, j, k]) => Scheme::Five(i, j, k),
        _ => return None,
    })
}

/// The scheme with one modality for all its indices.
fn uniform(letter: &str, modality: Name) -> Option<Scheme> {
    (1..=3).find_map(|count| scheme(letter, &[modality; 3][..count]))
}

/// What a scheme or a logic selects, given its indices.
#[derive(Clone)]
pub enum Selector {
    Scheme(String),
    /// The letters of schemes that each take one modality for all their indices.
    Logic(&'static str),
    /// The comparison module of the paper's section 7.
    DegreesOfBelief,
}

impl Selector {
    pub fn of(is_logic: bool, call: &Call) -> Result<Self, Fault> {
        if call.arguments.iter().any(|argument| argument.shape.is_list()) {
            return Err(call.span.fault("an index is one modality, not a list"));
        }
        if is_logic { Self::logic(call) } else { Self::scheme(call) }
    }

    fn scheme(call: &Call) -> Result<Self, Fault> {
        let letter = call.name.to_ascii_uppercase();
        let fault = match uniform(&letter, Name::NIL).map(|scheme| scheme.indices().len()) {
            Some(count) if count == call.arguments.len() => return Ok(Self::Scheme(letter)),
            Some(1) => format!("the scheme {letter} takes one index"),
            Some(count) => format!("the scheme {letter} takes {count} indices"),
            None if LOGICS.iter().any(|logic| logic.0 == letter) => {
                let fault = call.span.fault(format!("{letter} is a logic, not a scheme"));
                return Err(fault.help("write `:- logic` before it"));
            }
            None => "unknown scheme".into(),
        };
        Err(call.span.fault(fault).help("the schemes are D(i), T(i), I(i,j), B(i,j), 4(i,j,k) and 5(i,j,k)"))
    }

    fn logic(call: &Call) -> Result<Self, Fault> {
        let letters =
            LOGICS.iter().find(|logic| logic.0.eq_ignore_ascii_case(call.name)).map(|logic| logic.1);
        if letters.is_none() && !DEGREES_OF_BELIEF.eq_ignore_ascii_case(call.name) {
            let known = LOGICS.map(|logic| logic.0).join(", ");
            return Err(call
                .span
                .fault("unknown logic")
                .help(format!("the logics are {known} and {DEGREES_OF_BELIEF}")));
        }
        if call.arguments.is_empty() {
            let help = format!("write `{}(alice)` for the logic of `box[alice]`", call.name);
            return Err(call.span.fault("this logic needs a modality").help(help));
        }
        Ok(letters.map_or(Self::DegreesOfBelief, Self::Logic))
    }

    pub fn select(
        &self,
        indices: &[Name],
        span: Span,
        workspace: &Workspace,
        module: &mut Module,
    ) -> Step<()> {
        let mut add = |scheme| {
            workspace.keep(SCHEME_BYTES);
            module.schemes.insert(scheme);
            workspace.step(0)
        };
        for (rank, &i) in indices.iter().enumerate() {
            match self {
                Self::Scheme(letter) => return Ok(scheme(letter, indices).into_iter().try_for_each(add)?),
                Self::Logic(letters) => (0..letters.len())
                    .filter_map(|at| uniform(&letters[at..=at], i))
                    .try_for_each(&mut add)?,
                Self::DegreesOfBelief if indices[..rank].contains(&i) => {
                    return Err(span.fault("a degree of belief is named twice").into());
                }
                Self::DegreesOfBelief => {
                    [Scheme::D(i), Scheme::Five(i, i, i)].into_iter().try_for_each(&mut add)?;
                    indices[..rank].iter().map(|&j| Scheme::I(i, j)).try_for_each(&mut add)?;
                    indices.iter().map(|&j| Scheme::Four(i, j, i)).try_for_each(&mut add)?;
                }
            }
        }
        Ok(())
    }
}

impl Lowerer<'_, '_> {
    pub fn scheme_index(&mut self, index: &tree::Term) -> Step<Modality> {
        let modality = self.modality(index)?;
        if matches!(modality, Modality::Named(Name::EVERYWHERE)) {
            let help = "it has T and 4, and includes every other modality; name a modality of your own";
            return Err(index.span.fault("the schemes of `*` are fixed").help(help).into());
        }
        Ok(modality)
    }

    /// A scheme or a logic with no `for`.
    pub fn select(&mut self, is_logic: bool, call: &Call, module: &mut Module) -> Step<()> {
        let selector = Selector::of(is_logic, call)?;
        let indices = self.workspace.arena.alloc_slice_try_fill_iter(call.arguments.iter().map(|index| {
            let Modality::Named(name) = self.scheme_index(index)? else {
                let help = "say which with `for`, as in `:- logic S5(A) for agent(A).`; a name starts with a small letter";
                return Step::Err(index.span.fault("nothing gives this variable its values").help(help).into());
            };
            Ok(name)
        }))?;
        selector.select(indices, call.span, self.workspace, module)
    }
}

/// Adds the schemes of `--axiom` options.
pub fn add_axioms(
    texts: &[String],
    syntax: &mut Syntax,
    module: &mut Module,
    budget: &Budget,
) -> Result<(), ReadError> {
    for text in texts {
        let (source, workspace) = (Source::from_text("--axiom", text)?, Workspace::new(budget));
        let mut parser = Parser::at_start(source.text(), &workspace);
        let mut read = || {
            let calls = parser.separated(Parser::call)?;
            parser.expect_end("a scheme such as `4:1,2,3` and nothing more")?;
            calls.iter().try_for_each(|call| {
                Lowerer::new(syntax, &workspace, &mut Bindings::default()).select(false, call, module)
            })
        };
        read().map_err(|stop| stop.report(&source))?;
    }
    Ok(())
}
