//! Dates in their usual spellings. A time of day after the date is ignored.

use jiff::Span;
use jiff::civil::{self, Date};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Words that may stand between the parts of a date.
const FILLERS: [&str; 11] = ["st", "nd", "rd", "th", "of", "年", "月", "日", "년", "월", "일"];
/// A year of two digits is one from this to 99 years later, as in POSIX.
const EARLIEST_SHORT_YEAR: i16 = 1969;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    DayFirst,
    MonthFirst,
}

/// What a text may mean.
#[derive(Clone, Copy)]
pub struct Reading {
    day_first: Option<Date>,
    month_first: Option<Date>,
    /// Whether the century, or a spreadsheet's first day, had to be assumed.
    pub is_assumed: bool,
}

impl Reading {
    fn certain(date: Option<Date>, is_assumed: bool) -> Self {
        Self { day_first: date, month_first: date, is_assumed }
    }

    /// The one order in which it is a date.
    pub fn order(self) -> Option<Order> {
        match (self.day_first, self.month_first) {
            (Some(_), None) => Some(Order::DayFirst),
            (None, Some(_)) => Some(Order::MonthFirst),
            _ => None,
        }
    }

    /// None if it depends on an order that is not known.
    pub fn date(self, order: Option<Order>) -> Option<Date> {
        match order {
            Some(Order::DayFirst) => self.day_first,
            Some(Order::MonthFirst) => self.month_first,
            None => self.day_first.filter(|_| self.day_first == self.month_first),
        }
    }
}

fn starts(word: &str, full: &str) -> bool {
    word.len() >= 3 && full.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}

/// The number of the month whose English name starts with this word of three letters or more.
pub fn month(word: &str) -> Option<i8> {
    MONTHS.iter().zip(1..).find(|full| starts(word, full.0)).map(|full| full.1)
}

/// The runs of digits and of letters, with what follows each.
fn words(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        text = text.trim_start_matches([' ', '-', '/', '.', ',', '‐', '–', '\'']);
        let is_number = text.chars().next()?.is_ascii_digit();
        let belongs =
            |character: char| if is_number { character.is_ascii_digit() } else { character.is_alphabetic() };
        let word;
        (word, text) = text.split_at(text.find(|character| !belongs(character)).unwrap_or(text.len()));
        Some((word, text))
    })
}

fn is_time(rest: &str) -> bool {
    let rest = rest.trim_start_matches([' ', ',', 'T']).trim_start_matches("at ");
    let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
    matches!(
        (digits, rest.as_bytes().get(digits)),
        (1 | 2, Some(b':')) | (6, None | Some(b'Z' | b'+' | b'-'))
    )
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        (2, year) => EARLIEST_SHORT_YEAR + (year - EARLIEST_SHORT_YEAR).rem_euclid(100),
        _ => return None,
    };
    let month = self::month(month).or_else(|| month.parse().ok());
    Date::new(year, month?, day.parse().ok()?).ok()
}

/// None if the text is no date.
pub fn read(text: &str) -> Option<Reading> {
    let (mut parts, mut count) = ([""; 3], 0);
    for (word, rest) in words(text) {
        let is_filler = |filler: &&str| word.eq_ignore_ascii_case(filler);
        if word.is_empty() {
            return None;
        } else if !FILLERS.iter().any(is_filler) && !WEEKDAYS.iter().any(|day| starts(word, day)) {
            *parts.get_mut(count)? = word;
            count += 1;
        }
        if (count == 3 || parts[0].len() == 8 && parts[0].is_ascii()) && is_time(rest) {
            break;
        }
    }
    let is_number = |word: &str| word.starts_with(|character: char| character.is_ascii_digit());
    let reading = match parts[..count] {
        [digits] if is_number(digits) && digits.len() == 8 => {
            Reading::certain(date(&digits[..4], &digits[4..6], &digits[6..]), false)
        }
        [days] if days == text && days.len() == 5 => {
            let days = Span::new().days(days.parse::<i32>().ok()?);
            Reading::certain(civil::date(1899, 12, 30).checked_add(days).ok(), true)
        }
        [month, day, year] if !is_number(month) => Reading::certain(date(year, month, day), year.len() == 2),
        [year, month, day] if year.len() == 4 => Reading::certain(date(year, month, day), false),
        [day, month, year] if !is_number(month) => Reading::certain(date(year, month, day), year.len() == 2),
        [first, second, year] => Reading {
            day_first: date(year, second, first),
            month_first: date(year, first, second),
            is_assumed: year.len() == 2,
        },
        _ => return None,
    };
    reading.day_first.or(reading.month_first).map(|_| reading)
}
