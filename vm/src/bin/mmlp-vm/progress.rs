//! The line that shows a long search to be alive. It is drawn on a terminal only.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

const QUIET_START: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);

pub struct Progress {
    terminal: bool,
    started: Instant,
    due: Instant,
    shown: bool,
}

impl Progress {
    pub fn start() -> Self {
        let started = Instant::now();
        // Where standard output is piped, its reader may be drawing on the same terminal.
        let terminal = io::stdout().is_terminal()
            && io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|kind| kind != "dumb");
        Self { terminal, started, due: started + QUIET_START, shown: false }
    }

    pub fn restart(&mut self) {
        self.started = Instant::now();
        self.due = self.started + QUIET_START;
    }

    pub fn update(&mut self, inferences: u64) {
        if self.terminal && Instant::now() >= self.due {
            let seconds = self.started.elapsed().as_secs_f64();
            let line = format!("\r\x1b[Ksearching: {seconds:.1} s, {inferences} inferences (Ctrl-C stops)");
            let _ = io::stderr().write_all(line.as_bytes());
            (self.due, self.shown) = (Instant::now() + REDRAW, true);
        }
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.shown) {
            let _ = io::stderr().write_all(b"\r\x1b[K");
        }
    }
}
