//! Recursion over data, beside gringo, SWI-Prolog's tabling and the `ascent` crate's compiled code.
//! Each system reads the same source and prints every answer.

use std::path::{Path, PathBuf};
use std::process::Command;

use mmlp_bench::datalog;

use crate::markdown::{cells, heading, time};
use crate::measure::{Result, Run};
use crate::systems::{Systems, swipl, version};

/// SWI-Prolog takes minutes over some of the programs.
const SWI_SECONDS: u32 = 6;

/// It is outside the workspace, so that nothing else has to build its macros.
fn build_ascent() -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("ascent");
    let built =
        Command::new(env!("CARGO")).args(["build", "--release", "--quiet"]).current_dir(&folder).status()?;
    built
        .success()
        .then(|| folder.join("target/release/mmlp-bench-ascent"))
        .ok_or("bench/ascent did not build".into())
}

pub fn recursions(systems: &Systems) -> Result<()> {
    if version("gringo").and(version("swipl")).is_none() {
        return Err("the Datalog table needs gringo and swipl".into());
    }
    let ascent = build_ascent()?;
    let columns = [
        "Program",
        "Answers",
        "mmlp",
        "Memory",
        "gringo",
        "SWI-Prolog",
        "Memory",
        "Ratio",
        "ascent",
        "Ratio",
    ];
    heading("Datalog (ratios to the faster peer, and to ascent; above 1, mmlp is faster)", &columns);
    let mut products = [1.0; 2];
    for recursion in datalog::ALL {
        let workload = recursion.workload(1);
        let (source, count) = (systems.file("rules.mml", &workload.program)?, workload.answers.len());
        let tabled = systems.file("rules.pl", &format!(":- table r/2.\n{}", workload.program))?;
        let measure = |command: &mut Command, start: &str, runs| -> Result<Run> {
            let run = systems.succeed(command, runs)?;
            let given = run.output.lines().filter(|line| line.starts_with(start)).count();
            (given == count)
                .then_some(run)
                .ok_or(format!("{command:?} gave {given} of {count} answers").into())
        };
        let mut own = Command::new(systems.binaries.join("mmlp-vm"));
        let own = measure(own.arg(&source).args(["-q", &workload.query]), "X = ", systems.runs)?;
        let gringo = measure(Command::new("gringo").arg("--text").arg(&source), "r(", 1)?;
        let print_all = "forall(r(X, Y), (write(r(X, Y)), nl))";
        let limited = format!("catch(call_with_time_limit({SWI_SECONDS}, {print_all}), _, true)");
        let swi = systems.succeed(&swipl(&format!("consult('{}'), {limited}, halt", tabled.display())), 1)?;
        let unfinished = if swi.output.lines().count() == count { "" } else { "over " };
        let limit = measure(Command::new(&ascent).arg(recursion.name).arg(&source), "r(", systems.runs)?;
        let ratios = [gringo.seconds.min(swi.seconds), limit.seconds].map(|seconds| seconds / own.seconds);
        products = [products[0] * ratios[0], products[1] * ratios[1]];
        print!(
            "| {} | {count} | {} | {} | {unfinished}{} ",
            recursion.name,
            cells(&own),
            time(&gringo),
            cells(&swi)
        );
        println!("| {:.1} | {} | {:.2} |", ratios[0], time(&limit), ratios[1]);
    }
    let [peers, limit] = products.map(|product| product.powf(1.0 / datalog::ALL.len() as f64));
    println!("| geometric mean | | | | | | | **{peers:.1}** | | **{limit:.2}** |");
    Ok(())
}
