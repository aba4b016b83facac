//! The `axiom` and `logic` directives (paper, definition "Selected modal module").

use mmlp_runtime::budget::Budget;
use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

use super::ReadError;
use super::bindings::Bindings;
use super::fault::Step;
use super::lower::Lowerer;
use super::parser::Parser;
use super::tree::{Argument, Call};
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

impl Lowerer<'_, '_> {
    fn indices(&mut self, call: &Call) -> Step<Vec<Name>> {
        let mut names = Vec::new();
        for argument in call.arguments {
            let Argument::One(index) = argument else {
                return Err(call.span.fault("an index is one name or positive integer, not a list").into());
            };
            names.push(self.modality(index)?);
            if names.last() == Some(&Name::EVERYWHERE) {
                let help = "it has T and 4, and includes every other modality; name a modality of your own";
                return Err(index.span.fault("the schemes of `*` are fixed").help(help).into());
            }
        }
        Ok(names)
    }

    fn select(&mut self, schemes: impl IntoIterator<Item = Scheme>, module: &mut Module) -> Step<()> {
        for scheme in schemes {
            self.workspace.keep(SCHEME_BYTES);
            self.workspace.step(0)?;
            module.schemes.insert(scheme);
        }
        Ok(())
    }

    pub fn axiom(&mut self, call: &Call, module: &mut Module) -> Step<()> {
        let (letter, indices) = (call.name.to_ascii_uppercase(), self.indices(call)?);
        if let Some(scheme) = scheme(&letter, &indices) {
            return self.select([scheme], module);
        }
        let schemes = "the schemes are D(i), T(i), I(i,j), B(i,j), 4(i,j,k) and 5(i,j,k)";
        Err(match uniform(&letter, Name::NIL).map(|scheme| scheme.indices().len()) {
            Some(1) => call.span.fault(format!("the scheme {letter} takes one index")).help(schemes),
            Some(count) => {
                call.span.fault(format!("the scheme {letter} takes {count} indices")).help(schemes)
            }
            None if LOGICS.iter().any(|logic| logic.0 == letter) => call
                .span
                .fault(format!("{letter} is a logic, not a scheme"))
                .help("write `:- logic` before it"),
            None => call.span.fault("unknown scheme").help(schemes),
        }
        .into())
    }

    pub fn logic(&mut self, call: &Call, module: &mut Module) -> Step<()> {
        let indices = self.indices(call)?;
        let letters =
            LOGICS.iter().find(|logic| logic.0.eq_ignore_ascii_case(call.name)).map(|logic| logic.1);
        if letters.is_none() && !DEGREES_OF_BELIEF.eq_ignore_ascii_case(call.name) {
            let known = LOGICS.map(|logic| logic.0).join(", ");
            return Err(call
                .span
                .fault("unknown logic")
                .help(format!("the logics are {known} and {DEGREES_OF_BELIEF}"))
                .into());
        }
        if indices.is_empty() {
            let help = format!("write `{}(alice)` for the logic of `box[alice]`", call.name);
            return Err(call.span.fault("this logic needs a modality").help(help).into());
        }
        match letters {
            Some(letters) => {
                let schemes =
                    |&index| (0..letters.len()).filter_map(move |at| uniform(&letters[at..=at], index));
                self.select(indices.iter().flat_map(schemes), module)
            }
            None => self.degrees_of_belief(call, &indices, module),
        }
    }

    /// The comparison module of the paper's section 7.
    fn degrees_of_belief(&mut self, call: &Call, degrees: &[Name], module: &mut Module) -> Step<()> {
        for (rank, &i) in degrees.iter().enumerate() {
            if degrees[..rank].contains(&i) {
                return Err(call.span.fault("a degree of belief is named twice").into());
            }
            self.select([Scheme::D(i), Scheme::Five(i, i, i)], module)?;
            self.select(degrees[..rank].iter().map(|&j| Scheme::I(i, j)), module)?;
            self.select(degrees.iter().map(|&j| Scheme::Four(i, j, i)), module)?;
        }
        Ok(())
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
                Lowerer::new(syntax, &workspace, &mut Bindings::default()).axiom(call, module)
            })
        };
        read().map_err(|stop| stop.report(&source))?;
    }
    Ok(())
}
