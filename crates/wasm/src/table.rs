use lsdb_core::table::{self, Groups, fingerprints};
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json};

/// Two lists of row numbers, each of which can be taken once.
#[wasm_bindgen]
pub struct RowLists(Vec<u32>, Vec<u32>);

#[wasm_bindgen]
impl RowLists {
    #[wasm_bindgen(js_name = takeFirst)]
    pub fn take_first(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.0)
    }

    #[wasm_bindgen(js_name = takeSecond)]
    pub fn take_second(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.1)
    }
}

#[wasm_bindgen(js_name = sortRows)]
pub fn sort_rows(keys: &Batch, ordering: &str) -> Outcome<Vec<u32>> {
    Ok(table::sort_segments(&keys.0, &[0, keys.0.num_rows() as i32], &from_json(ordering)?, false)?)
}

/// The rows group by group, and where each group starts.
#[wasm_bindgen(js_name = groupRows)]
pub fn group_rows(keys: &Batch, is_sorted: bool) -> Outcome<RowLists> {
    let Groups { rows, offsets } = Groups::of(&keys.0, is_sorted)?;
    Ok(RowLists(rows, offsets))
}

/// The left and the right row of each pair.
#[wasm_bindgen(js_name = joinRows)]
pub fn join_rows(left: &Batch, right: &Batch, kind: &str) -> Outcome<RowLists> {
    let (left, right) = table::join_rows(&left.0, &right.0, from_json(kind)?)?;
    Ok(RowLists(left, right))
}

#[wasm_bindgen]
pub struct Gather(table::Gather);

#[wasm_bindgen]
impl Gather {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: &[u32], starts: &[u32]) -> Gather {
        Self(table::Gather::new(rows, starts))
    }

    pub fn needs(&self, chunk: usize) -> bool {
        self.0.needs(chunk)
    }

    pub fn add(&mut self, chunk: usize, rows: &Batch) -> Outcome<()> {
        Ok(self.0.add(chunk, &rows.0)?)
    }

    pub fn finish(&mut self, empty: &Batch) -> Outcome<Batch> {
        Ok(Batch(self.0.finish(&empty.0)?))
    }
}

/// The distinct fingerprints of a batch's keys.
#[wasm_bindgen]
pub struct KeySet(Vec<u64>);

#[wasm_bindgen]
impl KeySet {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: &Batch, keys: Vec<String>) -> Outcome<KeySet> {
        Ok(Self(fingerprints::distinct_fingerprints(&rows.0, &keys)?))
    }

    /// From fingerprints that ascend.
    pub fn of(fingerprints: Vec<u64>) -> KeySet {
        Self(fingerprints)
    }

    /// The rows whose keys are probably in the set.
    pub fn filter(&self, rows: &Batch, keys: Vec<String>) -> Outcome<Batch> {
        Ok(Batch(fingerprints::rows_listed(&rows.0, &keys, &self.0)?))
    }
}

#[wasm_bindgen(js_name = withFingerprints)]
pub fn with_fingerprints(rows: &Batch, keys: Vec<String>, key: &str) -> Outcome<Batch> {
    Ok(Batch(fingerprints::with_fingerprints(&rows.0, &keys, key)?))
}

#[wasm_bindgen]
pub struct Candidates(table::Candidates);

#[wasm_bindgen]
impl Candidates {
    #[wasm_bindgen(constructor)]
    pub fn new(left: &Batch, right: &Batch) -> Outcome<Candidates> {
        Ok(Self(table::Candidates::new(&left.0, &right.0)?))
    }

    #[wasm_bindgen(js_name = nextBatch)]
    pub fn next_batch(&mut self, key: &str, bytes: usize) -> Outcome<Option<Batch>> {
        Ok(self.0.next_batch(key, bytes)?.map(Batch))
    }
}
