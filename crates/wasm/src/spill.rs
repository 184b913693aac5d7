use arrow_buffer::Buffer;
use lsdb_core::schema::Column;
use lsdb_core::table::buckets;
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

#[wasm_bindgen(js_name = sampleRows)]
pub fn sample_rows(rows: &Batch, step: usize) -> Outcome<Batch> {
    Ok(Batch(buckets::sample(&rows.0, step)?))
}

#[wasm_bindgen(js_name = withBuckets)]
pub fn with_buckets(rows: &Batch, splitters: &Batch, key: &str) -> Outcome<Batch> {
    Ok(Batch(buckets::with_buckets(&rows.0, &splitters.0, key)?))
}

#[wasm_bindgen(js_name = sortedRows)]
pub fn sorted_rows(rows: &Batch, keys: Vec<String>, is_distinct: bool) -> Outcome<Batch> {
    Ok(Batch(buckets::sorted(&rows.0, &keys, is_distinct)?))
}
