//! What the fuzz targets share.

use std::time::{Duration, Instant};

use mmlp_compiler::load::read_theory;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::object::Object;
use mmlp_runtime::theory::Theory;
use mmlp_syntax::read::ReadOptions;
use mmlp_syntax::source::Source;

pub const MEMORY: usize = 64 << 20;

pub fn budget() -> Budget {
    Budget::new(Some(Instant::now() + Duration::from_secs(1)), MEMORY)
}

/// The bytes before the first `separator`, and those after it.
pub fn split(input: &[u8], separator: u8) -> (&[u8], &[u8]) {
    let mut parts = input.splitn(2, |&byte| byte == separator);
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}

/// The query in a first line of the form `% QUERY`.
pub fn query(input: &[u8]) -> String {
    String::from_utf8_lossy(split(input, b'\n').0).trim_start_matches('%').to_owned()
}

/// Reads a text that has no path, and so can name no other file. Renders every message.
pub fn read(name: &str, input: &[u8], options: &ReadOptions) -> Option<Theory> {
    let source = Source::from_bytes(name, input.to_vec()).ok()?;
    let (theory, messages) = match read_theory(&[source], options, &budget()) {
        Ok((theory, warnings)) => (Some(theory), warnings.to_string()),
        Err(error) => (None, error.to_string()),
    };
    assert!(messages.chars().all(|character| character == '\n' || !character.is_control()));
    theory
}

/// The loader must accept whatever the compiler writes.
pub fn compile_and_load(theory: Theory) {
    let Ok(object) = mmlp_compiler::compile(theory, &budget()) else { return };
    let mut bytes = Vec::new();
    object.write(&mut bytes).unwrap();
    Object::read(&mut &bytes[..], bytes.len() as u64).unwrap();
}
