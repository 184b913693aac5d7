use lsdb_core::{crossmatch, healpix, positions};
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json};

#[wasm_bindgen]
pub struct Crossmatch(crossmatch::Crossmatch);

#[wasm_bindgen]
impl Crossmatch {
    #[wasm_bindgen(constructor)]
    pub fn new(left: &Batch, right: &Batch, spec: &str) -> Outcome<Crossmatch> {
        Ok(Self(crossmatch::Crossmatch::new(left.0.clone(), right.0.clone(), from_json(spec)?)?))
    }

    #[wasm_bindgen(js_name = nextBatch)]
    pub fn next_batch(&mut self) -> Outcome<Option<Batch>> {
        Ok(self.0.next_batch()?.map(Batch))
    }
}

/// Index ranges that hold every row which could match one of `rows`.
#[wasm_bindgen(js_name = coverNear)]
pub fn cover_near(rows: &Batch, radius_arcsec: f64) -> Outcome<Vec<u64>> {
    Ok(healpix::cover_near(&positions::indexes(&rows.0)?, crossmatch::reach(radius_arcsec)).0)
}

/// How far apart the stored indexes of two matching rows can lie.
#[wasm_bindgen]
pub fn reach(radius_arcsec: f64) -> f64 {
    crossmatch::reach(radius_arcsec)
}
