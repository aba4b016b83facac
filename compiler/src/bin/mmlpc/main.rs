//! The `mmlpc` command.

mod consistency;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser};
use mmlp_command::flags::{self, Facts, Logic, Timeout};
use mmlp_command::output_file::{OBJECT, OutputFile};
use mmlp_command::{Status, after_writing, completions, tell, tell_error};
use mmlp_compiler::load::Input;
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::limits::DEFAULT_MEMORY;
use mmlp_runtime::object::Object;
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::read::ReadError;

const EXAMPLES: &str = "\
Examples:
  mmlpc compile policy.mml -o policy.mmo
  mmlpc compile problem.p --logic S4
  mmlpc check policy.mml --consistency
  mmlpc inspect policy.mmo
  mmlpc verify policy.mml evidence.json

Exit status: 0 done; 1 inconsistent, or evidence refused; 2 error; 3 out of time or memory.";

/// Compiles multimodal logic programs to bytecode for mmlp-vm.
#[derive(Parser)]
#[command(name = "mmlpc", version, after_help = EXAMPLES)]
enum Command {
    /// Compile source files or a TPTP problem to one object
    #[command(after_help = "Example: mmlpc compile rules.mml facts.mml -o policy.mmo --axiom T:knows")]
    Compile {
        /// Where to write the object [default: the first file, ending in .mmo]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        program: Program,
    },
    /// Report errors and warnings without writing anything
    #[command(after_help = "Example: mmlpc check policy.mml --consistency --timeout 60")]
    Check {
        /// Also look for an inconsistency, from which everything would follow (runs mmlp-vm)
        #[arg(long)]
        consistency: bool,
        #[command(flatten)]
        program: Program,
    },
    /// Show the bytecode, and each modality's automaton
    #[command(after_help = "Example: mmlpc inspect policy.mmo")]
    Inspect(Program),
    /// Check the evidence that `mmlp-vm --evidence` wrote
    #[command(after_help = "Example: mmlpc verify policy.mml evidence.json")]
    Verify(Verification),
    /// Print a completion script
    #[command(
        after_help = "Example: mmlpc completions bash > ~/.local/share/bash-completion/completions/mmlpc"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
struct Program {
    /// The files of the program
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Give up after this long; 0 means never [default: 0, and 10 for the search of --consistency]
    #[arg(long, value_name = "SECONDS", value_parser = flags::timeout)]
    timeout: Option<Timeout>,
    /// Give up at this much memory, such as 500M [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = flags::size)]
    memory: Option<usize>,
    #[command(flatten)]
    logic: Logic,
}

#[derive(Args)]
struct Verification {
    /// The source files, or an object
    #[arg(required = true, value_name = "PROGRAM")]
    files: Vec<PathBuf>,
    /// The evidence file
    evidence: PathBuf,
    /// Also demand evidence that there are no other answers
    #[arg(long)]
    complete: bool,
    #[command(flatten)]
    facts: Facts,
    #[command(flatten)]
    logic: Logic,
}

impl Program {
    fn budget(&self) -> Budget {
        Budget::starting_now(
            self.timeout.and_then(|timeout| timeout.0),
            self.memory.unwrap_or(DEFAULT_MEMORY),
        )
    }

    /// Compiles `input`, and shows the warnings. The object is never dropped: the process ends first.
    fn compile(&self, input: Input, budget: &Budget) -> Result<&'static Object, ReadError> {
        let (object, warnings) = input.compile(&self.logic.options(), budget)?;
        tell(|colour| warnings.render(colour));
        Ok(Box::leak(Box::new(object)))
    }

    fn load(&self) -> Result<&'static Object, ReadError> {
        let budget = self.budget();
        self.compile(Input::open(&self.files, &budget)?, &budget)
    }
}

fn main() {
    command(std::env::args_os())
}

/// The Python package starts here.
pub fn command(arguments: impl IntoIterator<Item = OsString>) -> ! {
    mmlp_command::memory::when_refused(|| {});
    run(Command::parse_from(arguments)).unwrap_or_else(fail).exit()
}

fn run(command: Command) -> Result<Status, ReadError> {
    Ok(match command {
        Command::Compile { output, program } => {
            let output = output.unwrap_or_else(|| program.files[0].with_extension(OBJECT.extension));
            let (budget, input) = (program.budget(), Input::sources(&program.files)?);
            let output = OutputFile::new(&output, &OBJECT, &program.files)?;
            let object = program.compile(input, &budget)?;
            output.write(|out| object.write(out))?;
            Status::Yes
        }
        Command::Check { consistency: true, program } => consistency::check(program.load()?, &program)?,
        Command::Check { consistency: false, program } => program.load().map(|_| Status::Yes)?,
        Command::Inspect(program) => {
            let (object, mut out) = (program.load()?, BufWriter::new(io::stdout()));
            after_writing(mmlp_compiler::inspect(object, &mut out).and_then(|()| out.flush()), Status::Yes)
        }
        Command::Verify(verification) => verify(&verification)?,
        Command::Completions { shell } => completions(shell, Command::command()),
    })
}

fn verify(
    Verification { files, evidence, complete, facts, logic }: &Verification,
) -> Result<Status, ReadError> {
    let budget = Budget::unlimited();
    let mut theory = Input::open(files, &budget)?.theory(&logic.options(), &budget)?;
    let warnings = facts.add_to(&mut theory, &budget)?;
    tell(|colour| warnings.render(colour));
    let unreadable = |error| Diagnostic::error(format!("cannot read `{}`: {error}", evidence.display()));
    let check = if *complete { mmlp_bridge::verify_complete } else { mmlp_bridge::verify };
    Ok(match check(&theory, &std::fs::read(evidence).map_err(unreadable)?) {
        Ok(established) => after_writing(io::stdout().write_all(established.as_bytes()), Status::Yes),
        Err(refusal) => {
            tell_error(refusal.to_string());
            Status::No
        }
    })
}

fn fail(error: ReadError) -> Status {
    let (resource, flag) = match error {
        ReadError::Invalid(diagnostics) => {
            tell(|colour| diagnostics.render(colour));
            return Status::Error;
        }
        ReadError::Inappropriate(reason) => return fail(reason.into()),
        ReadError::Exhausted(Exhausted::Memory) => ("memory", "--memory"),
        ReadError::Exhausted(Exhausted::Time | Exhausted::Cancelled) => ("time", "--timeout"),
    };
    let error = Diagnostic::error(format!("{resource} ran out")).with_help(format!("`{flag}` allows more"));
    tell(|colour| error.render(colour));
    Status::Unknown
}
