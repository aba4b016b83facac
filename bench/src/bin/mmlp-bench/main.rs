//! Prints the tables of `docs/performance.md`.

mod markdown;
mod measure;
mod systems;
mod tables;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};

use crate::measure::Result;
use crate::systems::{Systems, version};
use crate::tables::{datalog, modal, prolog, service};

/// Measures mmlp beside SWI-Prolog, GNU Prolog, gringo and ascent, and prints Markdown tables.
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
    Datalog,
    Tabling,
    Modal,
    Changes,
    Models,
    Latency,
    Startup,
    Facts,
    Tables,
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
    let peers: Vec<_> = ["swipl", "gplc", "gringo"].into_iter().filter_map(version).collect();
    println!("Whole process, fastest of {} runs. Peers: {}.", options.runs, peers.join("; "));
    for table in if options.tables.is_empty() { Table::value_variants() } else { &options.tables } {
        match table {
            Table::Horn => prolog::horn_programs(&systems)?,
            Table::Datalog => datalog::recursions(&systems)?,
            Table::Tabling => prolog::tabling(&systems)?,
            Table::Modal => modal::families(&systems)?,
            Table::Changes => modal::changes(&systems)?,
            Table::Models => modal::models(&systems)?,
            Table::Latency => modal::latency(&systems)?,
            Table::Tables => service::tables(&systems)?,
            Table::Startup => {
                systems.runs *= 20;
                prolog::facts(&systems, "Start-up: ten facts", 10)?;
                systems.runs = options.runs;
            }
            Table::Facts => prolog::facts(&systems, "A million facts", 1_000_000)?,
            Table::Garbage => prolog::garbage(&systems)?,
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
