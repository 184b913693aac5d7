//! The sorted runs of an exchange: small Arrow IPC blocks, each of which can be read alone.
//!
//! The key is the first column.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use arrow_ipc::reader::StreamDecoder;
use arrow_ipc::writer::StreamEncoder;
use arrow_schema::Schema;
use lsdb_core::schema::{Column, to_fields};
use lsdb_core::table::keyed;
use lsdb_core::{Error, Result, batch};

/// A reader of a key range wastes at most two blocks of each run.
const BLOCK_BYTES: usize = 256 << 10;

/// An encoder that has already given its schema, and that schema's bytes.
fn started(schema: &Arc<Schema>) -> Result<(StreamEncoder, Vec<Buffer>)> {
    let mut encoder = StreamEncoder::try_new(schema)?;
    let preamble = encoder.encode(&RecordBatch::new_empty(schema.clone()))?;
    Ok((encoder, preamble))
}

/// The blocks of sorted rows, and for each its first key, its last key and its length.
pub fn encode_blocks(sorted: &RecordBatch) -> Result<(Vec<Buffer>, Vec<u64>)> {
    let keys = keyed::keys(sorted)?;
    let (mut encoder, _) = started(sorted.schema_ref())?;
    let sizes = batch::row_sizes(sorted);
    let mut pieces = Vec::new();
    let mut fences = Vec::new();
    let mut start = 0;
    let mut bytes = 0;
    for (row, size) in sizes.into_iter().enumerate() {
        bytes += size as usize;
        if bytes >= BLOCK_BYTES || row + 1 == keys.len() {
            let block = encoder.encode(&sorted.slice(start, row + 1 - start))?;
            fences.extend([keys[start], keys[row], block.iter().map(|piece| piece.len() as u64).sum()]);
            pieces.extend(block);
            (start, bytes) = (row + 1, 0);
        }
    }
    Ok((pieces, fences))
}

/// The rows of whole blocks whose keys are in a range. They share the bytes.
pub fn decode_blocks(columns: &[Column], mut blocks: Buffer, keys: Range<u64>) -> Result<Vec<RecordBatch>> {
    let mut decoder = StreamDecoder::new();
    for mut piece in started(&Arc::new(Schema::new(to_fields(columns)?)))?.1 {
        while !piece.is_empty() {
            decoder.decode(&mut piece)?;
        }
    }
    let mut found = Vec::new();
    while !blocks.is_empty() {
        let damaged = |error| Error::data(format!("the temporary file is damaged ({error})"));
        if let Some(block) = decoder.decode(&mut blocks).map_err(damaged)? {
            let own = keyed::keys(&block)?;
            let [start, end] = [keys.start, keys.end].map(|bound| own.partition_point(|&key| key < bound));
            found.push(block.slice(start, end - start));
        }
    }
    Ok(found)
}
