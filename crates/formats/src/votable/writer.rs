//! Writes VOTable 1.4 as BINARY2, which keeps every bit of a float and has a flag for each null.

use std::fmt::Write;

use arrow_array::{Array, RecordBatch};
use arrow_schema::DataType;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use lsdb_core::{Error, Result};

use super::field::TYPE_NAMES;
use super::frames::system_attributes;
use crate::binary::{Coding, Element};
use crate::flat::{ColumnProfile, Profile};
use crate::table_file::{DESCRIPTION, Encoder, FRAME, UCD, UNIT, change_warnings, dimensions_of};

/// In base64, this many bytes fill one line of 76 letters.
const LINE_BYTES: usize = 57;

fn coding_of(profile: &ColumnProfile) -> Result<Coding> {
    let refuse = |reason: &str| Error::data(reason).in_column(profile.field.name());
    let element = match profile.value_type() {
        DataType::Utf8 if !profile.is_ascii => return Ok(Coding::new(Element::WideChar, None)),
        DataType::Utf8 => return Ok(Coding::new(Element::Char, None)),
        DataType::UInt64 if profile.exceeds_int64 && !profile.field.data_type().is_nested() => {
            return Ok(Coding::new(Element::Char, None));
        }
        DataType::UInt64 if profile.exceeds_int64 => {
            return Err(refuse("VOTable has no type for arrays of integers above 2^63"));
        }
        DataType::Boolean => Element::Logical,
        DataType::Float32 => Element::F32,
        DataType::Float64 => Element::F64,
        DataType::UInt8 if profile.null_values == 0 => Element::U8,
        DataType::UInt8 | DataType::Int8 | DataType::Int16 => Element::I16,
        DataType::UInt16 | DataType::Int32 => Element::I32,
        _ => Element::I64,
    };
    let mut coding = Coding::new(element, profile.count());
    if element.is_integer() && profile.field.data_type().is_nested() && profile.null_values > 0 {
        coding.null = if profile.value_type().is_signed_integer() { profile.unused_integer() } else { Some(-1) };
        match (coding.null, profile.value_type()) {
            (None, DataType::Int64) => return Err(refuse("no integer is free to stand for null in VOTable")),
            (None, _) => (coding.element, coding.null) = (Element::I64, Some(i64::MIN)),
            _ => {}
        }
    }
    Ok(coding)
}

/// XML has no way to write most control characters.
fn is_writable(symbol: char) -> bool {
    matches!(symbol, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

fn escaped(text: &str) -> String {
    let escape = |symbol: char| match symbol {
        '<' | '>' | '&' | '"' | '\t' | '\n' | '\r' => format!("&#{};", symbol as u32),
        _ if is_writable(symbol) => symbol.to_string(),
        _ => " ".to_owned(),
    };
    text.chars().map(escape).collect()
}

fn frame_element((number, frame): (usize, &&String)) -> String {
    let attributes = system_attributes(frame).into_iter().map(|(key, value)| format!(" {key}=\"{}\"", escaped(value)));
    format!("<COOSYS ID=\"_frame_{number}\"{}/>\n", attributes.collect::<String>())
}

fn field_element(coding: &Coding, ColumnProfile { field, .. }: &ColumnProfile, frames: &[&String]) -> String {
    let type_name = TYPE_NAMES.iter().find(|(_, element)| *element == coding.element).map_or("char", |&(name, _)| name);
    let size = match coding.count {
        None => Some("*".to_owned()),
        Some(1) => None,
        Some(count) => Some(dimensions_of(field, count, "x").unwrap_or(count.to_string())),
    };
    let mut out = format!("<FIELD name=\"{}\" datatype=\"{type_name}\"", escaped(field.name()));
    for (key, value) in
        [("arraysize", size.as_ref()), (UNIT, field.metadata().get(UNIT)), (UCD, field.metadata().get(UCD))]
    {
        out.extend(value.map(|value| format!(" {key}=\"{}\"", escaped(value))));
    }
    let frame = frames.iter().position(|&frame| Some(frame) == field.metadata().get(FRAME));
    out.extend(frame.map(|number| format!(" ref=\"_frame_{number}\"")));
    out.push('>');
    out.extend(field.metadata().get(DESCRIPTION).map(|text| format!("<DESCRIPTION>{}</DESCRIPTION>", escaped(text))));
    out.extend(coding.null.map(|null| format!("<VALUES null=\"{null}\"/>")));
    out + "</FIELD>\n"
}

pub struct Writer {
    profile: Profile,
    codings: Vec<Coding>,
    /// Bytes short of a line.
    pending: Vec<u8>,
}

impl Writer {
    pub fn new(profile: Profile) -> Result<Self> {
        if let Some(column) = profile.columns.iter().find(|column| !column.field.name().chars().all(is_writable)) {
            return Err(Error::argument("XML cannot hold a control character in a column's name; rename it")
                .in_column(column.field.name()));
        }
        Ok(Self {
            codings: profile.columns.iter().map(coding_of).collect::<Result<_>>()?,
            profile,
            pending: Vec::new(),
        })
    }

    fn lines(&mut self, bytes: usize) -> String {
        let mut out = String::new();
        for line in self.pending[..bytes].chunks(LINE_BYTES) {
            STANDARD.encode_string(line, &mut out);
            out.push('\n');
        }
        self.pending.drain(..bytes);
        out
    }
}

impl Encoder for Writer {
    fn start(&mut self) -> Result<Vec<u8>> {
        let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        out.push_str("<VOTABLE version=\"1.4\" xmlns=\"http://www.ivoa.net/xml/VOTable/v1.3\">\n");
        out.push_str("<RESOURCE type=\"results\">\n");
        let mut frames: Vec<_> =
            self.profile.columns.iter().filter_map(|column| column.field.metadata().get(FRAME)).collect();
        frames.sort_unstable();
        frames.dedup();
        out.extend(frames.iter().enumerate().map(frame_element));
        let _ = writeln!(out, "<TABLE nrows=\"{}\">", self.profile.rows);
        out.extend(
            self.codings
                .iter()
                .zip(&self.profile.columns)
                .map(|(coding, column)| field_element(coding, column, &frames)),
        );
        Ok((out + "<DATA>\n<BINARY2>\n<STREAM encoding=\"base64\">\n").into_bytes())
    }

    fn rows(&mut self, rows: &RecordBatch) -> Result<Vec<u8>> {
        let encoded = self
            .codings
            .iter()
            .zip(rows.columns())
            .map(|(coding, column)| coding.encode(column))
            .collect::<Result<Vec<_>>>()?;
        for row in 0..rows.num_rows() {
            let flags = self.pending.len();
            self.pending.resize(flags + encoded.len().div_ceil(8), 0);
            for (at, (cells, coding)) in encoded.iter().zip(&self.codings).enumerate() {
                self.pending[flags + at / 8] |= u8::from(rows.column(at).is_null(row)) << (7 - at % 8);
                let (bytes, count) = cells.cell(row);
                if coding.count.is_none() {
                    self.pending.extend((count as u32).to_be_bytes());
                }
                self.pending.extend(bytes);
            }
        }
        Ok(self.lines(self.pending.len() / LINE_BYTES * LINE_BYTES).into_bytes())
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        Ok((self.lines(self.pending.len()) + "</STREAM>\n</BINARY2>\n</DATA>\n</TABLE>\n</RESOURCE>\n</VOTABLE>\n")
            .into_bytes())
    }

    fn warnings(&self) -> Vec<String> {
        let warn = |column: &ColumnProfile| {
            let hidden = column.null_rows * column.count().unwrap_or(0) as u64;
            let changes = [
                (
                    if column.value_type().is_floating() { column.null_values - hidden } else { 0 },
                    "VOTable has no null inside an array of floats, so nulls became NaN",
                ),
                (
                    if column.exceeds_int64 { column.values } else { 0 },
                    "VOTable has no uint64, so the numbers became text",
                ),
                (column.cut_texts, "VOTable readers end a text at a zero byte"),
            ];
            change_warnings(column.field.name(), &changes)
        };
        self.profile.columns.iter().flat_map(warn).collect()
    }
}
