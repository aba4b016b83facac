//! From a table's bytes to its text. It is decoded as source is, except that Windows-1252 is accepted.

use mmlp_runtime::limits::SOURCE_BYTES;
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::source::Source;

/// No word of a language that Windows-1252 serves has this many letters in a row from beyond ASCII.
const FOREIGN_RUN: usize = 4;
const OTHER_FORMATS: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook"),
    (b"\x1F\x8B", "compressed"),
    (b"PAR1\x15", "a Parquet file"),
    (b"SQLite format 3\0", "a database"),
];

pub fn check_size(name: &str, bytes: u64) -> Result<(), Diagnostic> {
    if bytes > SOURCE_BYTES as u64 {
        let error = format!("`{name}` is over the limit of {} MiB for one table", SOURCE_BYTES >> 20);
        return Err(Diagnostic::error(error).with_help("split it, and name each part in a directive"));
    }
    Ok(())
}

pub fn source(name: &str, bytes: Vec<u8>) -> Result<Source, Diagnostic> {
    check_size(name, bytes.len() as u64)?;
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|format| bytes.starts_with(format.0)) {
        return Err(Diagnostic::error(format!("`{name}` is {format}, not text")).with_help("save it as CSV"));
    }
    if is_windows_1252(&bytes) {
        return Source::from_text(name, encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes).0);
    }
    Source::from_bytes(name, bytes)
}

/// Other code pages, and mixtures with UTF-8, stay undecodable: a guess could change a name.
fn is_windows_1252(bytes: &[u8]) -> bool {
    let is_marked = encoding_rs::Encoding::for_bom(bytes).is_some();
    if is_marked || str::from_utf8(bytes).is_ok() || bytes.iter().take(4096).any(|&byte| byte == 0) {
        return false;
    }
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    // Two letters of Windows-1252 may happen to spell one of UTF-8.
    let is_mixed = valid * 20 > invalid;
    let letters = |run: &[u8]| run.iter().filter(|&&byte| byte > 0xA0).count();
    !is_mixed && bytes.split(u8::is_ascii).all(|run| letters(run) < FOREIGN_RUN)
}
