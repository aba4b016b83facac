//! Tables of facts, and facts that change.

use std::collections::BTreeSet;

use fastrand::Rng;
use mmlp_vm::{Engine, ErrorKind, Facts, Loader, Outcome, Program, Query, Term};
use serde_json::{Value, json};

use crate::support::{Folder, PATIENCE, run, search};

const POLICY: &str = ":- facts member_of(user, group) from 'members.csv'.
may_read(U, D) :- member_of(U, G), shared(G, D).
shared(staff, plan).";
const MEMBERS: &str = "User,Group\nann,staff\no'neil,staff\nbo,guests\n";

fn folder() -> Folder {
    Folder::with(&[("policy.mml", POLICY), ("members.csv", MEMBERS), ("today.csv", "group;user\nstaff;cy\n")])
}

fn found(program: &Program, query: &str) -> Vec<String> {
    let (answers, outcome) = search(program, query.into());
    assert_eq!(outcome, Outcome::Complete, "{query}");
    answers
}

/// The reply lines to each request.
fn serve(folder: &Folder, file: &str, requests: &[String]) -> Vec<Vec<Value>> {
    let done = run(&mut folder.command("mmlp-vm", &[file, "--timeout=120"]), requests.join("\n").as_bytes());
    assert_eq!((done.status, &*done.stderr), (0, ""));
    let lines: Vec<Value> = done.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    lines.split_inclusive(|line| line.get("outcome").is_some()).map(<[Value]>::to_vec).collect()
}

#[test]
fn an_object_holds_its_table_and_survives_a_broken_one() {
    let folder = folder();
    assert_eq!(folder.mmlpc(&["compile", "policy.mml"]).stderr, "");
    let object = folder.read("policy.mmo");
    folder.write("members.csv", "user,group\nann,\"staff\n");
    let refused = folder.mmlpc(&["compile", "policy.mml"]);
    assert!(refused.status == 2 && refused.stderr.contains("members.csv:2:5"), "{refused:?}");
    assert_eq!(folder.read("policy.mmo"), object);
    let explained = folder.mmlp_vm(&["policy.mmo", "-q", "may_read('o\\'neil', plan)", "--explain"]);
    assert!(explained.stdout.contains("members.csv:3"), "{explained:?}");
}

#[test]
fn evidence_from_a_table_given_at_run_time_needs_the_same_table() {
    let (folder, table) = (folder(), "--facts=member_of(user, group) from 'today.csv'");
    let ask =
        |evidence| folder.mmlp_vm(&["policy.mml", table, "-q", "may_read(cy, plan)", "--explain", evidence]);
    assert!(ask("--evidence=proof.json").stdout.contains("today.csv:2"));
    assert_eq!(folder.mmlpc(&["verify", "policy.mml", "proof.json", table]).status, 0);
    assert_eq!(folder.mmlpc(&["verify", "policy.mml", "proof.json"]).status, 1);
}

#[test]
fn evidence_never_overwrites_a_table() {
    let folder = Folder::with(&[("p.mml", ":- facts p(a) from 'p.json'."), ("p.json", "[{\"a\": 1}]")]);
    let refused = folder.mmlp_vm(&["p.mml", "-q", "p(1)", "--evidence", "p.json"]);
    assert!(refused.stderr.contains("it is an input"), "{refused:?}");
    assert_eq!(folder.read("p.json"), b"[{\"a\": 1}]");
}

#[test]
fn text_from_memory_reads_only_the_tables_given_with_it() {
    let program = Loader::new().file("members.csv", MEMBERS).source(POLICY).unwrap();
    assert_eq!(found(&program, "may_read(U, plan)"), ["U = ann", "U = o'neil"]);
    assert!(Program::from_source(POLICY).unwrap_err().to_string().contains("opens no files"));
}

#[test]
fn a_spreadsheet_reads_every_name_as_text() {
    let table = |query| Folder::with(&[]).mmlp_vm(&["--format=csv", "-q", query]).stdout;
    let query =
        "A = '=1+2', B = -3, C = '-3', D = 'a, \"b\"', E = '007', F = 'Q3 plan', G = f(x), H = '@x;y'";
    assert_eq!(table(query), "A,B,C,D,E,F,G,H\n'=1+2,-3,'-3,\"a, \"\"b\"\"\",'007,Q3 plan,f(x),\"'@x;y\"\n");
    assert_eq!([table("X = a, X = b"), table("true")], ["X\n", "answer\nyes\n"]);
}

#[test]
fn values_in_requests_are_never_parsed_and_come_back_as_they_went() {
    let values = json!(["x). p(Y", "7", -7, ["a", []], "*", {"name": "date", "arguments": [2024, 6, 1]}]);
    let requests = [
        json!({"id": "a", "add": "box[I] holds(V)", "rows": [{"V": values, "I": "*"}]}),
        json!({"id": [1], "query": "box[I] holds(V)", "bind": {"I": "*"}}),
        json!({"query": "holds(V)"}),
        json!({"query": "guest(U)", "assume": ["guest(V)"], "bind": {"V": "U"}, "limit": 1, "timeout": 0}),
    ];
    let replies = serve(&folder(), "policy.mml", &requests.map(|request| request.to_string()));
    assert_eq!(replies[0], [json!({"id": "a", "outcome": "complete", "answers": 0})]);
    assert_eq!((&replies[1][0]["id"], &replies[1][0]["values"]), (&json!([1]), &json!({"V": values})));
    assert_eq!(replies[2], [json!({"outcome": "complete", "answers": 0})]);
    assert_eq!(replies[3][0], json!({"answer": {"U": "'U'"}, "values": {"U": "U"}}));
}

#[test]
fn a_bad_request_changes_nothing_and_the_service_goes_on() {
    let add = |rows: &str| {
        format!(r#"{{"id": 1, "add": "member_of(U, G)", "rows": [{{"U": "eve", "G": "staff"}}, {rows}]}}"#)
    };
    let bad = [
        add(r#"{"U": "x"}"#),
        add(r#"{"U": 1.5, "G": "staff"}"#),
        add(r#"{"U": null, "G": "staff"}"#),
        add(r#"{"U": 1152921504606846976, "G": "staff"}"#),
        add(&format!(r#"{{"U": {}{}, "G": "staff"}}"#, "[".repeat(100_000), "]".repeat(100_000))),
        r#"{"id": 1, "add": "member_of(eve, G)"}"#.into(),
        r#"{"id": 1, "add": "member_of(eve, staff) or p"}"#.into(),
        r#"{"id": 1, "add": "member_of(eve, staff)", "row": []}"#.into(),
        r#"{"id": 1, "add": "member_of(eve, staff)", "query": "p"}"#.into(),
        r#"{"id": 1, "query": "may_read(U, D)", "bind": {"V": "ann"}}"#.into(),
        r#"{"id": 1, "query": "p", "limit": 0}"#.into(),
    ];
    let last = [r#"{"id": 1, "add""#.into(), r#"{"query": "member_of(eve, G)"}"#.into()];
    let replies = serve(&folder(), "policy.mml", &[&bad[..], &last].concat());
    for (request, reply) in bad.iter().zip(&replies) {
        assert_eq!((&reply[0]["id"], &reply[0]["outcome"]), (&json!(1), &json!("error")), "{request:.99}");
    }
    assert_eq!(replies[bad.len()][0]["outcome"], "error");
    assert_eq!(replies[bad.len() + 1], [json!({"outcome": "complete", "answers": 0})]);
}

#[test]
fn damaged_requests_each_get_one_outcome() {
    let samples = [
        r#"{"id": 1, "query": "may_read(U, D)", "bind": {"U": "ann"}, "assume": ["p(U)"], "limit": 5, "timeout": 9}"#,
        r#"{"id": 2, "add": "box[I] member_of(U, G)", "rows": [{"I": 1, "U": ["a"], "G": {"name": "f", "arguments": [1]}}]}"#,
        r#"{"remove": "member_of(U, staff)", "rows": [{"U": "ann"}]}"#,
    ];
    let (pieces, mut random) =
        (["", "\"", "[", "]", "{", "-", "9e99", "_", "é", "\\", ",", "(", "U"], Rng::with_seed(3));
    let damaged = (0..600).map(|number| {
        let (mut request, start) =
            (samples[number % 3].to_owned(), random.usize(1..samples[number % 3].len()));
        request.replace_range(
            start..request.len().min(start + random.usize(..3)),
            pieces[random.usize(..pieces.len())],
        );
        request
    });
    let replies = serve(&folder(), "policy.mml", &damaged.collect::<Vec<_>>());
    let refused = replies.iter().filter(|reply| reply[0]["outcome"] == "error").count();
    assert!(
        replies.len() == 600 && (100..590).contains(&refused),
        "{} replies, {refused} refused",
        replies.len()
    );
}

#[test]
fn facts_that_select_schemes_cannot_change() {
    let program = Program::from_source(":- logic T(A) for agent(A). agent(ann).").unwrap();
    let fact = Facts::one("agent(ann)");
    for refusal in [program.with_facts(&fact), program.without_facts(&fact)].map(Result::unwrap_err) {
        assert!(
            refusal.kind() == ErrorKind::Input && refusal.to_string().contains("compile the program again")
        );
    }
}

#[test]
fn a_running_query_keeps_the_facts_that_it_started_with() {
    let numbers =
        |range: std::ops::Range<i64>| range.fold(Facts::new("n"), |facts, number| facts.row([number]));
    let mut program = Program::from_source("").unwrap().with_facts(&numbers(0..10)).unwrap();
    program = program.with_facts(&numbers(10..2000)).unwrap();
    let mut running = program.ask(&Query::new("n(N)").timeout(PATIENCE)).unwrap();
    running.next();
    program = program.without_facts(&numbers(1..2000)).unwrap();
    assert_eq!(found(&program, "n(N)"), ["N = 0"]);
    assert_eq!(running.count(), 1999);
}

#[test]
fn a_saved_object_has_the_changes() {
    let program = Loader::new().file("members.csv", MEMBERS).source(POLICY).unwrap();
    let program = program.without_facts(&Facts::new("member_of").row(["ann", "staff"])).unwrap();
    let deep = (0..50_000).fold(Term::name("z"), |inner, _| Term::compound("s", [inner]));
    let program = program.with_facts(&Facts::new("member_of(U, staff)").row(["cy"])).unwrap();
    let program = program.with_facts(&Facts::new("member_of(U, guests)").row([deep])).unwrap();
    let mut object = Vec::new();
    program.write_object(&mut object).unwrap();
    assert_eq!(found(&Loader::new().object(&object).unwrap(), "may_read(U, plan)"), ["U = cy", "U = o'neil"]);
}

const RULES: &str = ":- logic KD45(k). :- axiom I(a, b).
box[*] (reach(X, Y) :- link(X, Y)).
box[*] (reach(X, Y) :- reach(X, Z), link(Z, Y)).
open(X) :- link(X, _), \\+ marked(X).
marks(N) :- aggregate_all(count, marked(_), N).
red(X) or blue(X) :- marked(X).
coloured(X) :- red(X) or blue(X).
not (link(n0, n0) and marked(n0) and marked(n1)).";
const PREFIXES: [&str; 9] =
    ["", "", "", "box[a] ", "box[b] ", "box[k] ", "box[new] ", "box[*] ", "box[a] box[k] "];
const NODES: [&str; 5] = ["n0", "n1", "-7", "f(n0, [1])", "'New one'"];
const QUERIES: [&str; 5] = ["reach(X, Y)", "link(n1, Y)", "marked(X)", "link(X, n0)", "link(-7, -7)"];
const ROOT_QUERIES: [&str; 4] = ["open(X)", "marks(N)", "coloured(X)", "false"];

fn pick<'a>(random: &mut Rng, items: &[&'a str]) -> &'a str {
    items[random.usize(..items.len())]
}

fn draw_fact(random: &mut Rng) -> (&'static str, String) {
    let (prefix, first, second) = (pick(random, &PREFIXES), pick(random, &NODES), pick(random, &NODES));
    (
        prefix,
        if random.u8(..3) == 0 { format!("marked({first})") } else { format!("link({first}, {second})") },
    )
}

/// The facts come singly and in conjunctions. With padding they are compiled to rows, and else to code.
fn source(facts: &BTreeSet<(&str, String)>, padding: usize) -> String {
    let facts: Vec<_> = facts.iter().collect();
    let statements = facts.chunks(2).map(|chunk| match chunk {
        [(prefix, first), (other, second)] if prefix == other => format!("{prefix}({first}, {second})."),
        [(prefix, first), (other, second)] if first < second => format!("{prefix}{first}, {other}{second}."),
        _ => chunk.iter().map(|(prefix, atom)| format!("{prefix}{atom}.\n")).collect(),
    });
    let padding = (0..padding).map(|number| format!("box[pad] (link({number}, 0), marked({number}))."));
    [RULES.into()].into_iter().chain(statements).chain(padding).collect::<Vec<_>>().join("\n")
}

#[test]
fn changes_agree_with_compiling_afresh() {
    let (mut random, mut answered) = (Rng::with_seed(14), 0);
    for round in 0..12 {
        let mut facts: BTreeSet<_> = (0..random.usize(..16)).map(|_| draw_fact(&mut random)).collect();
        let mut program = Program::from_source(&source(&facts, round % 2 * 210)).unwrap();
        for step in 0..60 {
            let known = facts.iter().nth(random.usize(..=facts.len() * 2)).cloned();
            let adds = random.u8(..4) < if known.is_some() { 1 } else { 3 };
            let fact = known.unwrap_or_else(|| draw_fact(&mut random));
            let change = Facts::one([fact.0, &fact.1].concat());
            program =
                if adds { program.with_facts(&change) } else { program.without_facts(&change) }.unwrap();
            _ = if adds { facts.insert(fact) } else { facts.remove(&fact) };

            let (text, is_root) = (source(&facts, 0), random.bool());
            let query = match is_root {
                true => pick(&mut random, &ROOT_QUERIES).into(),
                false => [pick(&mut random, &PREFIXES), pick(&mut random, &QUERIES)].concat(),
            };
            let expected = search(&Program::from_source(&text).unwrap(), Query::new(&query));
            let engine = if step % 3 == 0 { Engine::Machine } else { Engine::Both };
            let asked = Query::new(&query).engine(engine);
            assert_eq!(
                search(&program, asked.clone()),
                expected,
                "round {round}, step {step}: {query}\n{text}"
            );
            answered += usize::from(!expected.0.is_empty());
            if step % 6 == 1 {
                let engine = if is_root || expected.0.is_empty() {
                    Engine::Both
                } else {
                    [Engine::Machine, Engine::Saturation][step / 6 % 2]
                };
                let asked = asked.engine(engine).evidence(true).limit(1).timeout(PATIENCE);
                let (report, mut file) = (program.ask(&asked).unwrap().finish().unwrap(), Vec::new());
                report.evidence().unwrap().write_json(&mut file).unwrap();
                let shown =
                    program.verify(&file).unwrap_or_else(|refusal| panic!("{refusal}: {query}\n{text}"));
                assert_eq!(shown.contains("proved"), !expected.0.is_empty(), "{query}\n{text}");
            }
        }
    }
    assert!((200..650).contains(&answered), "the draw should give both verdicts: {answered}");
}
