//! Arrow IPC streams, the form in which rows cross between WebAssembly and JavaScript.

use std::io::Read;

use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use arrow_ipc::reader::StreamDecoder;
use arrow_ipc::writer::StreamEncoder;
use lsdb_core::{Error, Result};

use crate::LARGEST_BATCH;

/// Returns the pieces of a stream of one batch. They share the batch's buffers.
pub fn encode(batch: &RecordBatch) -> Result<Vec<Buffer>> {
    let mut encoder = StreamEncoder::try_new(batch.schema_ref())?;
    let mut pieces = encoder.encode(batch)?;
    pieces.extend(encoder.finish()?);
    Ok(pieces)
}

/// Returns the first batch of a stream, sharing its bytes.
pub fn decode(mut stream: Buffer) -> Result<RecordBatch> {
    let mut decoder = StreamDecoder::new();
    match decoder.decode(&mut stream)? {
        Some(batch) => Ok(batch),
        None => {
            decoder.schema().map(RecordBatch::new_empty).ok_or_else(|| Error::data("the Arrow stream has no schema"))
        }
    }
}

/// Decompresses one buffer of an IPC file. Feather files use LZ4 unless told otherwise.
pub fn decompress(is_zstd: bool, stored: &[u8]) -> Result<Vec<u8>> {
    let mut plain = Vec::new();
    let mut drain = |reader: &mut dyn Read| reader.take(LARGEST_BATCH).read_to_end(&mut plain);
    let read = if is_zstd {
        zstd::Decoder::with_buffer(stored).and_then(|mut reader| drain(&mut reader))
    } else {
        drain(&mut lz4_flex::frame::FrameDecoder::new(stored))
    };
    match read {
        Ok(length) if length as u64 == LARGEST_BATCH => Err(Error::data("a buffer in the Arrow file is over 1 GiB")),
        Ok(_) => Ok(plain),
        Err(error) => Err(Error::data(format!("the Arrow file is damaged ({error})"))),
    }
}
