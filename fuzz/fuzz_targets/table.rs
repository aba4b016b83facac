//! The readers of CSV and JSON, on a table whose first line is the pattern of its facts.
#![no_main]

use std::collections::BTreeMap;

use mmlp_fuzz::{budget, split};
use mmlp_runtime::syntax::Syntax;
use mmlp_syntax::print;
use mmlp_tables::Tables;

/// Each fact with its row, unless the table is refused. Renders every message.
fn facts(pattern: &str, name: &str, bytes: &[u8]) -> Option<Vec<(u32, String)>> {
    let tables = Tables::new(BTreeMap::from([(name.into(), bytes.into())]));
    let (mut syntax, mut statements) = (Syntax::default(), Vec::new());
    let directive = format!("{pattern} from '{name}'");
    let read = tables.read_named(&directive, &mut syntax, |_| Some(0), &mut statements, &budget());
    let messages = read.as_ref().map_or_else(ToString::to_string, ToString::to_string);
    assert!(messages.chars().all(|character| character == '\n' || !character.is_control()));
    read.ok()?;
    Some(statements.iter().map(|fact| (fact.line, print::formula(&syntax, fact.formula))).collect())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (pattern, bytes) = split(input, b'\n');
    // A quote or a comment could make the directive name a file on the disk.
    let is_harmless = |pattern: &&str| !pattern.contains(['\'', '"', '%', '*']);
    let Some(pattern) = str::from_utf8(pattern).ok().filter(is_harmless) else { return };
    let Some(found) = facts(pattern, "t.csv", bytes).or_else(|| facts(pattern, "t.json", bytes)) else {
        return;
    };
    assert!(found.is_sorted_by_key(|fact| fact.0), "{found:?}");
    // The encoding and the line ends must not matter.
    if let Some(text) = str::from_utf8(bytes).ok().filter(|text| !text.contains(['\0', '\r', '\u{feff}'])) {
        let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let bytes: Vec<_> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(facts(pattern, "t.csv", &bytes).or_else(|| facts(pattern, "t.json", &bytes)), Some(found));
    }
});
