//! The text of HiPS catalog tiles. Viewers split it on tabs and never unquote.

use std::fmt::Write;

use arrow_array::RecordBatch;
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use lsdb_core::Result;
use lsdb_core::byte_text::with_text_decoded;

use lsdb_formats::csv::cell_text;

/// Rewrites the float at the end of `out` as Python would, where the two differ.
fn as_python_float(out: &mut String, start: usize) {
    let text = &out[start..];
    if !text.contains(['e', 'N']) && !text.trim_start_matches('-').starts_with("0.0000") {
        return;
    }
    let number: f64 = text.parse().unwrap_or(f64::NAN);
    out.truncate(start);
    if (1e-4..1e16).contains(&number.abs()) {
        let _ = write!(out, "{number:?}");
    } else if let Some((digits, exponent)) = format!("{number:e}").split_once('e') {
        let _ = write!(out, "{digits}e{:+03}", exponent.parse::<i32>().unwrap_or(0));
    }
}

/// The rows' lines in the given order, and where each ends.
pub fn tile_lines(rows: &RecordBatch, order: &[u32]) -> Result<(String, Vec<u32>)> {
    let rows = with_text_decoded(rows)?;
    let options = FormatOptions::new();
    let formatters: Vec<_> =
        rows.columns().iter().map(|values| ArrayFormatter::try_new(values, &options).ok()).collect();
    let mut out = String::new();
    let mut ends = Vec::with_capacity(order.len());
    for row in order.iter().map(|&row| row as usize) {
        for (position, (values, formatter)) in rows.columns().iter().zip(&formatters).enumerate() {
            out.push_str(if position > 0 { "\t" } else { "" });
            let start = out.len();
            match formatter {
                Some(formatter) if values.data_type().is_numeric() => formatter.value(row).write(&mut out)?,
                _ => out.push_str(&cell_text(values, row)?.unwrap_or_default().replace(['\t', '\r', '\n'], " ")),
            }
            if values.data_type().is_floating() {
                as_python_float(&mut out, start);
            }
        }
        out.push('\n');
        ends.push(out.len() as u32);
    }
    Ok((out, ends))
}
