use lsdb_core::aggregate::{Aggregation, Merger};
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json};

#[wasm_bindgen]
pub struct Aggregator {
    aggregation: Aggregation,
    merger: Merger,
}

#[wasm_bindgen]
impl Aggregator {
    #[wasm_bindgen(constructor)]
    pub fn new(aggregation: &str) -> Outcome<Aggregator> {
        let aggregation: Aggregation = from_json(aggregation)?;
        Ok(Self { merger: Merger::new(aggregation.clone()), aggregation })
    }

    pub fn partial(&self, rows: &Batch) -> Outcome<Batch> {
        Ok(Batch(self.aggregation.partial(&rows.0)?))
    }

    #[wasm_bindgen(js_name = orderColumns)]
    pub fn order_columns(&self, partial: &Batch) -> Vec<String> {
        self.aggregation.order_columns(&partial.0)
    }

    /// Changes the splitters in place, and returns the buckets at which a task may start.
    #[wasm_bindgen(js_name = alignSplitters)]
    pub fn align_splitters(&self, splitters: &mut Batch) -> Outcome<Vec<u32>> {
        let (aligned, starts) = self.aggregation.align_splitters(&splitters.0)?;
        splitters.0 = aligned;
        Ok(starts)
    }

    pub fn merge(&mut self, partial: &Batch, is_last: bool) -> Outcome<Batch> {
        Ok(Batch(self.merger.add(&partial.0, is_last)?))
    }
}
