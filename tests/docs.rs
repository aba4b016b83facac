//! Runs the examples in the README and in `docs/`.
//!
//! Each page runs from top to bottom in a folder of its own that holds a copy of `examples/`.
//!
//! - A block whose first line is `% name.mml` (or `.p`, `.ax`) is written to that file, and one that starts
//!   with `% name.mml, continued` is added to it. Any other `prolog` block must compile by itself.
//! - In a `console` block each `$ command` runs under `sh`, and must print the lines below it. `...` stands
//!   for any lines if alone, and else for any text in its line. Answers may come in any order.
#![cfg(unix)]

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Folder, binaries, root};

struct Page {
    folder: Folder,
    /// Of the last command, for `echo $?`.
    status: i32,
    faults: Vec<String>,
}

/// Whether `whole` is `pattern`, in which a gap stands for any run of items.
fn fits<P, T>(pattern: &[P], whole: &[T], is_gap: fn(&P) -> bool, same: fn(&P, &T) -> bool) -> bool {
    match (pattern, whole) {
        ([first, rest @ ..], _) if is_gap(first) => {
            (0..=whole.len()).any(|skip| fits(rest, &whole[skip..], is_gap, same))
        }
        ([first, rest @ ..], [item, others @ ..]) => same(first, item) && fits(rest, others, is_gap, same),
        _ => pattern.is_empty() && whole.is_empty(),
    }
}

fn line_fits(pattern: &&str, line: &&str) -> bool {
    fits(pattern.replace("...", "\0").as_bytes(), line.as_bytes(), |&byte| byte == 0, u8::eq)
}

/// The lines, with each run of answers sorted.
fn lines_of(text: &str) -> Vec<&str> {
    let is_answer = |line: &str| {
        let names_variable =
            |(name, _): (&str, &str)| name.starts_with(char::is_uppercase) && !name.contains(' ');
        line.starts_with("{\"answer\"") || line.split_once(" = ").is_some_and(names_variable)
    };
    let mut lines: Vec<_> = text.trim_end().lines().map(str::trim_end).collect();
    lines
        .chunk_by_mut(|first, second| is_answer(first) && is_answer(second))
        .for_each(<[&str]>::sort_unstable);
    lines
}

fn transcript_fits(expected: &str, printed: &str) -> bool {
    let as_written: Vec<_> = printed.trim_end().lines().map(str::trim_end).collect();
    [(expected.trim_end().lines().collect(), as_written), (lines_of(expected), lines_of(printed))]
        .iter()
        .any(|(pattern, lines)| fits(pattern, lines, |line| line.trim() == "...", line_fits))
}

/// `cargo run ... --` becomes the command that is already built.
fn without_cargo(command: &str) -> String {
    match command.strip_prefix("cargo run ").and_then(|rest| rest.split_once("-- ")) {
        Some((options, arguments)) if options.contains("mmlpc") => format!("mmlpc {arguments}"),
        Some((_, arguments)) => format!("mmlp-vm {arguments}"),
        None => command.into(),
    }
}

impl Page {
    fn new() -> Self {
        let folder = Folder::with(&[]);
        std::fs::create_dir(folder.path("examples")).unwrap();
        for entry in std::fs::read_dir(root().join("examples")).unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), folder.path("examples").join(entry.file_name())).unwrap();
        }
        Self { folder, status: 0, faults: Vec::new() }
    }

    fn block(&mut self, language: &str, text: &str) {
        let title = text.lines().next().and_then(|line| line.strip_prefix("% ")).unwrap_or_default();
        let is_file =
            |name: &&str| !name.contains(' ') && [".mml", ".p", ".ax"].iter().any(|end| name.ends_with(end));
        if let Some(name) = title.strip_suffix(", continued").filter(is_file) {
            self.folder.write(name, [self.folder.read(name), text.into()].concat());
        } else if is_file(&title) {
            std::fs::create_dir_all(self.folder.path(title).parent().unwrap()).unwrap();
            self.folder.write(title, text);
        } else if language == "prolog" {
            self.folder.write("fragment.mml", text);
            let checked = self.folder.mmlpc(&["check", "fragment.mml"]);
            self.faults.extend((checked.status != 0).then_some(checked.stderr));
        } else if language == "console" {
            format!("\n{text}").split("\n$ ").skip(1).for_each(|step| self.step(step));
        }
    }

    /// A command, which may go on after a backslash, and what it prints.
    fn step(&mut self, step: &str) {
        let step = step.replace("\\\n", " ");
        let (command, expected) = step.split_once('\n').unwrap_or((&step, ""));
        let script = format!("exec 2>&1; (exit {}); {}", self.status, without_cargo(command));
        let path = format!("{}:{}", binaries().display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).env("PATH", path).current_dir(self.folder.path("")).stdin(Stdio::null());
        let output = shell.output().unwrap();
        self.status = output.status.code().unwrap_or(-1);
        let printed = String::from_utf8_lossy(&output.stdout);
        if !transcript_fits(expected, &printed) {
            self.faults.push(format!("$ {command}\nexpected:\n{}\nprinted:\n{printed}", expected.trim_end()));
        }
    }
}

fn faults_of(path: &Path) -> Vec<String> {
    let (mut page, text) = (Page::new(), std::fs::read_to_string(path).unwrap());
    let mut lines = text.lines();
    while let Some(language) = lines.find_map(|line| line.strip_prefix("```")) {
        let block: String =
            lines.by_ref().take_while(|&line| line != "```").flat_map(|line| [line, "\n"]).collect();
        page.block(language, &block);
    }
    page.faults.iter().map(|fault| format!("{}: {fault}", path.file_name().unwrap().display())).collect()
}

#[test]
fn every_example_prints_what_its_page_shows() {
    let mut pages: Vec<_> =
        std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.push(root().join("README.md"));
    let faults: Vec<_> = pages.iter().flat_map(|path| faults_of(path)).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn a_transcript_allows_only_gaps_and_another_order_of_answers() {
    assert!(transcript_fits(
        "X = a\nX = b\n% complete: ...\n...\nend",
        "X = b\nX = a\n% complete: 2\n1\n2\nend\n"
    ));
    for printed in ["", "no", "yes\nyes", "yes please"] {
        assert!(!transcript_fits("yes", printed));
    }
    assert!(!transcript_fits("first\nsecond", "second\nfirst"));
}
