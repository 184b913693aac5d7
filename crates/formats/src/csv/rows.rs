//! Turns pieces of text, cut anywhere, into whole rows.

use std::collections::HashSet;

use lsdb_core::{Error, Result};
use serde::Serialize;

use super::fixed;
use super::layout::{Dialect, Layout, find_layout};
use super::tokens::{Cell, Found, Tokens, filled, fits};
use crate::LONGEST_RECORD;

const LAYOUT_SAMPLE_BYTES: usize = 1 << 20;

pub(super) struct Rows {
    pub dialect: Dialect,
    pub layout: Option<Layout>,
    /// How many rows have been seen, including skipped ones.
    pub count: usize,
    pending: String,
    line: u64,
    /// Whether a blank line or a comment has come since the last row.
    is_after_gap: bool,
}

/// A place between two rows, from which reading can start.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Place {
    pub rows: usize,
    pub line: u64,
    /// How much of the text given so far lies after it.
    pub bytes_ahead: usize,
}

/// One row, and where it is.
pub(super) struct Row<'a> {
    pub cells: &'a [Cell<'a>],
    pub line: u64,
    pub is_after_gap: bool,
}

/// Quotes make a row of blank cells a real one, except in a file that quotes everything.
fn is_empty_row(cells: &[Cell], quotes_all: bool) -> bool {
    let quoted = || cells.iter().filter(|cell| cell.is_quoted).count();
    filled(cells).is_empty() && (quoted() == 0 || (quotes_all && quoted() > 1))
}

impl Row<'_> {
    /// Says whether its cells could be the names of columns.
    pub fn is_like_header(&self) -> bool {
        let is_name = |cell: &Cell| cell.text.starts_with(|first: char| first.is_alphabetic() || first == '_');
        let cells = filled(self.cells);
        let distinct: HashSet<_> = cells.iter().map(|cell| &cell.text).collect();
        cells.len() > 1 && cells.iter().all(is_name) && distinct.len() == cells.len()
    }

    pub fn second_table(&self) -> Error {
        Error::data(format!(
            "line {} looks like the header of a second table; save each table in a file of its own",
            self.line
        ))
    }

    /// Returns why the row cannot be one of this table's, if it cannot.
    fn fault(&self, names: &[String], may_repeat_header: bool) -> Option<Error> {
        let line = self.line;
        if fits(self.cells, names.len()) {
            let repeats = may_repeat_header && names.iter().zip(self.cells).all(|(name, cell)| *name == cell.text);
            let advice = "if files were joined, import them apart, or leave such lines out with --skip-bad-rows or the option skipBadRows";
            return repeats
                .then(|| Error::data(format!("line {line} repeats the header, as a second table would; {advice}")));
        }
        if self.is_after_gap && self.is_like_header() {
            return Some(self.second_table());
        }
        let found = self.cells.len();
        let values = if found == 1 { "value" } else { "values" };
        let error = Error::data(format!("line {line} has {found} {values}, but the table has {} columns", names.len()));
        Some(names.get(found).map_or(error.clone(), |first_missing| error.in_column(first_missing)))
    }
}

impl Rows {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, layout: None, count: 0, pending: String::new(), line: 1, is_after_gap: false }
    }

    fn skip_lines(&mut self, is_final: bool) {
        let mut rest = self.pending.as_str();
        while self.line <= self.dialect.skip_lines
            && let Some(end) = rest.find(['\n', '\r']).filter(|&end| is_final || end + 1 < rest.len())
        {
            rest = rest[end..].strip_prefix("\r\n").unwrap_or(&rest[end + 1..]);
            self.line += 1;
        }
        let is_cut_short = is_final && self.line <= self.dialect.skip_lines;
        self.pending.drain(..self.pending.len() - if is_cut_short { 0 } else { rest.len() });
    }

    /// Adds text, and gives the layout once there is enough to find it.
    pub fn add(&mut self, text: &str, is_final: bool) -> Result<Option<&Layout>> {
        self.pending.push_str(text);
        if self.layout.is_none() {
            self.skip_lines(is_final);
            if is_final || self.pending.len() > LAYOUT_SAMPLE_BYTES {
                let sample = &self.pending[..self.pending.floor_char_boundary(LAYOUT_SAMPLE_BYTES)];
                let layout = find_layout(sample, is_final && sample.len() == self.pending.len(), &self.dialect)?;
                self.pending.drain(..layout.body_start);
                self.line += layout.body_line - 1;
                self.layout = Some(layout);
            }
        }
        Ok(self.layout.as_ref())
    }

    /// Returns the place after the last whole row.
    pub fn place(&self) -> Place {
        Place { rows: self.count, line: self.line, bytes_ahead: self.pending.len() }
    }

    /// Forgets the text in hand, to go on from a place that an earlier pass reached.
    pub fn jump(&mut self, rows: usize, line: u64) {
        self.pending.clear();
        self.count = rows;
        self.line = line;
    }

    pub fn drain(&mut self, is_final: bool, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let Some(Layout { delimiter, names, quotes_all, .. }) = &self.layout else { return Ok(()) };
        let Dialect { is_exact, skip_bad_rows, spans, .. } = &self.dialect;
        let mut tokens = Tokens::new(&self.pending, *delimiter, is_final, self.line);
        let mut cells = Vec::new();
        let too_long = |line| Error::data(format!("the row on line {line} is over 16 MiB long; is a quote left open?"));
        let may_repeat_header = names.len() > 1 && !is_exact && !self.dialect.is_headless;
        loop {
            let line = tokens.line;
            let start = tokens.position;
            let mut is_aligned = true;
            let is_row = if let Some(spans) = spans {
                let Some(text) = tokens.next_line() else { break };
                cells.clear();
                is_aligned = fixed::cut(text, spans, &mut cells) || fixed::split(text, spans, &mut cells);
                !text.trim().is_empty()
            } else {
                let found = tokens.next(&mut cells, (!is_exact).then_some(names.len()));
                match found.map_err(|error| error.at_row(self.count))? {
                    Found::End => break,
                    Found::Comment => false,
                    Found::Record => {
                        !is_empty_row(&cells, *quotes_all)
                            || (*is_exact && cells.len() == names.len() && cells.len() > 1)
                    }
                }
            };
            let row = Row { cells: &cells, line, is_after_gap: self.is_after_gap && self.count > 0 };
            self.is_after_gap = !is_row;
            if !is_row {
                continue;
            }
            if tokens.position - start > LONGEST_RECORD {
                return Err(too_long(line).at_row(self.count));
            }
            let fault = match is_aligned {
                true => row.fault(names, may_repeat_header),
                false => {
                    Some(Error::data(format!("line {line} does not line up with the columns that the header gives")))
                }
            };
            match fault {
                None => visit(&row).map_err(|error| error.at_row(self.count))?,
                Some(_) if *skip_bad_rows => {}
                Some(error) => return Err(error.at_row(self.count)),
            }
            self.count += 1;
        }
        let position = tokens.position;
        self.line = tokens.line;
        self.pending.drain(..position);
        if self.pending.len() > LONGEST_RECORD {
            return Err(too_long(self.line).at_row(self.count));
        }
        Ok(())
    }
}
