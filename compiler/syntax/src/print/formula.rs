//! Formulas, with no more parentheses than reading them back needs.

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Write};

use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::{IdMap, deep};

use super::name::{is_word, modality, predicate};
use super::term::{Piece, Step, piece, write_avoiding};
use crate::diagnostic::inert;
use crate::notation::{ARGUMENT, COMPARISON, Keyword, Operator};

pub fn formula(syntax: &Syntax, id: FormulaId) -> String {
    formula_with(syntax, id, &|_| None)
}

/// Prints an instance: each free variable for which `value` gives a text is shown as that text.
pub fn formula_with(syntax: &Syntax, id: FormulaId, value: &dyn Fn(Variable) -> Option<String>) -> String {
    let mut printer = Printer {
        syntax,
        out: String::new(),
        shown: IdMap::default(),
        taken: HashSet::new(),
        suffixes: HashMap::new(),
    };
    printer.name_free_variables(id, value);
    printer.formula(id, Level::Quantifier).expect("the terms are whole");
    printer.out
}

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Quantifier,
    Iff,
    Implies,
    Or,
    And,
    Prefix,
}

struct Printer<'a> {
    syntax: &'a Syntax,
    out: String,
    shown: IdMap<Variable, String>,
    /// The names of the variables in scope.
    taken: HashSet<String>,
    /// The last number used to tell variables of one name apart.
    suffixes: HashMap<&'a str, u32>,
}

impl Printer<'_> {
    fn name_free_variables(&mut self, root: FormulaId, value: &dyn Fn(Variable) -> Option<String>) {
        let syntax = self.syntax;
        for (_, formula) in syntax.subformulas(root) {
            let terms = match formula {
                Formula::Atom(atom) => [Some(atom), None],
                Formula::Builtin(_, left, right) => [Some(left), Some(right)],
                Formula::Forall(bound, _) | Formula::Exists(bound, _) => {
                    self.shown.insert(bound, String::new());
                    continue;
                }
                _ => continue,
            };
            for term in terms.into_iter().flatten().flat_map(|term| syntax.subterms(term)) {
                if let Term::Variable(free) = term
                    && !self.shown.contains_key(&free)
                {
                    let text = value(free).unwrap_or_else(|| {
                        let own_name = inert(syntax.text(syntax.variable_name(free))).into_owned();
                        self.taken.insert(own_name.clone());
                        own_name
                    });
                    self.shown.insert(free, text);
                }
            }
        }
    }

    fn formula(&mut self, id: FormulaId, room: Level) -> fmt::Result {
        let formula = self.syntax.formula(id);
        let level = match formula {
            Formula::And([only]) | Formula::Or([only]) => return deep(|| self.formula(*only, room)),
            Formula::Forall(..) | Formula::Exists(..) => Level::Quantifier,
            Formula::Iff(..) => Level::Iff,
            Formula::Implies(..) => Level::Implies,
            Formula::Or([_, ..]) => Level::Or,
            Formula::And([_, ..]) => Level::And,
            _ => Level::Prefix,
        };
        if level >= room {
            return deep(|| self.bare(formula));
        }
        self.out.push('(');
        deep(|| self.bare(formula))?;
        self.out.write_char(')')
    }

    fn bare(&mut self, formula: Formula) -> fmt::Result {
        match formula {
            Formula::True | Formula::And([]) => self.out.write_str("true"),
            Formula::False | Formula::Or([]) => self.out.write_str("false"),
            Formula::Atom(atom) => self.atom(atom),
            Formula::Builtin(builtin, left, right) => {
                self.term(left, Step::Operand(COMPARISON - 1))?;
                write!(self.out, " {} ", builtin.symbol())?;
                self.term(right, Step::Operand(COMPARISON - 1))
            }
            Formula::Not(body) => {
                self.out.push_str("not ");
                self.formula(body, Level::Prefix)
            }
            Formula::Box(index, body) | Formula::Diamond(index, body) => {
                let word = if matches!(formula, Formula::Box(..)) { "box" } else { "diamond" };
                write!(self.out, "{word}[{}] ", modality(self.syntax.text(index)))?;
                self.formula(body, Level::Prefix)
            }
            Formula::And(parts) => self.joined(parts, " and ", Level::Prefix, Level::Prefix),
            Formula::Or(parts) => self.joined(parts, " or ", Level::And, Level::And),
            Formula::Implies(left, right) => self.joined(&[left, right], " -> ", Level::Or, Level::Implies),
            Formula::Iff(left, right) => self.joined(&[left, right], " <-> ", Level::Implies, Level::Implies),
            Formula::Forall(..) | Formula::Exists(..) => self.quantified(formula),
            mmlp_runtime::formula::Formula::BoxOf(_, _) | mmlp_runtime::formula::Formula::DiamondOf(_, _) => {
                todo!()
            }
        }
    }

    fn joined(&mut self, parts: &[FormulaId], connective: &str, first: Level, rest: Level) -> fmt::Result {
        self.formula(parts[0], first)?;
        parts[1..].iter().try_for_each(|&part| {
            self.out.push_str(connective);
            self.formula(part, rest)
        })
    }

    /// Writes a run of like quantifiers as one.
    fn quantified(&mut self, formula: Formula) -> fmt::Result {
        let mut formula = formula;
        let universal = matches!(formula, Formula::Forall(..));
        let (mut names, mut body) = (Vec::new(), None);
        while let (Formula::Forall(bound, inner), true) | (Formula::Exists(bound, inner), false) =
            (formula, universal)
        {
            names.push(self.bind(bound));
            (formula, body) = (self.syntax.formula(inner), Some(inner));
        }
        write!(self.out, "{} {}. ", if universal { "forall" } else { "exists" }, names.join(", "))?;
        self.formula(body.expect("the formula is quantified"), Level::Quantifier)?;
        for name in &names {
            self.taken.remove(name);
        }
        Ok(())
    }

    fn bind(&mut self, variable: Variable) -> String {
        let own_name = self.syntax.text(self.syntax.variable_name(variable));
        let stem = if own_name == "_" { "_V" } else { variable_word(own_name) };
        let mut name = stem.to_owned();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(stem).or_insert(1);
            *suffix += 1;
            name = format!("{stem}{suffix}");
        }
        self.shown.insert(variable, name.clone());
        name
    }

    fn atom(&mut self, atom: TermId) -> fmt::Result {
        let (name, arguments) = self.syntax.atom(atom);
        self.out.push_str(&predicate(self.syntax.text(name)));
        for (position, &argument) in arguments.iter().enumerate() {
            self.out.push_str(if position == 0 { "(" } else { ", " });
            self.term(argument, Step::Term(ARGUMENT))?;
        }
        self.out.write_str(if arguments.is_empty() { "" } else { ")" })
    }

    fn term(&mut self, term: TermId, place: Step) -> fmt::Result {
        let mut pieces = self.syntax.subterms(term).map(|term| match term {
            Term::Variable(variable) => Piece::Variable(&self.shown[&variable]),
            _ => piece(self.syntax, term),
        });
        // A built-in's operand may stand where a formula starts.
        let operand = matches!(place, Step::Operand(_));
        let taken = |text: &str| self.taken.contains(text) || operand && Keyword::of(text).is_some();
        write_avoiding(&mut self.out, &mut pieces, place, &taken)
    }
}

/// Other readers, and objects, may give a variable a name that this syntax cannot spell.
fn variable_word(name: &str) -> &str {
    let reserved = Keyword::of(name).is_some() || Operator::named(&name.to_lowercase()).is_some();
    if is_word(name) && !reserved { name } else { "V" }
}
