//! Arrow IPC streams, the form in which rows cross between WebAssembly and JavaScript.

use std::io::Read;

use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use arrow_ipc::reader::StreamDecoder;
use arrow_ipc::writer::StreamEncoder;
use lsdb_core::{Error, Result};

/// The pieces of a stream of one batch. They share the batch's buffers.
pub fn encode(batch: &RecordBatch) -> Result<Vec<Buffer>> {
    let mut encoder = StreamEncoder::try_new(batch.schema_ref())?;
    let mut pieces = encoder.encode(batch)?;
    pieces.extend(encoder.finish()?);
    Ok(pieces)
}

/// The first batch of a stream, sharing its bytes.
pub fn decode(mut stream: Buffer) -> Result<RecordBatch> {
    let mut decoder = StreamDecoder::new();
    match decoder.decode(&mut stream)? {
        Some(batch) => Ok(batch),
        None => {
            decoder.schema().map(RecordBatch::new_empty).ok_or_else(|| Error::data("the Arrow stream has no schema"))
        }
    }
}

/// One buffer of a compressed IPC file. Feather files use LZ4 unless told otherwise.
pub fn decompress(is_zstd: bool, stored: &[u8]) -> Result<Vec<u8>> {
    let mut plain = Vec::new();
    let read = if is_zstd {
        zstd::stream::copy_decode(stored, &mut plain)
    } else {
        lz4_flex::frame::FrameDecoder::new(stored).read_to_end(&mut plain).map(drop)
    };
    read.map(|()| plain).map_err(|error| Error::data(format!("the Arrow file is damaged ({error})")))
}
