//! The standard library, and the arguments of its modules.
//!
//! A module that takes arguments starts with a line such as `:- parameters(Common, [Agent]).` A statement
//! that mentions a bracketed parameter is repeated for each name in the list given for it. The
//! parameter with a prime, `Agent'`, runs over the same list independently.

use mmlp_runtime::budget::Budget;

use super::fault::{Span, Step};
use super::items::LastStop;
use super::lexer::tokens_in;
use super::parser::Parser;
use super::tree::{Argument, Call, Directive, Item};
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

/// The modules that state predicates under fixed names.
pub const WITHOUT_PARAMETERS: [&str; 3] = ["lists", "integers", "pairs"];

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
        for pair in parameters.iter().zip(call.arguments) {
            let (parameter, given) = match pair {
                (Argument::One(parameter) | Argument::List([parameter]), Argument::One(given)) => {
                    (parameter, std::slice::from_ref(given))
                }
                (Argument::List([parameter]), Argument::List(given)) => (parameter, *given),
                _ => return Err(misfit().into()),
            };
            if let Some(wrong) = given.iter().find(|index| index.is_variable || index.text == "*") {
                return Err(wrong.span.fault("a module's argument is a name or a positive integer").into());
            }
            let given: Vec<String> = given.iter().map(|index| index.text.into()).collect();
            arguments
                .extend([(format!("{}'", parameter.text), given.clone()), (parameter.text.into(), given)]);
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
