//! Writes comma-separated text. Lists and nests become JSON inside one cell.

use std::fmt::Write;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::NullBuffer;
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::DataType;
use lsdb_core::Result;
use lsdb_core::byte_text::with_text_decoded;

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

#[derive(Default)]
pub struct Writer {
    /// Whether an apostrophe goes before text that a spreadsheet would run as a formula.
    pub guards_formulas: bool,
    pub guarded_cells: u32,
}

impl Writer {
    fn push_text(&mut self, out: &mut String, text: &str) {
        let is_guarded = self.guards_formulas && is_formula(text);
        self.guarded_cells += u32::from(is_guarded);
        let needs_quotes = text.is_empty()
            || text.trim() != text
            || text.starts_with('#')
            || text.contains([',', ';', '|', '\t', '"', '\n', '\r']);
        let quote = if needs_quotes { "\"" } else { "" };
        let guard = if is_guarded { "'" } else { "" };
        out.extend([quote, guard, &text.replace('"', "\"\""), quote]);
    }

    pub fn header(&mut self, names: &[String]) -> String {
        let mut out = String::new();
        for (position, name) in names.iter().enumerate() {
            out.push_str(if position > 0 { "," } else { "" });
            self.push_text(&mut out, name);
        }
        // With no comma in sight, a space would be taken for the separator.
        if names.len() == 1 && out.contains(' ') && !out.starts_with('"') {
            out = format!("\"{out}\"");
        }
        out + "\n"
    }

    pub fn rows(&mut self, batch: &RecordBatch) -> Result<String> {
        let columns = with_text_decoded(batch)?.columns().iter().map(printable).collect::<Result<Vec<_>>>()?;
        let nulls: Vec<Option<NullBuffer>> = columns.iter().map(|values| values.logical_nulls()).collect();
        let formatter = |values| {
            (!ArrayRef::data_type(values).is_nested()).then(|| ArrayFormatter::try_new(values, &FORMAT)).transpose()
        };
        let formatters = columns.iter().map(formatter).collect::<std::result::Result<Vec<_>, _>>()?;
        let mut out = String::new();
        let mut cell = String::new();
        for row in 0..batch.num_rows() {
            let is_null = |nulls: &Option<NullBuffer>| nulls.as_ref().is_some_and(|nulls| nulls.is_null(row));
            for (position, values) in columns.iter().enumerate() {
                out.push_str(if position > 0 { "," } else { "" });
                cell.clear();
                match &formatters[position] {
                    // Readers skip a row of nothing but blank cells.
                    _ if is_null(&nulls[position]) => {
                        out.push_str(if position == 0 && nulls.iter().all(is_null) { "\"\"" } else { "" })
                    }
                    Some(formatter) if values.data_type().is_numeric() => formatter.value(row).write(&mut out)?,
                    Some(formatter) => {
                        formatter.value(row).write(&mut cell).map(|()| self.push_text(&mut out, &cell))?
                    }
                    None => push_json(&mut cell, values, row).map(|()| self.push_text(&mut out, &cell))?,
                }
            }
            out.push('\n');
        }
        Ok(out)
    }
}
