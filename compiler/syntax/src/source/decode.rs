//! From bytes as people save them to one normal form of text.

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Stands for bytes that are not valid in the file's encoding. Readers refuse it outside comments, since
/// guessing the code page could change a name.
pub const UNDECODABLE: char = char::REPLACEMENT_CHARACTER;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Encoding {
    /// Bytes in a code unit: 1, 2 or 4.
    pub width: usize,
    big_endian: bool,
}

impl Encoding {
    /// Without a byte-order mark, zero bytes tell: UTF-8 text has none, and every program has ASCII in it.
    pub fn detect(start: &[u8]) -> Self {
        let (width, big_endian) = match start {
            [0xFF, 0xFE, 0, 0, ..] | [1..=0xFF, 0, 0, 0, ..] => (4, false),
            [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0xFF, ..] => (4, true),
            [0xFF, 0xFE, ..] => (2, false),
            [0xFE, 0xFF, ..] => (2, true),
            _ => {
                let (units, _) = start[..start.len().min(4096)].as_chunks::<2>();
                let ascii = |high: usize| units.iter().filter(|u| u[high] == 0 && u[1 - high] != 0).count();
                let (big, little) = (ascii(0), ascii(1));
                (if big.max(little) * 8 > units.len() { 2 } else { 1 }, big > little)
            }
        };
        Self { width, big_endian }
    }

    /// The value of one code unit.
    pub fn unit(self, bytes: &[u8]) -> u32 {
        let append = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }

    pub fn decode(self, bytes: Vec<u8>) -> String {
        if self.width == 1 {
            return String::from_utf8(bytes)
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
        }
        let units = bytes.chunks_exact(self.width).map(|unit| self.unit(unit));
        let mut text: String = if self.width == 2 {
            char::decode_utf16(units.map(|unit| unit as u16)).map(|c| c.unwrap_or(UNDECODABLE)).collect()
        } else {
            units.map(|unit| char::from_u32(unit).unwrap_or(UNDECODABLE)).collect()
        };
        if !bytes.len().is_multiple_of(self.width) {
            text.push(UNDECODABLE);
        }
        text
    }
}

pub(super) fn normalise(mut text: String) -> String {
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.is_ascii() {
        return text;
    }
    // Joining files leaves byte-order marks in the middle too.
    let plain = |character| match character {
        '\u{feff}' => None,
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some(' '),
        other => Some(other),
    };
    if text.chars().any(|character| plain(character) != Some(character)) {
        text = text.chars().filter_map(plain).collect();
    }
    if is_nfc(&text) { text } else { text.nfc().collect() }
}

/// The message, and any help, for a character that begins no token.
pub fn stray_character(character: char) -> (String, Option<&'static str>) {
    match character {
        UNDECODABLE => (
            "these bytes are not UTF-8".into(),
            Some("the text seems to be in a legacy code page such as Windows-1252; save it as UTF-8"),
        ),
        '‘' | '’' | '‚' | '“' | '”' | '„' => {
            (format!("`{character}` is a curly quote"), Some("write a straight quote: 'like this'"))
        }
        '‐'..='—' | '−' => (format!("`{character}` is a typographic dash"), Some("write `-`")),
        _ if character.is_ascii_graphic() => (format!("unexpected character `{character}`"), None),
        _ => (format!("unexpected character U+{:04X}", character as u32), None),
    }
}
