//! The interactive prompt.

mod completion;

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use console::{Key, Term};
use mmlp_command::{Status, tell, tell_error};
use mmlp_syntax::diagnostic::inert;
use mmlp_syntax::read::is_complete_query;
use mmlp_vm::{Answers, Error, Facts, Outcome, Program, Query};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use self::completion::Vocabulary;
use super::grounds::Grounds;
use super::options::{Explanation, Options};
use super::output::{hint, show};
use super::printer::Printer;

const HELP: &str = "\
Type a query, such as  box[alice] may_read(U, plan)
An unfinished one goes on over further lines. Tab completes predicates and modalities.
After an answer:  ; or Space for the next,  a for all,  Enter or . to stop.

  :assume FORMULA   add a formula to the program; alone, list those assumed
  :forget           drop the formulas assumed
  :add FACT         add a ground fact
  :remove FACT      remove one, even if it was compiled
  :facts TABLE      add a table, such as  owns(user, file) from 'today.csv'
  :explain [dot]    show the proofs or countermodel of the last query
  :reload           read the files again, and drop the changes to facts
  :help             show this
  :quit             leave, as Ctrl-D does; Ctrl-C only ends the query";
const KEYS: &str = "[; next, a all, Enter stop] ";
const POLL: Duration = Duration::from_millis(50);
/// A search that ends this soon after an answer needs no question.
const LINGER: Duration = Duration::from_millis(150);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

struct Session<'a> {
    program: Program,
    options: &'a Options,
    printer: &'a mut Printer,
    editor: Editor<Vocabulary, FileHistory>,
    assumptions: Vec<String>,
    /// The last query, limited to the answers that were shown.
    last: Option<Query>,
}

pub fn run(program: Program, options: &Options, printer: &mut Printer) -> Status {
    let config = Config::builder().completion_type(CompletionType::List).build();
    let mut editor = match Editor::with_config(config) {
        Ok(editor) => editor,
        Err(error) => return tell_error(format!("cannot use the terminal: {error}")),
    };
    if let Err(error) = ctrlc::set_handler(|| INTERRUPTED.store(true, Relaxed)) {
        return tell_error(format!("cannot catch Ctrl-C: {error}"));
    }
    editor.set_helper(Some(Vocabulary::new(program.clone())));
    say(concat!("mmlp ", env!("CARGO_PKG_VERSION"), ". Type a query, :help for help, or Ctrl-D to leave."));
    Session { program, options, printer, editor, assumptions: Vec::new(), last: None }.converse()
}

fn say(text: &str) {
    tell(|_| text.into());
}

fn warned(program: Program) -> Program {
    tell(|colour| program.warnings().render(colour));
    program
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("mmlp");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

impl Session<'_> {
    /// History is a convenience: a failure to keep it is not worth a message.
    fn converse(&mut self) -> Status {
        let history = history_file();
        let _ = history.as_ref().map(|file| self.editor.load_history(file));
        while self.printer.out.written.is_ok() {
            let entry = match self.read() {
                Ok(entry) => entry,
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => break,
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    tell_error("the line is not UTF-8");
                    continue;
                }
                Err(error) => return tell_error(format!("cannot read the terminal: {error}")),
            };
            let _ = self.editor.add_history_entry(&entry);
            let _ = history.as_ref().map(|file| self.editor.append_history(file));
            let (word, rest) = entry.split_once(char::is_whitespace).unwrap_or((&entry, ""));
            let done = match (word.trim_end_matches('.'), rest.trim()) {
                _ if entry.is_empty() => Ok(()),
                (":quit", _) => break,
                (command, argument) if entry.starts_with(':') => self.command(command, argument),
                _ => self.ask(&entry),
            };
            if let Err(error) = done {
                show(&error);
            }
        }
        Status::Yes
    }

    /// Reads lines until they make a whole formula or command, or one is blank.
    fn read(&mut self) -> rustyline::Result<String> {
        let mut entry = self.editor.readline("?- ")?.trim().to_owned();
        loop {
            let after = |command| entry.strip_prefix(command);
            let formula = [":assume", ":add", ":remove"].into_iter().find_map(after).unwrap_or(&entry);
            if formula.is_empty() || formula.starts_with(':') || is_complete_query(formula) {
                return Ok(entry);
            }
            let line = self.editor.readline("|  ")?;
            if line.trim().is_empty() {
                return Ok(entry);
            }
            entry = format!("{entry}\n{line}");
        }
    }

    fn query(&self, text: &str) -> Query {
        self.assumptions.iter().fold(self.options.apply_to(Query::new(text)), Query::assume)
    }

    fn command(&mut self, command: &str, argument: &str) -> Result<(), Error> {
        match (command, argument) {
            (":help", _) => say(HELP),
            (":assume", "") => {
                self.options.assumptions.iter().chain(&self.assumptions).for_each(|text| say(&inert(text)))
            }
            (":assume", formula) => {
                // With a limit of no answers, the formula is only read.
                self.program.ask(&Query::new("true").assume(formula).limit(0))?.finish()?;
                self.assumptions.push(formula.into());
                say("% assumed");
            }
            (":forget", "") => self.assumptions.clear(),
            (":add", fact) => self.replace(self.program.with_facts(&Facts::one(fact))?, "% added"),
            (":remove", fact) => self.replace(self.program.without_facts(&Facts::one(fact))?, "% removed"),
            (":facts", table) => self.replace(warned(self.program.with_table(table)?), "% added"),
            (":reload", "") => self.replace(warned(self.options.load()?), "% reloaded"),
            (":explain", "") => self.explain(Explanation::Text)?,
            (":explain", "dot") => self.explain(Explanation::Dot)?,
            _ => {
                let entry = [command, argument].join(" ");
                tell_error(format!("no such command: `{}`; `:help` lists them", entry.trim()));
            }
        }
        Ok(())
    }

    fn replace(&mut self, program: Program, news: &str) {
        self.editor.set_helper(Some(Vocabulary::new(program.clone())));
        (self.program, self.last) = (program, None);
        say(news);
    }

    fn ask(&mut self, text: &str) -> Result<(), Error> {
        let query = self.query(text);
        let mut answers = self.start(&query)?;
        let (mut shown, mut all) = (0, false);
        let mut next = self.next(&mut answers);
        while let Some(answer) = next {
            self.printer.answer(&answer);
            shown += 1;
            let upcoming = answers.wait(if all { Duration::ZERO } else { LINGER }).then(|| answers.next());
            let ended = matches!(upcoming, Some(None));
            if !ended && (INTERRUPTED.load(Relaxed) || !all && !self.wants_more(&mut answers, &mut all)) {
                answers.canceller().cancel();
                break;
            }
            next = upcoming.unwrap_or_else(|| self.next(&mut answers));
        }
        self.last = Some(query.limit(Some(shown).filter(|&shown| shown > 0)));
        let report = answers
            .finish()
            .inspect_err(|error| _ = self.printer.end(Err(error), None, &Grounds::default()))?;
        self.printer.finish_answers(&report);
        let outcome = if report.answers() > shown { Outcome::Cancelled } else { report.outcome() };
        let grounds = Grounds::new(&report, self.options);
        self.printer.end(Ok(outcome), Some(report.statistics()), &grounds);
        hint(&report);
        grounds.failure.map_or(Ok(()), Err)
    }

    /// Searches again, since recording evidence would slow every query.
    fn explain(&mut self, form: Explanation) -> Result<(), Error> {
        let Some(query) = self.last.clone() else {
            say("% there is no query to explain");
            return Ok(());
        };
        let mut answers = self.start(&query.evidence(true))?;
        while self.next(&mut answers).is_some() {}
        let grounds = Grounds::explaining(&answers.finish()?, Some(form));
        self.printer.explain(&grounds);
        grounds.failure.map_or(Ok(()), Err)
    }

    fn start(&mut self, query: &Query) -> Result<Answers, Error> {
        INTERRUPTED.store(false, Relaxed);
        self.printer.start_query();
        self.program.ask(query)
    }

    /// Waits for an answer, showing progress and heeding Ctrl-C.
    fn next(&mut self, answers: &mut Answers) -> Option<mmlp_vm::Answer> {
        while !answers.wait(POLL) {
            self.printer.tick(answers.statistics());
            if INTERRUPTED.load(Relaxed) {
                answers.canceller().cancel();
            }
        }
        answers.next()
    }

    fn wants_more(&mut self, answers: &mut Answers, all: &mut bool) -> bool {
        self.printer.out.flush();
        let mut terminal = Term::stderr();
        let _ = terminal.write_all(KEYS.as_bytes());
        let more = answers.pause(|| {
            loop {
                match terminal.read_key_raw() {
                    Ok(Key::Char(';' | ' ') | Key::Tab) => break true,
                    Ok(Key::Char('a')) => *all = true,
                    Ok(Key::Enter | Key::Escape | Key::CtrlC | Key::Char('.' | 'q' | '\x04')) | Err(_) => {
                        break false;
                    }
                    // With no terminal to ask on, every answer is wanted.
                    Ok(_) => *all = !terminal.is_term(),
                }
                if *all {
                    break true;
                }
            }
        });
        let _ = terminal.clear_line();
        more
    }
}
