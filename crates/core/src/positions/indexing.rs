//! Gives plain tables a spatial index, and orders rows by it.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch};
use arrow_schema::{DataType, Field};
use arrow_select::filter::filter_record_batch;

use super::{Axis, CoordinateColumns, compute_indexes, floats, indexes};
use crate::healpix::{INDEX_COLUMN, INDEX_END, MAX_ORDER, center};
use crate::steps::with_column;
use crate::table::words::WordSorter;
use crate::{Error, Result, batch};

/// The rows in ascending index, ties in stored order. `None` if they are in that order already.
pub fn sorting_rows(indexes: &[u64]) -> Option<Vec<u32>> {
    if indexes.is_sorted() {
        return None;
    }
    // The top bits of each index share a word with its row, which sorts twice as fast as pairs do.
    let (least, most) = indexes.iter().fold((u64::MAX, 0), |(least, most), &index| (index.min(least), index.max(most)));
    let unused_bits = (most - least).leading_zeros();
    let row_mask = u64::MAX >> (indexes.len() as u64).leading_zeros();
    let word = |(&index, row): (&u64, u64)| (index - least) << unused_bits & !row_mask | row;
    let mut sorted: Vec<u64> = indexes.iter().zip(0..).map(word).collect();
    WordSorter::default().sort(&mut sorted);
    for close in sorted.chunk_by_mut(|a, b| a ^ b <= row_mask).filter(|close| close.len() > 1) {
        close.sort_by_key(|word| indexes[(word & row_mask) as usize]);
    }
    Some(sorted.into_iter().map(|word| (word & row_mask) as u32).collect())
}

pub fn sort_by_index(rows: &RecordBatch) -> Result<RecordBatch> {
    sorting_rows(&indexes(rows)?).map_or_else(|| Ok(rows.clone()), |order| batch::take_rows(rows, &order.into()))
}

/// Checks the `_healpix_29` that a table brings. With `centres`, adds the position of each under those names.
pub fn keep_index(rows: &RecordBatch, centres: Option<&CoordinateColumns>, skip_bad: bool) -> Result<RecordBatch> {
    let given = batch::column(rows, INDEX_COLUMN)?.as_primitive_opt::<Int64Type>();
    let given = given.ok_or_else(|| Error::data("the spatial index must be int64").in_column(INDEX_COLUMN))?;
    let good: Vec<bool> = given.iter().map(|index| index.is_some_and(|index| (index as u64) < INDEX_END)).collect();
    if let Some(row) = good.iter().position(|&is_good| !is_good && !skip_bad) {
        return Err(Error::data("this is blank, or not a HEALPix cell of order 29")
            .in_column(INDEX_COLUMN)
            .at_row(row));
    }
    let rows = filter_record_batch(rows, &good.into())?;
    let Some(names) = centres else { return Ok(rows) };
    let (ra, dec): (Vec<f64>, Vec<f64>) = indexes(&rows)?.iter().map(|&index| center(MAX_ORDER, index)).unzip();
    let rows = with_column(&rows, &names.ra, Arc::new(Float64Array::from(ra)))?;
    with_column(&rows, &names.dec, Arc::new(Float64Array::from(dec)))
}

/// Leaves out the rows whose position is blank or impossible.
pub fn with_good_positions(rows: &RecordBatch, columns: &CoordinateColumns) -> Result<RecordBatch> {
    let ra = floats(rows, &columns.ra)?;
    let dec = floats(rows, &columns.dec)?;
    let good = ra.iter().zip(&dec).map(|(ra, dec)| Axis::Ra.fault(ra).is_none() && Axis::Dec.fault(dec).is_none());
    Ok(filter_record_batch(rows, &BooleanArray::from(good.collect::<Vec<_>>()))?)
}

/// Puts `_healpix_29` in front of the rows. A bad position is an error, or with `skip_bad` drops its row.
pub fn index_table(rows: &RecordBatch, columns: &CoordinateColumns, skip_bad: bool) -> Result<RecordBatch> {
    let rows = if skip_bad { with_good_positions(rows, columns)? } else { rows.clone() };
    let index: ArrayRef = Arc::new(Int64Array::from(compute_indexes(&rows, columns)?));
    let index_field = Arc::new(Field::new(INDEX_COLUMN, DataType::Int64, true));
    let fields = [&[index_field], &rows.schema_ref().fields()[..]].concat();
    batch::from_columns(fields, [&[index], rows.columns()].concat(), rows.num_rows())
}

#[cfg(test)]
mod tests {
    use super::sorting_rows;

    #[test]
    fn rows_come_as_from_a_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let centres = [random.u64(..1 << 62), random.u64(..1 << 62), 0];
            let spread = 1 << random.u32(..62);
            let count = random.usize(..3000);
            let used = random.usize(1..=3);
            let indexes: Vec<u64> = (0..count).map(|_| centres[random.usize(..used)] + random.u64(..spread)).collect();
            let mut expected: Vec<u32> = (0..count as u32).collect();
            let found = sorting_rows(&indexes).unwrap_or(expected.clone());
            expected.sort_by_key(|&row| indexes[row as usize]);
            assert_eq!(found, expected);
        }
    }
}
