//! Names, quoted and escaped where they need it.

use std::borrow::Cow;
use std::fmt::Write;

use unicode_normalization::char::is_combining_mark;
use unicode_normalization::is_nfc;

use crate::diagnostic::is_inert;
use crate::notation::{Keyword, continues_word, starts_variable, starts_word};
use crate::source::UNDECODABLE;

/// Whether the text is one token, as a name or as a variable.
pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(starts_word) && text.chars().all(continues_word) && (text.is_ascii() || is_nfc(text))
}

/// A constant or function name.
pub fn name(text: &str) -> Cow<'_, str> {
    if text == "[]" || is_word(text) && !text.starts_with(starts_variable) {
        text.into()
    } else {
        quoted(text).into()
    }
}

/// A name where a formula starts, where keywords need quotes too.
pub fn predicate(text: &str) -> Cow<'_, str> {
    if matches!(text, "[]" | "is") || Keyword::of(text).is_some() { quoted(text).into() } else { name(text) }
}

pub(super) fn quoted(text: &str) -> String {
    // Reading composes accents, which must change neither this name nor the letter of an escape in it.
    let stable = is_nfc(text) && !(text.contains(['\n', '\t']) && text.chars().any(is_combining_mark));
    let mut shown = String::from("'");
    for character in text.chars() {
        match character {
            '\'' => shown.push_str("\\'"),
            '\\' => shown.push_str("\\\\"),
            '\n' => shown.push_str("\\n"),
            '\t' => shown.push_str("\\t"),
            _ if is_inert(character) && character != UNDECODABLE && (stable || character.is_ascii()) => {
                shown.push(character);
            }
            _ => write!(shown, "\\x{:x}\\", character as u32).expect("a string takes any text"),
        }
    }
    shown + "'"
}
