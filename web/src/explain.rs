//! Searches again with evidence, so that the first search pays nothing for proofs that nobody opens.

use std::ops::ControlFlow;

use mmlp_vm::{Event, Program, Report, Term};

use crate::reply::{Line, Reply, Served, Step};
use crate::{host, request};

/// Proves one answer.
pub fn answer(program: &Program, text: &str, values: &[(String, String)]) -> Served {
    let plain = request::query(text).evidence(true);
    let ground = values
        .iter()
        .filter_map(|(variable, value)| Some((variable, read(program, value).filter(is_ground)?)));
    let bound = ground.fold(plain.clone(), |query, (variable, term)| query.bind(variable, term));
    // Binding spares the search for the answers before this one, but may give a more general answer in its place.
    for query in [bound, plain] {
        let mut is_found = false;
        let report = program.run(&query, |event| {
            if let Event::Answer(answer) = event {
                is_found = answer
                    .texts()
                    .all(|pair| values.iter().any(|(variable, value)| (&**variable, &**value) == pair));
            }
            if is_found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if is_found {
            return evidence(program, &report);
        }
    }
    Err("the search for a proof did not come to this answer again".into())
}

/// The reasons come first, since a countermodel can take much longer to find.
pub fn denial(program: &Program, text: &str) -> Served {
    let search =
        |evidence| program.run(&request::query(text).evidence(evidence), |_| ControlFlow::Continue(()));
    if let Some(denial) = search(false)?.denial() {
        let steps = denial.misses().iter().map(|miss| Step {
            depth: miss.depth,
            kind: miss.cause.name(),
            text: miss.to_string(),
            notes: miss.rule.iter().map(|place| format!("{}:{}", place.file, place.line)).collect(),
            place: miss.rule.as_ref().map(|place| Line { file: &place.file, line: place.line }),
        });
        Reply::Reasons { steps: steps.collect(), abridged: denial.is_abridged() }.send();
    }
    evidence(program, &search(true)?)
}

/// Shows the last proof or the countermodel, and has the kernel check it.
fn evidence(program: &Program, report: &Report) -> Served {
    let evidence = report.evidence()?;
    let outline = host::written(|out| evidence.write_outline(report.answers().saturating_sub(1), out))?;
    let outline: serde_json::Value = serde_json::from_slice(&outline)?;
    let is_checkable =
        if report.answers() > 0 { evidence.shows_answers() } else { evidence.shows_completeness() };
    Reply::Outline { outline }.send();
    if is_checkable {
        match program.verify(&host::written(|out| evidence.write_json(out))?) {
            Ok(established) => Reply::Checked { accepted: true, text: &established }.send(),
            Err(refusal) => Reply::Checked { accepted: false, text: &refusal.to_string() }.send(),
        }
    }
    Ok(())
}

/// Every printed value reads back as itself, on the right of `=`.
fn read(program: &Program, value: &str) -> Option<Term> {
    let mut term = None;
    let keep = |event| {
        if let Event::Answer(answer) = event {
            term = answer.get("Value");
        }
        ControlFlow::Continue(())
    };
    program.run(&request::query(&format!("Value = {value}")).limit(1), keep).ok()?;
    term
}

fn is_ground(term: &Term) -> bool {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        match term {
            Term::Name(_) | Term::Integer(_) => {}
            Term::Compound(_, arguments) => pending.extend(arguments),
            _ => return false,
        }
    }
    true
}
