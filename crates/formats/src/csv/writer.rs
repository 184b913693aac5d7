//! Writes comma-separated text. Lists and nests become JSON inside one cell.

use std::fmt::Write;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::NullBuffer;
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::DataType;
use lsdb_core::Result;
use lsdb_core::byte_text::with_text_decoded;

use super::numerals::Numerals;

const FORMAT: FormatOptions = FormatOptions::new();

/// Says whether a spreadsheet would run the text. Signed numbers and angles are harmless.
fn is_formula(text: &str) -> bool {
    let is_numeric = || {
        text.parse::<f64>().is_ok() || text[1..].bytes().all(|byte| byte.is_ascii_digit() || b" :.,-".contains(&byte))
    };
    text.starts_with(['=', '@', '\t', '\r']) || (text.starts_with(['+', '-']) && !is_numeric())
}

/// Puts timestamps in UTC for printing. Named time zones would need a database; the same instants in UTC do not.
fn printable(array: &ArrayRef) -> Result<ArrayRef> {
    match array.data_type() {
        DataType::Timestamp(unit, Some(_)) => {
            Ok(arrow_cast::cast(array, &DataType::Timestamp(*unit, Some("+00:00".into())))?)
        }
        _ => Ok(array.clone()),
    }
}

fn push_json_text(out: &mut String, text: &str) {
    out.push('"');
    for symbol in text.chars() {
        match symbol {
            '"' | '\\' => out.extend(['\\', symbol]),
            '\0'..' ' => drop(write!(out, "\\u{:04x}", symbol as u32)),
            _ => out.push(symbol),
        }
    }
    out.push('"');
}

fn push_json(out: &mut String, array: &ArrayRef, row: usize) -> Result<()> {
    let separator = |position: usize| if position > 0 { "," } else { "" };
    match array.data_type() {
        DataType::Null => out.push_str("null"),
        _ if array.is_null(row) => out.push_str("null"),
        DataType::Struct(fields) => {
            out.push('{');
            for (position, (field, values)) in fields.iter().zip(array.as_struct().columns()).enumerate() {
                out.push_str(separator(position));
                push_json_text(out, field.name());
                out.push(':');
                push_json(out, values, row)?;
            }
            out.push('}');
        }
        DataType::List(_) | DataType::FixedSizeList(..) => {
            let values = array
                .as_list_opt::<i32>()
                .map_or_else(|| array.as_fixed_size_list().value(row), |list| list.value(row));
            out.push('[');
            for position in 0..values.len() {
                out.push_str(separator(position));
                push_json(out, &values, position)?;
            }
            out.push(']');
        }
        data_type => {
            let text = ArrayFormatter::try_new(&printable(array)?, &FORMAT)?.value(row).try_to_string()?;
            // JSON has no NaN or infinity, so those are written as text.
            if *data_type == DataType::Boolean
                || (data_type.is_numeric() && text.ends_with(|last: char| last.is_ascii_digit()))
            {
                out.push_str(&text);
            } else {
                push_json_text(out, &text);
            }
        }
    }
    Ok(())
}

/// Returns a cell as CSV would hold it, before any quoting.
pub fn cell_text(values: &ArrayRef, row: usize) -> Result<Option<String>> {
    let mut text = String::new();
    match values.data_type() {
        _ if values.is_null(row) => return Ok(None),
        nested if nested.is_nested() => push_json(&mut text, values, row)?,
        _ => ArrayFormatter::try_new(&printable(&values.slice(row, 1))?, &FORMAT)?.value(0).write(&mut text)?,
    }
    Ok(Some(text))
}

/// One column, with the ways to write it.
struct Cells<'a> {
    values: &'a ArrayRef,
    nulls: Option<NullBuffer>,
    numerals: Numerals<'a>,
    /// Unset for lists and nests.
    formatter: Option<ArrayFormatter<'a>>,
}

impl<'a> Cells<'a> {
    fn of(values: &'a ArrayRef) -> Result<Self> {
        let formatter = (!values.data_type().is_nested()).then(|| ArrayFormatter::try_new(values, &FORMAT));
        Ok(Self {
            values,
            nulls: values.logical_nulls(),
            numerals: Numerals::of(values),
            formatter: formatter.transpose()?,
        })
    }

    fn is_null(&self, row: usize) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row))
    }
}

#[derive(Default)]
pub struct Writer {
    /// Whether an apostrophe goes before text that a spreadsheet would run as a formula.
    pub guards_formulas: bool,
    pub guarded_cells: u32,
}

impl Writer {
    fn push_text(&mut self, out: &mut Vec<u8>, text: &str) {
        let is_guarded = self.guards_formulas && is_formula(text);
        self.guarded_cells += u32::from(is_guarded);
        let needs_quotes = text.is_empty()
            || text.trim() != text
            || text.starts_with('#')
            || text.contains([',', ';', '|', '\t', '"', '\n', '\r']);
        let quote = if needs_quotes { "\"" } else { "" };
        let guard = if is_guarded { "'" } else { "" };
        let doubled = if text.contains('"') { &text.replace('"', "\"\"") } else { text };
        for part in [quote, guard, doubled, quote].into_iter().filter(|part| !part.is_empty()) {
            out.extend_from_slice(part.as_bytes());
        }
    }

    pub fn header(&mut self, names: &[String]) -> Vec<u8> {
        let mut out = Vec::new();
        for (position, name) in names.iter().enumerate() {
            out.extend((position > 0).then_some(b','));
            self.push_text(&mut out, name);
        }
        // With no comma in sight, a space would be taken for the separator.
        if names.len() == 1 && out.contains(&b' ') && !out.starts_with(b"\"") {
            out = [b"\"", &out[..], b"\""].concat();
        }
        out.push(b'\n');
        out
    }

    #[inline(never)]
    fn push_cell(&mut self, out: &mut Vec<u8>, column: &Cells, row: usize, cell: &mut String) -> Result<()> {
        cell.clear();
        match &column.formatter {
            Some(formatter) => formatter.value(row).write(cell)?,
            None => push_json(cell, column.values, row)?,
        }
        if column.values.data_type().is_numeric() {
            out.extend_from_slice(cell.as_bytes());
        } else {
            self.push_text(out, cell);
        }
        Ok(())
    }

    // V8 swaps in optimised code only between calls, so this is one row and not the loop over them.
    #[inline(never)]
    fn push_row(&mut self, out: &mut Vec<u8>, columns: &[Cells], row: usize, cell: &mut String) -> Result<()> {
        for (position, column) in columns.iter().enumerate() {
            if position > 0 {
                out.push(b',');
            }
            if column.is_null(row) {
                // Readers skip a row of nothing but blank cells.
                if position == 0 && columns.iter().all(|column| column.is_null(row)) {
                    out.extend_from_slice(b"\"\"");
                }
            } else if !column.numerals.push(out, row) {
                self.push_cell(out, column, row, cell)?;
            }
        }
        out.push(b'\n');
        Ok(())
    }

    pub fn rows(&mut self, batch: &RecordBatch) -> Result<Vec<u8>> {
        let printed = with_text_decoded(batch)?.columns().iter().map(printable).collect::<Result<Vec<_>>>()?;
        let columns = printed.iter().map(Cells::of).collect::<Result<Vec<_>>>()?;
        // Numbers take up to about this many times their bytes as text. Room that is never touched costs nothing.
        let mut out = Vec::with_capacity(3 * lsdb_core::batch::byte_size(batch));
        let mut cell = String::new();
        for row in 0..batch.num_rows() {
            self.push_row(&mut out, &columns, row, &mut cell)?;
        }
        Ok(out)
    }
}
