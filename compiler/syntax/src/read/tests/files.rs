//! Files as people save them, and files that use each other.

use std::io::{BufReader, ErrorKind};

use unicode_normalization::UnicodeNormalization;

use super::{printed, read_source, theory};
use crate::source::{Lines, Source};

const CLEAN: &str = "% Zoë\nlives('Ana María', köln).\nbox[a] {\n  p :- lives(_, _).\n}\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn saved_forms() -> Vec<Vec<u8>> {
    let texts = [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(' ', "\u{a0}"),
        CLEAN.trim_end().into(),
        CLEAN.nfd().collect(),
        format!("\u{feff}{CLEAN}"),
    ];
    let encoded = |text: &String| {
        let utf32 = text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect();
        [text.clone().into_bytes(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes), utf32]
    };
    texts.iter().flat_map(encoded).collect()
}

#[test]
fn every_saved_form_reads_as_the_clean_one() {
    let clean = theory(CLEAN);
    for bytes in saved_forms() {
        let (saved, _) = read_source(Source::from_bytes("saved.mml", bytes).unwrap()).unwrap();
        assert_eq!((printed(&saved), &saved.statements), (printed(&clean), &clean.statements));
    }
}

#[test]
fn piped_lines_are_decoded_as_files_are() {
    for bytes in saved_forms() {
        let lines: Vec<_> = Lines::new(&bytes[..], 1000).map(Result::unwrap).collect();
        assert_eq!(lines, CLEAN.lines().collect::<Vec<_>>());
    }
    let trickle = utf16("\u{feff}p\r\n\r\nq", u16::to_le_bytes);
    let lines: Vec<_> =
        Lines::new(BufReader::with_capacity(1, &trickle[..]), 10).map(Result::unwrap).collect();
    assert_eq!(lines, ["p", "", "q"]);
}

#[test]
fn a_line_over_the_limit_is_passed_over() {
    let lines: Vec<_> =
        Lines::new(&b"toolong\nok\n"[..], 4).map(|line| line.map_err(|error| error.kind())).collect();
    assert_eq!(lines, [Err(ErrorKind::InvalidData), Ok("ok".into())]);
}

#[test]
fn a_legacy_code_page_is_harmless_in_comments_and_named_elsewhere() {
    let read = |bytes: &[u8]| read_source(Source::from_bytes("old.mml", bytes.into()).unwrap());
    assert_eq!(printed(&read(b"% Zo\xeb\np. /* \xe9*/ q.\x1a").unwrap().0), ["p", "q"]);
    for bytes in [&b"p(k\xf6ln)."[..], b"p('k\xf6ln').", b"p(\x91a\x92).", b"Zo\xeb > 1 -> p."] {
        assert!(read(bytes).err().unwrap().to_string().contains("legacy code page"));
    }
}

#[test]
fn files_are_read_once_and_found_beside_their_user() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("my café")).unwrap();
    let files = [
        ("main.mml", ":- use 'my café/a.mml', 'my café/b.mml', 'main.mml'. main."),
        ("my café/a.mml", ":- use 'b.mml'. a."),
        ("my café/b.mml", ":- use '../main.mml', './a.mml'. b."),
        ("broken.mml", ":- use 'missing.mml'.\n:- use 'my café'."),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let open = |name| read_source(Source::open(folder.path().join(name)).unwrap());
    let (theory, _) = open("main.mml").unwrap();
    assert_eq!(printed(&theory), ["main", "a", "b"]);
    assert_eq!(theory.files, ["main.mml", "a.mml", "b.mml"]);
    let errors = open("broken.mml").err().unwrap().to_string();
    assert!(errors.contains("cannot read") && errors.contains("is not a regular file"), "{errors}");
}
