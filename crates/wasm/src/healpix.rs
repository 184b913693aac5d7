use js_sys::Uint8Array;
use lsdb_core::{batch, healpix, positions, region};
use lsdb_formats::fits;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json};
use crate::memory::copy_out;

#[wasm_bindgen]
pub fn surroundings(order: u8, cell: u64, arcsec: f64, detail: u8) -> Vec<u64> {
    healpix::surroundings(order, cell, arcsec, detail).0
}

#[wasm_bindgen(js_name = unmatchedIndexes)]
pub fn unmatched_indexes(wanted: Vec<u64>, found: Vec<u64>) -> Vec<u64> {
    healpix::unmatched(wanted, found)
}

#[wasm_bindgen(js_name = countNearCell)]
pub fn count_near_cell(indexes: &[u64], order: u8, cell: u64, arcsec: f64) -> usize {
    let position = |index| healpix::center(healpix::MAX_ORDER, index);
    indexes.iter().filter(|&&index| healpix::is_near_cell(position(index), order, cell, arcsec)).count()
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
        self.0.add(&positions::indexes(&rows.0)?, None);
        Ok(())
    }

    /// Counts rows, or their bytes, by their first column.
    #[wasm_bindgen(js_name = addKeyed)]
    pub fn add_keyed(&mut self, rows: &Batch, is_bytes: bool) -> Outcome<()> {
        let sizes = is_bytes.then(|| batch::row_sizes(&rows.0));
        self.0.add(&lsdb_core::table::keyed::keys(&rows.0)?, sizes.as_deref());
        Ok(())
    }

    #[wasm_bindgen(js_name = addPairs)]
    pub fn add_pairs(&mut self, pairs: &[u64]) {
        self.0.add_cells(pairs.as_chunks().0.iter().copied());
    }

    pub fn pairs(&mut self) -> Vec<u64> {
        self.0.pairs()
    }
}

#[wasm_bindgen(js_name = skymapFile)]
pub fn skymap_file(order: u8, pairs: &[u64]) -> Uint8Array {
    copy_out(&[fits::write_skymap(order, pairs)])
}

#[wasm_bindgen(js_name = readMoc)]
pub fn read_moc(file: &[u8]) -> Outcome<Vec<u64>> {
    Ok(fits::read_moc(file)?.0)
}

#[wasm_bindgen(js_name = indexOf)]
pub fn index_of(ra: f64, dec: f64) -> u64 {
    healpix::index_of(ra, dec)
}

/// Takes RA, Dec, RA, Dec. What is not a position gives NaN.
#[wasm_bindgen(js_name = cellsAt)]
pub fn cells_at(order: u8, positions: &[f64]) -> Vec<f64> {
    let cell = |&[ra, dec]: &[f64; 2]| {
        let is_position = ra.is_finite() && dec.abs() <= 90.0;
        if is_position { (healpix::index_of(ra, dec) >> healpix::shift(order)) as f64 } else { f64::NAN }
    };
    positions.as_chunks().0.iter().map(cell).collect()
}

/// RA, Dec, RA, Dec.
#[wasm_bindgen]
pub fn centers(indexes: &[u64]) -> Vec<f64> {
    indexes.iter().flat_map(|&index| <[f64; 2]>::from(healpix::center(healpix::MAX_ORDER, index))).collect()
}

#[wasm_bindgen]
pub struct Region(region::Region);

#[wasm_bindgen]
impl Region {
    #[wasm_bindgen(constructor)]
    pub fn new(shape: &str) -> Outcome<Region> {
        Ok(Self(region::Region::new(from_json(shape)?)?))
    }

    pub fn cover(&self) -> Vec<u64> {
        self.0.cover().0
    }

    pub fn contains(&self, ra: f64, dec: f64) -> bool {
        self.0.contains((ra, dec))
    }

    pub fn filter(&self, rows: &Batch, coordinates: &str) -> Outcome<Batch> {
        Ok(Batch(self.0.filter(&rows.0, &from_json(coordinates)?)?))
    }
}
