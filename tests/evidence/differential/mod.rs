//! Draws programs and queries. Each verdict's evidence must pass the kernel, the two engines must never
//! contradict each other, and the kernel must refuse the evidence for a program that has other answers.
//!
//! `MMLP_DIFFERENTIAL_CASES` sets how many are drawn, and `MMLP_DIFFERENTIAL_SEED` the first seed.

mod formulas;
mod rules;

use std::time::Duration;

use mmlp_vm::{Engine, Outcome, Program, Query};

use super::{json, theory, verify};

/// A search that meets this bound has no verdict, and only its answers are compared.
const TIMEOUT: Duration = Duration::from_millis(10);

/// What an engine or a file says of a query.
#[derive(Debug)]
struct Verdict {
    answers: Vec<String>,
    complete: bool,
}

impl Verdict {
    /// An answer has one variable and the only function is unary, so a general one is a prefix.
    fn covers(&self, special: &str) -> bool {
        let starts = |general: &str| general.split_once("_1").is_some_and(|it| special.starts_with(it.0));
        self.answers.iter().any(|general| general == special || starts(general))
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let allows =
            |one: &Self, other: &Self| !one.complete || other.answers.iter().all(|it| one.covers(it));
        allows(self, other) && allows(other, self)
    }
}

#[derive(Default, Debug)]
struct Tally {
    proofs: usize,
    complete: usize,
    complete_without_evidence: usize,
    answers_without_evidence: usize,
    refused_for_another_program: usize,
}

/// The verdict, and the file if the engine has evidence of anything.
fn run(
    source: &str,
    query: &str,
    engine: Engine,
    tally: &mut Tally,
) -> Result<(Verdict, Option<Vec<u8>>), String> {
    let fault = |error: &dyn std::fmt::Display| format!("{engine:?}: {error}");
    let program = Program::from_source(source).map_err(|error| fault(&error))?;
    let query = Query::new(query).engine(engine).evidence(true).timeout(TIMEOUT).limit(8);
    let mut search = program.ask(&query).map_err(|error| fault(&error))?;
    let answers: Vec<_> = search.by_ref().map(|answer| answer.to_string()).collect();
    let report = match search.finish() {
        // A rule may double a number and call itself before any goal bounds it.
        Err(error) if error.to_string().contains("integer overflow") => {
            return Ok((Verdict { answers, complete: false }, None));
        }
        report => report.map_err(|error| fault(&error))?,
    };
    let verdict = Verdict { answers, complete: report.outcome() == Outcome::Complete };
    if !verdict.complete && verdict.answers.is_empty() {
        return Ok((verdict, None));
    }
    let evidence = report.evidence().map_err(|error| fault(&error))?;
    tally.complete += usize::from(evidence.shows_completeness());
    tally.complete_without_evidence += usize::from(verdict.complete && !evidence.shows_completeness());
    tally.answers_without_evidence += usize::from(!evidence.shows_answers());
    let (file, claims) = (json(&evidence), evidence.shows_completeness() || !verdict.answers.is_empty());
    match verify(&theory(source), &file).map(|summary| shown(&summary)) {
        Ok(shown) if shown.answers == verdict.answers && shown.complete >= evidence.shows_completeness() => {
            tally.proofs += shown.answers.len();
            Ok((verdict, Some(file)))
        }
        Err(_) if !claims || !evidence.shows_answers() => Ok((verdict, None)),
        Ok(shown) => Err(fault(&format!("the kernel finds {shown:?} for {verdict:?}"))),
        Err(refusal) => Err(fault(&refusal)),
    }
}

fn shown(summary: &str) -> Verdict {
    let answers =
        summary.lines().filter_map(|line| line.strip_prefix("proved: ")).map(String::from).collect();
    let is_last =
        |line: &str| ["complete: ", "refuted: ", "proved: yes"].iter().any(|it| line.starts_with(it));
    Verdict { answers, complete: summary.lines().any(is_last) }
}

fn check(source: &str, query: &str, seed: u64, tally: &mut Tally) -> Result<(), String> {
    let (machine, file) = run(source, query, Engine::Machine, tally)?;
    let (saturation, other_file) = run(source, query, Engine::Saturation, tally)?;
    if !machine.agrees_with(&saturation) {
        return Err(format!("the machine finds {machine:?}, and saturation {saturation:?}"));
    }
    // The same program with one line less.
    let mut lines: Vec<_> = source.lines().collect();
    let Some(dropped) = (seed as usize / 3).checked_rem(lines.len()).map(|it| lines.remove(it)) else {
        return Ok(());
    };
    let (less, fault) = (lines.join("\n"), |fault| format!("without `{dropped}`: {fault}"));
    if Program::from_source(&less).is_err() {
        return Ok(());
    }
    let (fewer, third_file) = run(&less, query, Engine::Machine, tally).map_err(fault)?;
    for (file, other, expected) in
        [(file, &*less, &fewer), (other_file, &less, &fewer), (third_file, source, &machine)]
    {
        match file.map(|file| verify(&theory(other), &file)) {
            Some(Ok(summary)) if !shown(&summary).agrees_with(expected) => {
                return Err(fault(format!("the kernel is fooled into {summary}")));
            }
            Some(Err(_)) => tally.refused_for_another_program += 1,
            _ => {}
        }
    }
    Ok(())
}

#[test]
fn the_engines_agree_and_their_evidence_checks() {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (first, cases) = (setting("MMLP_DIFFERENTIAL_SEED", 0), setting("MMLP_DIFFERENTIAL_CASES", 300));
    let (mut tally, mut faults) = (Tally::default(), 0);
    for seed in first..first + cases {
        let (source, query) = [formulas::draw, rules::draw, formulas::draw_cases][seed as usize % 3](seed);
        if let Err(fault) = check(&source, &query, seed, &mut tally) {
            faults += 1;
            println!("seed {seed}: {fault}\n{source}\n?- {query}.\n");
        }
    }
    println!("{cases} cases: {tally:?}");
    assert_eq!(faults, 0);
    assert!(tally.proofs > 0 && tally.complete > 0 && tally.refused_for_another_program > 0);
}
