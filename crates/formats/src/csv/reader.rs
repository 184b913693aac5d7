//! Reads a text table in two passes: one gathers evidence of each column's type, the next decodes.

use arrow_array::RecordBatch;
use lsdb_core::missing::is_missing_word;
use lsdb_core::schema::{Column, to_fields};
use lsdb_core::{Error, Result};
use serde::Serialize;

use super::evidence::Evidence;
use super::layout::{Dialect, Layout};
use super::rows::{Place, Row, Rows};
use crate::text::TextTable;

#[derive(Debug, Serialize)]
pub struct TableShape<'a> {
    pub names: &'a [String],
    pub units: &'a [String],
    pub doubt: Option<&'a str>,
    pub rows: usize,
    pub evidence: &'a [Evidence],
}

/// The first pass.
pub struct Survey {
    rows: Rows,
    evidence: Vec<Evidence>,
}

/// Says whether the row has a name in every column that has held numbers so far.
fn starts_second_table(row: &Row, evidence: &[Evidence], markers: &[String]) -> bool {
    let is_word =
        |text: &str| !is_missing_word(text) && text.parse::<f64>().is_err() && !markers.iter().any(|own| own == text);
    let mut numeric = evidence.iter().zip(row.cells).filter(|(evidence, _)| evidence.is_numeric()).peekable();
    numeric.peek().is_some() && numeric.all(|(_, cell)| is_word(&cell.text)) && row.is_like_header()
}

impl Survey {
    pub fn new(dialect: Dialect) -> Self {
        Self { rows: Rows::new(dialect), evidence: Vec::new() }
    }

    pub fn push(&mut self, text: &str, is_final: bool) -> Result<()> {
        let width = self.rows.add(text, is_final)?.map_or(0, |layout| layout.names.len());
        self.evidence.resize(width, Evidence::default());
        let markers = self.rows.dialect.na_values.clone();
        self.rows.drain(is_final, |row| {
            if row.is_after_gap && starts_second_table(row, &self.evidence, &markers) {
                return Err(row.second_table());
            }
            for (evidence, cell) in self.evidence.iter_mut().zip(row.cells) {
                if !markers.iter().any(|marker| *marker == cell.text) {
                    evidence.add(&cell.text);
                }
            }
            Ok(())
        })
    }

    pub fn place(&self) -> Place {
        self.rows.place()
    }

    /// Returns the table's shape as seen so far, or `None` until the header has been seen.
    pub fn shape(&self) -> Option<TableShape<'_>> {
        let Layout { names, units, doubt, .. } = self.rows.layout.as_ref()?;
        Some(TableShape { names, units, doubt: *doubt, rows: self.rows.count, evidence: &self.evidence })
    }
}

/// The second pass, for some of the columns that the first found.
pub struct Decoder {
    rows: Rows,
    table: TextTable,
}

impl Decoder {
    pub fn new(columns: &[Column], dialect: Dialect) -> Result<Self> {
        let table = TextTable::new(to_fields(columns)?, dialect.skip_bad_rows, &dialect.na_values);
        Ok(Self { table, rows: Rows::new(dialect) })
    }

    /// Returns how many rows have been seen, including skipped ones.
    pub fn rows_seen(&self) -> usize {
        self.rows.count
    }

    /// Takes text from the start of the file until it has the header, and then says so. The next text must come from
    /// the [`Place`] that has these `rows` and this `line`.
    pub fn start_at(&mut self, text: &str, is_final: bool, rows: usize, line: u64) -> Result<bool> {
        let has_header = self.rows.add(text, is_final)?.is_some();
        if has_header {
            self.rows.jump(rows, line);
        }
        Ok(has_header)
    }

    /// Returns the rows that this piece of text completes.
    pub fn push(&mut self, text: &str, is_final: bool) -> Result<RecordBatch> {
        let is_exact = self.rows.dialect.is_exact;
        let Some(layout) = self.rows.add(text, is_final)? else { return self.table.finish() };
        let place = |name: &String| {
            let missing = || Error::data("the header lacks the column").in_column(name);
            layout.names.iter().position(|own| own == name).ok_or_else(missing)
        };
        let places = self.table.fields.iter().map(|field| place(field.name())).collect::<Result<Vec<_>>>()?;
        self.rows.drain(is_final, |&Row { cells, .. }| {
            // This is how a row of nothing but nulls is written.
            let is_blank_row = cells.len() > 1
                && cells[0].text.is_empty()
                && cells[1..].iter().all(|cell| cell.text.is_empty() && !cell.is_quoted);
            self.table.push_row(|at, column| {
                let cell = &cells[places[at]];
                if cell.text.is_empty() && (!cell.is_quoted || is_exact || is_blank_row) {
                    column.push_null();
                } else if !column.push(&cell.text) {
                    return Err(column.fault(&cell.text));
                }
                Ok(())
            })
        })?;
        self.table.finish()
    }
}
