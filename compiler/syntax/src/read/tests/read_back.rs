//! Whatever is printed reads back the same, and no text makes the reader panic.

use fastrand::Rng;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::formula::{Builtin, Formula, FormulaId};
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::theory::Theory;

use super::{ask, read, theory};
use crate::print::{self, is_inert};
use crate::read::reserved::Meaning;
use crate::read::{is_complete_query, read_term};

const NAMES: &str = "a x x2 X _ f [] [|] + - * // mod / ^ ** : , ; -> :- = is IS < =< =.. rem | . ! \\ ' '' a' not Not \
                     box top and or forall exists true köln 東京 1 01 -1 % /* ( ) { é e\u{301} \u{212b} \u{feff} a\u{200d}";
const CHARACTERS: &str = "aZ_0 '\\\"\n\r\t\0\x1a\x1b\x7f\u{85}\u{a0}\u{301}\u{323}\u{2028}\u{202e}\u{fffd}’é<=\u{338}😀ǅ\u{1100}\u{1161}";

struct Drawer {
    rng: Rng,
    syntax: Syntax,
    scope: Vec<Variable>,
}

impl Drawer {
    fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), syntax: Syntax::default(), scope: Vec::new() }
    }

    fn name(&mut self) -> Name {
        let text: String = match self.rng.u8(..5) {
            0 => (0..self.rng.u8(..4))
                .filter_map(|_| self.rng.choice(CHARACTERS.chars().collect::<Vec<_>>()))
                .collect(),
            _ => self.rng.choice(NAMES.split_whitespace().collect::<Vec<_>>()).unwrap().into(),
        };
        self.syntax.intern(&text)
    }

    fn application(&mut self, depth: u32) -> TermId {
        let arity = if depth == 0 { 0 } else { self.rng.choice([0, 1, 2, 2, 2, 3]).unwrap() };
        let arguments: Vec<_> = (0..arity).map(|_| self.term(depth - 1)).collect();
        let name = if self.rng.u8(..4) == 0 { Name(self.rng.u32(..10)) } else { self.name() };
        self.syntax.add_term(Term::Apply(name, &arguments))
    }

    fn atom(&mut self) -> TermId {
        loop {
            let atom = self.application(2);
            let (name, arguments) = self.syntax.atom(atom);
            if Meaning::of(self.syntax.text(name), arguments.len()).is_none() {
                return atom;
            }
        }
    }

    fn term(&mut self, depth: u32) -> TermId {
        match self.rng.u8(..8) {
            0 => self
                .syntax
                .add_term(Term::Integer(self.rng.choice([0, 1, -1, MIN_INTEGER, MAX_INTEGER]).unwrap())),
            1 | 2 if !self.scope.is_empty() => {
                TermId::variable(self.scope[self.rng.usize(..self.scope.len())])
            }
            _ => self.application(depth),
        }
    }

    /// With `asked` it may hold a built-in at the top.
    fn formula(&mut self, depth: u32, asked: bool) -> FormulaId {
        let below = depth.saturating_sub(1);
        let parts: Vec<_>;
        let formula = match if depth == 0 { self.rng.u8(..4) } else { self.rng.u8(3..11) } {
            0 => self.rng.choice([Formula::True, Formula::False]).unwrap(),
            1 | 2 if asked => Formula::Builtin(Builtin::ALL[self.rng.usize(..2)], self.term(2), self.term(2)),
            1..=3 => Formula::Atom(self.atom()),
            4 if self.rng.bool() => Formula::Not(self.formula(below, false)),
            4 => {
                let inner = self.formula(below, asked);
                Formula::Not(self.syntax.add_formula(Formula::Not(inner)))
            }
            kind @ (5 | 6) => {
                parts = (0..self.rng.u8(2..4)).map(|_| self.formula(below, asked)).collect();
                if kind == 5 { Formula::And(&parts) } else { Formula::Or(&parts) }
            }
            7 => Formula::Implies(self.formula(below, false), self.formula(below, asked)),
            8 => Formula::Iff(self.formula(below, false), self.formula(below, false)),
            9 => {
                let (index, body) = (self.application(1), self.formula(below, asked));
                // These names are other spellings of `*` and of the integer.
                let shown = print::term(&self.syntax, index);
                let is_alias = shown == "*" || shown.trim_matches('\'').parse::<i64>().is_ok();
                match (
                    if is_alias { Some(Name::EVERYWHERE) } else { self.syntax.modality(index) },
                    self.rng.bool(),
                ) {
                    (Some(name), true) => Formula::Box(name, body),
                    (Some(name), false) => Formula::Diamond(name, body),
                    (None, true) => Formula::BoxOf(index, body),
                    (None, false) => Formula::DiamondOf(index, body),
                }
            }
            _ => {
                let name = self.name();
                self.scope.push(self.syntax.new_variable(name));
                let body = self.formula(below, asked);
                self.rng.choice([Formula::Forall, Formula::Exists]).unwrap()(self.scope.pop().unwrap(), body)
            }
        };
        self.syntax.add_formula(formula)
    }
}

/// The formula's nodes in prefix order, with its variables numbered by their binders.
fn outline(syntax: &Syntax, root: FormulaId) -> Vec<String> {
    let (mut nodes, mut binders) = (Vec::new(), Vec::new());
    for (_, formula) in syntax.subformulas(root) {
        nodes.push(format!("{:?}/{}", std::mem::discriminant(&formula), formula.parts().count()));
        let mut terms = Vec::new();
        match formula {
            Formula::Atom(term) | Formula::BoxOf(term, _) | Formula::DiamondOf(term, _) => terms.push(term),
            Formula::Builtin(builtin, left, right) => {
                nodes.push(builtin.symbol().into());
                terms.extend([left, right]);
            }
            Formula::Forall(variable, _) | Formula::Exists(variable, _) => binders.push(variable),
            Formula::Box(index, _) | Formula::Diamond(index, _) => nodes.push(syntax.text(index).into()),
            _ => {}
        }
        nodes.extend(terms.into_iter().flat_map(|term| syntax.subterms(term)).map(|term| match term {
            Term::Variable(variable) => format!("{:?}", binders.iter().position(|&bound| bound == variable)),
            Term::Integer(value) => value.to_string(),
            Term::Apply(name, arguments) => format!("{}/{}", syntax.text(name), arguments.len()),
        }));
    }
    nodes
}

#[test]
fn terms_read_back() {
    for seed in 0..30_000 {
        let mut drawer = Drawer::new(seed);
        let term = drawer.term(3);
        let (text, mut syntax) = (print::term(&drawer.syntax, term), Syntax::default());
        assert!(text.chars().all(is_inert), "{text:?}");
        let back =
            read_term(&mut syntax, &text, &Budget::unlimited()).unwrap_or_else(|error| panic!("{error}"));
        assert!(print::pieces(&syntax, back).eq(print::pieces(&drawer.syntax, term)), "seed {seed}: {text}");
        let answer =
            ask(&Theory::default(), &format!("X = {text}")).unwrap_or_else(|error| panic!("{error}"));
        let Formula::Builtin(_, _, value) = answer.syntax.formula(answer.formula) else { panic!("{text}") };
        assert!(print::pieces(&answer.syntax, value).eq(print::pieces(&syntax, back)), "seed {seed}: {text}");
    }
}

#[test]
fn formulas_read_back() {
    let program = theory("forall(a, b).");
    for seed in 0..20_000 {
        let mut drawer = Drawer::new(seed);
        let formula = drawer.formula(seed as u32 % 4, true);
        let text = print::formula(&drawer.syntax, formula);
        assert!(text.chars().all(is_inert), "{text:?}");
        let back = ask(&program, &text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(
            outline(&back.syntax, back.formula),
            outline(&drawer.syntax, formula),
            "seed {seed}: {text}"
        );
    }
}

#[test]
fn any_text_gets_a_result_or_an_inert_message() {
    let words = "p q(X) ( ) [ ] { } . . . , :- use lists axiom logic S4(a) dynamic box[a] ∀ □ 0' \"";
    let words: Vec<_> =
        words.split(' ').chain(NAMES.split_whitespace()).chain(CHARACTERS.split("")).collect();
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    for _ in 0..10_000 {
        let text: String = (0..rng.u8(..12))
            .flat_map(|_| [words[rng.usize(..words.len())], &" "[rng.usize(..2)..]])
            .collect();
        is_complete_query(&text);
        for message in [read(&text).map(drop), ask(&Theory::default(), &text).map(drop)] {
            match message {
                Ok(()) => accepted += 1,
                Err(error) => {
                    assert!(error.to_string().chars().all(|c| c == '\n' || is_inert(c)), "{text:?}")
                }
            }
        }
    }
    assert!(accepted > 100);
}
