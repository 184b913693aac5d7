use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use bytes::Bytes;
use lsdb_core::healpix::Ranges;
use lsdb_formats::parquet::{self, Description};
use lsdb_formats::pull::{Pull, Step};
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json, to_json};
use crate::memory::Input;

enum Source {
    Rows(Pull<RecordBatch>),
    Description(Pull<Description>),
}

/// Reads a file whose bytes the caller fetches.
#[wasm_bindgen]
pub struct Reader {
    source: Source,
    supplied: Vec<Bytes>,
    rows: Option<RecordBatch>,
    description: Option<Description>,
}

fn advance<T>(pull: &mut Pull<T>, supplied: Vec<Bytes>, item: &mut Option<T>) -> Outcome<Vec<f64>> {
    pull.supply(supplied);
    match pull.step()? {
        Step::Need(ranges) => {
            return Ok(ranges.iter().flat_map(|range| [range.start as f64, range.end as f64]).collect());
        }
        Step::Item(next) => *item = Some(next),
        Step::Done => {}
    }
    Ok(Vec::new())
}

#[wasm_bindgen]
impl Reader {
    fn new(source: Source) -> Self {
        Self { source, supplied: Vec::new(), rows: None, description: None }
    }

    #[wasm_bindgen(js_name = describeParquet)]
    pub fn describe_parquet(file_size: f64, with_statistics: bool) -> Reader {
        Self::new(Source::Description(parquet::describe(file_size as u64, with_statistics)))
    }

    #[wasm_bindgen(js_name = scanParquet)]
    pub fn scan_parquet(file_size: f64, spec: &str, ranges: Option<Vec<u64>>) -> Outcome<Reader> {
        Ok(Self::new(Source::Rows(parquet::scan(file_size as u64, from_json(spec)?, ranges.map(Ranges)))))
    }

    /// The start and end of each byte range to supply, in order. None once there is something to take,
    /// or nothing more to read.
    pub fn step(&mut self) -> Outcome<Vec<f64>> {
        let supplied = std::mem::take(&mut self.supplied);
        match &mut self.source {
            Source::Rows(pull) => advance(pull, supplied, &mut self.rows),
            Source::Description(pull) => advance(pull, supplied, &mut self.description),
        }
    }

    pub fn supply(&mut self, bytes: Input) {
        self.supplied.push(Buffer::from(bytes).into());
    }

    #[wasm_bindgen(js_name = takeBatch)]
    pub fn take_batch(&mut self) -> Option<Batch> {
        self.rows.take().map(Batch)
    }

    #[wasm_bindgen(js_name = takeDescription)]
    pub fn take_description(&mut self) -> Outcome<String> {
        to_json(&self.description.take())
    }
}
