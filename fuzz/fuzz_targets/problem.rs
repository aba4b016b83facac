//! The TPTP reader. The input's length chooses the options.
#![no_main]

use mmlp_fuzz::{compile_and_load, read};
use mmlp_syntax::read::ReadOptions;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let choose = |names: &[&str]| names.get(input.len() % (names.len() + 1)).map(|&name| name.to_owned());
    let logic = choose(&["K", "D", "S4", "S5U"]);
    let domains = choose(&["cumulative", "decreasing", "varying"]);
    if let Some(theory) = read("a.p", input, &ReadOptions { axioms: Vec::new(), logic, domains }) {
        compile_and_load(theory);
    }
});
