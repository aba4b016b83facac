//! The reasons for a "no", as callers get them.

use std::io;

use mmlp_runtime::budget::Budget;

use super::query::DEFAULT_TIMEOUT;
use super::report::{Evidence, Outcome, Report};
use crate::denial::{self, Denial};

impl Report {
    /// Looks for the nearest misses of a query that does not follow. It has the query's limits afresh, and at least
    /// [`DEFAULT_TIMEOUT`].
    ///
    /// None after any other outcome, and for a query with no part that a rule or a fact could have given.
    pub fn denial(&self) -> Option<Denial> {
        let is_no = self.outcome == Outcome::Complete && self.answers == 0;
        let findings = self.findings.as_ref().filter(|findings| is_no && !findings.task.hard)?;
        let timeout = findings.timeout.map(|timeout| timeout.max(DEFAULT_TIMEOUT));
        denial::explain(
            &findings.task,
            self.statistics.inferences + self.statistics.choice_points,
            &Budget::starting_now(timeout, findings.memory),
        )
    }
}

impl Denial {
    /// Writes a Graphviz picture, which also has the countermodel if the query's evidence is given.
    pub fn write_dot(&self, evidence: Option<&Evidence>, mut out: impl io::Write) -> io::Result<()> {
        let mut graph = Vec::new();
        match evidence {
            Some(evidence) => evidence.write_dot(&mut graph)?,
            None => graph.extend(b"digraph denial {\n  rankdir=LR;\n}\n"),
        }
        let end = graph.iter().rposition(|&byte| byte == b'}').unwrap_or(graph.len());
        out.write_all(&[&graph[..end], self.cluster().as_bytes(), &graph[end..]].concat())
    }
}
