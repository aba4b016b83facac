//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use mmlp_command::flags::{self, Facts, Logic, Timeout};
use mmlp_command::memory;
use mmlp_vm::{DEFAULT_MEMORY, DEFAULT_TIMEOUT, Engine, Error, Loader, Program, Query};

const EXAMPLES: &str = "\
Examples:
  mmlp-vm policy.mml -q 'box[alice] may_read(U, plan)'
  mmlp-vm policy.mmo -q 'box[bob] may_read(carol, plan)' --explain
  mmlp-vm --axiom T:knows --program 'box[knows] p' -q p
  mmlp-vm policy.mmo --facts \"owns(user, file) from 'today.csv'\" -q 'may_read(U, D)' --format csv
  mmlp-vm policy.mmo                                  open a prompt
  mmlp-vm policy.mmo --format json < queries.txt      answer one query or request per line
  mmlp-vm problem.p --logic S4                        print an SZS status

Exit status: 0 an answer; 1 the query does not follow; 2 error; 3 no answer and no verdict.";

/// Answers queries on a multimodal logic program.
#[derive(Parser)]
#[command(name = "mmlp-vm", version, after_help = EXAMPLES)]
pub struct Options {
    /// An object (.mmo), source (.mml) or TPTP problem (.p, .tptp); - is standard input
    pub file: Option<PathBuf>,
    /// The formula to prove. Without it, queries come from a prompt or a pipe
    #[arg(short, long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub query: Option<String>,
    /// Assume this formula too
    #[arg(long = "program", value_name = "FORMULA")]
    pub assumptions: Vec<String>,
    #[command(flatten)]
    facts: Facts,
    /// Make this an answer variable, and the unnamed free variables rigid
    #[arg(long = "answer", value_name = "VARIABLE")]
    answers: Vec<String>,
    /// Make an answer that rests on a contradiction an error
    #[arg(long)]
    strict: bool,
    /// Which engines search
    #[arg(long, default_value = "both")]
    engine: Engines,
    /// The most threads that search; with 1, every run gives the same output
    #[arg(long, value_name = "N", default_value = "2")]
    threads: std::num::NonZeroUsize,
    /// Print a completion script
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<clap_complete::Shell>,

    /// Stop at this many answers
    #[arg(long, value_name = "N", help_heading = "Limits of each query")]
    pub limit: Option<std::num::NonZeroUsize>,
    /// Stop after this long; 0 means never [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = flags::timeout, help_heading = "Limits of each query")]
    timeout: Option<Timeout>,
    /// Stop at this much memory, such as 500M [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = flags::size, help_heading = "Limits of each query")]
    memory: Option<usize>,

    /// Lines of text, one JSON object per line, or a table
    #[arg(long, default_value = "text", help_heading = "Output")]
    pub format: Format,
    /// Say why: a proof, or the nearest misses and a countermodel, as text or for Graphviz
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "text", help_heading = "Output")]
    pub explain: Option<Explanation>,
    /// Write the proofs or the countermodel for `mmlpc verify`
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub evidence: Option<PathBuf>,
    /// Show inferences, choice points, certificate look-ups, worlds and peak memory
    #[arg(long, help_heading = "Output")]
    pub stats: bool,

    #[command(flatten)]
    logic: Logic,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Csv,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Explanation {
    Text,
    Dot,
}

#[derive(Clone, Copy, ValueEnum)]
enum Engines {
    Machine,
    Saturation,
    Both,
}

impl Options {
    pub fn timeout(&self) -> Option<Duration> {
        self.timeout.map_or(Some(DEFAULT_TIMEOUT), |timeout| timeout.0)
    }

    pub fn wants_evidence(&self) -> bool {
        self.evidence.is_some() || self.explain.is_some()
    }

    pub fn load(&self) -> Result<Program, Error> {
        let mut loader = Loader::new().timeout(self.timeout()).memory(self.memory.unwrap_or(DEFAULT_MEMORY));
        loader = self.logic.axioms.iter().fold(loader, Loader::axiom);
        loader = self.logic.logic.iter().fold(loader, Loader::logic);
        loader = self.logic.domains.iter().fold(loader, Loader::domains);
        loader = self.facts.tables.iter().fold(loader, Loader::table);
        self.file.as_ref().map_or_else(|| loader.source(""), |file| loader.open(file))
    }

    /// `query` with all that the flags say of it.
    pub fn apply_to(&self, mut query: Query) -> Query {
        query = self.assumptions.iter().fold(query, Query::assume);
        query = self.answers.iter().fold(query, Query::answer);
        let engine = match self.engine {
            Engines::Machine => Engine::Machine,
            Engines::Saturation => Engine::Saturation,
            Engines::Both => Engine::Both,
        };
        query
            .engine(engine)
            .strict(self.strict)
            .threads(self.threads.get())
            .evidence(self.wants_evidence())
            .limit(self.limit.map(usize::from))
            .timeout(self.timeout())
            .memory(self.memory.unwrap_or_else(memory::default_bound))
    }
}
