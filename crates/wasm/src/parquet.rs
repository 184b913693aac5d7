use js_sys::Uint8Array;
use lsdb_formats::parquet;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json};
use crate::memory::{Output, copy_out};

#[wasm_bindgen]
pub struct ParquetWriter(parquet::Writer);

#[wasm_bindgen]
impl ParquetWriter {
    #[wasm_bindgen(constructor)]
    pub fn new(spec: &str) -> Outcome<ParquetWriter> {
        Ok(Self(parquet::Writer::new(&from_json(spec)?)?))
    }

    pub fn write(&mut self, rows: &Batch) -> Outcome<Output> {
        Ok(Output([self.0.write(&rows.0)?.into()].into()))
    }

    pub fn flush(&mut self) -> Outcome<Output> {
        Ok(Output([self.0.flush()?.into()].into()))
    }

    pub fn finish(&mut self) -> Outcome<Uint8Array> {
        Ok(copy_out(&[self.0.finish()?]))
    }
}

/// Makes one file of many that were encoded apart.
#[wasm_bindgen]
pub struct ParquetJoiner(Option<parquet::Joiner>);

#[wasm_bindgen]
impl ParquetJoiner {
    #[wasm_bindgen(constructor)]
    pub fn new(spec: &str) -> Outcome<ParquetJoiner> {
        Ok(Self(Some(parquet::Joiner::new(from_json(spec)?))))
    }

    pub fn add(&mut self, page_bytes: f64, tail: &[u8]) -> Outcome<()> {
        Ok(self.0.as_mut().map_or(Ok(()), |joiner| joiner.add(page_bytes as u64, tail))?)
    }

    pub fn finish(&mut self) -> Outcome<Output> {
        let pieces = self.0.take().map(parquet::Joiner::finish).transpose()?;
        Ok(Output(pieces.into_iter().flatten().map(Into::into).collect()))
    }
}

/// The row groups of many files, as `_metadata` lists them.
#[wasm_bindgen]
#[derive(Default)]
pub struct RowGroups(parquet::RowGroups);

#[wasm_bindgen]
impl RowGroups {
    #[wasm_bindgen(constructor)]
    pub fn new() -> RowGroups {
        Self::default()
    }

    pub fn add(&mut self, path: &str, tail: &[u8]) -> Outcome<()> {
        Ok(self.0.add_file(path, tail)?)
    }

    #[wasm_bindgen(getter)]
    pub fn count(&self) -> f64 {
        self.0.count as f64
    }

    pub fn bytes(&self) -> Uint8Array {
        copy_out(&[&self.0.bytes])
    }
}

/// The two pieces that make a footer of `count` row groups, whose descriptions take `bytes` bytes between them.
#[wasm_bindgen(js_name = footerAround)]
pub fn footer_around(spec: &str, rows: f64, count: f64, bytes: f64) -> Outcome<Vec<Uint8Array>> {
    let (before, after) = parquet::footer_around(&from_json(spec)?, rows as i64, count as u64, bytes as u64)?;
    Ok(vec![copy_out(&[before]), copy_out(&[after])])
}
