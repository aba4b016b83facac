//! The evidence reader and the kernel, on a program, a zero byte and an evidence file.
#![no_main]

use mmlp_bridge::verify;
use mmlp_fuzz::{read, split};
use mmlp_syntax::read::ReadOptions;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (program, evidence) = split(input, 0);
    let Some(theory) = read("a.mml", program, &ReadOptions::default()) else { return };
    let report = verify(&theory, evidence).unwrap_or_else(|refusal| refusal.to_string());
    assert!(report.chars().all(|character| character == '\n' || !character.is_control()));
});
