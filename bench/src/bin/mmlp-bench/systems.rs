//! How each system compiles and runs a workload. Every run's answers are checked.

use std::path::PathBuf;
use std::process::Command;

use mmlp_bench::Workload;
use tempfile::TempDir;

use crate::measure::{INPUT, Result, Run, best};

/// In kilobytes. GNU Prolog crashes with more than 2 GB in all.
const GNU_STACKS: [(&str, &str); 3] = [("GLOBALSZ", "700000"), ("LOCALSZ", "1000000"), ("TRAILSZ", "200000")];

pub struct Systems {
    /// The folder that holds `mmlpc` and `mmlp-vm`.
    pub binaries: PathBuf,
    pub scratch: TempDir,
    pub runs: u32,
}

pub struct Compiled {
    pub compile: Run,
    pub run: Run,
}

/// The first line that `command --version` prints, if it is installed.
pub fn version(command: &str) -> Option<String> {
    let done = Command::new(command).arg("--version").output().ok()?;
    String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).lines().next().map(String::from)
}

impl Systems {
    pub fn file(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.scratch.path().join(name);
        std::fs::write(&path, text)?;
        Ok(path)
    }

    pub fn succeed(&self, command: &Command, runs: u32) -> Result<Run> {
        let run = best(command, runs)?;
        match run.status {
            0 => Ok(run),
            status => {
                Err(format!("{} ended with {status}: {}", command.get_program().display(), run.errors).into())
            }
        }
    }

    /// `None` if the query did not end within `timeout` seconds.
    pub fn mmlp(&self, workload: &Workload, timeout: u32) -> Result<Option<Compiled>> {
        let source = self.file("program.mml", &workload.program)?;
        let compile =
            self.succeed(Command::new(self.binaries.join("mmlpc")).arg("compile").arg(&source), self.runs)?;
        let mut ask = Command::new(self.binaries.join("mmlp-vm"));
        ask.arg(source.with_extension("mmo")).args([
            "-q",
            &workload.query,
            "--timeout",
            &timeout.to_string(),
        ]);
        let run = best(&ask, self.runs)?;
        if run.status == 3 || run.output.contains("% stopped") {
            return Ok(None);
        }
        let mut given: Vec<_> =
            run.output.lines().filter(|line| !line.starts_with('%') && *line != "no").collect();
        let mut expected = workload.answers.clone();
        given.sort_unstable();
        expected.sort_unstable();
        if given != expected {
            return Err(format!("wrong answers to {:.60}: {}", workload.query, run.errors).into());
        }
        Ok(Some(Compiled { compile, run }))
    }

    pub fn finished(&self, workload: &Workload) -> Result<Compiled> {
        self.mmlp(workload, 120)?.ok_or_else(|| format!("{} did not end", workload.query).into())
    }

    /// One process that is asked the query `count` times.
    pub fn piped(&self, workload: &Workload, count: usize) -> Result<Run> {
        let source = self.file("program.mml", &workload.program)?;
        let queries = self.file("queries", &format!("{}\n", workload.query).repeat(count))?;
        self.succeed(Command::new(self.binaries.join("mmlpc")).arg("compile").arg(&source), 1)?;
        let mut ask = Command::new(self.binaries.join("mmlp-vm"));
        let run = self.succeed(ask.arg(source.with_extension("mmo")).env(INPUT, queries), self.runs)?;
        let right = run.output.lines().filter(|line| *line == workload.answers[0]).count();
        (right == count).then_some(run).ok_or(format!("wrong answers to {}", workload.query).into())
    }

    pub fn swi(&self, workload: &Workload) -> Result<Run> {
        let source = self.file("swi.pl", &workload.program)?;
        self.peer(&swipl(&format!("consult('{}'), {}", source.display(), goal(workload))), workload)
    }

    /// Through `qcompile` and a `.qlf` file.
    pub fn swi_compiled(&self, workload: &Workload) -> Result<Compiled> {
        let source = self.file("swi.pl", &workload.program)?;
        let compile = self.succeed(&swipl(&format!("qcompile('{}'), halt", source.display())), 1)?;
        std::fs::remove_file(&source)?;
        let load =
            format!("load_files('{}', []), {}", source.with_extension("qlf").display(), goal(workload));
        Ok(Compiled { compile, run: self.peer(&swipl(&load), workload)? })
    }

    /// As native code.
    pub fn gnu(&self, workload: &Workload) -> Result<Run> {
        let source =
            self.file("gnu.pl", &format!("{}:- initialization({}).\n", workload.program, goal(workload)))?;
        let native = source.with_extension("");
        self.succeed(
            Command::new("gplc").args(["--no-top-level", "--fast-math", "-o"]).args([&native, &source]),
            1,
        )?;
        self.peer(Command::new(native).envs(GNU_STACKS), workload)
    }

    fn peer(&self, command: &Command, workload: &Workload) -> Result<Run> {
        let run = self.succeed(command, self.runs)?;
        if run.output.trim() != binding(workload).1.replace(' ', "") {
            return Err(format!("{} printed {:?}", command.get_program().display(), run.output).into());
        }
        Ok(run)
    }
}

pub fn swipl(goal: &str) -> Command {
    let mut command = Command::new("swipl");
    command.args(["-O", "--stack-limit=8g", "-q", "-g", goal]);
    command
}

/// The variable and value of a Horn workload's one answer.
fn binding(workload: &Workload) -> (&str, &str) {
    workload.answers[0].split_once(" = ").expect("a Horn workload has an answer variable")
}

/// Prints every answer, as `mmlp-vm` does.
fn goal(workload: &Workload) -> String {
    format!("({}, write({}), nl, fail ; halt)", workload.query, binding(workload).0)
}
