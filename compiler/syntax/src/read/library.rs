//! The standard library, and the arguments of its modules.
//!
//! A module that takes arguments starts with a line such as `:- parameters(Common, [Agent]).` A statement
//! that mentions a bracketed parameter is repeated for each name in the list given for it. The
//! parameter with a prime, `Agent'`, runs over the same list independently.

use mmlp_runtime::budget::Budget;

use super::fault::{Span, Step};
use super::lexer::tokens_in;
use super::parse::{LastStop, Parser};
use super::tree::{Call, Directive, Item, Term, TermShape};
use super::workspace::Workspace;
use crate::lint::nearest;

macro_rules! modules {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("../../stdlib/", $name, ".mml")))),+] };
}

const MODULES: &[(&str, &str)] = &modules![
    "lists",
    "integers",
    "pairs",
    "graphs",
    "knowledge",
    "belief",
    "says",
    "speaks_for",
    "time",
    "obligation",
    "transitive",
    "inverse"
];

/// A module with its arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Import {
    pub name: &'static str,
    pub text: &'static str,
    /// Each parameter with the names given for it.
    pub arguments: Vec<(String, Vec<String>)>,
}

impl Import {
    pub fn new(call: &Call) -> Step<Self> {
        let names = || MODULES.iter().map(|module| module.0);
        let Some(&(name, text)) = MODULES.iter().find(|module| module.0 == call.name) else {
            let help = match nearest(call.name, names().map(|name| (name, name))) {
                Some(name) => format!("did you mean `{name}`?"),
                None => {
                    let names = names().collect::<Vec<_>>().join(", ");
                    format!(
                        "a file's name needs quotes, as in `:- use 'other.mml'.`; the modules are {names}"
                    )
                }
            };
            return Err(call.span.fault("the library has no such module").help(help).into());
        };
        let workspace = Workspace::new(&Budget::unlimited());
        let (parameters, signature) = match Parser::at_start(text, &workspace).item(LastStop::Required)? {
            Item::Directive(Directive::Parameters(header)) => {
                (header.arguments, &text[header.span.range()][header.name.len()..])
            }
            _ => (&[][..], ""),
        };
        let misfit = || call.span.fault(format!("the arguments do not fit `:- use {name}{signature}.`"));
        if parameters.len() != call.arguments.len() {
            return Err(misfit().into());
        }
        let mut arguments = Vec::new();
        for (parameter, given) in parameters.iter().zip(call.arguments) {
            let (parameter, given) = match (parameter.shape, given.shape) {
                (TermShape::List([parameter, _]), TermShape::List([given @ .., end]))
                    if end.shape.is_list() =>
                {
                    (parameter, given)
                }
                _ if given.shape.is_list() => return Err(misfit().into()),
                (TermShape::List([parameter, _]), _) => (parameter, std::slice::from_ref(given)),
                _ => (parameter, std::slice::from_ref(given)),
            };
            let (parameter, given) =
                (&text[parameter.span.range()], given.iter().map(name_of).collect::<Step<Vec<_>>>()?);
            arguments.extend([(format!("{parameter}'"), given.clone()), (parameter.into(), given)]);
        }
        Ok(Self { name, text, arguments })
    }

    pub fn is_module(name: &str) -> bool {
        MODULES.iter().any(|module| module.0 == name)
    }

    /// The parameters that occur in this part of the module, with the names given for each.
    pub fn arguments_in(&self, text: &str, span: Span) -> Vec<&(String, Vec<String>)> {
        let mentions = |parameter: &str| tokens_in(text, span).any(|token| token.text(text) == parameter);
        self.arguments.iter().filter(|argument| mentions(&argument.0)).collect()
    }
}

fn name_of(argument: &Term) -> Step<String> {
    match argument.shape {
        TermShape::Integer(number @ 1..) => Ok(number.to_string()),
        shape if let Some(name) = shape.name().filter(|&name| name != "*") => Ok(name.into()),
        _ => Err(argument.span.fault("a module's argument is a name or a positive integer").into()),
    }
}
