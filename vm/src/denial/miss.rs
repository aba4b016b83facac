//! The nearest misses as data, text, JSON and a picture.

use std::fmt;
use std::io::{self, Write};

use mmlp_evidence::dot_text;
use serde_json::{Value, json};

use crate::probe::Place;

/// Why a query does not follow: the rules that came nearest to proving it, followed down to missing facts.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Denial {
    pub(super) misses: Vec<Miss>,
    pub(super) is_abridged: bool,
}

/// One attempt at a goal, and where it stopped. It prints as a sentence, without its rule's place.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Miss {
    /// 0 for the query. Any other is an attempt at the failed goal of the last miss with a lower depth.
    pub depth: usize,
    /// The rule that was tried. None where a goal is only taken apart.
    pub rule: Option<Place>,
    /// The goals that held, in source syntax, each under its boxes.
    pub held: Vec<String>,
    /// The first that did not.
    pub failed: String,
    /// Why it did not.
    pub cause: Cause,
    /// For [`Cause::Blocked`], what follows though the default needs it not to.
    pub blocker: Option<String>,
    /// The lines that prove the blocker.
    pub blocker_places: Vec<Place>,
}

/// Why a goal failed.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Cause {
    /// No fact states it, and no rule could conclude it.
    Missing,
    /// It does not follow, for the reasons below it.
    Underived,
    /// It is a default whose exception holds.
    Blocked,
    /// It is a built-in that is false.
    False,
    /// The failed goal is what holds instead of the one above: in another box, or with another result.
    Instead,
    /// It is explained elsewhere.
    Repeated,
    /// Its search did not end soon enough.
    Unsettled,
}

impl Cause {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Missing => "missing",
            Self::Underived => "underived",
            Self::Blocked => "blocked",
            Self::False => "false",
            Self::Instead => "instead",
            Self::Repeated => "repeated",
            Self::Unsettled => "unsettled",
        }
    }
}

impl Miss {
    pub(super) fn new(rule: Option<Place>, held: Vec<String>, failed: String, cause: Cause) -> Self {
        Self { depth: 0, rule, held, failed, cause, blocker: None, blocker_places: Vec::new() }
    }

    fn holding(&self) -> Option<String> {
        let (last, others) = self.held.split_last()?;
        Some(if others.is_empty() {
            format!("{last} holds")
        } else {
            format!("{} and {last} hold", others.join(", "))
        })
    }

    fn failing(&self) -> String {
        let (failed, blocker) = (&self.failed, self.blocker.as_deref().unwrap_or_default());
        match self.cause {
            Cause::Missing => format!("{failed} is missing"),
            Cause::Underived => format!("{failed} does not follow"),
            Cause::Blocked if self.blocker_places.is_empty() => format!("{failed} is blocked by {blocker}"),
            Cause::Blocked => {
                format!("{failed} is blocked by {blocker} ({})", Place::list(&self.blocker_places))
            }
            Cause::False => format!("{failed} is false"),
            Cause::Instead => format!("only gives {failed}"),
            Cause::Repeated => format!("{failed} is explained elsewhere"),
            Cause::Unsettled => format!("{failed} could not be settled"),
        }
    }
}

impl fmt::Display for Miss {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.holding().map_or(Ok(()), |holding| write!(out, "{holding}, but "))?;
        out.write_str(&self.failing())
    }
}

const ABRIDGED: &str = "Further misses are left out.";

impl Denial {
    /// In reading order, starting with the query. They fit on a screen.
    pub fn misses(&self) -> &[Miss] {
        &self.misses
    }

    /// Whether there are more than fit.
    pub fn is_abridged(&self) -> bool {
        self.is_abridged
    }

    /// Writes a line for each miss.
    pub fn write_text(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "Nearest misses:")?;
        for miss in &self.misses {
            let place = miss.rule.as_ref().map(|place| format!("{place}: ")).unwrap_or_default();
            writeln!(out, "{}{place}{miss}", "  ".repeat(miss.depth + 1))?;
        }
        if self.is_abridged { writeln!(out, "  {ABRIDGED}") } else { Ok(()) }
    }

    /// Writes one JSON object, with the keys `misses` and `abridged`.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let place = |place: &Place| json!({"file": place.file, "line": place.line});
        let miss = |miss: &Miss| {
            let mut fields = json!({
                "depth": miss.depth,
                "rule": miss.rule.as_ref().map(place),
                "held": miss.held,
                "failed": miss.failed,
                "cause": miss.cause.name(),
            });
            if let Some(blocker) = &miss.blocker {
                fields["blocker"] = json!(blocker);
                fields["blocker_places"] = miss.blocker_places.iter().map(place).collect();
            }
            fields
        };
        let misses: Value = self.misses.iter().map(miss).collect();
        Ok(serde_json::to_writer(out, &json!({"misses": misses, "abridged": self.is_abridged}))?)
    }

    /// The picture, as a part of a larger one.
    pub(crate) fn cluster(&self) -> String {
        let title =
            if self.is_abridged { format!("Nearest misses. {ABRIDGED}") } else { "Nearest misses".into() };
        let mut text = format!(
            "  subgraph cluster_misses {{\n    label=<{title}>; color=\"#cccccc\"; fontname=Helvetica;\n"
        );
        text += "    node [fontname=Helvetica, fontsize=11, shape=box, style=\"rounded,filled\"];\n";
        text += "    edge [fontname=Helvetica, fontsize=10, arrowsize=0.7];\n";
        let mut above = Vec::new();
        for (node, miss) in self.misses.iter().enumerate() {
            let colour = match miss.cause {
                Cause::Missing | Cause::Blocked | Cause::False => "#fbe0dd",
                Cause::Instead | Cause::Unsettled => "#fff3cd",
                Cause::Underived | Cause::Repeated => "white",
            };
            let held =
                miss.holding().map(|held| format!("<font color=\"#1a7f37\">{}</font><br/>", dot_text(&held)));
            let label = held.unwrap_or_default() + &dot_text(&miss.failing());
            text += &format!("    m{node} [label=<{label}>, fillcolor=\"{colour}\"];\n");
            above.truncate(miss.depth);
            if let Some(parent) = above.last() {
                let rule =
                    miss.rule.as_ref().map(|place| format!(" [label=<{}>]", dot_text(&place.to_string())));
                text += &format!("    m{parent} -> m{node}{};\n", rule.unwrap_or_default());
            }
            above.push(node);
        }
        text + "  }\n"
    }
}
