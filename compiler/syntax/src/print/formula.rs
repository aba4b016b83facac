//! Formulas, with no more parentheses than reading them back needs.

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Write};

use mmlp_runtime::formula::{Builtin, Formula, FormulaId};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::{IdMap, deep};

use super::name::{is_word, predicate};
use super::term::{Piece, Step, modality, piece, write_avoiding};
use crate::diagnostic::inert;
use crate::notation::{ANNOUNCEMENT, ARGUMENT, COMPARISON, Keyword, Operator, starts_variable};

pub fn formula(syntax: &Syntax, id: FormulaId) -> String {
    formula_with(syntax, id, &|_| None)
}

/// Prints an instance: each free variable for which `value` gives a text is shown as that text.
pub fn formula_with(syntax: &Syntax, id: FormulaId, value: &dyn Fn(Variable) -> Option<String>) -> String {
    let mut printer = Printer::new(syntax);
    printer.name_free_variables(id, value);
    printer.formula(id, Level::Quantifier).expect("the terms are whole");
    printer.out
}

/// The formula of a `|=`, as a generated predicate's name holds it: with `{1}` for the first variable.
pub(crate) fn model_formula(syntax: &Syntax, id: FormulaId, variables: &[Variable]) -> String {
    // Printed text has no control characters, so these can stand for the braces of a hole.
    let hole = |variable| {
        variables.iter().position(|&found| found == variable).map(|at| format!("\x02{}\x03", at + 1))
    };
    let mut printer = Printer { in_model: true, ..Printer::new(syntax) };
    printer.name_free_variables(id, &hole);
    printer.formula(id, Level::Prefix).expect("the terms are whole");
    printer.out.replace('{', "{{").replace('\x02', "{").replace('\x03', "}")
}

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Quantifier,
    Iff,
    Implies,
    Or,
    And,
    Prefix,
}

pub(super) struct Printer<'a> {
    pub syntax: &'a Syntax,
    pub out: String,
    pub shown: IdMap<Variable, String>,
    /// The indices of the boxes around this place, outermost first.
    pub boxes: Vec<String>,
    /// Whether this is a rule that the reader made for `|=`, where nothing is an if-then-else.
    pub is_generated: bool,
    in_model: bool,
    /// The names of the variables in scope.
    taken: HashSet<String>,
    /// The last number used to tell variables of one name apart.
    suffixes: HashMap<&'a str, u32>,
}

impl<'a> Printer<'a> {
    fn new(syntax: &'a Syntax) -> Self {
        let (out, shown, boxes, taken, suffixes) = Default::default();
        Self { syntax, out, shown, boxes, is_generated: false, in_model: false, taken, suffixes }
    }

    fn name_free_variables(&mut self, root: FormulaId, value: &dyn Fn(Variable) -> Option<String>) {
        let syntax = self.syntax;
        for (_, formula) in syntax.subformulas(root) {
            let terms = match formula {
                Formula::Atom(term) | Formula::BoxOf(term, _) | Formula::DiamondOf(term, _) => {
                    [Some(term), None]
                }
                Formula::Builtin(_, left, right) => [Some(left), Some(right)],
                Formula::Forall(bound, _) | Formula::Exists(bound, _) => {
                    self.shown.insert(bound, String::new());
                    continue;
                }
                _ => continue,
            };
            if let Formula::Atom(atom) = formula {
                self.is_generated |= syntax.text(syntax.atom(atom).0).starts_with("|=");
            }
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

    pub(super) fn formula(&mut self, id: FormulaId, room: Level) -> fmt::Result {
        let formula = self.syntax.formula(id);
        let level = match formula {
            Formula::Or(parts) if deep(|| self.conditional(parts))? => return Ok(()),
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
            Formula::Atom(atom) if self.check(atom)? => Ok(()),
            Formula::Atom(atom) => {
                let (name, arguments) = self.syntax.atom(atom);
                self.applied(&predicate(self.syntax.text(name)), arguments)
            }
            Formula::Builtin(Builtin::Library(library), arguments, _) => self.library(library, arguments),
            Formula::Builtin(Builtin::Question(id), parameters, result) => {
                self.question(id, parameters, result)
            }
            Formula::Builtin(builtin, left, right) => self.infix(left, builtin.symbol(), right),
            Formula::Not(body) => {
                self.out.push_str("not ");
                self.formula(body, Level::Prefix)
            }
            Formula::Box(_, body) | Formula::BoxOf(_, body) => self.modal("box", formula, body),
            Formula::Diamond(_, body) | Formula::DiamondOf(_, body) => self.modal("diamond", formula, body),
            Formula::And(parts) => self.joined(parts, " and ", Level::Prefix, Level::Prefix),
            Formula::Or(parts) => self.joined(parts, " or ", Level::And, Level::And),
            Formula::Implies(left, right) => self.joined(&[left, right], " -> ", Level::Or, Level::Implies),
            Formula::Iff(left, right) => self.joined(&[left, right], " <-> ", Level::Implies, Level::Implies),
            Formula::Forall(..) | Formula::Exists(..) => self.quantified(formula),
        }
    }

    fn modal(&mut self, word: &str, formula: Formula, body: FormulaId) -> fmt::Result {
        if let (Formula::Box(ANNOUNCEMENT, _) | Formula::Diamond(ANNOUNCEMENT, _), true) =
            (formula, self.in_model)
            && let Formula::And(&[announced, after]) = self.syntax.formula(body)
        {
            write!(self.out, "{word}[!")?;
            self.formula(announced, Level::Quantifier)?;
            self.out.push_str("] ");
            return self.formula(after, Level::Prefix);
        }
        let index = self.index(formula);
        write!(self.out, "{word}[{index}] ")?;
        if self.in_model {
            return self.formula(body, Level::Prefix);
        }
        self.boxes.push(index);
        self.formula(body, Level::Prefix).map(|()| drop(self.boxes.pop()))
    }

    /// What goes between the brackets of a modal formula.
    pub(super) fn index(&mut self, formula: Formula) -> String {
        match formula {
            Formula::Box(index, _) | Formula::Diamond(index, _) => modality(self.syntax.text(index)).into(),
            Formula::BoxOf(term, _) | Formula::DiamondOf(term, _) => self.text_of(term),
            _ => String::new(),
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
        self.release(&names);
        Ok(())
    }

    pub(super) fn release(&mut self, names: &[String]) {
        for name in names {
            self.taken.remove(name);
        }
    }

    /// A local variable has no binder, so it needs a capital.
    pub(super) fn bind_local(&mut self, variable: Variable) -> String {
        match self.syntax.text(self.syntax.variable_name(variable)) {
            "_" => self.shown.entry(variable).insert_entry("_".into()).get().clone(),
            own_name => self.bind_as(
                variable,
                Some(variable_word(own_name)).filter(|word| word.starts_with(starts_variable)).unwrap_or("V"),
            ),
        }
    }

    fn bind(&mut self, variable: Variable) -> String {
        let own_name = self.syntax.text(self.syntax.variable_name(variable));
        let stem = if own_name == "_" { "_V" } else { variable_word(own_name) };
        self.bind_as(variable, stem)
    }

    fn bind_as(&mut self, variable: Variable, stem: &'a str) -> String {
        let mut name = stem.to_owned();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(stem).or_insert(1);
            *suffix += 1;
            name = format!("{stem}{suffix}");
        }
        self.shown.insert(variable, name.clone());
        name
    }

    pub(super) fn infix(&mut self, left: TermId, symbol: &str, right: TermId) -> fmt::Result {
        self.term(left, Step::Operand(COMPARISON - 1))?;
        write!(self.out, " {symbol} ")?;
        self.term(right, Step::Operand(COMPARISON - 1))
    }

    pub(super) fn applied(&mut self, name: &str, arguments: &[TermId]) -> fmt::Result {
        self.out.push_str(name);
        for (position, &argument) in arguments.iter().enumerate() {
            self.out.push_str(if position == 0 { "(" } else { ", " });
            self.term(argument, Step::Term(ARGUMENT))?;
        }
        self.out.write_str(if arguments.is_empty() { "" } else { ")" })
    }

    pub(super) fn term(&mut self, term: TermId, place: Step) -> fmt::Result {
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
    // A grammar rule's variables are `_S 1` and so on.
    let name = if name.starts_with("_S ") { "S" } else { name };
    let reserved = Keyword::of(name).is_some() || Operator::named(&name.to_lowercase()).is_some();
    if is_word(name) && !reserved { name } else { "V" }
}
