use js_sys::Uint8Array;
use lsdb_core::schema::Column;
use lsdb_formats::csv;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json, to_json};
use crate::memory::{Text, copy_out};

#[wasm_bindgen]
pub struct CsvSurvey(csv::Survey);

#[wasm_bindgen]
impl CsvSurvey {
    #[wasm_bindgen(constructor)]
    pub fn new(dialect: &str) -> Outcome<CsvSurvey> {
        Ok(Self(csv::Survey::new(from_json(dialect)?)))
    }

    pub fn push(&mut self, text: &Text, is_final: bool) -> Outcome<()> {
        Ok(self.0.push(text.as_str(), is_final)?)
    }

    pub fn place(&self) -> Outcome<String> {
        to_json(&self.0.place())
    }

    pub fn shape(&self) -> Outcome<String> {
        to_json(&self.0.shape())
    }
}

#[wasm_bindgen(js_name = decideTextTypes)]
pub fn decide_text_types(evidence: &str) -> Outcome<String> {
    to_json(&csv::decide_types(&from_json::<Vec<_>>(evidence)?))
}

#[wasm_bindgen]
pub struct CsvDecoder(csv::Decoder);

#[wasm_bindgen]
impl CsvDecoder {
    #[wasm_bindgen(constructor)]
    pub fn new(columns: &str, dialect: &str) -> Outcome<CsvDecoder> {
        Ok(Self(csv::Decoder::new(&from_json::<Vec<Column>>(columns)?, from_json(dialect)?)?))
    }

    #[wasm_bindgen(getter, js_name = rowsSeen)]
    pub fn rows_seen(&self) -> usize {
        self.0.rows_seen()
    }

    #[wasm_bindgen(js_name = startAt)]
    pub fn start_at(&mut self, text: &Text, is_final: bool, rows: usize, line: f64) -> Outcome<bool> {
        Ok(self.0.start_at(text.as_str(), is_final, rows, line as u64)?)
    }

    pub fn push(&mut self, text: &Text, is_final: bool) -> Outcome<Batch> {
        Ok(Batch(self.0.push(text.as_str(), is_final)?))
    }
}

#[wasm_bindgen]
pub struct CsvWriter(csv::Writer);

#[wasm_bindgen]
impl CsvWriter {
    #[wasm_bindgen(constructor)]
    pub fn new(guards_formulas: bool) -> CsvWriter {
        Self(csv::Writer { guards_formulas, guarded_cells: 0 })
    }

    pub fn header(&mut self, names: Vec<String>) -> Uint8Array {
        copy_out(&[self.0.header(&names)])
    }

    pub fn rows(&mut self, rows: &Batch) -> Outcome<Uint8Array> {
        Ok(copy_out(&[self.0.rows(&rows.0)?]))
    }

    /// How many cells were guarded since the last call.
    #[wasm_bindgen(js_name = takeGuardedCells)]
    pub fn take_guarded_cells(&mut self) -> u32 {
        std::mem::take(&mut self.0.guarded_cells)
    }
}
