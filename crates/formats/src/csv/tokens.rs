//! Splits text into records and cells.
//!
//! The `csv` crate would not say whether a cell was quoted, split on runs of spaces, or notice a
//! quote that never closes, and each of those decides whether a file is read rightly.

use std::borrow::Cow;

use lsdb_core::{Error, Result};

use super::plain_prefix::plain_prefix;

/// As a delimiter, this stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Cell<'a> {
    /// The cell's text without its quotes, or else without the blanks round it.
    pub text: Cow<'a, str>,
    pub is_quoted: bool,
}

pub(super) enum Found {
    Record,
    Comment,
    /// No whole record is left.
    End,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    delimiter: u8,
    /// Whether `text` runs to the end of the file.
    is_final: bool,
    /// Where the next record starts, and its line, counted from one.
    pub position: usize,
    pub line: u64,
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, delimiter: u8, is_final: bool, line: u64) -> Self {
        Self { text, delimiter, is_final, position: 0, line }
    }

    #[inline]
    fn find(&self, from: usize, is_wanted: impl Fn(u8) -> bool) -> usize {
        let rest = &self.text.as_bytes()[from..];
        from + rest.iter().position(|&byte| is_wanted(byte)).unwrap_or(rest.len())
    }

    fn byte(&self, at: usize) -> Option<u8> {
        self.text.as_bytes().get(at).copied()
    }

    #[inline]
    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.delimiter || is_line_end(byte) || (self.delimiter == BLANKS && byte == b'\t')
    }

    #[inline]
    fn skip_blanks(&self, from: usize) -> usize {
        self.find(from, |byte| byte != b' ' && (byte != b'\t' || self.delimiter == b'\t'))
    }

    /// Moves past the line end at `at`, unless more text could still change it.
    fn finish_line(&mut self, at: usize, inner_lines: u64) -> bool {
        self.position = match (self.byte(at), self.byte(at + 1)) {
            (None, _) | (Some(b'\r'), None) if !self.is_final => return false,
            (None, _) => at,
            (Some(b'\r'), Some(b'\n')) => at + 2,
            _ => at + 1,
        };
        self.line += inner_lines + 1;
        true
    }

    /// Returns the quoted cell that opens at `open`, and where it ends. `None` if the text runs out first.
    fn quoted(&self, open: usize) -> Option<(&'a str, usize)> {
        let mut close = self.find(open + 1, |byte| byte == b'"');
        while self.byte(close + 1) == Some(b'"') {
            close = self.find(close + 2, |byte| byte == b'"');
        }
        self.byte(close).map(|_| (&self.text[open + 1..close], close + 1))
    }

    /// Reads one record. A line that starts with `#` is a comment, unless it has `width` cells and no
    /// blank follows the mark: then it is a row whose first value begins that way.
    pub fn next(&mut self, cells: &mut Vec<Cell<'a>>, width: Option<usize>) -> Result<Found> {
        cells.clear();
        if self.position == self.text.len() {
            return Ok(Found::End);
        }
        let start = self.skip_blanks(self.position);
        if self.byte(start) == Some(b'#') {
            let end = self.find(start, is_line_end);
            let mut line = Tokens::new(&self.text[start + 1..end], self.delimiter, true, self.line);
            let is_tight = self.byte(start + 1).is_some_and(|byte| !byte.is_ascii_whitespace());
            if !(line.record(cells).is_ok() && is_tight && Some(cells.len()) == width) {
                return Ok(if self.finish_line(end, 0) { Found::Comment } else { Found::End });
            }
            cells.clear();
        }
        self.record(cells)
    }

    /// Returns the next whole line, without its end.
    pub fn next_line(&mut self) -> Option<&'a str> {
        let start = self.position;
        let end = self.find(start, is_line_end);
        (start < self.text.len() && self.finish_line(end, 0)).then(|| &self.text[start..end])
    }

    /// Returns where the cell from `start` ends, if it has no quotes or blanks and so can be taken as it is.
    #[inline(always)]
    fn end_of_plain_cell(&self, start: usize) -> Option<usize> {
        let mut at = start;
        loop {
            let bytes = self.text.as_bytes().get(at..)?.first_chunk()?;
            let length = plain_prefix(bytes, self.delimiter);
            at += length;
            if let Some(&stop) = bytes.get(length) {
                return (self.delimiter != BLANKS && (stop == self.delimiter || is_line_end(stop))).then_some(at);
            }
        }
    }

    fn record(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Found> {
        let mut at = self.position;
        let mut inner_lines = 0;
        loop {
            if let Some(end) = self.end_of_plain_cell(at) {
                cells.push(Cell { text: self.text[at..end].into(), is_quoted: false });
                if self.byte(end) != Some(self.delimiter) {
                    return Ok(if self.finish_line(end, inner_lines) { Found::Record } else { Found::End });
                }
                at = end + 1;
                continue;
            }
            let start = self.skip_blanks(at);
            if self.byte(start) == Some(b'"') {
                let Some((inner, after)) = self.quoted(start) else {
                    let unclosed = || {
                        Error::data(format!("the quote that opens on line {} never closes", self.line + inner_lines))
                    };
                    return if self.is_final { Err(unclosed()) } else { Ok(Found::End) };
                };
                at = if self.delimiter == BLANKS { after } else { self.skip_blanks(after) };
                if self.byte(at).is_some_and(|byte| !self.ends_cell(byte)) {
                    let line = self.line + inner_lines;
                    return Err(Error::data(format!(
                        "a quoted value on line {line} has text after its closing quote; double any quote inside a value"
                    )));
                }
                inner_lines += inner.bytes().filter(|&byte| byte == b'\n').count() as u64;
                let text = if inner.contains('"') { inner.replace("\"\"", "\"").into() } else { inner.into() };
                cells.push(Cell { text, is_quoted: true });
            } else {
                at = self.find(start, |byte| self.ends_cell(byte));
                if at > start || self.delimiter != BLANKS {
                    cells.push(Cell { text: self.text[start..at].trim().into(), is_quoted: false });
                }
            }
            if self.byte(at).is_none_or(is_line_end) {
                return Ok(if self.finish_line(at, inner_lines) { Found::Record } else { Found::End });
            }
            at += 1;
        }
    }
}

/// Returns the cells without the empty ones at the end, which spreadsheets add freely.
pub(super) fn filled<'a, 'b>(cells: &'b [Cell<'a>]) -> &'b [Cell<'a>] {
    &cells[..cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)]
}

/// Says whether a record has `width` cells, or more that are empty.
pub(super) fn fits(cells: &[Cell], width: usize) -> bool {
    cells.len() == width || (cells.len() > width && filled(cells).len() <= width)
}
