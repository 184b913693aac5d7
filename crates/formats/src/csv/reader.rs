//! Reads a text table in two passes: one decides each column's type from every row, the next decodes.

use std::sync::Arc;

use arrow_array::builder::{BooleanBuilder, Float64Builder, Int64Builder, StringBuilder, UInt64Builder};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Fields};
use lsdb_core::schema::{Column, to_fields};
use lsdb_core::{Error, Result, batch};
use serde::Serialize;

use super::cell::{Evidence, is_missing, parse_boolean, parse_float, with_ascii_minus};
use super::layout::{Layout, find_layout};
use super::tokens::{Cell, Found, Tokens, filled, fits};

const LAYOUT_SAMPLE_BYTES: usize = 1 << 20;
const LONGEST_RECORD: usize = 16 << 20;

/// Turns pieces of text, cut anywhere, into whole rows.
#[derive(Default)]
struct Rows {
    pending: String,
    layout: Option<Layout>,
    line: u64,
    count: usize,
}

impl Rows {
    /// Adds text, and gives the layout once there is enough to find it.
    fn add(&mut self, text: &str, is_final: bool) -> Result<Option<&Layout>> {
        self.pending.push_str(text);
        if self.layout.is_none() && (is_final || self.pending.len() > LAYOUT_SAMPLE_BYTES) {
            let sample = &self.pending[..self.pending.floor_char_boundary(LAYOUT_SAMPLE_BYTES)];
            let layout = find_layout(sample, sample.len() == self.pending.len())?;
            self.pending.drain(..layout.body_start);
            self.line = layout.body_line;
            self.layout = Some(layout);
        }
        Ok(self.layout.as_ref())
    }

    fn drain(&mut self, is_final: bool, mut visit: impl FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        let Some(Layout { delimiter, names, .. }) = &self.layout else { return Ok(()) };
        let (mut tokens, mut cells) = (Tokens::new(&self.pending, *delimiter, is_final, self.line), Vec::new());
        loop {
            let line = tokens.line;
            match tokens.next(&mut cells, Some(names.len())).map_err(|error| error.at_row(self.count))? {
                Found::End => break,
                Found::Comment => continue,
                Found::Record
                    if filled(&cells).is_empty() && !cells.iter().any(|cell| cell.is_quoted && names.len() == 1) =>
                {
                    continue;
                }
                Found::Record => {}
            }
            if !fits(&cells, names.len()) {
                let (found, expected) = (cells.len(), names.len());
                let values = if found == 1 { "value" } else { "values" };
                return Err(Error::data(format!(
                    "line {line} has {found} {values}, but the header names {expected} columns"
                ))
                .at_row(self.count));
            }
            visit(&cells).map_err(|error| error.at_row(self.count))?;
            self.count += 1;
        }
        let position = tokens.position;
        self.line = tokens.line;
        self.pending.drain(..position);
        if self.pending.len() > LONGEST_RECORD {
            return Err(Error::data(format!(
                "the row on line {} is over 16 MiB long; is a quote left open?",
                self.line
            ))
            .at_row(self.count));
        }
        Ok(())
    }
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TableShape {
    pub columns: Vec<Column>,
    pub rows: usize,
    /// Columns left as text because their commas could be decimal marks or thousands separators.
    pub ambiguous_commas: Vec<String>,
}

/// The first pass.
#[derive(Default)]
pub struct Survey {
    rows: Rows,
    evidence: Vec<Evidence>,
}

impl Survey {
    pub fn push(&mut self, text: &str, is_final: bool) -> Result<()> {
        let width = self.rows.add(text, is_final)?.map_or(0, |layout| layout.names.len());
        self.evidence.resize(width, Evidence::default());
        self.rows.drain(is_final, |cells| {
            self.evidence.iter_mut().zip(cells).for_each(|(evidence, cell)| evidence.add(&cell.text));
            Ok(())
        })
    }

    pub fn shape(&self) -> TableShape {
        let has_decimal_commas =
            self.evidence.iter().any(|evidence| evidence.needs_decimal_comma() && evidence.proves_decimal_comma);
        let named = || self.rows.layout.iter().flat_map(|layout| &layout.names).zip(&self.evidence);
        TableShape {
            columns: named()
                .map(|(name, evidence)| (&Field::new(name, evidence.data_type(has_decimal_commas), true)).into())
                .collect(),
            rows: self.rows.count,
            ambiguous_commas: named()
                .filter(|(_, evidence)| evidence.needs_decimal_comma() && !has_decimal_commas)
                .map(|(name, _)| name.clone())
                .collect(),
        }
    }
}

enum Builder {
    Int64(Int64Builder),
    UInt64(UInt64Builder),
    Float64(Float64Builder),
    Boolean(BooleanBuilder),
    Text(StringBuilder),
}

impl Builder {
    fn new(data_type: &DataType) -> Self {
        match data_type {
            DataType::Int64 => Self::Int64(Int64Builder::new()),
            DataType::UInt64 => Self::UInt64(UInt64Builder::new()),
            DataType::Float64 => Self::Float64(Float64Builder::new()),
            DataType::Boolean => Self::Boolean(BooleanBuilder::new()),
            _ => Self::Text(StringBuilder::new()),
        }
    }

    /// `None` if the cell is not of the builder's type.
    fn append(&mut self, cell: &Cell) -> Option<()> {
        fn value<T>(text: &str, parse: impl Fn(&str) -> Option<T>) -> Option<Option<T>> {
            if is_missing(text) { Some(None) } else { parse(&with_ascii_minus(text)).map(Some) }
        }
        match self {
            Self::Int64(values) => values.append_option(value(&cell.text, |text| text.parse().ok())?),
            Self::UInt64(values) => values.append_option(value(&cell.text, |text| text.parse().ok())?),
            Self::Float64(values) => values.append_option(value(&cell.text, parse_float)?),
            Self::Boolean(values) => values.append_option(value(&cell.text, parse_boolean)?),
            Self::Text(values) => values.append_option((cell.is_quoted || !cell.text.is_empty()).then_some(&cell.text)),
        }
        Some(())
    }

    fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Int64(values) => Arc::new(values.finish()),
            Self::UInt64(values) => Arc::new(values.finish()),
            Self::Float64(values) => Arc::new(values.finish()),
            Self::Boolean(values) => Arc::new(values.finish()),
            Self::Text(values) => Arc::new(values.finish()),
        }
    }
}

/// The second pass, for some of the columns that the first found.
pub struct Decoder {
    rows: Rows,
    fields: Fields,
}

impl Decoder {
    pub fn new(columns: &[Column]) -> Result<Self> {
        Ok(Self { rows: Rows::default(), fields: to_fields(columns)? })
    }

    /// The rows that this piece of text completes.
    pub fn push(&mut self, text: &str, is_final: bool) -> Result<RecordBatch> {
        let changed = |field: &Field| Error::data("the file changed while it was being read").in_column(field.name());
        let names = self.rows.add(text, is_final)?.map(|layout| &layout.names);
        let place = |field: &Arc<Field>| {
            names
                .map_or(Some(0), |names| names.iter().position(|name| name == field.name()))
                .ok_or_else(|| changed(field))
        };
        let places = self.fields.iter().map(place).collect::<Result<Vec<_>>>()?;
        let mut builders: Vec<_> = self.fields.iter().map(|field| Builder::new(field.data_type())).collect();
        let before = self.rows.count;
        self.rows.drain(is_final, |cells| {
            let mut columns = builders.iter_mut().zip(&places).zip(&self.fields);
            columns
                .try_for_each(|((builder, &place), field)| builder.append(&cells[place]).ok_or_else(|| changed(field)))
        })?;
        batch::from_columns(
            self.fields.clone(),
            builders.iter_mut().map(Builder::finish).collect(),
            self.rows.count - before,
        )
    }
}
