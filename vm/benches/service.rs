//! A policy with a million facts, through the API: the time of a check, and the cost of a million changes.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::time::Instant;

use mmlp_vm::{Error, Facts, Loader, Outcome, Program, Query};

const POLICY: &str = ":- facts member_of(user, group) from 'members.csv'.
:- facts shared(group, document) from 'shared.csv'.
may_read(U, D) :- member_of(U, G), shared(G, D).";
const USERS: usize = 1_000_000;
const GROUPS: usize = 1000;
const CHECKS: usize = 20_000;
const CHANGES: usize = 1_000_000;
/// How many of the users who come and go are there at one time.
const VISITORS: usize = 1000;

fn table(header: &str, rows: usize, row: impl Fn(usize) -> (String, String)) -> String {
    (0..rows).map(row).fold(format!("{header}\n"), |mut text, (first, second)| {
        _ = writeln!(text, "{first},{second}");
        text
    })
}

/// The median time of a check in microseconds. A user may read the document of their own group.
fn check(program: &Program, is_granted: bool) -> Result<f64, Error> {
    let mut times = Vec::new();
    for number in 0..CHECKS {
        let user = number * 7919 % USERS;
        let values = (format!("user{user}"), format!("d{}", (user + usize::from(!is_granted)) % GROUPS));
        let start = Instant::now();
        let query = Query::new("may_read(U, D)").bind("U", values.0).bind("D", values.1);
        let report = program.run(&query, |_| ControlFlow::Continue(()))?;
        assert_eq!((report.outcome(), report.answers()), (Outcome::Complete, usize::from(is_granted)));
        drop(report);
        times.push(start.elapsed());
    }
    Ok(times.select_nth_unstable(CHECKS / 2).1.as_secs_f64() * 1e6)
}

fn resident_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
    kilobytes.map_or("unknown".into(), |kilobytes: f64| format!("{:.1} MB", kilobytes / 1024.0))
}

fn main() -> Result<(), Error> {
    let members = table("user,group", USERS, |user| (format!("user{user}"), format!("g{}", user % GROUPS)));
    let shared = table("group,document", GROUPS, |group| (format!("g{group}"), format!("d{group}")));
    let mut program = Loader::new().file("members.csv", members).file("shared.csv", shared).source(POLICY)?;
    println!("### A policy with a million facts, through the API\n");
    println!("| Changes so far | One change | A grant | A denial | Memory |\n|---|--:|--:|--:|--:|");
    let visitor = |number: usize| Facts::new("member_of(U, g1)").row([format!("visitor{number}")]);
    let (mut done, mut visitors) = (0, 0);
    for changes in [0, CHANGES / 100, CHANGES / 10, CHANGES] {
        let (start, before) = (Instant::now(), done);
        while done < changes {
            program = program.with_facts(&visitor(visitors + VISITORS))?.without_facts(&visitor(visitors))?;
            (done, visitors) = (done + 2, visitors + 1);
        }
        let each = start.elapsed().as_secs_f64() * 1e6 / (done - before) as f64;
        let each = if done == 0 { String::new() } else { format!("{each:.1} µs") };
        let (grant, denial) = (check(&program, true)?, check(&program, false)?);
        println!("| {done} | {each} | {grant:.1} µs | {denial:.1} µs | {} |", resident_memory());
    }
    Ok(())
}
