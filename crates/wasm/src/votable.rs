use lsdb_formats::votable;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json, to_json};
use crate::memory::Text;

#[wasm_bindgen]
pub struct VoTableReader(votable::Reader);

#[wasm_bindgen]
impl VoTableReader {
    #[wasm_bindgen(constructor)]
    pub fn new(spec: &str) -> Outcome<VoTableReader> {
        Ok(Self(votable::Reader::new(from_json(spec)?)?))
    }

    pub fn push(&mut self, text: &Text, is_final: bool) -> Outcome<Batch> {
        Ok(Batch(self.0.push(text.as_str(), is_final)?))
    }

    pub fn describe(&self) -> Outcome<String> {
        to_json(&self.0.describe())
    }

    #[wasm_bindgen(getter, js_name = rowsSeen)]
    pub fn rows_seen(&self) -> usize {
        self.0.rows_seen()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }
}
