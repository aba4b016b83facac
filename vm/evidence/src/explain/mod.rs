//! Tells a person why: `--explain`, as text or as a picture.

mod closed;
mod data;
pub mod dot;
mod model;
mod outline;
mod proof;

use std::collections::BTreeMap;
use std::io::{self, Write};

use mmlp_bridge::show::Show;
use mmlp_bridge::{bindings, counted};
use mmlp_kernel::format::{Answer, Ending};

use crate::evidence::Evidence;
pub use model::Description;
use proof::Sentence;

/// The most characters shown of one formula or term.
const SHOWN: usize = 160;
pub const MOST_PROOFS: usize = 20;
const DEEPEST_INDENT: usize = 12;
/// Notes line up after the longest sentence that is no wider than this.
const NOTE_COLUMN: usize = 72;

fn query(evidence: &Evidence, values: Option<&Answer>) -> String {
    let (document, values) = (&evidence.document, values.map_or(&[][..], |answer| &answer.values));
    let show = Show::new(&document.syntax, SHOWN).with(&document.query.answer_variables, values);
    show.formula(document.query.formula, true)
}

fn title(evidence: &Evidence, answer: &Answer) -> String {
    let mut title = match answer.values.len() {
        0 => format!("Proof of {}", query(evidence, None)),
        _ => format!(
            "Proof for {}",
            bindings(&evidence.document.syntax, &evidence.document.query, answer, SHOWN)
        ),
    };
    if answer.goal.is_none() {
        title += ", from an inconsistency in the program";
    }
    title
}

/// What is to be said besides the proofs and the model.
fn summary(evidence: &Evidence, closed: &Option<Description>) -> Option<String> {
    let (document, answers) = (&evidence.document, evidence.document.answers.len());
    match &document.ending {
        _ if !evidence.is_whole => Some(
            "A proof rests on a question for which no evidence was found, so it cannot be checked.".into(),
        ),
        _ if answers > MOST_PROOFS => {
            Some(format!("Left out: {}.", counted(answers - MOST_PROOFS, "further proof")))
        }
        _ if answers > 0 => None,
        Ending::Countermodels(_) if closed.is_some() => None,
        Ending::Countermodels(models) if models.len() == 1 => {
            let always = if document.query.answer_variables.is_empty() { "" } else { " for all values" };
            Some(format!(
                "Countermodel: at w0 the program holds, and {} fails{always}.",
                query(evidence, None)
            ))
        }
        Ending::Countermodels(models) => {
            Some(format!("Each value fails in one of {} countermodels. The first:", models.len()))
        }
        Ending::Searches(extents) => Some(format!(
            "No rule leads to {}: the evidence lists every answer of the {} on the way.",
            query(evidence, None),
            counted(extents.iter().map(|extent| extent.calls as usize).sum(), "call")
        )),
        Ending::ExhaustedSearch => Some(
            "This \"no\" rests on an exhausted search. No model was found, so it cannot be checked.".into(),
        ),
        Ending::Unfinished => {
            Some("Nothing to explain: the search ended without an answer or a verdict.".into())
        }
    }
}

/// The model that is shown for a "no".
fn countermodel(evidence: &Evidence) -> Option<Description> {
    let Ending::Countermodels(models) = &evidence.document.ending else { return None };
    let shown = models.first().filter(|_| evidence.document.answers.is_empty());
    shown.map(|model| model::describe(&evidence.document.syntax, model, &evidence.library))
}

impl Evidence {
    /// The proofs are taken from `apart`, which is this evidence unless that is shared. A closed model is
    /// shown in place of a countermodel.
    pub fn write_text(
        &self,
        apart: &Self,
        closed: Option<Description>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        write_text(self, apart, closed, out)
    }

    pub fn write_dot(
        &self,
        apart: &Self,
        closed: Option<Description>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        write_dot(self, apart, closed, out)
    }

    /// The explanation of one answer, or else of the "no", as a JSON object.
    pub fn write_outline(
        &self,
        answer: usize,
        closed: Option<Description>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let answer = self.document.answers.get(answer);
        let sentences = answer.map(|answer| proof::sentences(self, answer)).unwrap_or_default();
        let summary = summary(self, &closed).filter(|_| answer.is_none() || !self.is_whole);
        data::write(
            out,
            answer.map(|answer| title(self, answer)),
            &sentences,
            summary,
            closed.or_else(|| countermodel(self)),
        )
    }
}

fn write_text(
    evidence: &Evidence,
    apart: &Evidence,
    closed: Option<Description>,
    out: &mut dyn Write,
) -> io::Result<()> {
    for answer in apart.document.answers.iter().take(MOST_PROOFS) {
        writeln!(out, "{}:", title(apart, answer))?;
        write_sentences(out, &proof::sentences(apart, answer))?;
    }
    summary(evidence, &closed).map_or(Ok(()), |summary| writeln!(out, "{summary}"))?;
    let Some(description) = closed.or_else(|| countermodel(evidence)) else { return Ok(()) };
    description.heading.iter().try_for_each(|heading| writeln!(out, "{heading}:"))?;
    let mut successors = vec![BTreeMap::<_, Vec<_>>::new(); description.worlds.len()];
    for ((from, to), modalities) in &description.arrows {
        for modality in modalities {
            successors[from.0 as usize].entry(modality).or_default().push(&*description.names[to.0 as usize]);
        }
    }
    for (world, (facts, successors)) in
        description.names.iter().zip(description.worlds.iter().zip(successors))
    {
        writeln!(out, "  {world}: {}", if facts.is_empty() { "no facts".into() } else { facts.join(", ") })?;
        for (modality, worlds) in successors {
            writeln!(out, "      -{modality}-> {}", worlds.join(", "))?;
        }
    }
    description.remarks.iter().try_for_each(|remark| writeln!(out, "  {remark}"))
}

fn write_sentences(out: &mut dyn Write, sentences: &[Sentence]) -> io::Result<()> {
    let indented = |sentence: &Sentence| {
        format!("{}{}", "  ".repeat(1 + sentence.indent().min(DEEPEST_INDENT)), sentence.text)
    };
    let widths =
        sentences.iter().filter(|sentence| !sentence.notes.is_empty()).map(|s| indented(s).chars().count());
    let column = widths.filter(|&width| width <= NOTE_COLUMN).max().unwrap_or(0);
    sentences.iter().try_for_each(|sentence| match sentence.notes.join("; ") {
        notes if notes.is_empty() => writeln!(out, "{}", indented(sentence)),
        notes => writeln!(out, "{:column$}  % {notes}", indented(sentence)),
    })
}

fn write_dot(
    evidence: &Evidence,
    apart: &Evidence,
    closed: Option<Description>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (summary, description) = (summary(evidence, &closed), closed.or_else(|| countermodel(evidence)));
    let remarks = description.iter().flat_map(|description| description.remarks.clone());
    dot::open(out, &summary.into_iter().chain(remarks).collect::<Vec<_>>())?;
    for (number, answer) in apart.document.answers.iter().take(MOST_PROOFS).enumerate() {
        dot::proof(out, number, &title(apart, answer), &proof::sentences(apart, answer))?;
    }
    description.map_or(Ok(()), |description| dot::model(out, &description))?;
    writeln!(out, "}}")
}
