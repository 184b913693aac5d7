//! Eight bytes for each key, by which rows with equal keys of any type can be brought together.
//! Equal keys always have equal fingerprints. The rare converse only costs a needless comparison.

use std::hash::{DefaultHasher, Hasher};

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch};
use arrow_schema::DataType;
use arrow_select::filter::filter_record_batch;

use super::{keyed, sort_keys};
use crate::byte_text::as_text;
use crate::{Result, batch, decimal};

/// Fingerprints are spread evenly below this, so that they can be the keys of an exchange.
const FINGERPRINT_END: u64 = 1 << 61;

/// The finaliser of SplitMix64.
pub(super) fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The same for equal values, whatever their types.
fn value_bits(values: &ArrayRef) -> Result<Vec<u64>> {
    let hash = |bytes: Option<&[u8]>| {
        let mut hasher = DefaultHasher::new();
        hasher.write(bytes.unwrap_or_default());
        hasher.finish()
    };
    Ok(match values.data_type() {
        DataType::Utf8 | DataType::Binary | DataType::FixedSizeBinary(_) => {
            as_text(values).as_string::<i32>().iter().map(|text| hash(text.map(str::as_bytes))).collect()
        }
        signed if signed.is_integer() && *signed != DataType::UInt64 => {
            sort_keys(values)?.into_iter().map(|key| key ^ 1 << 63).collect()
        }
        real if real.is_numeric() && !real.is_integer() => {
            let bits = |&value: &f64| {
                if value.fract() == 0.0 {
                    value as i128 as u64
                } else if value.is_nan() {
                    0
                } else {
                    value.to_bits()
                }
            };
            let floats = arrow_cast::cast(values, &DataType::Float64)?;
            let rounded = floats.as_primitive::<Float64Type>().values().iter().map(bits);
            if !real.is_decimal() {
                return Ok(rounded.collect());
            }
            let exact = decimal::whole_values(values)?.into_iter().zip(rounded);
            exact.map(|(whole, rounded)| whole.map_or(rounded, |whole| whole as u64)).collect()
        }
        _ => sort_keys(values)?,
    })
}

/// `None` where any part of the key is null.
pub(crate) fn fingerprints(rows: &RecordBatch, keys: &[String]) -> Result<Vec<Option<u64>>> {
    let mut prints = vec![Some(0); rows.num_rows()];
    for name in keys {
        let values = batch::column(rows, name)?;
        let nulls = values.logical_nulls();
        for (row, (print, bits)) in
            prints.iter_mut().zip(value_bits(values).map_err(|error| error.in_column(name))?).enumerate()
        {
            *print = print
                .filter(|_| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)))
                .map(|print| mix(mix(print) ^ bits));
        }
    }
    Ok(prints.into_iter().map(|print| print.map(|print| print % FINGERPRINT_END)).collect())
}

/// In ascending order.
pub fn distinct_fingerprints(rows: &RecordBatch, keys: &[String]) -> Result<Vec<u64>> {
    let mut prints: Vec<u64> = fingerprints(rows, keys)?.into_iter().flatten().collect();
    prints.sort_unstable();
    prints.dedup();
    Ok(prints)
}

/// The rows whose fingerprints are among some that ascend.
pub fn rows_listed(rows: &RecordBatch, keys: &[String], ascending: &[u64]) -> Result<RecordBatch> {
    let is_listed = |print: Option<u64>| print.is_some_and(|print| ascending.binary_search(&print).is_ok());
    let mask: Vec<bool> = fingerprints(rows, keys)?.into_iter().map(is_listed).collect();
    Ok(filter_record_batch(rows, &BooleanArray::from(mask))?)
}

/// Puts each row's fingerprint in front, as the column `key`. A row with a null key can equal none, and is left out.
pub fn with_fingerprints(rows: &RecordBatch, keys: &[String], key: &str) -> Result<RecordBatch> {
    let prints = fingerprints(rows, keys)?;
    let has_key = BooleanArray::from(prints.iter().map(Option::is_some).collect::<Vec<_>>());
    let prints = prints.into_iter().flatten().map(|print| print as i64).collect();
    keyed::with_key(&filter_record_batch(rows, &has_key)?, key, prints)
}
