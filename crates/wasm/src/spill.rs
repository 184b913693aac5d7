use arrow_buffer::Buffer;
use lsdb_core::schema::Column;
use lsdb_core::table::{Ordering, buckets, keyed};
use lsdb_formats::spill;
use wasm_bindgen::prelude::*;

use crate::batch::{Batch, BatchList};
use crate::failure::{Outcome, from_json};
use crate::memory::{Input, Output};

/// Sorted rows, encoded for a run.
#[wasm_bindgen]
pub struct Blocks {
    pieces: Vec<Buffer>,
    fences: Vec<u64>,
}

#[wasm_bindgen]
impl Blocks {
    #[wasm_bindgen(constructor)]
    pub fn new(sorted: &Batch) -> Outcome<Blocks> {
        let (pieces, fences) = spill::encode_blocks(&sorted.0)?;
        Ok(Self { pieces, fences })
    }

    pub fn fences(&self) -> Vec<u64> {
        self.fences.clone()
    }

    pub fn take(&mut self) -> Output {
        Output(std::mem::take(&mut self.pieces).into())
    }

    /// Adds the rows of whole blocks whose keys are from `start` and below `end`.
    pub fn decode(columns: &str, blocks: Input, start: u64, end: u64, into: &mut BatchList) -> Outcome<()> {
        into.0.extend(spill::decode_blocks(&from_json::<Vec<Column>>(columns)?, blocks.into(), start..end)?);
        Ok(())
    }
}

/// Without an ordering, keys ascend by all their columns.
fn ordering_of(keys: &Batch, ordering: Option<String>) -> Outcome<Ordering> {
    ordering.map_or_else(|| Ok(buckets::by_all_columns(&keys.0)), |ordering| from_json(&ordering))
}

#[wasm_bindgen(js_name = sampleRows)]
pub fn sample_rows(rows: &Batch, step: usize, ordering: Option<String>) -> Outcome<Batch> {
    Ok(Batch(buckets::sample(&rows.0, step, &ordering_of(rows, ordering)?)?))
}

#[wasm_bindgen(js_name = drawRows)]
pub fn draw_rows(rows: &Batch, bytes: u32, names: Vec<String>) -> Outcome<Batch> {
    Ok(Batch(buckets::draw(&rows.0, bytes.into(), &names)?))
}

/// Puts a column `key` in front, which holds each row's bucket.
#[wasm_bindgen(js_name = withBuckets)]
pub fn with_buckets(rows: &Batch, splitters: &Batch, key: &str, ordering: Option<String>) -> Outcome<Batch> {
    let buckets = buckets::buckets_of(&rows.0, &splitters.0, &ordering_of(splitters, ordering)?)?;
    Ok(Batch(keyed::with_key(&rows.0, key, buckets)?))
}

/// Puts a column `key` in front, which counts the rows from `first`.
#[wasm_bindgen(js_name = withRowNumbers)]
pub fn with_row_numbers(rows: &Batch, key: &str, first: i64) -> Outcome<Batch> {
    Ok(Batch(keyed::with_key(&rows.0, key, (first..first + rows.0.num_rows() as i64).collect())?))
}

#[wasm_bindgen(js_name = firstRows)]
pub fn first_rows(rows: &Batch, ordering: &str, count: usize) -> Outcome<Batch> {
    Ok(Batch(buckets::first_rows(&rows.0, &from_json(ordering)?, count)?))
}

#[wasm_bindgen(js_name = sortedRows)]
pub fn sorted_rows(rows: &Batch, keys: Vec<String>, is_distinct: bool) -> Outcome<Batch> {
    Ok(Batch(buckets::sorted(&rows.0, &keys, is_distinct)?))
}
