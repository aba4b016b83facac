//! Places in a text, and text that is safe to show.

use std::borrow::Cow;

/// A text that a message can point into.
pub trait Text {
    /// What messages call it.
    fn name(&self) -> &str;

    fn text(&self) -> &str;
}

impl<T: Text + Clone> Text for Cow<'_, T> {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn text(&self) -> &str {
        (**self).text()
    }
}

/// Turns rising byte offsets into lines and columns, in time linear in the text.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    offset: usize,
    pub line: u32,
    /// Counted in characters, from 1.
    pub column: u32,
}

impl Default for Position {
    fn default() -> Self {
        Self { offset: 0, line: 1, column: 1 }
    }
}

impl Position {
    pub fn advance(&mut self, text: &str, offset: usize) {
        let mut passed = &text[self.offset..offset];
        if let Some(last) = passed.rfind('\n') {
            self.line += passed.bytes().filter(|&byte| byte == b'\n').count() as u32;
            self.column = 1;
            passed = &passed[last + 1..];
        }
        self.column += passed.chars().count() as u32;
        self.offset = offset;
    }
}

/// Whether a terminal simply shows the character: it is no control, line break, unusual space or change
/// of direction.
pub fn is_inert(character: char) -> bool {
    let hidden = matches!(
        character,
        '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}'
    ) || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{e0000}'..='\u{e007f}');
    character == ' ' || !(hidden || character.is_control() || character.is_whitespace())
}

/// `text` with every character that a terminal would act on, or hide, written as an escape.
pub fn inert(text: &str) -> Cow<'_, str> {
    if text.chars().all(is_inert) {
        return text.into();
    }
    let mut shown = String::new();
    for character in text.chars() {
        match character {
            '\t' => shown.push_str("    "),
            _ if is_inert(character) => shown.push(character),
            _ => shown.extend(character.escape_default()),
        }
    }
    shown.into()
}

/// At most the first `characters` of `text`, made inert.
pub fn clipped(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}...", inert(&text[..end])),
        None => inert(text).into_owned(),
    }
}
