//! The `.mml` reader, on a program whose first line is `% QUERY`.
#![no_main]

use mmlp_fuzz::{budget, compile_and_load, query, read};
use mmlp_syntax::print;
use mmlp_syntax::read::{QueryText, ReadOptions, is_complete_query, read_query};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (text, options) = (query(input), ReadOptions::default());
    is_complete_query(&text);
    let Some(theory) = read("a.mml", input, &options) else { return };
    if let Err(error) = read_query(&theory, &QueryText { text: &text, ..QueryText::default() }, &budget()) {
        assert!(!error.to_string().is_empty());
    }
    // A printed program must read back.
    let printed = theory.statements.iter().map(|statement| print::formula(&theory.syntax, statement.formula));
    let printed: String = printed.map(|formula| formula + ".\n").collect();
    let again = read("a.mml", printed.as_bytes(), &options).expect(&printed);
    assert_eq!(again.statements.len(), theory.statements.len(), "{printed}");
    compile_and_load(theory);
});
