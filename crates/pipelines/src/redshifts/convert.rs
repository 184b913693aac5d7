//! Brings a survey's columns to the standard names and types, and numbers its rows. NaN becomes null.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray, new_null_array};
use arrow_schema::DataType;
use serde::Deserialize;

use super::{ID, ORDINAL};
use lsdb_core::steps::with_column;
use lsdb_core::{Error, Result, batch};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    /// Text that is trimmed, with the words for nothing as null. `Upper` and `Lower` also put it in one case.
    Label,
    Upper,
    Lower,
    /// Text that is only trimmed.
    Text,
    /// The next three are float64, and what is not a number becomes null.
    Number,
    /// Takes the letters of the row's survey too.
    Flag,
    /// Takes true and false too.
    Float,
    Int,
    Bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Conversion {
    pub name: String,
    /// The column to convert, which is unset for a column of nulls.
    pub source: Option<String>,
    pub kind: Kind,
    /// A column in which to keep any text that is not a number.
    pub misfits: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Preparation {
    /// The conversions in order, with `survey` before any flag.
    pub conversions: Vec<Conversion>,
    /// The flags' letters, by survey and then by text, both in upper case.
    pub letters: BTreeMap<String, BTreeMap<String, f64>>,
    pub id_prefix: String,
    pub catalog_number: u32,
}

fn present(text: &str) -> Option<&str> {
    let text = text.trim();
    (!["", "none", "null", "nan"].iter().any(|word| text.eq_ignore_ascii_case(word))).then_some(text)
}

fn truth(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    is_among(["true", "t", "yes", "y"]).then_some(true).or(is_among(["false", "f", "no", "n"]).then_some(false))
}

fn texts_of(values: &ArrayRef) -> Result<StringArray> {
    let values = if values.data_type().is_floating() { without_nan(values)? } else { values.clone() };
    Ok(arrow_cast::cast(&values, &DataType::Utf8)?.as_string::<i32>().clone())
}

fn without_nan(values: &ArrayRef) -> Result<ArrayRef> {
    let floats = arrow_cast::cast(values, &DataType::Float64)?;
    let is_nan = BooleanArray::from_unary(floats.as_primitive::<Float64Type>(), f64::is_nan);
    Ok(if is_nan.true_count() == 0 { values.clone() } else { arrow_select::nullif::nullif(values, &is_nan)? })
}

fn as_text(values: &ArrayRef, kind: Kind) -> Result<ArrayRef> {
    let texts = texts_of(values)?;
    let tidy = |text| match kind {
        Kind::Text => Some(Cow::Borrowed(str::trim(text))),
        Kind::Upper if !text.is_ascii() || text.bytes().any(|byte| byte.is_ascii_lowercase()) => {
            present(text).map(|text| text.to_uppercase().into())
        }
        Kind::Lower if !text.is_ascii() || text.bytes().any(|byte| byte.is_ascii_uppercase()) => {
            present(text).map(|text| text.to_lowercase().into())
        }
        _ => present(text).map(Cow::Borrowed),
    };
    Ok(Arc::new(texts.iter().map(|text| tidy(text?)).collect::<StringArray>()))
}

impl Preparation {
    /// Returns the numbers, and the text of whatever is not one.
    fn as_numbers(&self, values: &ArrayRef, kind: Kind, done: &RecordBatch) -> Result<(ArrayRef, ArrayRef)> {
        if values.data_type().is_numeric() || matches!(values.data_type(), DataType::Boolean | DataType::Null) {
            let numbers = without_nan(&arrow_cast::cast(values, &DataType::Float64)?)?;
            return Ok((numbers, new_null_array(&DataType::Utf8, values.len())));
        }
        let surveys = done.column_by_name("survey").filter(|_| kind == Kind::Flag).map(|own| own.as_string::<i32>());
        let texts = texts_of(values)?;
        let mut numbers = Vec::new();
        let mut misfits = Vec::new();
        for (row, text) in texts.iter().map(|text| text.and_then(present)).enumerate() {
            let letters = surveys.and_then(|surveys| self.letters.get(surveys.value(row)));
            let number = text.and_then(|text| {
                text.parse().ok().or_else(|| match kind {
                    Kind::Float => truth(text).map(f64::from),
                    _ => letters?.get(&text.to_uppercase()).copied(),
                })
            });
            numbers.push(number.filter(|number: &f64| !number.is_nan()));
            misfits.push(text.filter(|_| number.is_none() && letters.is_none()));
        }
        Ok((Arc::new(Float64Array::from(numbers)), Arc::new(StringArray::from(misfits))))
    }

    fn convert(&self, values: &ArrayRef, kind: Kind, done: &RecordBatch) -> Result<(ArrayRef, Option<ArrayRef>)> {
        let floats =
            || Ok::<_, Error>(self.as_numbers(values, Kind::Float, done)?.0.as_primitive::<Float64Type>().clone());
        Ok(match kind {
            Kind::Label | Kind::Upper | Kind::Lower | Kind::Text => (as_text(values, kind)?, None),
            Kind::Bool => {
                let flag = |number: f64| (number == 0.0 || number == 1.0).then_some(number == 1.0);
                (Arc::new(floats()?.iter().map(|number| flag(number?)).collect::<BooleanArray>()), None)
            }
            Kind::Int if values.data_type().is_integer() => (arrow_cast::cast(values, &DataType::Int64)?, None),
            Kind::Int => {
                // Digits are read as they stand, since a double would round a long id.
                let digits = values.as_string_opt::<i32>().filter(|_| values.null_count() < values.len());
                let whole = |(row, number): (usize, Option<f64>)| {
                    let exact = digits.and_then(|texts| texts.value(row).trim().parse().ok());
                    number.and_then(|number| {
                        exact.or((number.fract() == 0.0 && number.abs() < 9.2e18).then_some(number as i64))
                    })
                };
                (Arc::new(floats()?.iter().enumerate().map(whole).collect::<Int64Array>()), None)
            }
            _ => self.as_numbers(values, kind, done).map(|(numbers, misfits)| (numbers, Some(misfits)))?,
        })
    }
}

/// `rows_before` are those of the same catalog.
pub fn prepare(rows: &RecordBatch, preparation: &Preparation, rows_before: u64) -> Result<RecordBatch> {
    let count = rows.num_rows();
    let numbers = rows_before + 1..=rows_before + count as u64;
    let mut ids = StringBuilder::with_capacity(count, count * 16);
    for number in numbers.clone() {
        let _ = write!(ids, "{}{number}", preparation.id_prefix);
        ids.append_value("");
    }
    let ordinals = numbers.map(|number| (u64::from(preparation.catalog_number) << 40 | number) as i64);
    let mut done = with_column(&batch::select(rows, &[])?, ID, Arc::new(ids.finish()))?;
    done = with_column(&done, ORDINAL, Arc::new(Int64Array::from_iter_values(ordinals)))?;
    for Conversion { name, source, kind, misfits } in &preparation.conversions {
        let values = match source {
            Some(source) => batch::column(rows, source)?.clone(),
            None => new_null_array(&DataType::Null, count),
        };
        let in_source = |error: Error| error.in_column(source.as_ref().unwrap_or(name));
        let (converted, odd) = preparation.convert(&values, *kind, &done).map_err(in_source)?;
        done = with_column(&done, name, converted)?;
        if let (Some(name), Some(odd)) = (misfits, odd) {
            done = with_column(&done, name, odd)?;
        }
    }
    Ok(done)
}
