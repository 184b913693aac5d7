//! What a cell's text means, and so what type a column has.

use std::borrow::Cow;

use arrow_schema::DataType;

const INT64: u8 = 1;
const UINT64: u8 = 2;
const DECIMAL_POINT: u8 = 4;
const DECIMAL_COMMA: u8 = 8;
const BOOLEAN: u8 = 16;

/// Words for "no value". They stay as they are in a column of text.
pub(super) fn is_missing(text: &str) -> bool {
    text.is_empty()
        || (text.len() <= 4
            && ["na", "n/a", "#n/a", "null", "none", "-", "--", "\\n"]
                .iter()
                .any(|word| text.eq_ignore_ascii_case(word)))
}

/// Word processors and web pages write a minus sign that is not a hyphen.
pub(super) fn with_ascii_minus(text: &str) -> Cow<'_, str> {
    text.strip_prefix('−').map_or(text.into(), |rest| format!("-{rest}").into())
}

pub(super) fn parse_float(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| text.replacen(',', ".", 1).parse().ok())
}

pub(super) fn parse_boolean(text: &str) -> Option<bool> {
    [("true", true), ("false", false)].iter().find(|(word, _)| text.eq_ignore_ascii_case(word)).map(|&(_, value)| value)
}

/// What the values seen so far allow a column to be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence {
    possible: u8,
    has_values: bool,
    /// Whether some comma could not be a thousands separator.
    pub proves_decimal_comma: bool,
}

impl Default for Evidence {
    fn default() -> Self {
        Self { possible: u8::MAX, has_values: false, proves_decimal_comma: false }
    }
}

impl Evidence {
    pub fn add(&mut self, text: &str) {
        if self.possible != 0 && !is_missing(text) {
            self.has_values = true;
            self.possible &= self.readings(&with_ascii_minus(text));
        }
    }

    fn readings(&mut self, text: &str) -> u8 {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            // As a number, a name such as 007 would lose its zeros, and a long id its last digits.
            let Some(value) = text.parse::<i128>().ok().filter(|_| digits.len() == 1 || !digits.starts_with('0'))
            else {
                return 0;
            };
            let allow = |is_allowed: bool, readings: u8| if is_allowed { readings } else { 0 };
            return allow(i64::try_from(value).is_ok(), INT64)
                | allow(u64::try_from(value).is_ok() && !text.starts_with('-'), UINT64)
                | allow(value.unsigned_abs() <= 1 << 53, DECIMAL_POINT | DECIMAL_COMMA);
        }
        if text.parse::<f64>().is_ok() {
            return if text.contains('.') { DECIMAL_POINT } else { DECIMAL_POINT | DECIMAL_COMMA };
        }
        if let Some((whole, fraction)) = digits.split_once(',').filter(|_| parse_float(text).is_some()) {
            self.proves_decimal_comma |= fraction.len() != 3 || whole.len() > 3 || whole.starts_with('0');
            return DECIMAL_COMMA;
        }
        parse_boolean(text).map_or(0, |_| BOOLEAN)
    }

    /// Whether the column is numbers only if its commas are decimal marks.
    pub fn needs_decimal_comma(&self) -> bool {
        self.possible == DECIMAL_COMMA
    }

    pub fn data_type(&self, has_decimal_commas: bool) -> DataType {
        match self.possible {
            _ if !self.has_values => DataType::Utf8,
            possible if possible & INT64 != 0 => DataType::Int64,
            possible if possible & UINT64 != 0 => DataType::UInt64,
            possible if possible & DECIMAL_POINT != 0 || (possible == DECIMAL_COMMA && has_decimal_commas) => {
                DataType::Float64
            }
            BOOLEAN => DataType::Boolean,
            _ => DataType::Utf8,
        }
    }
}
