//! Tables as FITS, VOTable and HDF5 can hold them, and what their headers must know of the rows.
//!
//! A flat column is numbers, booleans or text, or lists of numbers or booleans.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int64Type, UInt64Type};
use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, FieldRef, Fields, Schema};
use lsdb_core::byte_text::with_text_decoded;
use lsdb_core::schema::{Column, list_item, retyped, to_fields};
use lsdb_core::{Error, Result, batch, nest};
use serde::Serialize;

use crate::csv::cell_text;

fn flatten_into(field: Field, values: &ArrayRef, flat: &mut Vec<(Field, ArrayRef)>) -> Result<()> {
    let is_plain = |item: &DataType| {
        item.is_integer() || matches!(item, DataType::Float32 | DataType::Float64 | DataType::Boolean)
    };
    let converted = match values.data_type() {
        plain if is_plain(list_item(plain).map_or(plain, |item| item.data_type())) => values.clone(),
        DataType::Utf8 | DataType::Null => arrow_cast::cast(values, &DataType::Utf8)?,
        DataType::Float16 => arrow_cast::cast(values, &DataType::Float32)?,
        nested if nest::sub_columns(nested).is_some() => return flatten_into(field, &nest::to_stored(values)?, flat),
        DataType::Struct(_) => {
            let (children, columns) = values.as_struct().flatten();
            return children.iter().zip(&columns).try_for_each(|(child, values)| {
                flatten_into(
                    child.as_ref().clone().with_name(format!("{}.{}", field.name(), child.name())),
                    values,
                    flat,
                )
            });
        }
        _ => Arc::new((0..values.len()).map(|row| cell_text(values, row)).collect::<Result<StringArray>>()?),
    };
    flat.push((retyped(&field, converted.data_type().clone()), converted));
    Ok(())
}

/// Each sub-column becomes a column named `nest.sub`. Dates, bytes and other lists become text.
pub fn flatten(rows: &RecordBatch) -> Result<RecordBatch> {
    let rows = with_text_decoded(rows)?;
    let mut flat = Vec::new();
    for (field, values) in rows.schema_ref().fields().iter().zip(rows.columns()) {
        flatten_into(field.as_ref().clone(), values, &mut flat)?;
    }
    let (fields, columns): (Vec<_>, _) = flat.into_iter().unzip();
    batch::from_columns(fields, columns, rows.num_rows())
}

/// A flat column's values, and the one at which each row starts.
pub(crate) fn values_of(column: &ArrayRef) -> Result<(ArrayRef, Vec<usize>)> {
    Ok(match column.data_type() {
        DataType::List(_) => {
            let (offsets, values) = nest::compact(column.as_list(), None)?;
            (values, offsets.iter().map(|&start| start as usize).collect())
        }
        DataType::FixedSizeList(_, size) => {
            let starts = (0..=column.len()).map(|row| row * *size as usize);
            let mut values = column.as_fixed_size_list().values().clone();
            if let Some(nulls) = column.nulls() {
                let is_null = arrow_array::BooleanArray::new(!nulls.expand(*size as usize).inner(), None);
                values = arrow_select::nullif::nullif(&values, &is_null)?;
            }
            (values, starts.collect())
        }
        _ => (column.clone(), (0..=column.len()).collect()),
    })
}

/// Integers of any type as int64, where the upper half of uint64 wraps round.
pub(crate) fn integer_bits(values: &ArrayRef) -> Result<Int64Array> {
    Ok(match values.as_primitive_opt::<UInt64Type>() {
        Some(unsigned) => Int64Array::new(unsigned.values().inner().clone().into(), unsigned.nulls().cloned()),
        None => arrow_cast::cast(values, &DataType::Int64)?.as_primitive::<Int64Type>().clone(),
    })
}

/// How many numbers describe a column.
const MEASURES: usize = 9;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ColumnProfile {
    #[serde(skip)]
    pub field: FieldRef,
    pub column: Column,
    /// In bytes for text, and values for a list.
    pub longest: usize,
    pub values: u64,
    pub null_rows: u64,
    pub null_values: u64,
    /// Texts that end in a space, and those that hold a zero byte.
    pub padded_texts: u64,
    pub cut_texts: u64,
    pub is_ascii: bool,
    pub exceeds_int64: bool,
    /// A bit for each of the 64 integers at the far end of the type's range that occurs.
    #[serde(skip)]
    used_extremes: u64,
}

impl ColumnProfile {
    fn new(field: &FieldRef) -> Self {
        Self {
            field: field.clone(),
            column: field.as_ref().into(),
            longest: 0,
            values: 0,
            null_rows: 0,
            null_values: 0,
            padded_texts: 0,
            cut_texts: 0,
            is_ascii: true,
            exceeds_int64: false,
            used_extremes: 0,
        }
    }

    pub fn value_type(&self) -> &DataType {
        list_item(self.field.data_type()).unwrap_or(&self.field).data_type()
    }

    /// Values in each cell, or `None` where that varies.
    pub fn count(&self) -> Option<usize> {
        match self.field.data_type() {
            DataType::List(_) => None,
            DataType::FixedSizeList(_, size) => Some(*size as usize),
            _ => Some(1),
        }
    }

    /// The least value of a signed type or the greatest of an unsigned one, and the step inwards from it.
    fn extreme(&self) -> (i64, i64) {
        let spare_bits = 64 - 8 * self.value_type().primitive_width().unwrap_or(8);
        if self.value_type().is_signed_integer() {
            (i64::MIN >> spare_bits, 1)
        } else {
            ((u64::MAX >> spare_bits) as i64, -1)
        }
    }

    /// An integer of the column's type that it never holds, to stand for null.
    pub fn unused_integer(&self) -> Option<i64> {
        let (extreme, step) = self.extreme();
        (self.used_extremes != u64::MAX).then(|| extreme + step * i64::from(self.used_extremes.trailing_ones()))
    }

    fn measures(&self) -> [u64; MEASURES] {
        [
            self.longest as u64,
            self.values,
            self.null_rows,
            self.null_values,
            self.padded_texts,
            self.cut_texts,
            self.is_ascii.into(),
            self.exceeds_int64.into(),
            self.used_extremes,
        ]
    }

    fn merge(&mut self, measures: &[u64; MEASURES]) {
        let [longest, values, null_rows, null_values, padded, cut, is_ascii, exceeds_int64, used_extremes] = *measures;
        self.longest = self.longest.max(longest as usize);
        self.values += values;
        self.null_rows += null_rows;
        self.null_values += null_values;
        self.padded_texts += padded;
        self.cut_texts += cut;
        self.is_ascii &= is_ascii == 1;
        self.exceeds_int64 |= exceeds_int64 == 1;
        self.used_extremes |= used_extremes;
    }

    fn add(&mut self, column: &ArrayRef) -> Result<()> {
        let (values, starts) = values_of(column)?;
        self.values += values.len() as u64;
        self.null_rows += column.null_count() as u64;
        self.null_values += values.null_count() as u64;
        if let Some(texts) = values.as_string_opt::<i32>() {
            for text in texts.iter().flatten() {
                self.longest = self.longest.max(text.len());
                self.is_ascii &= text.is_ascii();
                self.padded_texts += u64::from(text.ends_with(' '));
                self.cut_texts += u64::from(text.contains('\0'));
            }
            return Ok(());
        }
        self.longest = starts.windows(2).map(|ends| ends[1] - ends[0]).fold(self.longest, usize::max);
        if values.data_type().is_integer() {
            let (extreme, step) = self.extreme();
            let is_uint64 = *values.data_type() == DataType::UInt64;
            for bits in integer_bits(&values)?.iter().flatten() {
                let distance = bits.wrapping_sub(extreme).wrapping_mul(step) as u64;
                self.used_extremes |= if distance < 64 { 1 << distance } else { 0 };
                self.exceeds_int64 |= is_uint64 && bits < 0;
            }
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Profile {
    pub columns: Vec<ColumnProfile>,
    pub rows: u64,
}

impl Profile {
    /// `columns` need not be flat.
    pub fn new(columns: &[Column]) -> Result<Self> {
        let empty = flatten(&RecordBatch::new_empty(Arc::new(Schema::new(to_fields(columns)?))))?;
        let fields: &Fields = empty.schema_ref().fields();
        let mut seen = std::collections::HashSet::new();
        if let Some(twice) = fields.iter().find(|field| !seen.insert(field.name())) {
            return Err(
                Error::argument("a column and a sub-column would share this name; rename one").in_column(twice.name())
            );
        }
        Ok(Self { columns: fields.iter().map(ColumnProfile::new).collect(), rows: 0 })
    }

    /// All that is known of the rows, as numbers that can go to another thread.
    pub fn measures(&self) -> Vec<u64> {
        self.columns.iter().flat_map(ColumnProfile::measures).chain([self.rows]).collect()
    }

    /// Takes in the [`measures`](Self::measures) of more rows with the same columns.
    pub fn merge(&mut self, measures: &[u64]) {
        let (columns, rows) = measures.as_chunks();
        self.columns.iter_mut().zip(columns).for_each(|(profile, measures)| profile.merge(measures));
        self.rows += rows.iter().sum::<u64>();
    }

    pub fn add(&mut self, flat: &RecordBatch) -> Result<()> {
        self.rows += flat.num_rows() as u64;
        self.columns.iter_mut().zip(flat.columns()).try_for_each(|(profile, column)| profile.add(column))
    }
}
