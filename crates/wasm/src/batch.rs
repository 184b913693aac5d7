use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_schema::Schema;
use js_sys::Uint8Array;
use lsdb_core::healpix::Ranges;
use lsdb_core::schema::{Column, to_columns, to_fields};
use lsdb_core::{Error, batch, expression, positions, steps, table};
use lsdb_formats::ipc;
use wasm_bindgen::prelude::*;

use crate::failure::{Outcome, from_json, to_json};
use crate::memory::{Input, Output, copy_out};

/// Rows held in WebAssembly's memory.
#[wasm_bindgen]
pub struct Batch(pub(crate) RecordBatch);

#[wasm_bindgen]
impl Batch {
    pub fn empty(columns: &str) -> Outcome<Batch> {
        let fields = to_fields(&from_json::<Vec<Column>>(columns)?)?;
        Ok(Self(RecordBatch::new_empty(Arc::new(Schema::new(fields)))))
    }

    /// `values` is a JSON list of each column's values as text.
    #[wasm_bindgen(js_name = fromText)]
    pub fn from_text(columns: &str, values: &str) -> Outcome<Batch> {
        Ok(Self(batch::from_text(to_fields(&from_json::<Vec<Column>>(columns)?)?, from_json(values)?)?))
    }

    #[wasm_bindgen(js_name = fromIpc)]
    pub fn from_ipc(stream: Input) -> Outcome<Batch> {
        Ok(Self(ipc::decode(stream.into())?))
    }

    #[wasm_bindgen(js_name = toIpc)]
    pub fn to_ipc(&self) -> Outcome<Uint8Array> {
        Ok(copy_out(&ipc::encode(&self.0)?))
    }

    /// The same stream, for a file, without first copying all of it.
    #[wasm_bindgen(js_name = toIpcOutput)]
    pub fn to_ipc_output(&self) -> Outcome<Output> {
        Ok(Output(ipc::encode(&self.0)?.into()))
    }

    #[wasm_bindgen(getter)]
    pub fn rows(&self) -> usize {
        self.0.num_rows()
    }

    #[wasm_bindgen(getter)]
    pub fn bytes(&self) -> usize {
        batch::byte_size(&self.0)
    }

    pub fn columns(&self) -> Outcome<String> {
        to_json(&to_columns(self.0.schema_ref().fields()))
    }

    /// Shares the rows. The ends are clamped.
    pub fn slice(&self, start: usize, end: usize) -> Batch {
        let end = end.min(self.0.num_rows());
        Self(self.0.slice(start.min(end), end.saturating_sub(start)))
    }

    pub fn select(&self, names: Vec<String>) -> Outcome<Batch> {
        Ok(Self(batch::select(&self.0, &names)?))
    }

    pub fn apply(&self, steps: &str) -> Outcome<Batch> {
        Ok(Self(steps::apply_all(&from_json::<Vec<_>>(steps)?, &self.0)?))
    }

    /// The numbers of the rows that meet a condition.
    #[wasm_bindgen(js_name = rowsWhere)]
    pub fn rows_where(&self, code: &str) -> Outcome<Vec<u32>> {
        Ok(expression::evaluate_mask(&from_json::<Vec<_>>(code)?, &self.0)?.0.values().set_indices_u32().collect())
    }

    /// A JSON list of each distinct value, as text, with its count; up to `most` of them.
    #[wasm_bindgen(js_name = valueCounts)]
    pub fn value_counts(&self, name: &str, most: usize) -> Outcome<String> {
        to_json(&table::value_counts(batch::column(&self.0, name)?, most)?)
    }

    #[wasm_bindgen(js_name = nullCounts)]
    pub fn null_counts(&self) -> Vec<u32> {
        self.0.columns().iter().map(|values| values.logical_null_count() as u32).collect()
    }

    /// A copy of the `_healpix_29` column.
    pub fn indexes(&self) -> Outcome<Vec<u64>> {
        Ok(positions::indexes(&self.0)?.to_vec())
    }

    /// A copy of an int64 column.
    pub fn integers(&self, name: &str) -> Outcome<Vec<i64>> {
        let values = batch::column(&self.0, name)?.as_primitive_opt::<Int64Type>();
        Ok(values.ok_or_else(|| Error::data("expected int64").in_column(name))?.values().to_vec())
    }

    pub fn within(&self, ranges: Vec<u64>) -> Outcome<Batch> {
        Ok(Self(positions::identity::within(&self.0, &Ranges(ranges))?))
    }

    /// The rows that are not in `named`, whose last two columns are an index and an ordinal.
    pub fn without(&self, named: &Batch) -> Outcome<Batch> {
        Ok(Self(positions::identity::without(&self.0, &named.0)?))
    }

    #[wasm_bindgen(js_name = checkPositions)]
    pub fn check_positions(&self, coordinates: &str) -> Outcome<()> {
        Ok(positions::check(&self.0, &from_json(coordinates)?)?)
    }

    #[wasm_bindgen(js_name = checkEveryIndex)]
    pub fn check_every_index(&self, coordinates: &str) -> Outcome<()> {
        Ok(positions::check_every(1, &self.0, &from_json(coordinates)?)?)
    }

    #[wasm_bindgen(js_name = checkCoarseIndex)]
    pub fn check_coarse_index(&self, name: &str, order: u8) -> Outcome<()> {
        Ok(positions::check_coarse_index(&self.0, name, order)?)
    }

    #[wasm_bindgen(js_name = keepIndex)]
    pub fn keep_index(&self, centres: &str, skip_bad: bool) -> Outcome<Batch> {
        Ok(Self(positions::keep_index(&self.0, from_json::<Option<_>>(centres)?.as_ref(), skip_bad)?))
    }

    /// The least and the greatest value of the first column, which is a key. There must be rows.
    #[wasm_bindgen(js_name = keyBounds)]
    pub fn key_bounds(&self) -> Outcome<Vec<u64>> {
        let keys = table::keyed::keys(&self.0)?;
        Ok(keys.iter().min().into_iter().chain(keys.iter().max()).copied().collect())
    }

    /// In the order of the first column, then of the columns `ties`, and then as they are.
    #[wasm_bindgen(js_name = sortByKey)]
    pub fn sort_by_key(&self, ties: Vec<String>) -> Outcome<Batch> {
        Ok(Self(table::keyed::sort(&self.0, &ties)?))
    }

    #[wasm_bindgen(js_name = sortByIndex)]
    pub fn sort_by_index(&self) -> Outcome<Batch> {
        Ok(Self(positions::sort_by_index(&self.0)?))
    }

    #[wasm_bindgen(js_name = withIndex)]
    pub fn with_index(&self, coordinates: &str, skip_bad: bool) -> Outcome<Batch> {
        Ok(Self(positions::index_table(&self.0, &from_json(coordinates)?, skip_bad)?))
    }
}

#[wasm_bindgen(js_name = decompressIpcBuffer)]
pub fn decompress_ipc_buffer(is_zstd: bool, stored: &[u8]) -> Outcome<Vec<u8>> {
    Ok(ipc::decompress(is_zstd, stored)?)
}

/// Collects batches of one schema and joins them.
#[wasm_bindgen]
#[derive(Default)]
pub struct BatchList(pub(crate) Vec<RecordBatch>);

#[wasm_bindgen]
impl BatchList {
    #[wasm_bindgen(constructor)]
    pub fn new() -> BatchList {
        Self::default()
    }

    pub fn push(&mut self, batch: &Batch) {
        self.0.push(batch.0.clone());
    }

    #[wasm_bindgen(getter)]
    pub fn bytes(&self) -> f64 {
        self.0.iter().map(|rows| batch::byte_size(rows) as f64).sum()
    }

    /// Empties the list. Nothing if it was empty.
    pub fn join(&mut self) -> Outcome<Option<Batch>> {
        Ok(batch::join(std::mem::take(&mut self.0))?.map(Batch))
    }
}
