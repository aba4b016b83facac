//! Transcripts of both commands, and what they do with files and streams.

use std::io::{BufRead, BufReader, Write};

use serde_json::{Value, json};

use crate::support::{Folder, Run, run};

const POLICY: &str = "\
:- axiom I(policy, ann).
box[policy] (reads(U) :- owns(U)).
box[ann] owns('Zoë \"Z\"').
nat(z).
nat(s(N)) :- nat(N).
";

fn folder() -> Folder {
    Folder::with(&[("policy.mml", POLICY)])
}

fn rows(run: &Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
fn assert_prints(run: Run, status: i32, stdout: &str) {
    assert_eq!((run.status, &*run.stdout), (status, stdout), "{}", run.stderr);
}

#[track_caller]
fn assert_error(run: Run, message: &str) {
    assert!(run.status == 2 && run.stderr.contains(message), "{run:?}");
}

#[test]
fn an_object_runs_without_its_source() {
    let folder = folder();
    assert_prints(folder.mmlpc(&["compile", "policy.mml"]), 0, "");
    std::fs::remove_file(folder.path("policy.mml")).unwrap();
    let ask = |arguments: &[&str]| folder.mmlp_vm(&[&["policy.mmo", "-q"], arguments].concat());
    assert_prints(ask(&["box[ann] reads(U)"]), 0, "U = 'Zoë \"Z\"'\n% complete: 1 answer\n");
    assert_prints(ask(&["?- box[ann] reads(_)."]), 0, "yes\n");
    assert_prints(ask(&["box[bo] reads(U)"]), 1, "no\n");
    assert_prints(
        ask(&["nat(N)", "--limit", "2"]),
        0,
        "N = z\nN = s(z)\n% stopped at the limit: 2 answers\n",
    );
    assert_error(ask(&["p", "--axiom", "T:ann"]), "axioms, logic and domains are fixed");
    assert!(folder.mmlpc(&["inspect", "policy.mmo"]).stdout.contains("policy"));
}

#[test]
fn json_has_the_answers_and_then_the_outcome() {
    let run = folder().mmlp_vm(&["--program", "p(f(Z), Z)", "-q", "p(Y, X)", "--format", "json"]);
    assert_prints(
        run,
        0,
        "{\"answer\": {\"Y\": \"f(_1)\", \"X\": \"_1\"}}\n{\"outcome\": \"complete\", \"answers\": 1}\n",
    );
}

#[test]
fn flags_give_axioms_assumptions_and_answer_variables() {
    let arguments = ["--axiom", "T:k", "--program", "box[k] same(V, V)", "--answer", "X", "-q", "same(X, Y)"];
    assert_prints(folder().mmlp_vm(&arguments), 0, "X = Y\n% complete: 1 answer\n");
}

#[test]
fn a_bound_that_runs_out_is_never_a_no() {
    let folder =
        Folder::with(&[("loop.mml", "down(0). down(N) :- N > 0, M is N - 1, down(M). big(X) :- X > 3.")]);
    let ask = |query, flags: &[&str]| {
        let run = folder
            .mmlp_vm(&[&["loop.mml", "--format=json", "--engine=machine", "-q", query], flags].concat());
        (run.status, rows(&run))
    };
    let unknown = |outcome, reason| (3, vec![json!({"outcome": outcome, "answers": 0, "reason": reason})]);
    assert_eq!(ask("down(1000000000000000)", &["--timeout=0.05"]), unknown("timeout", "time"));
    assert_eq!(ask("down(1000000000000000)", &["--memory=8"]), unknown("gave_up", "memory"));
    assert_eq!(ask("big(X)", &[]), unknown("gave_up", "waiting"));
}

#[test]
fn the_timeout_covers_a_source_that_never_arrives() {
    let mut child =
        folder().command("mmlp-vm", &["/dev/stdin", "-q", "p", "--timeout", "0.05"]).spawn().unwrap();
    let _held_open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stdout), (Some(3), &b"unknown: stopped by the timeout\n"[..]));
}

#[test]
fn an_arithmetic_error_keeps_the_answers_so_far() {
    let folder = Folder::with(&[("divide.mml", "n(2). n(0). q(X) :- n(N), X is 6 // N.")]);
    let run = folder.mmlp_vm(&["divide.mml", "-q", "q(X)"]);
    assert_eq!(run.stdout, "X = 3\n");
    assert_error(run, "zero");
}

#[test]
fn errors_in_the_input_or_the_call_have_status_2() {
    let folder = Folder::with(&[("bad.mml", "p(a).\nq(b.\n"), ("empty.mmo", "")]);
    assert_error(folder.mmlpc(&["check", "bad.mml"]), "bad.mml:2:4");
    assert_error(folder.mmlp_vm(&["missing.mml", "-q", "p"]), "cannot read `missing.mml`");
    assert_error(folder.mmlp_vm(&["empty.mmo", "-q", "p"]), "cannot load `empty.mmo`");
    assert_error(folder.mmlp_vm(&["-q", "p", "--memory", "lots"]), "such as 500M");
    assert_error(folder.mmlp_vm(&["--evidence", "e.json"]), "needs `--query`");
    let row = &rows(&folder.mmlp_vm(&["bad.mml", "-q", "p", "--format", "json"]))[0];
    assert_eq!(
        [&row["outcome"], &row["file"], &row["line"]],
        [&json!("error"), &json!("bad.mml"), &json!(2)]
    );
}

#[test]
fn statistics_count_the_work() {
    let arguments = ["policy.mml", "-q", "nat(s(s(s(z))))", "--stats", "--engine=machine"];
    let text = folder().mmlp_vm(&arguments).stderr;
    for figure in ["inferences", "choice points", "certificate look-ups", "worlds", "peak memory"] {
        assert!(text.contains(figure), "{text}");
    }
    let rows = rows(&folder().mmlp_vm(&[&arguments[..], &["--format=json"]].concat()));
    assert!(rows[1]["stats"]["inferences"].as_u64() >= Some(4), "{rows:?}");
}

#[test]
fn evidence_is_checked_against_the_source() {
    let folder = folder();
    folder.write("other.mml", "reads(bo).");
    for (query, status) in [("box[ann] reads(U)", 0), ("reads(bo)", 1)] {
        assert_eq!(folder.mmlp_vm(&["policy.mml", "-q", query, "--evidence", "e.json"]).status, status);
        assert_eq!(folder.mmlpc(&["verify", "policy.mml", "e.json"]).status, 0);
        assert_eq!(folder.mmlpc(&["verify", "other.mml", "e.json"]).status, 1);
    }
    assert_error(
        folder.mmlp_vm(&["policy.mml", "-q", "true", "--evidence", "other.mml"]),
        "will not overwrite",
    );
}

#[test]
fn an_explanation_fits_the_format() {
    let explain =
        |flags: &[&str]| folder().mmlp_vm(&[&["policy.mml", "-q", "box[ann] reads(_)"], flags].concat());
    assert!(explain(&["--explain"]).stdout.contains("policy.mml:2"));
    assert!(explain(&["--explain=dot"]).stdout.starts_with("// yes\ndigraph"));
    let rows = rows(&explain(&["--explain", "--format=json"]));
    assert!(rows[1]["explanation"].as_str().unwrap().contains("policy.mml:2"));
}

#[test]
fn compiling_never_overwrites_a_source() {
    let folder = Folder::with(&[("main.mml", ":- use 'used.mml'."), ("used.mml", "p."), ("odd.mmo", "q.")]);
    std::os::unix::fs::symlink("used.mml", folder.path("link.mmo")).unwrap();
    for output in ["main.mml", "./used.mml", "link.mmo"] {
        assert_error(folder.mmlpc(&["compile", "main.mml", "-o", output]), "will not overwrite");
    }
    assert_error(folder.mmlpc(&["compile", "odd.mmo"]), "it is an input");
    assert_eq!([folder.read("used.mml"), folder.read("odd.mmo")], [b"p.", b"q."]);
}

#[test]
fn a_failed_compile_leaves_the_object_whole_and_a_good_one_replaces_it() {
    let folder = folder();
    let compile = |source: &str| {
        folder.write("policy.mml", source);
        (folder.mmlpc(&["compile", "policy.mml"]).status, folder.read("policy.mmo"))
    };
    let (_, first) = compile("p.");
    assert_eq!(compile("p("), (2, first.clone()));
    assert_ne!(compile("q.").1, first);
    assert_eq!(compile("p."), (0, first));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn check_looks_for_an_inconsistency_on_request() {
    let folder =
        Folder::with(&[("odd.mml", ":- logic D(a).\nbox[a] p.\nbox[a] not p."), ("fine.mml", "box[a] p.")]);
    assert_prints(folder.mmlpc(&["check", "odd.mml"]), 0, "");
    assert_prints(folder.mmlpc(&["check", "fine.mml", "--consistency"]), 0, "consistent\n");
    let run = folder.mmlpc(&["check", "odd.mml", "--consistency"]);
    assert!(
        run.status == 1 && run.stdout.starts_with("inconsistent") && run.stdout.contains("odd.mml:3"),
        "{run:?}"
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn a_problem_gets_one_status_line_whatever_happens() {
    let folder = Folder::with(&[
        ("reflexive.p", "qmf(goal, conjecture, (#box : p) => p)."),
        ("clash.p", "fof(a, axiom, p). fof(b, axiom, ~ p)."),
        ("calm.p", "fof(a, axiom, p)."),
        ("higher.p", "thf(goal, conjecture, ! [P: $o] : (P | ~ P))."),
        ("broken.p", "fof(a, axiom"),
    ]);
    assert_eq!(folder.mmlpc(&["compile", "reflexive.p", "--logic", "T"]).status, 0);
    for (arguments, status, line) in [
        (&["reflexive.p", "--logic", "T"][..], 0, "Theorem for reflexive"),
        (&["reflexive.mmo"], 0, "Theorem for reflexive"),
        (&["reflexive.p", "--logic", "K"], 1, "CounterSatisfiable for reflexive"),
        (&["clash.p"], 0, "Unsatisfiable for clash"),
        (&["calm.p"], 1, "Satisfiable for calm"),
        (&["calm.p", "--timeout", "1e-9"], 3, "Timeout for calm"),
        (&["calm.p", "--memory", "1"], 3, "MemoryOut for calm"),
        (&["higher.p"], 2, "Inappropriate for higher : "),
        (&["broken.p"], 2, "InputError for broken : "),
        (&["missing.p"], 2, "InputError for missing : "),
    ] {
        let run = folder.mmlp_vm(arguments);
        assert_eq!((run.status, run.stdout.lines().count()), (status, 1), "{run:?}");
        assert!(run.stdout.starts_with(&format!("% SZS status {line}")), "{run:?}");
    }
}

#[test]
fn a_service_answers_each_line_before_the_next_is_sent() {
    let folder = folder();
    let mut child = folder.command("mmlp-vm", &["policy.mml", "--format=json", "--limit=2"]).spawn().unwrap();
    let (mut requests, mut replies) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut ask = |line: &[u8]| {
        requests.write_all(line).unwrap();
        let mut rows = replies.by_ref().map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
        let last = rows.find(|row| row.get("outcome").is_some()).unwrap();
        format!("{} {}", last["outcome"].as_str().unwrap(), last["answers"])
    };
    assert_eq!(ask(b"\xef\xbb\xbfnat(N)\r\n"), "limit 2");
    assert_eq!(ask(b"nat(\n"), "error 0");
    assert_eq!(ask(b"nat(\xff\xfe\0)\n"), "error 0");
    assert_eq!(ask(b"X is 1 // 0\n"), "error 0");
    assert_eq!(ask(b"\n% a comment\nnat(a)\n"), "complete 0");
    assert_eq!(ask(b"nat(N).\n"), "limit 2");
    drop(requests);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
fn piped_text_may_be_utf16_with_no_last_newline() {
    let input: Vec<_> =
        "\u{feff}nat(z)\r\nnat(\r\nnat(y)".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_prints(run(&mut folder().command("mmlp-vm", &["policy.mml"]), &input), 0, "yes\nerror\nno\n");
}

#[test]
fn a_closed_pipe_ends_quietly_and_does_not_change_the_verdict() {
    let folder = folder();
    for (query, status) in [("nat(N)", 0), ("nat(a)", 1)] {
        let (_, closed) = std::io::pipe().unwrap();
        let mut command = folder.command("mmlp-vm", &["policy.mml", "--timeout=0", "-q", query]);
        let run = run(command.stdout(closed), b"");
        assert_eq!((run.status, &*run.stderr), (status, ""));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = folder();
    for (name, arguments) in
        [("mmlp-vm", &["policy.mml", "-q", "nat(z)"][..]), ("mmlpc", &["inspect", "policy.mml"])]
    {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        assert_error(run(folder.command(name, arguments).stdout(full), b""), "No space left");
    }
    assert_error(folder.mmlpc(&["compile", "policy.mml", "-o", "/dev/full"]), "No space left");
    assert_error(folder.mmlp_vm(&["policy.mml", "-q", "nat(z)", "--evidence", "/dev/full"]), "No space left");
}

#[test]
fn both_commands_have_help_and_completions() {
    let folder = folder();
    for help in [folder.mmlpc(&["--help"]), folder.mmlp_vm(&["--help"])] {
        assert!(help.status == 0 && help.stdout.contains("Examples:"), "{help:?}");
    }
    assert!(folder.mmlpc(&["completions", "bash"]).stdout.contains("--consistency"));
    assert!(folder.mmlp_vm(&["--completions", "zsh"]).stdout.contains("--explain"));
    assert_prints(folder.mmlp_vm(&["--version"]), 0, concat!("mmlp-vm ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn the_outcome_says_how_much_the_evidence_shows() {
    let folder = Folder::with(&[("p.mml", "p(a). p(b).")]);
    for (limit, extent, status) in [("--limit=9", "complete", 0), ("--limit=1", "answers", 1)] {
        let lines =
            rows(&folder.mmlp_vm(&["p.mml", "-q", "p(X)", limit, "--evidence=e.json", "--format=json"]));
        assert_eq!(lines[lines.len() - 1]["evidence"], extent);
        assert_eq!(folder.mmlpc(&["verify", "p.mml", "e.json"]).status, 0);
        assert_eq!(folder.mmlpc(&["verify", "p.mml", "e.json", "--complete"]).status, status);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_addresses_gives_an_outcome_or_a_message() {
    let folder = Folder::with(&[(
        "p.mml",
        "p(a). p([_]). grow(-1, _). grow(N, L) :- M is N + 1, grow(M, [f(M, M, M) | L]), p(L).",
    )]);
    let limited = |megabytes: u32, query: &str| {
        let mut shell = std::process::Command::new("sh");
        shell.arg("-c").arg(format!("ulimit -v {}; exec \"$@\"", megabytes << 10)).arg("sh");
        shell.arg(crate::support::binaries().join("mmlp-vm")).arg(folder.path("p.mml"));
        shell.args(["--timeout=120", "--engine=machine", "--format=json", "-q", query]).output().unwrap()
    };
    assert_eq!(limited(500, "p(X)").status.code(), Some(0));
    for megabytes in [60, 150] {
        let done = limited(megabytes, "grow(0, [])");
        let said = String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
        assert!(done.status.code() == Some(3) && said.contains("memory"), "{megabytes} MB: {said}");
    }
}
