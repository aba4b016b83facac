//! The interactive prompt, on a pseudo-terminal.

use std::io::{Read, Write};
use std::process::Child;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};

use pty_process::blocking::{Command, Pty, open};

use crate::support::{Folder, PATIENCE, binaries};

const PROGRAM: &str = "\
box[annabel] likes_tea(bo).
nat(z).
nat(s(N)) :- nat(N).
down(0). down(N) :- N > 0, M is N - 1, down(M).
";

struct Terminal {
    pty: Arc<Pty>,
    output: Receiver<Vec<u8>>,
    unread: Vec<u8>,
    child: Child,
}

impl Terminal {
    fn open(folder: &Folder) -> Self {
        let (pty, device) = open().unwrap();
        pty.resize(pty_process::Size::new(40, 120)).unwrap();
        let command = Command::new(binaries().join("mmlp-vm")).args(["--timeout=0", "--engine=machine"]);
        let command =
            command.arg(folder.path("tea.mml")).env("TERM", "xterm").env("XDG_STATE_HOME", folder.path(""));
        let (child, pty, (sender, output)) = (command.spawn(device).unwrap(), Arc::new(pty), channel());
        let reader = pty.clone();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = (&*reader).read(&mut buffer)
                && sender.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        Self { pty, output, unread: Vec::new(), child }
    }

    #[track_caller]
    fn expect(&mut self, text: &str) -> &mut Self {
        loop {
            if let Some(start) = self.unread.windows(text.len()).position(|window| window == text.as_bytes())
            {
                self.unread.drain(..start + text.len());
                return self;
            }
            let Ok(more) = self.output.recv_timeout(PATIENCE) else {
                panic!("no {text:?} in {:?}", String::from_utf8_lossy(&self.unread));
            };
            self.unread.extend(more);
        }
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Types at the next prompt. The editor turns bracketed paste on each time that it starts a line.
    #[track_caller]
    fn enter(&mut self, keys: &str) -> &mut Self {
        self.expect("\x1b[?2004h").press(keys).press("\r")
    }

    fn leave(&mut self) {
        self.expect("\x1b[?2004h").press("\x04");
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn folder() -> Folder {
    Folder::with(&[("tea.mml", PROGRAM)])
}

#[test]
fn answers_come_one_at_a_time() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder);
    terminal.enter("nat(N)").expect("N = z").expect("; next").press(";");
    terminal.expect("N = s(z)").expect("; next").press(".").expect("% stopped on request: 2 answers");
    terminal.leave();
}

#[test]
fn tab_completes_and_a_query_may_span_lines() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder);
    terminal.enter("box[an\t lik\t(").enter("Who)").expect("Who = bo").leave();
}

#[test]
fn a_long_search_shows_progress_and_ctrl_c_keeps_the_prompt() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder);
    terminal
        .enter("down(1000000000000000)")
        .expect("searching: ")
        .press("\x03")
        .expect("unknown: stopped on request");
    terminal.enter("nat(z)").expect("yes").leave();
}

#[test]
fn commands_assume_explain_and_reload() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder);
    terminal.enter(":help").expect(":reload").enter(":assume nat(").enter("").expect("error");
    terminal
        .enter(":assume nat(one)")
        .enter("nat(s(one))")
        .expect("yes")
        .enter(":explain")
        .expect("tea.mml:3");
    terminal.enter(":forget").enter("nat(one)").expect("no\r\n");
    folder.write("tea.mml", "nat(one).");
    terminal.enter(":reload").enter("nat(one)").expect("yes").leave();
}

#[test]
fn history_outlives_the_prompt() {
    let folder = folder();
    Terminal::open(&folder).enter("X is 6 * 7").expect("X = 42").leave();
    Terminal::open(&folder).enter("\x1b[A").expect("X = 42").leave();
}
