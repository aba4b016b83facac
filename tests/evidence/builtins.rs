//! The kernel's own built-ins agree with the engines' definition.

use mmlp_bridge::export::{Copies, Exporter};
use mmlp_kernel::builtin::{facts, is_fact};
use mmlp_kernel::format as kernel;
use mmlp_kernel::tables::Tables;
use mmlp_runtime::builtin::{Builtin, Library, Operator, decide};
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};

const EDGES: [i64; 17] =
    [MIN_INTEGER, -(1 << 30), -64, -7, -2, -1, 0, 1, 2, 3, 59, 60, 63, 64, 200, 1 << 30, MAX_INTEGER];

#[derive(Default)]
struct Both {
    syntax: Syntax,
    tables: Tables,
}

impl Both {
    fn integer(&mut self, value: i64) -> TermId {
        self.syntax.add_term(Term::Integer(value))
    }

    fn apply(&mut self, name: &str, arguments: &[TermId]) -> TermId {
        let name = self.syntax.intern(name);
        self.syntax.add_term(Term::Apply(name, arguments))
    }

    fn copy(&mut self, term: TermId) -> kernel::TermId {
        Exporter { source: &self.syntax, tables: &mut self.tables, copies: &mut Copies::default() }.term(term)
    }

    /// Whether it is a fact, on which the two must agree. What is an error to the engines is none.
    #[track_caller]
    fn holds(&mut self, builtin: Builtin, sides @ [left, right]: [TermId; 2]) -> bool {
        let (expected, copies) = (decide(&self.syntax, builtin, left, right), sides.map(|it| self.copy(it)));
        let found = is_fact(&mut self.tables, builtin.symbol(), copies);
        let text = |side| mmlp_syntax::print::term(&self.syntax, side);
        assert_eq!(found, expected == Ok(true), "{} {} {}", text(left), builtin.symbol(), text(right));
        found
    }

    /// The first few serve every argument of `sub_atom`.
    fn samples(&mut self) -> Vec<TermId> {
        let [zero, one, two, minus, twelve, code] = [0, 1, 2, -1, 12, 97].map(|value| self.integer(value));
        let mut terms = vec![zero, one, two, minus, twelve];
        let names = ["aé", "a", "é", "", "2", "12", "-1", "+1", "01", " 1", "<", "=", ">", "[]"];
        terms.extend(names.map(|name| self.apply(name, &[])));
        for (name, arguments) in [("f", &[one][..]), ("+", &[one]), ("+", &[one, one]), ("//", &[one, zero])]
        {
            terms.push(self.apply(name, arguments));
        }
        for items in [&[code][..], &[minus], &[two, one, two], &[one, two], &[one, two, two]] {
            terms.push(self.syntax.add_list(items));
        }
        terms
    }
}

#[test]
fn every_operator_has_the_same_values() {
    let mut both = Both::default();
    for &operator in Operator::ALL {
        for (left, right) in EDGES.into_iter().flat_map(|left| EDGES.map(|right| (left, right))) {
            let ((symbol, arity), operands) = (operator.functor(), [left, right].map(|it| both.integer(it)));
            let (expression, value) = (both.apply(symbol, &operands[..arity]), operator.apply(left, right));
            assert_eq!(both.holds(Builtin::Equal, [expression; 2]), value.is_ok());
            let value = value.map(|value| both.integer(value));
            assert!(value.is_err() || both.holds(Builtin::Is, [value.unwrap(), expression]));
        }
    }
}

#[test]
fn every_relation_holds_of_the_same_terms() {
    let mut both = Both::default();
    let samples = both.samples();
    for builtin in Builtin::ALL {
        let pairs = samples.iter().flat_map(|&left| samples.iter().map(move |&right| [left, right]));
        assert!(pairs.filter(|&sides| both.holds(builtin, sides)).count() > 0);
    }
}

/// A list that left a fact out would let the kernel accept a wrong "no".
#[test]
fn the_library_has_the_same_facts_and_lists_them_all() {
    let mut both = Both::default();
    let (samples, none) = (both.samples(), both.syntax.add_list(&[]));
    for library in Library::all() {
        let (name, arity) = library.functor();
        let (samples, mut true_rows) = (if arity > 3 { &samples[..10] } else { &samples[..] }, 0);
        for number in 0..samples.len().pow(arity as u32) {
            let digit = |position| samples[number / samples.len().pow(position) % samples.len()];
            let row: Vec<_> = (0..arity as u32).map(digit).collect();
            let sides = [both.syntax.add_list(&row), none];
            if !both.holds(Builtin::Library(library), sides) {
                continue;
            }
            true_rows += 1;
            let fact = sides.map(|side| both.copy(side));
            for unknown in 1..1 << arity {
                let mut arguments = both.tables.items(fact[0]).unwrap();
                for position in (0..arity).filter(|position| unknown >> position & 1 == 1) {
                    arguments[position] = both.tables.add_term(kernel::Term::Slot(position as u32));
                }
                let pattern = [both.tables.list(&arguments), fact[1]];
                let listed = facts(&mut both.tables, name, pattern);
                assert!(listed.is_none_or(|listed| listed.contains(&fact)), "{name}, row {number}");
            }
        }
        assert!(true_rows > 0, "{name}");
    }
}
