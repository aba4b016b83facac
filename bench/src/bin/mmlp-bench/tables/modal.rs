//! Programs that no peer reads: modalities, disjunctions, defaults and closed models.

use mmlp_bench::{Workload, changes, families, policies, puzzles};

use crate::markdown::{cells, heading, time};
use crate::measure::Result;
use crate::systems::{Compiled, Systems};

const COLUMNS: [&str; 6] = ["Workload", "Size", "Compile", "Memory", "Run", "Memory"];

fn row(systems: &Systems, name: &str, size: usize, workload: &Workload) -> Result<()> {
    match systems.mmlp(workload, 10)? {
        Some(Compiled { compile, run }) => {
            println!("| {name} | {size} | {} | {} |", cells(&compile), cells(&run))
        }
        None => println!("| {name} | {size} | | | not ended in 10 s | |"),
    }
    Ok(())
}

pub fn families(systems: &Systems) -> Result<()> {
    heading("Modal families: every answer, and an end", &COLUMNS);
    let largest = |family: &families::Family| {
        row(systems, family.name, family.sizes[2], &(family.build)(family.sizes[2]))
    };
    families::ALL.iter().try_for_each(largest)
}

pub fn models(systems: &Systems) -> Result<()> {
    heading("Defaults, agents and closed models", &COLUMNS);
    row(systems, "viewers", 1_000_000, &policies::viewers(1_000_000, false))?;
    row(systems, "viewers, unless blocked", 1_000_000, &policies::viewers(1_000_000, true))?;
    row(systems, "a chain of trust by one rule", 100_000, &policies::chain_of_trust(100_000))?;
    row(systems, "sum and product", 100, &puzzles::sum_and_product())?;
    row(systems, "muddy children by announcements", 12, &puzzles::muddy_children(12))
}

pub fn changes(systems: &Systems) -> Result<()> {
    let bases = changes::bases(1);
    let names: Vec<_> = ["Change"].into_iter().chain(bases.iter().map(|base| base.name)).collect();
    heading("Changes that leave the answers alone: times the original's time", &names);
    let mut rows = Vec::new();
    for base in &bases {
        let original = systems.finished(&base.workload)?.run;
        let mut column = vec![("none", time(&original))];
        for (change, workload) in base.changed(100_000) {
            column.push((
                change,
                format!("{:.1}", systems.finished(&workload)?.run.seconds / original.seconds),
            ));
        }
        rows.resize_with(column.len(), String::new);
        for (row, (change, cell)) in rows.iter_mut().zip(column) {
            *row += &if row.is_empty() { format!("| {change} | {cell} |") } else { format!(" {cell} |") };
        }
    }
    println!("{}", rows.join("\n"));
    Ok(())
}

/// The second run has more queries than the first, so loading cancels out.
pub fn latency(systems: &Systems) -> Result<()> {
    const QUERIES: usize = 20_000;
    heading("One query among many rules, on the pipe", &["Rules", "Each query"]);
    for rules in [1000, 100_000] {
        let workload = policies::many_rules(rules);
        let extra =
            systems.piped(&workload, 2 * QUERIES)?.seconds - systems.piped(&workload, QUERIES)?.seconds;
        println!("| {rules} | {:.0} µs |", extra * 1e6 / QUERIES as f64);
    }
    Ok(())
}
