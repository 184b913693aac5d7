//! Decides each column's type from every one of its cells, in every file.

use arrow_schema::DataType;
use lsdb_core::missing::is_missing_word;
use serde::{Deserialize, Serialize};

use crate::text::{PlainNumber, has_ambiguous_comma, parse_float, with_ascii_minus};

const INT64: u8 = 1;
const UINT64: u8 = 2;
const DECIMAL_POINT: u8 = 4;
const DECIMAL_COMMA: u8 = 8;
const BOOLEAN: u8 = 16;
/// Numbers only if commas separate thousands, as in 1,234,567.5.
const GROUPED: u8 = 32;

/// With more words than this among its numbers, a column is taken to be meant as text.
const MAX_STRAYS: usize = 3;
const LONGEST_STRAY: usize = 40;

/// What the values seen so far allow a column to be.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evidence {
    possible: u8,
    has_values: bool,
    /// Whether any cell had a word for "no value", which a column of nothing else keeps as text.
    has_words: bool,
    /// Whether some comma could not be a thousands separator.
    proves_decimal_comma: bool,
    /// The words that keep a column from being numbers, up to one more than `MAX_STRAYS`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    strays: Vec<String>,
    #[serde(default)]
    has_fractions: bool,
}

impl Default for Evidence {
    fn default() -> Self {
        Self {
            possible: u8::MAX,
            has_values: false,
            has_words: false,
            proves_decimal_comma: false,
            strays: Vec::new(),
            has_fractions: false,
        }
    }
}

fn allow(is_allowed: bool, readings: u8) -> u8 {
    if is_allowed { readings } else { 0 }
}

fn integer_readings(size: u64, is_negative: bool) -> u8 {
    allow(size <= i64::MAX as u64 + u64::from(is_negative), INT64)
        | allow(!is_negative, UINT64)
        | allow(size <= 1 << 53, DECIMAL_POINT | DECIMAL_COMMA | GROUPED)
}

fn is_grouped(digits: &str) -> bool {
    let whole = digits.split('.').next().unwrap_or_default();
    whole.split(',').skip(1).all(|group| group.len() == 3)
        && whole.find(',').is_some_and(|first| (1..=3).contains(&first))
        && digits.replace(',', "").parse::<f64>().is_ok()
}

/// Says whether digits are like 9007199254740993.0, which a double would round.
fn is_long_id_with_point(digits: &str) -> bool {
    let whole = digits.strip_suffix(".0").and_then(|whole| whole.parse::<u64>().ok());
    whole.is_some_and(|whole| whole as f64 as u64 != whole)
}

impl Evidence {
    #[inline]
    pub(crate) fn add(&mut self, text: &str) {
        match PlainNumber::parse(text).filter(|_| self.strays.is_empty()) {
            // One that ends in ".0" may be a long id, and one that starts with 0 may be a name.
            Some(number) if number.has_point && !text.ends_with(".0") => {
                self.possible &= DECIMAL_POINT | GROUPED;
                self.has_fractions = true;
            }
            Some(number) if !number.has_point && !number.has_leading_zero => {
                self.possible &= integer_readings(number.digits, number.is_negative);
            }
            _ => return self.add_unusual(text),
        }
        self.has_values = true;
    }

    #[inline(never)]
    fn add_unusual(&mut self, text: &str) {
        if is_missing_word(text) {
            self.has_words |= !text.is_empty();
        } else if self.strays.len() <= MAX_STRAYS && !self.strays.iter().any(|word| word == text) {
            self.has_values = true;
            let readings = self.readings(&with_ascii_minus(text));
            self.possible &= readings;
            self.has_fractions |=
                readings & (DECIMAL_POINT | INT64) == DECIMAL_POINT && !text.ends_with(char::is_alphabetic);
            if readings == 0 {
                self.add_stray(&text[..text.floor_char_boundary(LONGEST_STRAY)]);
            }
        }
    }

    fn add_stray(&mut self, word: &str) {
        if self.strays.len() <= MAX_STRAYS && !self.strays.iter().any(|known| known == word) {
            self.strays.push(word.to_owned());
        }
    }

    pub(super) fn is_numeric(&self) -> bool {
        self.has_values && self.possible & !BOOLEAN != 0
    }

    fn readings(&mut self, text: &str) -> u8 {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            // As a number, a name such as 007 would lose its zeros, and a long id its last digits.
            let Some(size) = digits.parse::<u64>().ok().filter(|_| digits.len() == 1 || !digits.starts_with('0'))
            else {
                return 0;
            };
            return integer_readings(size, text.starts_with('-'));
        }
        if is_long_id_with_point(digits) {
            return 0;
        }
        if text.parse::<f64>().is_ok() {
            return DECIMAL_POINT | GROUPED | allow(!text.contains('.'), DECIMAL_COMMA);
        }
        if digits.contains(',') {
            let is_decimal = parse_float::<f64>(text).is_some();
            self.proves_decimal_comma |= is_decimal && !has_ambiguous_comma(text);
            return allow(is_decimal, DECIMAL_COMMA) | allow(is_grouped(digits), GROUPED);
        }
        if parse_float::<f64>(text).is_some() {
            return DECIMAL_POINT;
        }
        allow(text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false"), BOOLEAN)
    }

    /// Says whether the cells are numbers only by giving their commas a meaning.
    fn depends_on_commas(&self) -> bool {
        self.possible != 0 && self.possible & !(DECIMAL_COMMA | GROUPED) == 0
    }

    fn and(mut self, other: Self) -> Self {
        self.possible &= other.possible;
        self.has_values |= other.has_values;
        self.has_words |= other.has_words;
        self.proves_decimal_comma |= other.proves_decimal_comma;
        self.has_fractions |= other.has_fractions;
        other.strays.iter().for_each(|word| self.add_stray(word));
        self
    }
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Verdict {
    #[serde(rename = "type")]
    pub type_name: String,
    /// Whether the column was left as text because its commas could mark decimals or thousands.
    pub is_ambiguous: bool,
    /// The few words that alone keep a column of measurements from being numbers.
    pub strays: Vec<String>,
}

/// Takes the evidence of each file, for each column.
pub fn decide_types(columns: &[Vec<Evidence>]) -> Vec<Verdict> {
    let proves =
        |own: &Evidence| own.depends_on_commas() && own.possible & DECIMAL_COMMA != 0 && own.proves_decimal_comma;
    let has_decimal_commas = columns.iter().flatten().any(proves);
    // One file may have decimal points and the next decimal commas.
    let settled = |own: &Evidence| match has_decimal_commas && own.possible & DECIMAL_COMMA != 0 {
        true => Evidence { possible: own.possible | DECIMAL_POINT, ..own.clone() },
        false => own.clone(),
    };
    let decide = |files: &Vec<Evidence>| {
        let all = files.iter().map(settled).fold(Evidence::default(), Evidence::and);
        let data_type = match all.possible {
            _ if !all.has_values && !all.has_words => DataType::Null,
            _ if !all.has_values => DataType::Utf8,
            possible if possible & INT64 != 0 => DataType::Int64,
            possible if possible & UINT64 != 0 => DataType::UInt64,
            possible if possible & DECIMAL_POINT != 0 => DataType::Float64,
            BOOLEAN => DataType::Boolean,
            _ => DataType::Utf8,
        };
        let is_nearly_numbers = all.has_fractions && all.strays.len() <= MAX_STRAYS;
        let is_ambiguous = all.depends_on_commas();
        let strays = if is_nearly_numbers { all.strays } else { Vec::new() };
        Verdict { type_name: data_type.to_string(), is_ambiguous, strays }
    };
    columns.iter().map(decide).collect()
}
