//! The printer as the search, the watchdog and the last resort for lack of memory share it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use mmlp_command::output_file::{EVIDENCE, OutputFile};
use mmlp_command::{Status, tell};
use mmlp_vm::{Error, Outcome, Program, Report};

use super::grounds::Grounds;
use super::options::Options;
use super::printer::Printer;

/// How long after the timeout the process ends, whatever it is doing.
const GRACE: Duration = Duration::from_millis(30);

#[derive(Clone)]
pub struct Output(Arc<Mutex<Printer>>);

impl Output {
    pub fn new(options: &Options) -> Self {
        let output = Self(Arc::new(Mutex::new(Printer::new(options))));
        let shared = output.0.clone();
        mmlp_command::memory::when_refused(move || {
            // This very thread may be holding the printer.
            if let Ok(mut printer) = shared.try_lock() {
                printer.abandon(Outcome::OutOfMemory)
            }
        });
        output
    }

    pub fn printer(&self) -> MutexGuard<'_, Printer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Every phase polls the clock, but a read can block and freeing a large search takes time.
    pub fn end_by(&self, deadline: Instant) {
        let output = self.clone();
        let watch = move || {
            std::thread::sleep(deadline.saturating_duration_since(Instant::now()) + GRACE);
            output.printer().abandon(Outcome::Timeout)
        };
        // Without the thread, the polling still ends the run.
        let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(watch);
    }

    pub fn fail(&self, error: &Error) -> Status {
        let status = self.printer().end(Err(error), None, &Grounds::default());
        show(error);
        status
    }

    /// Prints the outcome, and writes the evidence.
    pub fn conclude(&self, program: &Program, report: &Report, options: &Options) -> Status {
        self.printer().finish_answers(report);
        let grounds = Grounds::new(report, options);
        let saved = options.evidence.as_ref().zip(grounds.evidence.as_ref()).map(|(path, evidence)| {
            let inputs = [options.file.as_slice(), program.tables()].concat();
            OutputFile::new(path, &EVIDENCE, &inputs)?.write(|out| evidence.write_json(out))
        });
        let status = self.printer().end(Ok(report.outcome()), Some(report.statistics()), &grounds);
        match (grounds.failure, saved) {
            (Some(error), _) => {
                show(&error);
                if status == Status::Unknown { status } else { Status::Error }
            }
            (_, Some(Err(error))) => {
                tell(|colour| error.render(colour));
                Status::Error
            }
            _ => status,
        }
    }
}

pub fn show(error: &Error) -> Status {
    tell(|colour| error.messages().render(colour));
    Status::Error
}

pub fn hint(report: &Report) {
    if report.answers() == 0 && report.outcome() != Outcome::Cancelled {
        tell(|colour| report.hints().render(colour));
    }
}
