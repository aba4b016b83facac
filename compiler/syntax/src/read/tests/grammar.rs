use mmlp_runtime::budget::Budget;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::theory::Theory;

use super::{ask, printed, printed_query, read, theory};
use crate::print::{self, Piece};
use crate::read::{QueryText, ReadOptions, is_complete_query, read_query, read_theory};

#[track_caller]
fn reads_as(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(printed_query(text), *expected, "{text}");
    }
}

fn schemes(theory: &Theory) -> String {
    let shown = theory.module.schemes.iter().map(|scheme| {
        let indices: Vec<_> = scheme.indices().iter().map(|&index| theory.syntax.text(index)).collect();
        format!("{}:{}", format!("{scheme:?}").split('(').next().unwrap(), indices.join(","))
    });
    let mut shown: Vec<_> = shown.collect();
    shown.sort();
    shown.join(" ")
}

#[test]
fn connectives_bind_in_the_stated_order() {
    reads_as(&[
        ("a :- b <-> c -> d or e and not f", "(b <-> c -> d or e and not f) -> a"),
        ("a -> (b -> c)", "a -> b -> c"),
        ("(a -> b) -> c", "(a -> b) -> c"),
        ("a, b ; c & d | e", "a and b or c and d or e"),
        ("box[1] p :- diamond[i] q, r", "diamond[i] q and r -> box[1] p"),
        ("not forall x. p(x) and q", "not (forall x. p(x) and q)"),
        ("p and exists x, Y. q(x) :- r(Y)", "p and (exists x, Y. r(Y) -> q(x))"),
        (
            "?- ∀x.□[1]¬p(x)→◇[*]⊤∧⊥∨!q↔~r.",
            "forall x. box[1] not p(x) -> diamond[*] true and false or not q <-> not r",
        ),
        ("c -> (t ; e)", "c -> t or e"),
        ("c -> t or e", "c -> t or e"),
        ("a ; b -> c", "a or b -> c"),
    ]);
}

#[test]
fn keywords_are_names_where_no_formula_starts_or_continues() {
    reads_as(&[
        ("BOX[1] p And NOT Top OR Bottom", "box[1] p and not true or false"),
        ("on(Top, box, not, and)", "on(Top, box, not, and)"),
        ("Top > 3, Not is Box - 1, (Top) * 2 = Or", "Top > 3 and Not is Box - 1 and Top * 2 = Or"),
        ("Not - 1 > 0 and (Not -1 = 0 -> p)", "Not - 1 > 0 and (not -1 = 0 -> p)"),
        ("top = X", "'top' = X"),
        (
            "box(a), top(b), exists(c), and(d, e), or, box",
            "'box'(a) and 'top'(b) and 'exists'(c) and 'and'(d, e) and 'or' and 'box'",
        ),
        ("not(p), not (p, q), not rem(a)", "not p and not (p and q) and not rem(a)"),
        ("'not'(p), 'true'", "'not'(p) and 'true'"),
    ]);
}

#[test]
fn terms_are_prologs() {
    reads_as(&[
        ("p([a, b | [c | T]], [], '[]')", "p([a, b, c|T], [], [])"),
        ("X is 1 - 2 - (3 - 4) * -5 mod 6 // abs(- Y)", "X is 1 - 2 - (3 - 4) * -5 mod 6 // abs(-Y)"),
        ("p(- 1, -1, -(1), 1-1, 1 -1)", "p(-(1), -1, -(1), 1 - 1, 1 - 1)"),
        ("(X + 1) * 2 > (3), ((X)) < 4", "(X + 1) * 2 > 3 and X < 4"),
        ("(a, b) = X", "(a, b) = X"),
        ("p(+, +(1, 2), [k=v], x^2/3, (h :- b, c))", "p(+, 1 + 2, [k = v], x ^ 2 / 3, (h :- b, c))"),
        ("p(a:(b+c), (a:b)+c)", "p(a : b + c, (a : b) + c)"),
        ("p(0'a, 0xff, 0b11, 007)", "p(97, 255, 3, 7)"),
        (
            "p('it''s', 'a\\nb\\x1b\\', x', 'abc', köln, 東京, Ünal)",
            "p(it's, 'a\\nb\\x1b\\', x', abc, köln, 東京, Ünal)",
        ),
        ("=(X, a), '='(X, a)", "X = a and X = a"),
        ("p(-1152921504606846976, 1152921504606846975)", "p(-1152921504606846976, 1152921504606846975)"),
    ]);
}

#[test]
fn binders_have_their_own_variables() {
    reads_as(&[
        (
            "forall x. p(x, 'x', x(a)) and (exists x. q(x)) and r(x)",
            "forall x. p(x, 'x', 'x'(a)) and (exists x2. q(x2)) and r(x)",
        ),
        ("(forall x. p(x)) and q(x)", "(forall x. p(x)) and q(x)"),
        ("p(X) and forall X. q(X)", "p(X) and (forall X2. q(X2))"),
        ("p(_, _, _Y, _Y, Z)", "exists _V, _V2, _Y. p(_V, _V2, _Y, _Y, Z)"),
    ]);
}

#[test]
fn blocks_put_each_formula_under_their_prefix() {
    let theory = theory("box[a] { p(X, X).\n  box[b] box[02] { q. } r. }. s.");
    assert_eq!(printed(&theory), ["forall X. box[a] p(X, X)", "box[a] box[b] box[2] q", "box[a] r", "s"]);
    let places: Vec<_> =
        theory.statements.iter().map(|statement| (statement.line, statement.column)).collect();
    assert_eq!(places, [(1, 10), (2, 20), (2, 25), (2, 31)]);
}

#[test]
fn conjunctions_are_flat() {
    let query = ask(&Theory::default(), "a, b and c").unwrap();
    assert!(matches!(query.syntax.formula(query.formula), Formula::And([_, _, _])));
}

#[test]
fn directives_select_schemes() {
    let selected = |program| schemes(&theory(program));
    assert_eq!(
        selected(":- axiom D(i), t(i), I(i,j), B(i,j), 4(i,j,k), 5(1,2,3)."),
        "B:i,j D:i Five:1,2,3 Four:i,j,k I:i,j T:i"
    );
    assert_eq!(selected(":- logic K(a), s5(b), KB5(c)."), "B:c,c Five:b,b,b Five:c,c,c T:b");
    assert_eq!(
        selected(":- logic KDI4s5(1, 2)."),
        "D:1 D:2 Five:1,1,1 Five:2,2,2 Four:1,1,1 Four:1,2,1 Four:2,1,2 Four:2,2,2 I:2,1"
    );
    assert_eq!(selected(":- use says([a, b])."), "Four:a,a,a Four:a,b,a Four:b,a,b Four:b,b,b");
    assert_eq!(
        selected(":- use knowledge(c, [a, 2])."),
        "Five:2,2,2 Five:a,a,a Five:c,c,c I:c,2 I:c,a T:2 T:a T:c"
    );
    let options =
        ReadOptions { axioms: vec!["4:1,2,3".into(), "D(a), T(b)".into()], ..ReadOptions::default() };
    assert_eq!(schemes(&read_theory(&[], &options, &Budget::unlimited()).unwrap().0), "D:a Four:1,2,3 T:b");
}

#[test]
fn harmless_prolog_directives_are_accepted() {
    let program = ":- module(m, [p/1]). :- table p/1 as subsumptive. :- dynamic([q/1, write/1]).
                   :- discontiguous p/1, r/2. :- use_module(library(lists)). p(X) :- q(X), write(X), member(X, []).";
    assert_eq!(read(program).unwrap().1.to_string(), "");
}

#[test]
fn the_library_reads_without_warnings() {
    let program = ":- use lists, integers, pairs, lists, graphs(edge, reaches), knowledge(k, [a]), belief(c, [b]),
                   says([d]), speaks_for(d, e), time(n, g), obligation(o), transitive(r), inverse(r, s). edge(1, 2).";
    let (theory, warnings) = read(program).unwrap();
    assert_eq!((theory.files.len(), warnings.to_string()), (13, String::new()));
}

#[test]
fn a_programs_own_definition_replaces_the_librarys() {
    let replaces =
        |own: &str| read(&format!(":- use lists. {own}.")).unwrap().1.to_string().contains("replaces");
    assert!(replaces("subset(A, B) <-> forall x. in(x, A) -> in(x, B)") && replaces("diamond[a] last(x, y)"));
    assert!(!replaces("p(X) <-> member(X, [a])") && !replaces("not member(a, [])") && !replaces("last(a)"));
    let statements = printed(&theory(":- use lists. member(ann, staff)."));
    assert_eq!(
        statements
            .iter()
            .filter(|statement| statement.contains("member(")
                && !statement.contains("nonmember")
                && !statement.contains("library:"))
            .count(),
        1
    );
    assert!(
        statements.iter().any(|statement| statement.contains("'library:member'(X, Ys) and subset(Xs, Ys)"))
    );
}

#[test]
fn answer_variables_are_named_or_all_that_are_free() {
    let variables = |answers: Option<&[String]>| {
        let request = QueryText { text: "p(X, _Y, Z, W)", answers, ..QueryText::default() };
        let query = read_query(&Theory::default(), &request, &Budget::unlimited()).unwrap();
        [&query.answers, &query.rigid].map(|variables| {
            variables.iter().map(|&v| query.syntax.text(query.syntax.variable_name(v))).collect::<String>()
        })
    };
    assert_eq!(variables(None), ["XZW", ""]);
    assert_eq!(variables(Some(&["W".into(), "_Y".into(), "W".into()])), ["W_Y", "XZ"]);
    assert_eq!(variables(Some(&[])), ["", "XZW"]);
}

#[test]
fn values_enter_as_terms() {
    let value = [Piece::Apply("f", 3), Piece::Apply("a), b. ", 0), Piece::Numbered(0), Piece::Integer(-3)];
    let read = |text, who| {
        let request = QueryText {
            text,
            assumptions: &["box[Who] { q(D). }".into()],
            bindings: &[("D", &value), ("Who", &[who])],
            ..QueryText::default()
        };
        let query = read_query(&Theory::default(), &request, &Budget::unlimited()).ok()?;
        Some(
            [query.formula, query.assumptions[0].formula]
                .map(|formula| print::formula(&query.syntax, formula)),
        )
    };
    assert_eq!(
        read("p(D, X) and forall D. r(D, Who)", Piece::Integer(7)).unwrap(),
        [
            "exists V. p(f('a), b. ', V, -3), X) and (forall D. r(D, 7))",
            "forall V. box[7] q(f('a), b. ', V, -3))"
        ]
    );
    for unfit in [Piece::Apply("*", 0), Piece::Apply("f", 1)] {
        assert_eq!(read("p", unfit), None);
    }
}

#[test]
fn unfinished_queries_are_told_from_whole_and_wrong_ones() {
    for text in ["p(X),", "p(X", "forall x.", "exists x", "not", "box[a]", "X is", "X + 1", "p /* c", "?-"] {
        assert!(!is_complete_query(text), "{text}");
    }
    for text in ["p(X)", "p(X). % c", "", "p(X.", "p)", "p, !", "'open"] {
        assert!(is_complete_query(text), "{text}");
    }
}
