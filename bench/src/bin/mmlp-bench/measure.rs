//! The time and peak memory of a whole process.

use std::ffi::OsString;
use std::fs::File;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The first argument with which this program runs itself as [`child`].
pub const FLAG: &str = "--measure";
/// The variable that names a file for the command to read.
pub const INPUT: &str = "MMLP_BENCH_INPUT";

pub struct Run {
    pub seconds: f64,
    pub megabytes: f64,
    pub status: i32,
    pub output: String,
    pub errors: String,
}

/// A process starts with its parent's peak memory as its own, and the benchmark's is large. So each
/// command is started by a fresh copy of this program, which adds its figures to the output.
pub fn child(program: OsString, arguments: impl Iterator<Item = OsString>) -> Result<()> {
    let input = std::env::var_os(INPUT).map(File::open).transpose()?.map_or(Stdio::null(), Stdio::from);
    let start = Instant::now();
    let usage = Command::new(program).args(arguments).stdin(input).spawn()?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    print!("\n{seconds} {} {}", usage.rusage.maxrss, usage.status.code().unwrap_or(-1));
    Ok(())
}

/// The fastest of `runs` runs.
pub fn best(command: &Command, runs: u32) -> Result<Run> {
    (1..runs).try_fold(once(command)?, |best, _| {
        let run = once(command)?;
        Ok(if run.seconds < best.seconds { run } else { best })
    })
}

fn once(command: &Command) -> Result<Run> {
    let mut parent = Command::new(std::env::current_exe()?);
    parent.arg(FLAG).arg(command.get_program()).args(command.get_args());
    let done = parent.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?)))).output()?;
    let (text, errors) =
        (String::from_utf8(done.stdout)?, String::from_utf8_lossy(&done.stderr).into_owned());
    let (output, figures) = text.rsplit_once('\n').unwrap_or_default();
    let [seconds, bytes, status] = figures.split(' ').collect::<Vec<_>>()[..] else {
        return Err(format!("cannot run {}: {errors}", command.get_program().display()).into());
    };
    Ok(Run {
        seconds: seconds.parse()?,
        megabytes: bytes.parse::<f64>()? / f64::from(1 << 20),
        status: status.parse()?,
        output: output.into(),
        errors,
    })
}
