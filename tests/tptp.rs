//! TPTP problems whose status tells the encodings apart.

use crate::support::{Folder, root, run};

#[track_caller]
fn status(problem: &str, options: &[&str]) -> String {
    let run = Folder::with(&[("a.p", problem)]).mmlp_vm(&[&["a.p", "--timeout", "120"], options].concat());
    assert_eq!(run.stdout.lines().count(), 1, "{run:?}");
    run.stdout.strip_prefix("% SZS status ").unwrap().split(' ').next().unwrap().to_owned()
}

#[track_caller]
fn follows(problem: &str, options: &[&str]) -> bool {
    let status = status(problem, options);
    assert!(status == "Theorem" || status == "CounterSatisfiable", "{status}: {problem}");
    status == "Theorem"
}

/// `formulas` under a specification with these properties.
#[track_caller]
fn follows_under(properties: &str, formulas: &str) -> bool {
    follows(&format!("tff(l, logic, $modal == [{properties}]). {formulas}"), &[])
}

const K: &str = "$modalities == $modal_system_K";

#[test]
fn each_system_proves_its_own_axioms() {
    let axioms = [
        ('D', "(#box : p) => (#dia : p)"),
        ('T', "(#box : p) => p"),
        ('B', "p => (#box : #dia : p)"),
        ('4', "(#box : p) => (#box : #box : p)"),
        ('5', "(#dia : p) => (#box : #dia : p)"),
    ];
    let systems = [
        ("K", ""),
        ("D", "D"),
        ("M", "DT"),
        ("B", "DTB"),
        ("KB5", "B45"),
        ("KD45", "D45"),
        ("S4", "DT4"),
        ("S5", "DTB45"),
    ];
    for (system, expected) in systems {
        let proved = |axiom: &&(char, &str)| {
            follows(&format!("qmf(c, conjecture, {}).", axiom.1), &["--logic", system])
        };
        assert_eq!(
            axioms.iter().filter(proved).map(|axiom| axiom.0).collect::<String>(),
            expected,
            "{system}"
        );
    }
}

#[test]
fn the_barcan_formulas_tell_the_domains_apart() {
    let (outside, inside) = ("(! [X] : #box : p(X))", "(#box : ! [X] : p(X))");
    for (logic, domains, expected) in [
        ("K", "constant", [true, true]),
        ("K", "cumulative", [false, true]),
        ("S4", "decreasing", [true, false]),
        ("S5", "cumulative", [true, true]),
        ("S5", "varying", [false, false]),
    ] {
        let problem = |arrow| format!("qmf(c, conjecture, {outside} {arrow} {inside}).");
        let found =
            ["=>", "<="].map(|arrow| follows(&problem(arrow), &["--logic", logic, "--domains", domains]));
        assert_eq!(found, expected, "{logic} {domains}");
    }
}

#[test]
fn domains_are_inhabited_and_hold_local_terms() {
    let under = |terms: &str, conjecture: &str| {
        let properties = format!("{K}, $domains == $varying, $terms == {terms}");
        follows_under(
            &properties,
            &format!("tff(f, type, f: $i > $i). tff(c, conjecture, [.] ((! [X] : p(X)) => {conjecture}))."),
        )
    };
    assert!(under("$global", "? [X] : p(X)"));
    assert!(under("$local", "p(f(a))"));
    assert!(!under("$global", "p(a)"));
    assert!(!under("[$local, f == $global]", "p(f(a))"));
}

#[test]
fn each_sort_has_its_own_domains() {
    let barcan = |sort: &str| {
        let formulas = format!(
            "tff(s, type, s: $tType). tff(p, type, p: {sort} > $o).
             tff(c, conjecture, (! [X: {sort}] : [.] p(X)) => [.] ! [X: {sort}] : p(X))."
        );
        follows_under(&format!("{K}, $domains == [$constant, s == $varying]"), &formulas)
    };
    assert_eq!(["$i", "s"].map(barcan), [true, false]);
}

#[test]
fn roles_are_local_or_global() {
    let gives = |assumption: &str, conjecture: &str, goal: &str| {
        follows_under(K, &format!("tff(a, {assumption}, p). tff(c, {conjecture}, {goal})."))
    };
    assert!(gives("axiom", "conjecture", "[.] [.] p"));
    assert!(gives("hypothesis-global", "conjecture", "[.] p"));
    assert!(!gives("hypothesis", "conjecture", "[.] p"));
    assert!(!gives("axiom-$local", "conjecture", "[.] p"));
    assert!(gives("axiom", "conjecture-global", "p"));
    assert!(!gives("hypothesis", "conjecture-global", "p"));
    assert!(!follows("qmf(a, axiom, p). qmf(c, conjecture, #box : p).", &["--logic", "S5"]));
}

#[test]
fn a_universal_modality_sees_every_world() {
    let under = |system: &str| {
        let properties =
            format!("$modalities == [$modal_system_K, {{$box(#all)}} == $modal_system_{system}]");
        follows_under(&properties, "tff(c, conjecture, {$box(#all)} @ (p) => {$box(#a)} @ (p)).")
    };
    assert_eq!(["S5", "S5U"].map(under), [false, true]);
}

#[test]
fn equality_is_rigid_identity_except_in_qmf() {
    let swap = "(c, conjecture, (a = b & p(f(b))) => p(f(a))).";
    assert!(follows(&format!("fof{swap}"), &[]));
    assert!(!follows(&format!("qmf{swap}"), &[]));
    assert!(follows_under(K, "tff(c, conjecture, (a = b => [.] a = b) & (a != b => [.] a != b))."));
    let varying = format!("{K}, $domains == $varying, $terms == $global");
    assert!(follows_under(&varying, "tff(c, conjecture, ((? [X] : X = a) & ! [X] : p(X)) => p(a))."));
    assert!(follows(r#"fof(c, conjecture, $distinct("a", "b", 3))."#, &[]));
    assert!(!follows(r#"fof(c, conjecture, "a" != '"a"')."#, &[]));
}

#[test]
fn a_small_sort_does_not_bound_another() {
    let problem =
        "tff(s, type, s: $tType). tff(a, axiom, ! [X: s, Y: s] : X = Y). tff(c, conjecture, a = b).";
    assert!(!follows(problem, &[]));
}

#[test]
fn a_problem_without_a_conjecture_asks_for_a_model() {
    let clauses = "cnf(a, axiom, p(X) | q(X)). cnf(b, negated_conjecture, ~ p(a)).";
    assert_eq!(status(clauses, &[]), "Satisfiable");
    assert_eq!(status(&format!("{clauses} cnf(c, axiom, ~ q(X))."), &[]), "Unsatisfiable");
}

#[test]
fn a_problem_that_cannot_be_run_still_has_one_status() {
    assert_eq!(status("thf(c, conjecture, ? [P: $o] : P).", &[]), "Inappropriate");
    assert_eq!(status("fof(c, conjecture, ).", &[]), "InputError");
    assert_eq!(status("fof(c, conjecture, p).", &["--logic", "S9"]), "InputError");
}

#[test]
fn a_compiled_problem_keeps_its_conjecture_and_includes() {
    let folder = Folder::with(&[
        ("a.p", "include('a.ax'). qmf(c, conjecture, p)."),
        ("a.ax", "qmf(a, axiom, #box : p)."),
    ]);
    assert_eq!(folder.mmlpc(&["compile", "a.p", "--logic", "T"]).status, 0);
    std::fs::remove_file(folder.path("a.ax")).unwrap();
    assert_eq!(folder.mmlp_vm(&["a.mmo", "--timeout", "120"]).stdout, "% SZS status Theorem for a\n");
}

/// Each file in `tptp/` names its status on its first line.
#[test]
fn problems_as_people_write_them_get_their_status() {
    let files = std::fs::read_dir(root().join("tests/tptp")).unwrap().map(|entry| entry.unwrap().path());
    let problems: Vec<_> = files.filter(|path| mmlp_tptp::is_problem_path(path)).collect();
    assert!(problems.len() >= 14);
    for path in problems {
        let text = std::fs::read_to_string(&path).unwrap();
        let expected = text.lines().next().unwrap().strip_prefix("% EXPECTED: ").unwrap();
        let run = Folder::with(&[]).mmlp_vm(&[path.to_str().unwrap(), "--timeout", "120"]);
        assert!(run.stdout.starts_with(&format!("% SZS status {expected} for ")), "{path:?}: {run:?}");
    }
}

#[test]
fn distinct_objects_differ_in_every_sort_even_if_only_declared() {
    let sort = r#"tff(s, type, s: $tType). tff(a, type, "a": s). tff(b, type, "b": s)."#;
    assert!(follows(&format!("{sort} tff(c, conjecture, ? [X: s, Y: s] : X != Y)."), &[]));
    assert!(!follows(&format!("{sort} tff(c, conjecture, ? [X, Y] : X != Y)."), &[]));
}

#[test]
fn only_a_predicate_that_is_named_is_rigid() {
    let under = |designation: &str| {
        let formula = "tff(c, conjecture, ! [X] : ((p(X) => [.] p(X)) & (~ p(X) => [.] ~ p(X)))).";
        follows_under(&format!("{K}, $designation == {designation}"), formula)
    };
    let values = ["$rigid", "[$rigid, p == $flexible]", "[$flexible, p == $rigid]", "[$o == $rigid]"];
    assert_eq!(values.map(under), [false, false, true, true]);
}

#[test]
fn a_global_term_exists_in_some_world() {
    let under = |system: &str, domains: &str, formulas: &str| {
        let properties =
            format!("$modalities == $modal_system_{system}, $domains == {domains}, $terms == $global");
        follows_under(&properties, formulas)
    };
    let here = "tff(c, conjecture, ([.] ! [X] : p(X)) => p(a)).";
    let somewhere = "tff(c, conjecture, ([.] ! [X] : p(X)) => <.> p(a)).";
    assert_eq!(["S5", "S5U"].map(|system| under(system, "$cumulative", here)), [false, true]);
    assert_eq!(["S5", "S5U"].map(|system| under(system, "$varying", somewhere)), [false, true]);
    assert!(!under("S5U", "$varying", here));
    let everyone = "tff(a, axiom, ! [X] : p(X)).";
    assert!(under(
        "K",
        "$varying",
        &format!("{everyone} tff(b, axiom, ~ p(a)). tff(c, conjecture, $false).")
    ));
    assert!(!under("K", "$varying", &format!("{everyone} tff(c, conjecture, p(a)).")));
}

#[test]
fn a_global_conjecture_is_about_every_class_of_s5() {
    let formulas = "tff(h, hypothesis, [.] p). tff(c, conjecture-global, p).";
    let under = |system| follows_under(&format!("$modalities == $modal_system_{system}"), formulas);
    assert_eq!(["S5", "S5U"].map(under), [false, true]);
}

#[test]
fn a_problem_may_come_on_standard_input() {
    let folder = Folder::with(&[("a.ax", "fof(a, axiom, p).")]);
    let piped = |arguments: &[&str], text: &str| {
        run(&mut folder.command("mmlp-vm", arguments), text.as_bytes()).stdout
    };
    let problem = "% A comment.\ninclude('a.ax'). fof(c, conjecture, p).";
    assert_eq!(piped(&["-", "--timeout", "120"], problem), "% SZS status Theorem for stdin\n");
    assert!(piped(&["-", "--timeout", "120"], "fof(").starts_with("% SZS status InputError for stdin"));
    assert_eq!(piped(&["-", "-q", "p", "--timeout", "120"], "p."), "yes\n");
}

#[test]
fn a_question_gets_its_answers_from_source_and_from_an_object() {
    let problem = r#"fof(a, axiom, ! [X] : p(f('O\'Neil', X), "b")). fof(b, axiom, r(a) | r(b)).
                     fof(q, question, ? [X] : ? [Y] : p(X, Y)). fof(r, question, ? [X] : r(X))."#;
    let folder = Folder::with(&[("a.p", problem)]);
    assert_eq!(folder.mmlpc(&["compile", "a.p"]).status, 0);
    for (file, limit, more) in [("a.p", "1", "|_"), ("a.mmo", "5", "")] {
        let expected = format!(
            "% SZS status Theorem for a\n% SZS answers Tuple [[f('O\\'Neil',X1),\"b\"]{more}] for a\n\
             % SZS answers Tuple [] for a\n"
        );
        assert_eq!(folder.mmlp_vm(&[file, "--limit", limit, "--timeout", "120"]).stdout, expected);
    }
}

#[test]
fn an_explanation_stands_between_szs_output_lines() {
    for (conjecture, form) in [("p", "Proof"), ("q", "Model")] {
        let folder =
            Folder::with(&[("a.p", &format!("fof(a, axiom, p). fof(c, conjecture, {conjecture})."))]);
        let printed = folder.mmlp_vm(&["a.p", "--explain", "--timeout", "120"]).stdout;
        let [_, start, _, .., end] = printed.lines().collect::<Vec<_>>()[..] else { panic!("{printed}") };
        assert_eq!(start, format!("% SZS output start {form} for a"));
        assert_eq!(end, format!("% SZS output end {form} for a"));
    }
}
