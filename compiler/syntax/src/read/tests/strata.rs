use mmlp_runtime::budget::Budget;

use super::{QueryText, ask, read, read_query, theory};

#[track_caller]
fn refusal(program: &str) -> String {
    read(program).err().unwrap_or_else(|| panic!("accepted: {program}")).to_string()
}

#[test]
fn a_conclusion_that_bears_on_its_own_question_is_refused() {
    for program in [
        "win(X) :- move(X, Y), \\+ win(Y).",
        "p :- \\+ q. q :- r. r :- \\+ p.",
        "n(N) :- aggregate_all(count, n(_), N).",
        "p(L) :- findall(X, q(X), L). q(X) :- p(X).",
        "p :- (q -> true ; false). q :- p.",
        "p :- \\+ (r, \\+ p).",
        "odd(L) :- exclude(odd, L, []).",
        "holds(S, safe) :- state(S), S |= box[next] not bad.",
        "box[a] (p :- \\+ p).",
        // By cases, backwards, through an equivalence, and through an assumption.
        "not p :- \\+ q. p or q.",
        "p :- \\+ not q. not p or not q.",
        "p :- \\+ not p. q :- \\+ not q. false :- p, q.",
        "false :- q, \\+ not q.",
        "p :- \\+ q. q <-> p, r.",
        "p :- \\+ (a -> b). b :- a, p.",
        "p :- \\+ a. a or b. not b :- p.",
        // A diamond's world can show what is asked.
        "box[m] p. diamond[m] q :- \\+ diamond[m] p.",
        "box[m] p. diamond[A] q :- agent(A), \\+ diamond[m] p.",
        ":- axiom I(m, n). box[m] p. diamond[n] q :- \\+ diamond[m] p.",
        ":- logic KB(m). box[m] box[m] p. diamond[m] q :- \\+ p.",
    ] {
        assert!(refusal(program).contains("a cycle"), "{program}");
    }
}

#[test]
fn what_only_mentions_the_same_predicates_is_accepted() {
    for program in [
        "ok(X) :- staff(X), \\+ banned(X). false :- ok(X), banned(X).",
        "flies(X) :- bird(X), \\+ not flies(X). not flies(X) :- penguin(X).",
        "ok(X) :- staff(X), \\+ not staff(X).",
        "guilty(a) or guilty(b). suspect(X) :- guilty(X), \\+ clear(X). clear(X) :- \\+ guilty(X). calm :- \\+ suspect(_).",
        "link(a, b) or link(a, c). reach(Y) :- reach(X), link(X, Y), \\+ link(Y, X).",
        "box[m] b :- c. h :- box[m] a, \\+ box[m] b. false :- h, z.",
        "diamond[ought] park(X) :- place(X), \\+ box[ought] not park(X).",
        "diamond[m] q :- \\+ diamond[n] p.",
        ":- logic D(m). diamond[m] q :- \\+ diamond[m] p.",
        "r :- (a -> b). b :- a, \\+ c.",
        "r :- (a -> b), \\+ a.",
        "box[*] { bad(1). ok(X) :- n(X), \\+ bad(X). } n(1).",
        "listed(1). box[*] bad(X) :- listed(X). box[*] (ok :- \\+ bad(1)).",
        "bad(1). ok :- \\+ box[*] bad(1).",
        "bad(1). box[*] ok :- \\+ bad(1).",
        "holds(s, p). box[*] (ok :- \\+ s |= p).",
        "box[m] { bad(1). good(L, M) :- exclude(bad, L, M). }",
    ] {
        theory(program);
    }
}

#[test]
fn assumptions_and_local_facts_must_not_bear_on_a_question() {
    for (program, expected) in [
        ("r :- (a -> b). b :- \\+ a.", "assuming `a/0`"),
        ("r :- (a -> \\+ b). b :- \\+ c. c :- a.", "assuming `a/0`"),
        ("r :- (not b -> \\+ a). a or b.", "assuming `not b/0`"),
        ("r :- ((p :- \\+ q) -> q -> p).", "assuming `q/0`"),
        ("r :- (a <-> b). b :- \\+ a.", "assuming `a/0`"),
        ("r :- (edge(m, s, s) -> s |= box[m] false).", "assuming `edge/3`"),
        ("bad(1). box[*] (ok :- \\+ bad(1)).", "`bad/1` is stated outside"),
        ("box[*] { ok :- \\+ bad. bad :- (x ; y). } box[m] y.", "`y/0` is stated outside"),
        ("bad(1). box[m] box[*] (good(L, M) :- exclude(bad, L, M)).", "`bad/1` is stated outside"),
    ] {
        assert!(refusal(program).contains(expected), "{program}");
    }
}

#[test]
fn a_query_is_held_to_the_same() {
    let program = theory("can(U) :- user(U), \\+ blocked(U). box[*] (ok(X) :- \\+ bad(X)). user(a).");
    for query in ["blocked(a) -> can(U)", "user(U) -> can(U)", "box[*] bad(1) -> ok(1)", "not blocked(U)"] {
        ask(&program, query).unwrap();
    }
    for (query, expected) in [
        ("blocked(U) -> can(U)", "assuming"),
        ("blocked(_U) -> can(a)", "assuming"),
        ("user(a), (blocked(a) -> can(a))", "assuming"),
        ("box[m] (blocked(a) -> \\+ blocked(a))", "assuming"),
        ("(forall u. can(u) -> blocked(u)) -> can(a)", "a cycle"),
        ("bad(1) -> ok(1)", "outside"),
        ("box[*] \\+ user(a)", "outside"),
    ] {
        assert!(ask(&program, query).err().expect(query).to_string().contains(expected), "{query}");
    }
}

#[test]
fn long_and_wide_programs_are_checked_whole() {
    let chain: String =
        (0..5_000).map(|n| format!("p{} :- p{n}, \\+ q{n}. q{n} :- p{n}.\n", n + 1)).collect();
    theory(&chain);
    assert!(refusal(&format!("{chain} p0 :- p5000.")).contains("a cycle"));
    let cases: Vec<_> = (0..5_000).map(|n| format!("c{n}")).collect();
    theory(&format!("{0}. p :- \\+ ({0}).", cases.join(" or ")));
}

#[test]
fn the_messages_say_where_and_what_to_write() {
    let ring: String = (0..10).map(|n| format!("p{n} :- p{}.\n", n + 1)).collect();
    let programs = [
        "win(X) :- move(X, Y), \\+ win(Y).\nmove(a, b).",
        "total(N) :- aggregate_all(count, item(_), N).\nitem(X) :- spare(X).\nspare(N) :- total(N).",
        "holds(S, safe) :- S |= box[next] not bad.\nedge(next, a, b).",
        &format!("{ring}p10 :- \\+ p0."),
        "can(U) :- \\+ blocked(U).\nrisky(U) :- (blocked(U) -> can(U)).",
        "bad(1).\nbox[*] (ok(X) :- \\+ bad(X)).",
        "p :- diamond[a] \\+ q.",
    ];
    let mut told: Vec<_> = programs.iter().map(|program| refusal(program)).collect();
    let program = theory(":- logic T(k(A)) for agent(A).\nagent(al).\nbox[*] (ok(X) :- \\+ bad(X)).");
    for assumed in ["bad(1)", "box[*] (bad(X) :- ok(X))", "agent(bo)"] {
        let request = QueryText { text: "ok(1)", assumptions: &[assumed.into()], ..QueryText::default() };
        told.push(read_query(&program, &request, &Budget::unlimited()).err().unwrap().to_string());
    }
    told.push(read("staff(al).\nlate(D) :- (staff(P) -> due(P, D)).\ndue(al, 1).").unwrap().1.to_string());
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("strata", told.join("\n\n"));
    });
}
