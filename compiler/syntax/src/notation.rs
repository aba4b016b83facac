//! What reading and printing must agree on: the letters of a name, the keywords and the term operators.

use mmlp_runtime::name::Name;
use unicode_normalization::char::is_combining_mark;

pub fn starts_variable(character: char) -> bool {
    character == '_' || character.is_uppercase()
}

pub fn starts_word(character: char) -> bool {
    character == '_' || character.is_alphabetic()
}

#[inline]
pub fn continues_word(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric() || matches!(character, '_' | '\'');
    }
    // Persian and the Indic scripts spell words with the two joiners.
    character.is_alphanumeric()
        || is_combining_mark(character)
        || matches!(character, '\u{200c}' | '\u{200d}')
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Keyword {
    And,
    Or,
    Not,
    Box,
    Diamond,
    Forall,
    Exists,
    True,
    False,
}

impl Keyword {
    pub fn of(word: &str) -> Option<Self> {
        const WORDS: [(&str, Keyword); 11] = [
            ("and", Keyword::And),
            ("or", Keyword::Or),
            ("not", Keyword::Not),
            ("box", Keyword::Box),
            ("diamond", Keyword::Diamond),
            ("forall", Keyword::Forall),
            ("exists", Keyword::Exists),
            ("true", Keyword::True),
            ("top", Keyword::True),
            ("false", Keyword::False),
            ("bottom", Keyword::False),
        ];
        WORDS.iter().find(|(text, _)| text.eq_ignore_ascii_case(word)).map(|&(_, keyword)| keyword)
    }
}

/// How loosely a term binds, on Prolog's scale.
pub type Priority = u16;

pub const LOOSEST: Priority = 1200;
pub const ARGUMENT: Priority = 999;
pub const COMPARISON: Priority = 700;
pub const SIGN: Priority = 200;

/// An infix operator of terms, with the loosest operand that it takes on each side.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Operator {
    pub name: &'static str,
    pub priority: Priority,
    pub left: Priority,
    pub right: Priority,
}

impl Operator {
    /// Prolog's own operators may all build data, though few of them mean anything here.
    pub fn named(name: &str) -> Option<Self> {
        macro_rules! table {
            ($($priority:expr, $left:expr, $right:expr => $($text:literal)+;)+) => {
                match name {
                    $($($text => Some(Self { name: $text, priority: $priority, left: $left, right: $right }),)+)+
                    _ => None,
                }
            };
        }
        table! {
            1200, 1199, 1199 => ":-";
            1100, 1099, 1100 => ";";
            1050, 1049, 1050 => "->";
            1000, 999, 1000 => ",";
            700, 699, 699 => "=" "\\=" "is" "<" "=<" ">" ">=" "=:=" "=\\=";
            700, 699, 699 => "==" "\\==" "=.." "@<" "@=<" "@>" "@>=";
            600, 599, 600 => ":";
            500, 500, 499 => "+" "-" "/\\" "\\/";
            400, 400, 399 => "*" "//" "mod" "/" "rem" "div" "<<" ">>";
            200, 199, 199 => "**";
            200, 199, 200 => "^";
        }
    }
}

/// Inside `|=`, where every other modality but `*` is held as a term, this one marks an announcement. Its body
/// is a conjunction of what is announced and what is then true.
pub const ANNOUNCEMENT: Name = Name::NIL;

/// The names of the predicates that stand for `State |= F`, and for the states that outlast an announcement,
/// start with these. F follows, with `{1}` for the first variable and `{{` for a brace, and then ` %` and a number.
pub const CHECK: &str = "|= ";
pub const SURVIVAL: &str = "|=! ";

/// Whether the reader made this predicate for shorthand.
pub fn is_generated(predicate: &str) -> bool {
    let numbered = |(_, number): (&str, &str)| number.parse::<u32>().is_ok();
    predicate.rsplit_once(" %").is_some_and(numbered)
}
