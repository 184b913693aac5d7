use js_sys::Uint8Array;
use lsdb_core::schema::Column;
use lsdb_formats::table_file::Encoder;
use lsdb_formats::{arrow_file, fits, flat, votable};
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json, to_json};
use crate::memory::copy_out;

#[wasm_bindgen]
pub struct TableProfile(flat::Profile);

#[wasm_bindgen]
impl TableProfile {
    #[wasm_bindgen(constructor)]
    pub fn new(columns: &str) -> Outcome<TableProfile> {
        Ok(Self(flat::Profile::new(&from_json::<Vec<Column>>(columns)?)?))
    }

    /// Measures the rows, and returns them flattened.
    pub fn add(&mut self, rows: &Batch) -> Outcome<Batch> {
        let flat = flat::flatten(&rows.0)?;
        self.0.add(&flat)?;
        Ok(Batch(flat))
    }

    pub fn measures(&self) -> Vec<u64> {
        self.0.measures()
    }

    pub fn merge(&mut self, measures: &[u64]) {
        self.0.merge(measures);
    }

    pub fn describe(&self) -> Outcome<String> {
        to_json(&self.0)
    }
}

#[wasm_bindgen]
pub struct TableEncoder(Box<dyn Encoder>);

#[wasm_bindgen]
impl TableEncoder {
    pub fn fits(profile: &TableProfile) -> Outcome<TableEncoder> {
        Ok(Self(Box::new(fits::Writer::new(profile.0.clone())?)))
    }

    pub fn votable(profile: &TableProfile) -> Outcome<TableEncoder> {
        Ok(Self(Box::new(votable::Writer::new(profile.0.clone())?)))
    }

    pub fn arrow(columns: &str) -> Outcome<TableEncoder> {
        Ok(Self(Box::new(arrow_file::Writer::new(&from_json::<Vec<Column>>(columns)?)?)))
    }

    pub fn start(&mut self) -> Outcome<Uint8Array> {
        Ok(copy_out(&[self.0.start()?]))
    }

    pub fn skip(&mut self, earlier: &TableProfile) {
        self.0.skip(&earlier.0);
    }

    pub fn rows(&mut self, rows: &Batch) -> Outcome<Uint8Array> {
        Ok(copy_out(&[self.0.rows(&rows.0)?]))
    }

    #[wasm_bindgen(getter, js_name = hasHeap)]
    pub fn has_heap(&self) -> bool {
        self.0.has_heap()
    }

    pub fn heap(&mut self, rows: &Batch) -> Outcome<Uint8Array> {
        Ok(copy_out(&[self.0.heap(&rows.0)?]))
    }

    pub fn finish(&mut self) -> Outcome<Uint8Array> {
        Ok(copy_out(&[self.0.finish()?]))
    }

    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }
}
