//! Prints the tables of `docs/performance.md`.

mod measure;
mod systems;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};
use mmlp_bench::{Workload, families, horn};

use crate::measure::Run;
use crate::systems::{Compiled, Systems, version};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Measures mmlp beside SWI-Prolog and GNU Prolog, where they are installed, and prints Markdown tables.
#[derive(Parser)]
struct Options {
    /// The tables to print [default: all]
    tables: Vec<Table>,
    /// Report the fastest of this many runs
    #[arg(long, default_value_t = 3)]
    runs: u32,
    /// Use the mmlpc and mmlp-vm in this folder instead of making a release build
    #[arg(long, value_name = "FOLDER")]
    binaries: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    Horn,
    Modal,
    Startup,
    Facts,
    Garbage,
}

fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1);
    let result = match (arguments.next(), arguments.next()) {
        (Some(flag), Some(program)) if flag == measure::FLAG => measure::child(program, arguments),
        _ => report(Options::parse()),
    };
    result.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn report(options: Options) -> Result<()> {
    let binaries = options.binaries.map_or_else(build_release, Ok)?;
    let mut systems = Systems { binaries, scratch: tempfile::tempdir()?, runs: options.runs };
    let peers: Vec<_> = ["swipl", "gplc"].into_iter().filter_map(version).collect();
    println!("Whole process, fastest of {} runs. Peers: {}.", options.runs, peers.join("; "));
    for table in if options.tables.is_empty() { Table::value_variants() } else { &options.tables } {
        match table {
            Table::Horn => horn_programs(&systems)?,
            Table::Modal => modal_families(&systems)?,
            Table::Startup => {
                systems.runs *= 20;
                facts(&systems, "Start-up: ten facts", 10)?;
                systems.runs = options.runs;
            }
            Table::Facts => facts(&systems, "A million facts", 1_000_000)?,
            Table::Garbage => garbage(&systems)?,
        }
    }
    Ok(())
}

fn build_release() -> Result<PathBuf> {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("Cargo.toml");
    if !Command::new(env!("CARGO"))
        .args(["build", "--release", "--manifest-path"])
        .arg(manifest)
        .status()?
        .success()
    {
        return Err("the release build failed".into());
    }
    let this = std::env::current_exe()?;
    Ok(this.ancestors().nth(2).ok_or("this program is not in a target folder")?.join("release"))
}

fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

/// Two cells: the time and the peak memory.
fn cells(run: &Run) -> String {
    let milliseconds = run.seconds * 1000.0;
    format!("{milliseconds:.0$} ms | {1:.0} MB", usize::from(milliseconds < 100.0), run.megabytes)
}

fn finished(systems: &Systems, workload: &Workload) -> Result<Compiled> {
    systems.mmlp(workload, 120)?.ok_or_else(|| format!("{} did not end", workload.query).into())
}

fn horn_programs(systems: &Systems) -> Result<()> {
    type Peer = fn(&Systems, &Workload) -> Result<Run>;
    let mut peers: Vec<(_, _, Peer)> =
        vec![("swipl", "SWI-Prolog", Systems::swi), ("gplc", "GNU Prolog", Systems::gnu)];
    peers.retain(|peer| version(peer.0).is_some());
    let mut columns = vec!["Program", "mmlp", "Memory"];
    columns.extend(peers.iter().flat_map(|peer| [peer.1, "Memory", "Ratio"]));
    heading("Pure Prolog (a ratio above 1 means that mmlp is faster)", &columns);
    let mut products = vec![1.0; peers.len()];
    for (name, workload) in horn::all() {
        let own = finished(systems, &workload)?.run;
        print!("| {name} | {} |", cells(&own));
        for ((.., measure), product) in peers.iter().zip(&mut products) {
            let peer = measure(systems, &workload)?;
            *product *= peer.seconds / own.seconds;
            print!(" {} | {:.2} |", cells(&peer), peer.seconds / own.seconds);
        }
        println!();
    }
    let mean = |product: &f64| format!(" | | **{:.2}** |", product.powf(1.0 / horn::all().count() as f64));
    println!("| geometric mean | | |{}", products.iter().map(mean).collect::<String>());
    Ok(())
}

fn modal_families(systems: &Systems) -> Result<()> {
    heading(
        "Modal families: every answer, and an end",
        &["Family", "Size", "Compile", "Memory", "Run", "Memory"],
    );
    for family in families::ALL {
        for &size in family.sizes {
            let Some(Compiled { compile, run }) = systems.mmlp(&(family.build)(size), 10)? else {
                println!("| {} | {size} | | | not ended in 10 s | |", family.name);
                break;
            };
            println!("| {} | {size} | {} | {} |", family.name, cells(&compile), cells(&run));
        }
    }
    Ok(())
}

fn facts(systems: &Systems, title: &str, count: usize) -> Result<()> {
    heading(title, &["System", "Compile", "Memory", "Load and look one up", "Memory"]);
    let workload = horn::facts(count);
    let own = finished(systems, &workload)?;
    println!("| mmlp | {} | {} |", cells(&own.compile), cells(&own.run));
    if version("swipl").is_some() {
        let peer = systems.swi_compiled(&workload)?;
        println!("| SWI-Prolog, `qcompile` | {} | {} |", cells(&peer.compile), cells(&peer.run));
        let (compile, run) = (peer.compile.seconds / own.compile.seconds, peer.run.seconds / own.run.seconds);
        println!("| ratio | **{compile:.1}** | | **{run:.1}** | |");
    }
    Ok(())
}

fn garbage(systems: &Systems) -> Result<()> {
    heading("A loop that builds garbage", &["Steps", "Run", "Memory"]);
    for steps in [10_000_000, 100_000_000] {
        println!("| {steps} | {} |", cells(&finished(systems, &horn::garbage(steps))?.run));
    }
    Ok(())
}
