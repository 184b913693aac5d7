//! Cuts a line into the cells of a table whose header gives each column's place.

use std::borrow::Cow;

use serde::Deserialize;

use super::tokens::Cell;

#[derive(Clone, Debug, Deserialize)]
pub struct Span {
    /// The first character, from zero, and the one after the last.
    pub start: usize,
    pub end: usize,
    /// What the column holds where it has no value.
    pub null: Option<String>,
}

impl Span {
    fn cell<'a>(&self, text: &'a str) -> Cell<'a> {
        let text = text.trim();
        let number = |text: &str| text.parse::<f64>().ok();
        // A marker of -9.9 may be printed as -9.90, and one of "-" as a run of dashes.
        let is_null = self.null.as_deref().is_some_and(|null| {
            text == null
                || (null == "-" && text.bytes().all(|byte| byte == b'-'))
                || (number(null).is_some_and(|null| null.abs() < 1e15) && number(text) == number(null))
        });
        Cell { text: Cow::Borrowed(if is_null { "" } else { text }), is_quoted: false }
    }
}

/// Fills `cells`, unless a value runs over the edge of its column, which would cut it short.
pub(super) fn cut<'a>(line: &'a str, spans: &[Span], cells: &mut Vec<Cell<'a>>) -> bool {
    let offsets: Option<Vec<usize>> = (!line.is_ascii()).then(|| line.char_indices().map(|(at, _)| at).collect());
    let byte_at = |place: usize| match &offsets {
        Some(offsets) => offsets.get(place).copied().unwrap_or(line.len()),
        None => place.min(line.len()),
    };
    let is_of_value = |symbol: char| symbol.is_alphanumeric() || "+-.".contains(symbol);
    let is_filled = |symbol: char| !symbol.is_whitespace();
    for (at, span) in spans.iter().enumerate() {
        let start = byte_at(span.start);
        let end = byte_at(span.end).max(start);
        let text = &line[start..end];
        let has_gap_before = at == 0 || spans[at - 1].end < span.start;
        let has_gap_after = spans.get(at + 1).is_none_or(|next| span.end < next.start);
        let overruns_start = has_gap_before && text.starts_with(is_filled) && line[..start].ends_with(is_of_value);
        let overruns_end = has_gap_after && text.ends_with(is_filled) && line[end..].starts_with(is_of_value);
        if overruns_start || overruns_end || text.contains('\t') {
            return false;
        }
        cells.push(span.cell(text));
    }
    true
}

/// Splits a line that was spaced afresh, filling `cells` if it has exactly one number or null for each column. Text
/// could hold a blank, which would move the words after it into the wrong columns.
pub(super) fn split<'a>(line: &'a str, spans: &[Span], cells: &mut Vec<Cell<'a>>) -> bool {
    cells.clear();
    cells.extend(line.split_whitespace().zip(spans).map(|(word, span)| span.cell(word)));
    let is_number = |cell: &Cell| cell.text.is_empty() || cell.text.parse::<f64>().is_ok();
    line.split_whitespace().count() == spans.len() && cells.iter().all(is_number)
}
