//! Errors, warnings and refusals.

use insta::assert_snapshot;
use mmlp_runtime::budget::Budget;
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::read::{ReadError, ReadOptions};
use mmlp_syntax::source::Source;

use super::read;

fn one_line(diagnostic: &Diagnostic) -> String {
    let place = diagnostic.place.as_ref().map(|place| format!("{}:{} ", place.line, place.column));
    format!("{}{}\n", place.unwrap_or_default(), diagnostic.message)
}

fn errors(text: &str) -> String {
    match read(text, "", "") {
        Err(ReadError::Invalid(diagnostics)) => diagnostics.iter().map(one_line).collect(),
        other => panic!("{text}: {:?}", other.err()),
    }
}

#[test]
fn what_has_no_encoding_is_inappropriate() {
    let specified = |property: &str| format!("tff(l, logic, $modal == [{property}]).");
    let texts = [
        "thf(a, axiom, ! [F: $i > $o] : (F @ a)).".into(),
        "thf(a, axiom, p = ^ [X: $i] : $true).".into(),
        "thf(a, type, p: $i > $o). thf(b, axiom, p = p).".into(),
        "thf(a, axiom, (&) @ p @ q).".into(),
        "thf(a, axiom, (~) @ p).".into(),
        "thf(a, axiom, !! @ p).".into(),
        "thf(a, type, f: list @ $i).".into(),
        "tff(a, axiom, [p] --> [q]).".into(),
        "tff(a, axiom, a = # [X] : p(X)).".into(),
        "tff(a, axiom, {.} p).".into(),
        "tff(a, type-codatatype, s: $tType).".into(),
        "tff(a, axiom, {$box(#01)} @ (p)).".into(),
        "tff(a, axiom, {$box(depth == 2)} @ (p)).".into(),
        "tff(a, type, n: $int).".into(),
        "tff(a, axiom, p(1)).".into(),
        "fof(a, axiom, p(1/2)).".into(),
        "fof(a, axiom, $less(a, b)).".into(),
        "tff(a, axiom, ! [P: $o] : P).".into(),
        "tff(a, type, f: !> [T: $tType] : T).".into(),
        "tff(a, type, f: ($i > $i) > $i).".into(),
        "tff(a, type, p: $o). tff(b, axiom, q(p)).".into(),
        "tff(a, axiom, $ite(p, q, r)).".into(),
        "tff(a, axiom, {$future} @ (p)).".into(),
        "tff(a, axiom, ! [X] : {$box(#X)} @ (p)).".into(),
        "tff(a, axiom, {$knows(#a)} @ ({$believes(#a)} @ (p))).".into(),
        "tff(l, logic, $temporal_instant == [$time == $linearity]).".into(),
        "tff(l, logic, $temporal_instant == [$modalities == [$modal_axiom_4+]]).".into(),
        "tpi(1, set_logic, modal([constant, flexible, local], [(a, k)])). qmf(a, axiom, #box(a) : p(c))."
            .into(),
        specified("$designation == [$rigid, king == $flexible]") + "tff(a, axiom, [.] bald(king)).",
        specified("$designation == [$rigid, $i == $flexible]") + "tff(a, axiom, [.] bald(king)).",
        specified("$modalities == [{$knows} == $modal_system_M]") + "tff(a, axiom, {$believes} @ (p)).",
        specified("$modalities == [[.] [.] P => [.] P]"),
        specified("$modalities == [[#a] P => <#b> P]"),
        specified("$modalities == [[.] P => Q]"),
        specified("$modalities == [[.] P => ~ P]"),
        specified("$modalities == [$modal_axiom_K, $modal_axiom_C4]"),
        specified("$modalities == [[.] p => p]"),
    ];
    let reasons = texts.map(|text: String| match read(&text, "K", "") {
        Err(ReadError::Inappropriate(reason)) => one_line(&reason),
        other => panic!("{text}: {:?}", other.err()),
    });
    assert_snapshot!(reasons.concat(), @r"
    1:21 a higher-order variable is not supported
    1:19 higher-order logic is not supported
    1:41 `p` without all its arguments is not supported
    1:16 a connective used as a term is not supported
    1:17 a connective used as a term is not supported
    1:15 higher-order logic is not supported
    1:22 polymorphism is not supported
    1:19 a sequent is not supported
    1:19 an epsilon term is not supported
    1:15 the connective `{.}` is not supported
    1:13 a datatype is not supported
    1:22 an index that is not a name or a natural number is not supported
    1:21 a connective with parameters is not supported
    1:17 arithmetic is not supported
    1:17 arithmetic is not supported
    1:17 arithmetic is not supported
    1:15 the interpreted symbol `$less` is not supported
    1:21 a variable or argument of type `$o` is not supported
    1:17 polymorphism is not supported
    1:27 a higher-order type is not supported
    1:38 a formula used as a term is not supported
    1:15 `$ite` is not supported
    1:16 the connective `$future` is not supported
    1:30 an index that is not a name or a natural number is not supported
    1:31 a mixture of epistemic and doxastic connectives is not supported
    1:15 the logic `$temporal_instant` is not supported
    1:15 the logic `$temporal_instant` is not supported
    1:92 the flexible designation of `c` is not supported
    1:95 the flexible designation of `king` is not supported
    1:93 the flexible designation of `king` is not supported
    1:42 a mixture of doxastic and epistemic connectives is not supported
    1:42 an axiom that is none of the schemes D, T, I, B, 4 and 5 is not supported
    1:42 an axiom that is none of the schemes D, T, I, B, 4 and 5 is not supported
    1:42 an axiom that is none of the schemes D, T, I, B, 4 and 5 is not supported
    1:42 an axiom that is none of the schemes D, T, I, B, 4 and 5 is not supported
    1:58 `$modal_axiom_C4` is not supported
    1:42 an axiom that is none of the schemes D, T, I, B, 4 and 5 is not supported
    ");
}

#[test]
fn errors_name_their_places() {
    let syntax = "fof(a, axiom, p & q | r).\nfof(b, axiom, ‘p’).\nfof(c, axiom, p(a).\nfoo.\n\
                  fof(d, axiom, 'p).\n. include('none.ax').\nfof(e, axiom, p) /* ";
    let meaning = "tff(s, type, s: $tType). tff(c, type, c: s).\nfof(a, axiom, p(X)).\ntff(b, axiom, p(c)).\n\
                   tff(d, axiom, c(a)).\nfof(e, axoim, p).\ntff(f, axiom, p(a, a)).\ntff(g, axiom, ! [X: t] : p).";
    let others = [
        "qmf(a, axiom, #box : p).",
        "tff(l, logic, $modal == [$domains == [$constant, persn == $varying]]).",
        "tff(l, logic, $modal == [$domains == $constant, $domains == $varying]).",
        "tff(a, type, c: $i). tff(b, type, c: $o).",
        "fof(a, axiom, p)",
        "tff(a, axiom, p(a)). tff(b, axiom, q(p(a))). tff(c, axiom, a).",
        "tff(a, type, \"a\": $o).",
        "tff(l, logic, $modal == [$terms == $local]). tff(m, logic, $modal == [$terms == $global]).",
    ];
    assert_snapshot!([errors(syntax), errors(meaning), others.map(errors).concat()].join("\n"), @r#"
    1:21 these connectives need brackets to show which binds first
    2:15 `‘` is a curly quote
    3:19 expected `)`, found `.`
    4:1 expected `qmf`, `thf`, `tff`, `fof`, `cnf` or `include`, found `foo`
    5:15 this quoted name is not closed on its line
    7:18 this comment is never closed
    6:11 cannot find `none.ax`

    2:17 no quantifier binds `X`
    3:17 expected a term of type `$i`, not `s`
    4:15 `c` is declared with arity 0, not 1
    5:8 `axoim` is not a role of this formula
    6:15 `p` was first used with arity 1, not 2
    7:21 `t` is not a declared type

    1:15 this problem is modal, and names no logic
    1:50 `persn` is not a declared type
    1:61 this is specified twice
    1:35 `c` is already declared with another type
    1:17 expected a full stop, found the end of the file
    1:38 `p` was first used as a predicate, not as a term
    1:60 `a` was first used as a term, not as a predicate
    1:14 `"a"` is a distinct object, so its type must be one of individuals
    1:60 this logic differs from the one specified before
    "#);
}

#[test]
fn what_is_guessed_or_ignored_gets_a_warning() {
    let warnings = |properties: &str, formulas: &str| {
        let text = format!("tff(l, logic, $modal == [{properties}]).\n{formulas}");
        let read = crate::read(
            &Source::from_text("a.p", text).unwrap(),
            &ReadOptions::default(),
            &Budget::unlimited(),
        );
        read.unwrap().1.iter().map(one_line).collect::<String>()
    };
    let empty =
        crate::read(&Source::from_text("a.p", "").unwrap(), &ReadOptions::default(), &Budget::unlimited());
    assert_eq!(empty.unwrap().1.iter().map(one_line).collect::<String>(), "the problem has no formulas\n");
    let (k, formula) = ("$modalities == $modal_system_K", "tff(c, conjecture, ! [X] : [.] p(X, a)).");
    assert_eq!(warnings(k, "tff(c, conjecture, [.] p)."), "");
    assert_eq!(warnings(&format!("{k}, $domains == $varying, $terms == $local"), formula), "");
    let all = [
        warnings(k, formula),
        warnings(&format!("{k}, $domains == $varying"), formula),
        warnings(k, "tff(a, axiom-locl, [.] p). tff(c, conjecture, [#a] p)."),
        warnings("$modalities == [[#an] == $modal_system_M]", "tff(c, conjecture, [#ann] p)."),
        warnings("$designation == [q == $rigid], $consequence == [d == $global]", "tff(c, conjecture, p)."),
    ];
    assert_snapshot!(all.concat(), @r"
    1:15 `$domains` is not given for `$i`, so it is taken as `$constant`
    1:15 `$terms` is not given for `a`, so it is taken as `$local`
    2:47 operators with and without an index are mixed, and are taken as different modalities
    2:14 this subrole is ignored
    2:20 the specification gives this modality no system, so it is taken as K
    1:42 no formula uses this modality
    1:43 nothing in the problem is named `q`
    1:74 nothing in the problem is named `d`
    ");
}
