//! An explanation as JSON, for a program to lay out.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::model::Description;
use super::proof::{Kind, Sentence};

fn step(sentence: &Sentence) -> Value {
    let kind = match sentence.kind {
        Kind::Step => "step",
        Kind::World => "world",
        Kind::Split => "split",
        Kind::Case => "case",
        Kind::End => "end",
    };
    let place = sentence.place.as_ref().map(|(file, line)| json!({ "file": file, "line": line }));
    json!({ "depth": sentence.indent(), "kind": kind, "text": sentence.text, "notes": sentence.notes, "place": place })
}

fn model(Description { names, removed_by, worlds, arrows, remarks, .. }: Description) -> Value {
    let arrows =
        arrows.iter().map(|((from, to), along)| json!({ "from": from, "to": to, "modalities": along }));
    let removed_by: Value =
        (0..worlds.len()).map(|world| removed_by.get(&world).cloned().unwrap_or_default()).collect();
    json!({ "names": names, "removed_by": removed_by, "worlds": worlds, "arrows": arrows.collect::<Value>(), "remarks": remarks })
}

pub fn write(
    out: &mut dyn Write,
    title: Option<String>,
    sentences: &[Sentence],
    summary: Option<String>,
    description: Option<Description>,
) -> io::Result<()> {
    let steps: Value = sentences.iter().map(step).collect();
    writeln!(
        out,
        "{}",
        json!({ "title": title, "steps": steps, "summary": summary, "model": description.map(model) })
    )
}
