//! Draws proofs and countermodels for Graphviz.

use std::io::{self, Write};

use super::model::Description;
use super::proof::{Kind, Sentence};

const WIDTH: usize = 52;

/// Text as it may stand in an HTML-like label, broken into lines.
pub fn escaped(text: &str) -> String {
    let (mut label, mut column) = (String::new(), 0);
    for word in text.split(' ') {
        let length = word.chars().count();
        if column > 0 {
            let fits = column + length <= WIDTH;
            label.push_str(if fits { " " } else { "<br/>" });
            column *= usize::from(fits);
        }
        column += length + 1;
        for character in word.chars() {
            match character {
                // Graphviz gives a backslash a meaning even after it has read the entities.
                '\\' => label.push_str("\\\\"),
                '&' | '<' | '>' | '"' | '[' | ']' => label.push_str(&format!("&#{};", character as u32)),
                '\u{fffe}' | '\u{ffff}' => label.push(char::REPLACEMENT_CHARACTER),
                _ => label.push(character),
            }
        }
    }
    label
}

fn lines(texts: &[String]) -> String {
    texts.iter().map(|text| escaped(text)).collect::<Vec<_>>().join("<br/>")
}

pub(super) fn open(out: &mut dyn Write, caption: &[String]) -> io::Result<()> {
    writeln!(out, "digraph evidence {{")?;
    writeln!(
        out,
        "  graph [fontname=Helvetica, fontsize=12, labelloc=t, ranksep=0.25, nodesep=0.35, pad=0.2];"
    )?;
    writeln!(
        out,
        "  node [fontname=Helvetica, fontsize=11, shape=box, style=\"rounded,filled\", fillcolor=white];"
    )?;
    writeln!(out, "  edge [fontname=Helvetica, fontsize=10, arrowsize=0.7];")?;
    if !caption.is_empty() {
        writeln!(out, "  label=<{}<br/> >;", lines(caption))?;
    }
    Ok(())
}

pub(super) fn proof(
    out: &mut dyn Write,
    number: usize,
    title: &str,
    sentences: &[Sentence],
) -> io::Result<()> {
    writeln!(out, "  p{number}_0 [label=<<b>{}</b>>, shape=plaintext];", escaped(title))?;
    // The latest node at each depth that is still open.
    let mut latest = vec![(0, 0)];
    for (node, sentence) in (1..).zip(sentences) {
        let colour = match sentence.kind {
            Kind::Step => "white",
            Kind::World => "#dceefb",
            Kind::Split | Kind::Case => "#fff3cd",
            Kind::End => "#fbe0dd",
        };
        let mut label = escaped(&sentence.text);
        if !sentence.notes.is_empty() {
            label +=
                &format!("<br/><font point-size=\"9\" color=\"#555555\">{}</font>", lines(&sentence.notes));
        }
        writeln!(out, "  p{number}_{node} [label=<{label}>, fillcolor=\"{colour}\"];")?;
        latest.truncate(latest.partition_point(|entry| entry.0 <= sentence.indent()));
        writeln!(out, "  p{number}_{} -> p{number}_{node};", latest[latest.len() - 1].1)?;
        latest.push((sentence.depth, node));
    }
    Ok(())
}

pub(super) fn model(out: &mut dyn Write, model: &Description) -> io::Result<()> {
    writeln!(out, "  rankdir=LR; ranksep=0.5;")?;
    for (world, facts) in model.worlds.iter().enumerate() {
        let root = if world == 0 && model.heading.is_none() { " (root)" } else { "" };
        let mut label = format!("<b>{}{root}</b>", escaped(&model.names[world]));
        if !facts.is_empty() {
            label += &format!("<br/>{}", lines(facts));
        }
        let mut look = format!("fillcolor=\"{}\"", if world == 0 { "#dceefb" } else { "white" });
        if let Some(numbers) = model.removed_by.get(&world) {
            let numbers: Vec<_> = numbers.iter().map(usize::to_string).collect();
            label += &format!("<br/><i>removed by {}</i>", numbers.join(", "));
            look = "fillcolor=\"#eeeeee\", fontcolor=\"#666666\", style=\"rounded,filled,dashed\"".into();
        }
        writeln!(out, "  w{world} [label=<{label}>, {look}];")?;
    }
    for (&(from, to), modalities) in &model.arrows {
        let mutual = from != to && model.arrows.get(&(to, from)) == Some(modalities);
        if !mutual || from < to {
            let (label, heads) = (escaped(&modalities.join(", ")), if mutual { "both" } else { "forward" });
            let is_removed = [from, to].iter().any(|end| model.removed_by.contains_key(&(end.0 as usize)));
            let look =
                if is_removed { ", color=\"#aaaaaa\", fontcolor=\"#888888\", style=dashed" } else { "" };
            writeln!(out, "  w{} -> w{} [label=<{label}>, dir={heads}{look}];", from.0, to.0)?;
        }
    }
    Ok(())
}
