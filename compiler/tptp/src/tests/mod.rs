mod messages;

use std::fmt::Write;

use insta::assert_snapshot;
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::object::Object;
use mmlp_runtime::theory::Theory;

use mmlp_syntax::print;
use mmlp_syntax::read::{ReadError, ReadOptions};
use mmlp_syntax::source::Source;

fn read(text: &str, logic: &str, domains: &str) -> Result<Theory, ReadError> {
    let given = |option: &str| (!option.is_empty()).then(|| option.to_owned());
    let options = ReadOptions { axioms: Vec::new(), logic: given(logic), domains: given(domains) };
    Ok(super::read(&Source::from_text("a.p", text)?, &options, &Budget::unlimited())?.0)
}

/// The problem as a program. It must also pass the loader's checks.
fn encoded(text: &str, logic: &str, domains: &str) -> String {
    let mut bytes = Vec::new();
    mmlp_compiler::compile(read(text, logic, domains).unwrap(), &Budget::unlimited())
        .unwrap()
        .write(&mut bytes)
        .unwrap();
    let theory = Object::read(&mut &bytes[..], bytes.len() as u64).unwrap().theory;
    let mut shown = String::new();
    for scheme in &theory.module.schemes {
        let indices: Vec<_> = scheme.indices().into_iter().map(|index| theory.syntax.text(index)).collect();
        let name = format!("{scheme:?}");
        write!(shown, "{}({}); ", name.split('(').next().unwrap(), indices.join(",")).unwrap();
    }
    for statement in &theory.statements {
        write!(shown, "\n{}.", print::formula(&theory.syntax, statement.formula)).unwrap();
    }
    let goal = print::formula(&theory.syntax, theory.conjecture.unwrap().formula);
    format!("{}\n?- {goal}.", shown.replace("; \n", "\n").trim_end_matches("; "))
}

#[test]
fn qmf_is_local_and_its_equality_is_a_predicate() {
    let text = "qmf(a, axiom, #box : ! [X] : (X = f(X))). qmf(b, hypothesis, ~ p & q | r => #dia : s).
                qmf(c, conjecture, #box : p(Y) => q).";
    assert_snapshot!(encoded(text, "s4", ""), @r"
    T(1); Four(1,1,1)
    box[1] (forall X. '$equal'(X, f(X))).
    not p and q or r -> diamond[1] s.
    ?- forall Y. box[1] p(Y) -> q.
    ");
}

#[test]
fn set_logic_gives_each_modality_its_system() {
    let text = "tpi(1, set_logic, modal([constant, rigid, local], [(a, s4), (b, d)])).
                qmf(c, conjecture, #box(a) : #dia(b) : p).";
    assert_snapshot!(encoded(text, "S5", "varying"), @r"
    D(b); T(a); Four(a,a,a)
    ?- box[a] diamond[b] p.
    ");
}

#[test]
fn roles_and_subroles_choose_the_worlds() {
    let text = "tff(l, logic, $deontic_modal == [$modalities == $modal_system_D]).
                tff(1, axiom, {$obligatory} @ (a)). tff(2, hypothesis, {$permissible} @ (b)).
                tff(3, axiom-local, {$forbidden} @ (c)). tff(4, axiom-$local, [.] d).
                tff(5, hypothesis-global, <.> e). tff(6, lemma, f, file('x.p', [g(h), 1.5]), []).
                tff(7, conjecture, g). tff(8, conjecture-global, h).";
    assert_snapshot!(encoded(text, "", ""), @r"
    D(1)
    box[*] box[1] a.
    diamond[1] b.
    box[1] not c.
    box[1] d.
    box[*] diamond[1] e.
    box[*] f.
    ?- g and box['$elsewhere'] h.
    ");
}

#[test]
fn older_spellings_mean_the_same() {
    let problem = |specification: &str, formula: &str| {
        encoded(&format!("tff(l, logic, {specification}). tff(c, conjecture, ! [X] : {formula})."), "", "")
    };
    let current = problem(
        "$modal == [$domains == $varying, $designation == $rigid, $terms == $local, $modalities ==
            [$modal_system_M, {$box(#a)} == [$modal_axiom_K, $modal_axiom_M, $modal_axiom_4]]]",
        "{$box(#a)} @ ({$dia(#2)} @ (p(X)))",
    );
    let older = problem(
        "($epistemic_modal := [$quantification := $varying, $constants := $rigid, $modalities :=
            [[$modal_axiom_K, $modal_axiom_T], [#a] := $modal_system_S4]])",
        "{$knows(#a)}(<#2> @ 'p'(X))",
    );
    assert_eq!(current, older);
    assert_snapshot!(current, @r"
    T(a); T(2); Four(a,a,a)
    box[*] (exists X. '$exists'(X)).
    ?- forall X. '$exists'(X) -> box[a] diamond[2] p(X).
    ");
}

#[test]
fn classical_problems_need_no_modality() {
    let text = "cnf(1, axiom, ~ p(X, 'a b') | q('*', 7)). fof(2, axiom, (a <= b) ~| ((c <~> d) ~& $true)).";
    assert_snapshot!(encoded(text, "", "cumulative"), @r"

    forall X. not p(X, 'a b') or q('\'*\'', '7').
    not ((b -> a) or not (not (c <-> d) and true)).
    ?- false.
    ");
}

#[test]
fn domains_are_guards() {
    let text = "qmf(c, conjecture, ! [X] : #box : ? [Y] : p(f(X), Y)).";
    let all = ["cumulative", "decreasing", "varying"].map(|domains| encoded(text, "K", domains));
    assert_snapshot!(all.join("\n"), @r"

    box[*] (forall X1. '$exists'(X1) -> '$exists'(f(X1))).
    exists X. '$exists'(X).
    box[*] (forall X. '$exists'(X) -> box[*] '$exists'(X)).
    ?- forall X. '$exists'(X) -> box[1] (exists Y. p(f(X), Y) and '$exists'(Y)).

    box[*] (forall X1. '$exists'(X1) -> '$exists'(f(X1))).
    box[*] (exists X. '$exists'(X)).
    box[*] (forall X. diamond[*] '$exists'(X) -> '$exists'(X)).
    ?- forall X. '$exists'(X) -> box[1] (exists Y. p(f(X), Y) and '$exists'(Y)).

    box[*] (forall X1. '$exists'(X1) -> '$exists'(f(X1))).
    box[*] (exists X. '$exists'(X)).
    ?- forall X. '$exists'(X) -> box[1] (exists Y. p(f(X), Y) and '$exists'(Y)).
    ");
    assert_eq!(encoded(text, "S5", "cumulative"), encoded(text, "S5", "constant"));
}

#[test]
fn each_sort_has_its_own_equality() {
    let text = "tff(1, type, f: (s * $i) > t). tff(2, type, (p: (t > $o))). tff(3, type, s: $tType).
                tff(4, type, t: $tType). tff(5, conjecture, ! [X: s, Y: s] : (X != Y | [.] p(f(X, a)))).";
    assert_snapshot!(encoded(text, "K", ""), @r"

    box[*] (forall X. '$equal_s'(X, X)).
    box[*] (forall X, Y. '$equal_s'(X, Y) -> '$equal_s'(Y, X)).
    box[*] (forall X, Y, Z. '$equal_s'(X, Y) and '$equal_s'(Y, Z) -> '$equal_s'(X, Z)).
    forall X, Y. '$equal_s'(X, Y) -> box[*] '$equal_s'(X, Y).
    forall X, Y. diamond[*] '$equal_s'(X, Y) -> '$equal_s'(X, Y).
    box[*] (forall X. '$equal_t'(X, X)).
    box[*] (forall X, Y. '$equal_t'(X, Y) -> '$equal_t'(Y, X)).
    box[*] (forall X, Y, Z. '$equal_t'(X, Y) and '$equal_t'(Y, Z) -> '$equal_t'(X, Z)).
    forall X, Y. '$equal_t'(X, Y) -> box[*] '$equal_t'(X, Y).
    forall X, Y. diamond[*] '$equal_t'(X, Y) -> '$equal_t'(X, Y).
    box[*] (forall X1, Y1. '$equal_t'(X1, Y1) and p(X1) -> p(Y1)).
    box[*] (forall X1, X2, Y1. '$equal_s'(X1, Y1) -> '$equal_t'(f(X1, X2), f(Y1, X2))).
    ?- forall X, Y. not '$equal_s'(X, Y) or box[1] p(f(X, a)).
    ");
}

#[test]
fn first_order_thf_reads_as_tff() {
    let thf = "thf(s, type, s: $tType). thf(f, type, f: s > ($i > s)). thf(p, type, (p: s > $i > $o)).
               thf(a, axiom, ! [X: s, Y: $i] : ({$box(#1)} @ (p @ (f @ X @ Y) @ Y))).
               thf(b, axiom, ? [X: (s)] : ((({$dia(#1)}) @ (~ @ ((p @ X) @ a))) & ($box_int @ 1 @ (p(X, a))))).";
    let tff = "tff(s, type, s: $tType). tff(f, type, f: (s * $i) > s). tff(p, type, p: (s * $i) > $o).
               tff(a, axiom, ! [X: s, Y] : {$box(#1)} @ (p(f(X, Y), Y))).
               tff(b, axiom, ? [X: s] : ({$dia(#1)} @ (~ p(X, a)) & {$box(#1)} @ (p(X, a)))).";
    assert_eq!(encoded(thf, "K", "varying"), encoded(tff, "K", "varying"));
    let plain = |text: &str| encoded(text, "K", "");
    assert_eq!(plain("thf(a, axiom, {$box:#a} @ ({$dia#b} @ p))."), plain("tff(a, axiom, [#a] <#b> p)."));
    assert_eq!(
        plain("thf(a, axiom, $box @ ($dia @ (p = $true)))."),
        plain("tff(a, axiom, [.] <.> (p <=> $true)).")
    );
}

#[test]
fn axioms_written_as_formulas_are_schemes() {
    let schemes = [
        "[#a] P => <#a> P",
        "P => <#a> P",
        "! [P: $o] : (<#b> P => <#a> P)",
        "<#a> [#b] P => P",
        "([#b] [#c] P) <= [#a] P",
        "~ [#a] P => [#b] ~ [#c] P",
        "[#a] P <=> [#b] P",
        "(~ [#a] P | P) & ~ ([#b] Q & {$forbidden(#b)} @ (Q))",
    ];
    let module = |axiom| encoded(&format!("tff(l, logic, $modal == [$modalities == [{axiom}]])."), "", "");
    assert_snapshot!(schemes.map(module).concat().replace("?- false.", ""), @r"
    D(a)
    T(a)
    I(a,b)
    B(a,b)
    Four(a,b,c)
    Five(a,b,c)
    I(a,b); I(b,a)
    D(b); T(a)
    ");
}

#[test]
fn includes_select_formulas_and_may_not_cycle() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("Axioms")).unwrap();
    let open = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        super::read(&Source::open(folder.path().join(name))?, &ReadOptions::default(), &Budget::unlimited())
    };
    open("Axioms/inner.ax", "fof(c, axiom, r).").unwrap();
    open("Axioms/outer.ax", "fof(a, axiom, p).\nfof(b, axiom, q). include('inner.ax').").unwrap();
    let theory = open("a.p", "include('Axioms/outer.ax', [b, c], space).").unwrap().0;
    let places = theory.statements.iter().map(|at| (theory.files[usize::from(at.file)].as_str(), at.line));
    assert_eq!(places.collect::<Vec<_>>(), [("outer.ax", 2), ("inner.ax", 1)]);

    let message = |text| open("b.p", text).err().unwrap().to_string();
    assert!(message("include('Axioms/outer.ax', [d]).").contains("no formula named `d`"));
    assert!(message("include('./b.p').").contains("includes itself"));
}

#[test]
fn depth_is_bounded_only_by_the_limit() {
    let nested = |depth: usize| {
        let (opening, closing) = ("#box : (".repeat(depth), ")".repeat(2 * depth));
        format!("qmf(a, axiom, {opening} p({}a){closing}).", "f(".repeat(depth))
    };
    assert!(read(&nested(50_000), "K", "").is_ok());
    assert!(read(&nested(70_000), "K", "").err().unwrap().to_string().contains("nesting limit"));
}

#[test]
fn the_budget_stops_the_reader() {
    let source =
        Source::from_text("a.p", format!("fof(a, axiom, $distinct({}a)).", "a, ".repeat(4000))).unwrap();
    let result = super::read(&source, &ReadOptions::default(), &Budget::new(None, 1 << 22));
    assert!(matches!(result, Err(ReadError::Exhausted(Exhausted::Memory))));
}
