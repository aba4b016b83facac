//! Arithmetic on a term that is no number is false, which is seldom what was meant.

use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_syntax::diagnostic::{Diagnostic, clipped};
use mmlp_syntax::print;

/// The warning for a search that met a term with this name and arity.
pub fn no_value(syntax: &Syntax, (name, arity): (Name, usize)) -> Diagnostic {
    let term = match (name, clipped(&print::name(syntax.text(name)), 40)) {
        (Name::CONS | Name::NIL, _) => "a list".into(),
        (_, name) if arity == 0 => format!("`{name}`"),
        (_, name) => format!("`{name}/{arity}`"),
    };
    Diagnostic::warning(format!("arithmetic met {term}, which has no value, so that goal was false"))
        .with_help("`is` and `<` work on integers; compare other terms with `=`, `\\=` or `@<`")
}
