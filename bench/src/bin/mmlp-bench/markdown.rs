//! The pieces of a table.

use crate::measure::Run;

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

pub fn time(run: &Run) -> String {
    let milliseconds = run.seconds * 1000.0;
    format!("{milliseconds:.0$} ms", usize::from(milliseconds < 100.0))
}

/// Two cells: the time and the peak memory.
pub fn cells(run: &Run) -> String {
    format!("{} | {:.0} MB", time(run), run.megabytes)
}
