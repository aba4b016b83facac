//! Tables of facts, and a policy whose facts change.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::Command;

use crate::markdown::{cells, heading};
use crate::measure::{Result, best};
use crate::systems::Systems;

const POLICY: &str = ":- facts member_of(user, group) from 'members.csv'.
may_read(U, D) :- member_of(U, G), shared(G, D).
shared(g7, plan).";

/// Compiles a table in which each row names a new user.
pub fn tables(systems: &Systems) -> Result<()> {
    heading("A table of facts in CSV", &["Rows", "Compile", "Memory"]);
    let policy = systems.scratch.path().join("policy.mml");
    std::fs::write(&policy, POLICY)?;
    for rows in [1_000_000, 10_000_000] {
        let mut table = BufWriter::new(File::create(policy.with_file_name("members.csv"))?);
        writeln!(table, "user,group")?;
        (0..rows).try_for_each(|row| writeln!(table, "user{row},g{}", row % 1000))?;
        table.flush()?;
        let run =
            best(Command::new(systems.binaries.join("mmlpc")).arg("compile").arg(&policy), systems.runs)?;
        if run.status != 0 {
            return Err(run.errors.into());
        }
        println!("| {rows} | {} |", cells(&run));
    }
    Ok(())
}
