use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use bytes::Bytes;
use lsdb_core::healpix::Ranges;
use lsdb_formats::parquet::{self, Description};
use lsdb_formats::pull::{Pull, Step};
use lsdb_formats::table_file::TableInfo;
use lsdb_formats::{arrow_file, fits};
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json, to_json};
use crate::memory::Input;

enum Source {
    Rows(Pull<RecordBatch>),
    Description(Pull<Description>),
    Table(Pull<TableInfo>),
    Numbers(Pull<Vec<u64>>),
}

/// Reads a file whose bytes the caller fetches.
#[wasm_bindgen]
pub struct Reader {
    source: Source,
    supplied: Vec<Bytes>,
    rows: Option<RecordBatch>,
    description: Option<Description>,
    table: Option<TableInfo>,
    numbers: Option<Vec<u64>>,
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
        Self { source, supplied: Vec::new(), rows: None, description: None, table: None, numbers: None }
    }

    #[wasm_bindgen(js_name = describeParquet)]
    pub fn describe_parquet(file_size: f64, with_statistics: bool) -> Reader {
        Self::new(Source::Description(parquet::describe(file_size as u64, with_statistics)))
    }

    #[wasm_bindgen(js_name = scanParquet)]
    pub fn scan_parquet(file_size: f64, spec: &str, ranges: Option<Vec<u64>>) -> Outcome<Reader> {
        Ok(Self::new(Source::Rows(parquet::scan(file_size as u64, from_json(spec)?, ranges.map(Ranges)))))
    }

    #[wasm_bindgen(js_name = indexCuts)]
    pub fn index_cuts(file_size: f64, column: String) -> Reader {
        Self::new(Source::Numbers(parquet::index_cuts(file_size as u64, column)))
    }

    #[wasm_bindgen(js_name = describeFits)]
    pub fn describe_fits(file_size: f64, choice: &str) -> Outcome<Reader> {
        Ok(Self::new(Source::Table(fits::describe(file_size as u64, from_json(choice)?))))
    }

    #[wasm_bindgen(js_name = scanFits)]
    pub fn scan_fits(file_size: f64, spec: &str) -> Outcome<Reader> {
        Ok(Self::new(Source::Rows(fits::scan(file_size as u64, from_json(spec)?))))
    }

    #[wasm_bindgen(js_name = describeArrow)]
    pub fn describe_arrow(file_size: f64) -> Reader {
        Self::new(Source::Table(arrow_file::describe(file_size as u64)))
    }

    #[wasm_bindgen(js_name = scanArrow)]
    pub fn scan_arrow(file_size: f64, spec: &str) -> Outcome<Reader> {
        Ok(Self::new(Source::Rows(arrow_file::scan(file_size as u64, from_json(spec)?))))
    }

    pub fn skymap(file_size: f64) -> Reader {
        Self::new(Source::Numbers(fits::read_skymap(file_size as u64)))
    }

    /// The start and end of each byte range to supply, in order. None once there is something to take,
    /// or nothing more to read.
    pub fn step(&mut self) -> Outcome<Vec<f64>> {
        let supplied = std::mem::take(&mut self.supplied);
        match &mut self.source {
            Source::Rows(pull) => advance(pull, supplied, &mut self.rows),
            Source::Description(pull) => advance(pull, supplied, &mut self.description),
            Source::Table(pull) => advance(pull, supplied, &mut self.table),
            Source::Numbers(pull) => advance(pull, supplied, &mut self.numbers),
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
        self.table.take().map_or_else(|| to_json(&self.description.take()), |table| to_json(&table))
    }

    #[wasm_bindgen(js_name = takeNumbers)]
    pub fn take_numbers(&mut self) -> Vec<u64> {
        self.numbers.take().unwrap_or_default()
    }
}
