use std::collections::BTreeMap;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::sort_keys;
use crate::{Result, batch};

/// How often each value occurs, as text, for the first `most` distinct ones. Null counts as a value.
pub fn value_counts(values: &ArrayRef, most: usize) -> Result<Vec<(Option<String>, u32)>> {
    /// The first row with each key, and its count.
    fn tally<Key: Ord>(keys: impl Iterator<Item = Key>, most: usize) -> (Vec<u32>, Vec<u32>) {
        let mut counts = BTreeMap::new();
        for (key, row) in keys.zip(0..) {
            if counts.len() < most || counts.contains_key(&key) {
                counts.entry(key).or_insert((row, 0)).1 += 1;
            }
        }
        counts.into_values().unzip()
    }
    let (rows, counts) = match values.as_string_opt::<i32>() {
        Some(texts) => tally(texts.iter(), most),
        None => {
            let keys = sort_keys(values)?;
            let nulls = values.logical_nulls();
            let is_valid = |row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
            tally(keys.iter().enumerate().map(|(row, &key)| is_valid(row).then_some(key)), most)
        }
    };
    let texts = arrow_cast::cast(&batch::take_values(values, &rows.into())?, &DataType::Utf8)?;
    Ok(texts.as_string::<i32>().iter().map(|text| text.map(str::to_owned)).zip(counts).collect())
}
