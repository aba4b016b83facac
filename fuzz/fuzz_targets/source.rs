//! The `.mml` reader, on a program whose first line is `% QUERY`.
#![no_main]

use mmlp_fuzz::{budget, compile_and_load, query, read};
use mmlp_runtime::name::Name;
use mmlp_runtime::theory::Theory;
use mmlp_syntax::notation::CHECK;
use mmlp_syntax::print;
use mmlp_syntax::read::{QueryText, ReadOptions, is_complete_query, read_query};

fn assert_reads_back(theory: &Theory) {
    let printed = theory.statements.iter().map(|statement| print::formula(&theory.syntax, statement.formula));
    let printed: String = printed.map(|formula| formula + ".\n").collect();
    let again = read("a.mml", printed.as_bytes(), &ReadOptions::default()).expect(&printed);
    assert_eq!(again.statements.len(), theory.statements.len(), "{printed}");
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = query(input);
    is_complete_query(&text);
    let Some(theory) = read("a.mml", input, &ReadOptions::default()) else { return };
    if let Err(error) = read_query(&theory, &QueryText { text: &text, ..QueryText::default() }, &budget()) {
        assert!(!error.to_string().is_empty());
    }
    // The rules that stand for `|=` are printed for reading, with it in their heads.
    if !(0..theory.syntax.name_count()).any(|name| theory.syntax.text(Name(name)).starts_with(CHECK)) {
        assert_reads_back(&theory);
    }
    compile_and_load(theory);
});
