//! Values written as text, in any format.

mod column;
mod literal;
mod plain_number;
mod table;

use std::borrow::Cow;

use lsdb_core::positions::with_usual_exponent;

pub(crate) use column::TextColumn;
pub(crate) use literal::Literal;
pub(crate) use plain_number::PlainNumber;
pub(crate) use table::TextTable;

/// Word processors and web pages write a minus sign that is not a hyphen.
pub(crate) fn with_ascii_minus(text: &str) -> Cow<'_, str> {
    text.strip_prefix('−').map_or(text.into(), |rest| format!("-{rest}").into())
}

/// Parses a float. It also takes a decimal comma, and Fortran's exponent.
pub(crate) fn parse_float<T: std::str::FromStr>(text: &str) -> Option<T> {
    let respelt = || text.replacen(',', ".", 1).parse().ok().or_else(|| with_usual_exponent(text)?.parse().ok());
    text.parse().ok().or_else(respelt)
}

/// Says whether the text's one comma could as well separate thousands, as in 1,234.
pub(crate) fn has_ambiguous_comma(text: &str) -> bool {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    digits
        .split_once(',')
        .is_some_and(|(whole, fraction)| fraction.len() == 3 && whole.len() <= 3 && !whole.starts_with('0'))
}
