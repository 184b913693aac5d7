use lsdb_core::schema::Column;
use lsdb_formats::json;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json, to_json};
use crate::memory::Text;

#[wasm_bindgen]
pub struct JsonSurvey(json::Survey);

#[wasm_bindgen]
impl JsonSurvey {
    #[wasm_bindgen(constructor)]
    pub fn new(options: &str) -> Outcome<JsonSurvey> {
        Ok(Self(json::Survey::new(from_json(options)?)))
    }

    pub fn push(&mut self, text: &Text, is_final: bool) -> Outcome<()> {
        Ok(self.0.push(text.as_str(), is_final)?)
    }

    pub fn finish(&self) -> Outcome<String> {
        to_json(&self.0.finish()?)
    }
}

#[wasm_bindgen]
pub struct JsonDecoder(json::Decoder);

#[wasm_bindgen]
impl JsonDecoder {
    #[wasm_bindgen(constructor)]
    pub fn new(columns: &str, options: &str) -> Outcome<JsonDecoder> {
        Ok(Self(json::Decoder::new(&from_json::<Vec<Column>>(columns)?, from_json(options)?)?))
    }

    #[wasm_bindgen(getter, js_name = rowsSeen)]
    pub fn rows_seen(&self) -> usize {
        self.0.rows_seen()
    }

    pub fn push(&mut self, text: &Text, is_final: bool) -> Outcome<Batch> {
        Ok(Batch(self.0.push(text.as_str(), is_final)?))
    }
}
