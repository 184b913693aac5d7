use js_sys::Uint8Array;
use lsdb_core::{healpix, positions};
use lsdb_formats::fits;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::Outcome;
use crate::memory::copy_out;

#[wasm_bindgen]
pub fn surroundings(order: u8, cell: u64, arcsec: f64, detail: u8) -> Vec<u64> {
    healpix::surroundings(order, cell, arcsec, detail).0
}

#[wasm_bindgen]
pub struct CellCounts(healpix::CellCounts);

#[wasm_bindgen]
impl CellCounts {
    #[wasm_bindgen(constructor)]
    pub fn new(order: u8) -> CellCounts {
        Self(healpix::CellCounts::new(order))
    }

    pub fn add(&mut self, rows: &Batch) -> Outcome<()> {
        self.0.add(&positions::indexes(&rows.0)?);
        Ok(())
    }

    pub fn pairs(&self) -> Vec<u64> {
        self.0.pairs()
    }
}

#[wasm_bindgen(js_name = skymapFile)]
pub fn skymap_file(order: u8, pairs: &[u64]) -> Uint8Array {
    copy_out(&[fits::write_skymap(order, pairs)])
}
