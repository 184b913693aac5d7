//! Builds a column of a known type from cells of text.

use std::ops::RangeInclusive;
use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Float32Builder, Float64Builder, Int64Builder, StringBuilder, UInt64Builder,
};
use arrow_array::{Array, ArrayRef, FixedSizeListArray, ListArray, NullArray, StringArray, StructArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::DataType;
use lsdb_core::missing::is_missing_word;
use lsdb_core::{Error, Result};

use super::{Literal, PlainNumber, parse_float, with_ascii_minus};

enum Values {
    Null(usize),
    Integer(Int64Builder, RangeInclusive<i64>),
    UInt64(UInt64Builder),
    Float32(Float32Builder),
    Float64(Float64Builder),
    Boolean(BooleanBuilder),
    Text(StringBuilder),
    /// Dates, decimals and the like, which Arrow parses.
    Cast(StringBuilder),
    List {
        items: Box<TextColumn>,
        lengths: Vec<usize>,
        size: Option<usize>,
        nulls: NullBufferBuilder,
    },
    Struct {
        children: Vec<(String, TextColumn)>,
        nulls: NullBufferBuilder,
    },
}

pub(crate) struct TextColumn {
    target: DataType,
    values: Values,
    /// Texts that the user says stand for null.
    markers: Vec<String>,
}

/// Spreadsheets and pandas write the whole numbers of a column that has gaps as 3.0.
fn parse_integer<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.parse().ok().or_else(|| text.trim_end_matches('0').strip_suffix('.')?.parse().ok())
}

fn parse_boolean(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    is_among(["true", "t", "1", "yes"]).then_some(true).or(is_among(["false", "f", "0", "no"]).then_some(false))
}

impl TextColumn {
    pub fn new(target: &DataType, markers: &[String]) -> Self {
        let list = |item: &DataType, size| Values::List {
            items: Box::new(Self::new(item, markers)),
            lengths: Vec::new(),
            size,
            nulls: NullBufferBuilder::new(0),
        };
        let values = match target {
            DataType::Null => Values::Null(0),
            DataType::UInt64 => Values::UInt64(UInt64Builder::new()),
            whole if whole.is_integer() => {
                let spare_bits = 64 - 8 * whole.primitive_width().unwrap_or(8);
                let range = if whole.is_signed_integer() {
                    i64::MIN >> spare_bits..=i64::MAX >> spare_bits
                } else {
                    0..=(u64::MAX >> spare_bits) as i64
                };
                Values::Integer(Int64Builder::new(), range)
            }
            DataType::Float16 | DataType::Float32 => Values::Float32(Float32Builder::new()),
            DataType::Float64 => Values::Float64(Float64Builder::new()),
            DataType::Boolean => Values::Boolean(BooleanBuilder::new()),
            DataType::Utf8 => Values::Text(StringBuilder::new()),
            DataType::List(item) => list(item.data_type(), None),
            DataType::FixedSizeList(item, size) => list(item.data_type(), Some(*size as usize)),
            DataType::Struct(fields) => Values::Struct {
                children: fields
                    .iter()
                    .map(|field| (field.name().clone(), Self::new(field.data_type(), markers)))
                    .collect(),
                nulls: NullBufferBuilder::new(0),
            },
            _ => Values::Cast(StringBuilder::new()),
        };
        Self { target: target.clone(), values, markers: markers.to_vec() }
    }

    pub fn push_null(&mut self) {
        match &mut self.values {
            Values::Null(count) => *count += 1,
            Values::Integer(values, _) => values.append_null(),
            Values::UInt64(values) => values.append_null(),
            Values::Float32(values) => values.append_null(),
            Values::Float64(values) => values.append_null(),
            Values::Boolean(values) => values.append_null(),
            Values::Text(values) | Values::Cast(values) => values.append_null(),
            Values::List { items, lengths, size, nulls } => {
                (0..size.unwrap_or(0)).for_each(|_| items.push_null());
                lengths.push(0);
                nulls.append_null();
            }
            Values::Struct { children, nulls } => {
                children.iter_mut().for_each(|(_, child)| child.push_null());
                nulls.append_null();
            }
        }
    }

    fn refuse(&mut self) -> bool {
        self.push_null();
        false
    }

    /// Adds one row, even when it returns false because the text is not of the column's type.
    #[inline]
    pub fn push(&mut self, text: &str) -> bool {
        let is_marker = self.markers.iter().any(|marker| marker == text);
        match &mut self.values {
            _ if is_marker => self.push_null(),
            // A longer one has more digits than the quick way can round.
            Values::Float64(values)
                if text.len() <= 16
                    && let Some(value) = PlainNumber::parse(text).and_then(|own| own.to_float()) =>
            {
                values.append_value(value);
            }
            Values::Float64(values) if let Ok(value) = text.parse() => values.append_value(value),
            Values::Integer(values, range)
                if let Some(value) =
                    PlainNumber::parse(text).and_then(|own| own.to_integer()).filter(|own| range.contains(own)) =>
            {
                values.append_value(value);
            }
            _ => return self.push_unusual(text),
        }
        true
    }

    #[inline(never)]
    fn push_unusual(&mut self, text: &str) -> bool {
        let is_text = matches!(self.values, Values::Text(_));
        if !is_text && is_missing_word(text) {
            self.push_null();
            return true;
        }
        if let Values::Text(values) = &mut self.values {
            values.append_value(text);
            return true;
        }
        let number = with_ascii_minus(text);
        let appended = match &mut self.values {
            Values::Null(_) | Values::Text(_) => None,
            Values::Integer(values, range) => {
                parse_integer(&number).filter(|value| range.contains(value)).map(|value| values.append_value(value))
            }
            Values::UInt64(values) => parse_integer(&number).map(|value| values.append_value(value)),
            Values::Float32(values) => parse_float(&number)
                .filter(|value: &f32| !value.is_infinite() || !number.ends_with(|last: char| last.is_ascii_digit()))
                .map(|value| values.append_value(value)),
            Values::Float64(values) => parse_float(&number).map(|value| values.append_value(value)),
            Values::Boolean(values) => parse_boolean(text).map(|value| values.append_value(value)),
            Values::Cast(values) => arrow_cast::cast(&StringArray::from(vec![text]), &self.target)
                .is_ok_and(|parsed| parsed.is_valid(0))
                .then(|| values.append_value(text)),
            Values::List { .. } | Values::Struct { .. } => match Literal::parse(text) {
                Some(literal @ (Literal::List(_) | Literal::Object(_))) => return self.push_literal(&literal),
                _ => None,
            },
        };
        appended.is_some() || self.refuse()
    }

    /// Does what [`Self::push`] does, for a literal.
    pub fn push_literal(&mut self, literal: &Literal) -> bool {
        match (literal, &mut self.values) {
            (Literal::Bare("null"), _) => {
                self.push_null();
                true
            }
            (Literal::Bare(text), _) => self.push(text),
            (Literal::Quoted(text), _) => self.push(text),
            (Literal::List(given), Values::List { items, lengths, size, nulls }) => {
                let mut leaves = Vec::new();
                match items.values {
                    Values::List { .. } => leaves.extend(given),
                    _ => literal.flatten_into(&mut leaves),
                }
                if size.is_some_and(|size| size != leaves.len()) {
                    return self.refuse();
                }
                lengths.push(leaves.len());
                nulls.append_non_null();
                leaves.into_iter().filter(|leaf| !items.push_literal(leaf)).count() == 0
            }
            (Literal::Object(given), Values::Null(count)) if given.is_empty() => {
                *count += 1;
                true
            }
            (Literal::Object(given), Values::Struct { children, nulls })
                if given.iter().all(|(key, _)| children.iter().any(|(name, _)| name == key)) =>
            {
                nulls.append_non_null();
                let mut is_whole = true;
                for (name, child) in children {
                    match given.iter().find(|(own, _)| own == name) {
                        Some((_, value)) => is_whole &= child.push_literal(value),
                        None => child.push_null(),
                    }
                }
                is_whole
            }
            _ => self.refuse(),
        }
    }

    /// Returns the error for a cell that was refused.
    pub fn fault(&self, text: &str) -> Error {
        let shown = &text[..text.floor_char_boundary(60)];
        let more = if shown.len() < text.len() { "…" } else { "" };
        Error::data(format!("{shown:?}{more} is not a value of type {}", self.target.to_string().to_lowercase()))
    }

    /// Returns the rows so far, and forgets them.
    pub fn finish(&mut self) -> Result<ArrayRef> {
        let values: ArrayRef = match (&mut self.values, &self.target) {
            (Values::Null(count), _) => Arc::new(NullArray::new(std::mem::take(count))),
            (Values::Integer(values, _), _) => Arc::new(values.finish()),
            (Values::UInt64(values), _) => Arc::new(values.finish()),
            (Values::Float32(values), _) => Arc::new(values.finish()),
            (Values::Float64(values), _) => Arc::new(values.finish()),
            (Values::Boolean(values), _) => Arc::new(values.finish()),
            (Values::Text(values) | Values::Cast(values), _) => Arc::new(values.finish()),
            (Values::List { items, lengths, nulls, .. }, DataType::FixedSizeList(item, size)) => {
                let rows = std::mem::take(lengths).len();
                let item = item.clone();
                let values = items.finish()?;
                Arc::new(FixedSizeListArray::try_new_with_length(item, *size, values, nulls.finish(), rows)?)
            }
            (Values::List { items, lengths, nulls, .. }, DataType::List(item)) => {
                let offsets = OffsetBuffer::from_lengths(std::mem::take(lengths));
                Arc::new(ListArray::try_new(item.clone(), offsets, items.finish()?, nulls.finish())?)
            }
            (Values::Struct { children, nulls }, DataType::Struct(fields)) => {
                let children = children.iter_mut().map(|(_, child)| child.finish()).collect::<Result<_>>()?;
                Arc::new(StructArray::try_new(fields.clone(), children, nulls.finish())?)
            }
            _ => unreachable!("the values were chosen by the target"),
        };
        Ok(arrow_cast::cast(&values, &self.target)?)
    }
}
