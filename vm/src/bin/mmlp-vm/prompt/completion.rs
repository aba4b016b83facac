//! What Tab offers at the prompt.

use std::cell::OnceCell;

use mmlp_syntax::print;
use mmlp_vm::Program;
use rustyline::completion::Completer;

const COMMANDS: [&str; 9] =
    ["add ", "assume ", "explain", "facts ", "forget", "help", "quit", "reload", "remove "];
const KEYWORDS: [&str; 9] = ["and", "box[", "diamond[", "exists", "false", "forall", "not", "or", "true"];

/// The names are gathered at the first Tab, so that a large program's prompt opens at once.
pub struct Vocabulary {
    program: Program,
    predicates: OnceCell<Vec<String>>,
    modalities: OnceCell<Vec<String>>,
}

impl Vocabulary {
    pub fn new(program: Program) -> Self {
        Self { program, predicates: OnceCell::new(), modalities: OnceCell::new() }
    }

    fn words_after(&self, before: &str) -> Vec<&str> {
        let in_index = before.trim_end().strip_suffix('[').is_some_and(|prefix| {
            ["box", "diamond", "□", "◇"].iter().any(|modal| prefix.trim_end().to_lowercase().ends_with(modal))
        });
        if before == ":" {
            COMMANDS.into()
        } else if in_index {
            let gather = || {
                self.program
                    .modalities()
                    .into_iter()
                    .map(|name| format!("{}]", print::modality(name)))
                    .collect()
            };
            self.modalities.get_or_init(gather).iter().map(String::as_str).collect()
        } else {
            let gather =
                || self.program.predicates().into_iter().map(|name| print::predicate(name).into()).collect();
            self.predicates.get_or_init(gather).iter().map(String::as_str).chain(KEYWORDS).collect()
        }
    }
}

impl Completer for Vocabulary {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before =
            line[..cursor].trim_end_matches(|letter: char| letter.is_alphanumeric() || "_'".contains(letter));
        let begun = &line[before.len()..cursor];
        let words = self.words_after(before).into_iter().filter(|word| word.starts_with(begun));
        Ok((before.len(), words.map(String::from).collect()))
    }
}

impl rustyline::hint::Hinter for Vocabulary {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Vocabulary {}

impl rustyline::validate::Validator for Vocabulary {}

impl rustyline::Helper for Vocabulary {}
