use lsdb_pipelines::redshifts;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json};

#[wasm_bindgen(js_name = prepareRedshifts)]
pub fn prepare(rows: &Batch, preparation: &str, rows_before: f64) -> Outcome<Batch> {
    Ok(Batch(redshifts::prepare(&rows.0, &from_json(preparation)?, rows_before as u64)?))
}

#[wasm_bindgen(js_name = withFootprints)]
pub fn with_footprints(rows: &Batch, dp1: Option<String>, rubin: Option<String>) -> Outcome<Batch> {
    Ok(Batch(redshifts::with_footprints(&rows.0, dp1.as_deref(), rubin.as_deref())?))
}

#[wasm_bindgen]
pub struct Duplicates(redshifts::Resolved);

#[wasm_bindgen]
impl Duplicates {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: &Batch, rules: &str, order: Option<u8>) -> Outcome<Duplicates> {
        Ok(Self(redshifts::resolve(&rows.0, &from_json(rules)?, order)?))
    }

    pub fn labelled(&self) -> Batch {
        Batch(self.0.labelled.clone())
    }

    pub fn open(&self) -> Batch {
        Batch(self.0.open.clone())
    }

    #[wasm_bindgen(getter)]
    pub fn groups(&self) -> u32 {
        self.0.groups
    }
}
