use super::{ask, read};
use crate::lint::lint_query;

/// Snapshots all that the user is told about the program, and then about each query after a "no".
#[track_caller]
fn check(name: &str, program: &str, queries: &[&str]) {
    let told = match read(program) {
        Err(error) => error.to_string(),
        Ok((theory, warnings)) => queries.iter().fold(warnings.to_string(), |told, text| {
            let about = ask(&theory, text)
                .map_or_else(|e| e.to_string(), |query| lint_query(&theory, &query).to_string());
            format!("{told}\n\n?- {text}\n{about}")
        }),
    };
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, told.trim());
    });
}

#[test]
fn several_errors_in_one_run() {
    let program = "p(a, .\nforall x. q(x y) -> exists z. r(z).\nr(a)\ns(b).\nbox[a] { t(. u. v }\nw. }\n\
                   diamond[a] { x. y. }\nbox p.\nLikes(a, b).\np :- X.\nbox[b] { z.\n";
    check("several_errors", program, &[]);
}

#[test]
fn prolog_control() {
    let program = "max(X, Y, X) :- X >= Y, !.\nsafe(X) :- \\+ bad(X).\nsign(X, S) :- ( X < 0 -> S = neg ; S = pos ).\n\
                   s --> np, vp.\nsame(X, Y) :- X == Y.\nhalf(X, Y) :- Y is X / 2.\nnot(t, f).\n\
                   :- initialization(main).\n?- p(X).\np :- lists:append([], [], []).\n:- table path(_, min).\n";
    check("prolog_control", program, &[]);
}

#[test]
fn prolog_builtins() {
    check(
        "prolog_builtins",
        "p(1).\nall(L) :- findall(X, p(X), L), assert(seen), write(L), nl.\nfirst(X) :- p(X), !.\n",
        &[],
    );
    let program = "write(ann). ok(X) :- write(X).\n";
    check("prolog_builtins_in_queries", program, &["write(X)", "ok(X), print(X)", "read(a) -> read(X)"]);
}

#[test]
fn stated_builtins() {
    check("stated_builtins", "a = b.\np(X) :- not X < 3.\np(X) <-> X > 0.\nnot a = b.\n", &[]);
}

#[test]
fn wrong_directives() {
    let program = ":- axiom I(a).\n:- axiom S4(a).\n:- logic S7(a).\n:- logic S4.\n:- axiom T(*).\n:- logic S5(Ann).\n\
                   :- use list.\n:- use knowledge(ann).\n:- use 'other.mml'.\nbox[0] p.\nbox[a] { :- axiom T(a). }\n";
    check("wrong_directives", program, &[]);
}

#[test]
fn wrong_characters() {
    let program = "p(‘Ana’).\np(\"Ana\").\np(1.5).\np('a\\qb').\np(\x1b[31m).\n\tp(köln, 東京 €).\n\
                   p(9999999999999999999999).\np('open).\nq. r. /* open";
    check("wrong_characters", program, &[]);
}

#[test]
fn long_lines_are_clipped() {
    check("long_line", &format!("p([{0}a b, {0}z]).", "element, ".repeat(10_000)), &[]);
}

#[test]
fn warnings() {
    let program = ":- use integers.\nparent(ann, bo). bird(tweety). penguin(pingu). between(a, b, c).\n\
                   child(X, Y) :- parnet(Y, Z), parent(X), member(X, []).\nflies(X) :- bird(X), not penguin(X).\n\
                   box[alice] (sings(X) :- bird(X)).\nloud(X) :- box[alcie] sings(X).\ntop :- tweety > 3.\n";
    check("warnings", program, &[]);
}

#[test]
fn reasons_for_a_no() {
    let program = "mortal(X) :- man(X).\nbox[ann] man(socrates).\nbox[*] (wise(X) :- old(X)).\nold(plato).\n";
    let queries = [
        "box[ann] mortal(X)",
        "box[ann] wise(X)",
        "box[anne] man(X)",
        "mortel(X)",
        "not wise(X)",
        "wise(bo)",
        "p(X) q",
        "",
    ];
    check("reasons_for_a_no", program, &queries);
}

#[test]
fn the_number_of_messages_is_capped() {
    let errors = read(&"p(.\n".repeat(100_000)).err().unwrap().to_string();
    assert_eq!(errors.matches("error:").count(), 20);
    assert!(errors.ends_with("stopped after 20 errors"));
    let warnings = read(&"p(X).\n".repeat(1000)).unwrap().1.to_string();
    assert!(warnings.ends_with("warnings not shown: 980"));
}
