//! JSON requests on the pipe.

use fastrand::Rng;
use serde_json::{Value, json};

use super::folder;
use crate::support::{Folder, run};

/// The reply lines to each request.
fn serve(folder: &Folder, file: &str, requests: &[String]) -> Vec<Vec<Value>> {
    let done = run(&mut folder.command("mmlp-vm", &[file, "--timeout=120"]), requests.join("\n").as_bytes());
    assert_eq!((done.status, &*done.stderr), (0, ""));
    let lines: Vec<Value> = done.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    lines.split_inclusive(|line| line.get("outcome").is_some()).map(<[Value]>::to_vec).collect()
}

#[test]
fn values_in_requests_are_never_parsed_and_come_back_as_they_went() {
    let values = json!(["x). p(Y", "7", -7, ["a", []], "*", {"name": "date", "arguments": [2024, 6, 1]}]);
    let requests = [
        json!({"id": "a", "add": "box[I] holds(V)", "rows": [{"V": values, "I": "2"}, {"V": 0, "I": "*"}]}),
        json!({"id": [1], "query": "box[I] holds(V)", "bind": {"I": "2"}}),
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
        r#"{"id": 1, "add": "member_of", "rows": [{"U": "staff", "G": "eve"}]}"#.into(),
        add(r#"{"U": "x", "G": "staff", "U": "y"}"#),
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
        (["", "\"", "[", "]", "{", "-", "1.5", "_", "é", "\\", ",", "(", "U"], Rng::with_seed(3));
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
fn a_strict_request_refuses_a_contradiction_until_it_is_removed() {
    let folder = Folder::with(&[("p.mml", ":- dynamic banned/1. allow(ann). not allow(U) :- banned(U).")]);
    let ask = |strict| json!({"query": "allow(eve)", "strict": strict});
    let requests =
        [json!({"add": "banned(ann)"}), ask(false), ask(true), json!({"remove": "banned(ann)"}), ask(true)];
    let replies = serve(&folder, "p.mml", &requests.map(|request| request.to_string()));
    assert_eq!((&replies[1][0]["contradiction"], &replies[2][0]["outcome"]), (&json!(true), &json!("error")));
    assert_eq!(replies[4], [json!({"outcome": "complete", "answers": 0})]);
}

#[test]
fn no_value_breaks_a_line_of_the_reply() {
    let request = br#"{"query": "X = Y", "bind": {"X": "\u2028\u0085\n"}}"#;
    let reply = run(&mut folder().command("mmlp-vm", &[]), request).stdout;
    assert!(reply.is_ascii() && reply.contains(r#""values": {"Y": "\u2028\u0085\n"}"#), "{reply}");
}
