//! Bytes to record batches and back. Nothing here opens a file or a socket.

pub mod arrow_file;
mod binary;
pub mod csv;
pub mod fits;
pub mod flat;
pub mod ipc;
pub mod json;
pub mod parquet;
pub mod pull;
pub mod raw;
pub mod spill;
pub mod table_file;
mod text;
pub mod votable;

/// Limits far above real use, so that a damaged file is refused before it takes much memory.
const LONGEST_RECORD: usize = 16 << 20;
const LARGEST_ROW: u64 = 256 << 20;
const MOST_COLUMNS: usize = 10_000;

/// The most bytes, once unpacked, in a batch of an Arrow file, a page of a Parquet file, or the rows of a piece of
/// text.
const LARGEST_BATCH: u64 = 1 << 30;
/// The most that zstd can expand its input, since four bytes can stand for a block of 128 KiB.
const ZSTD_MOST_EXPANSION: u64 = 1 << 15;

fn too_many_columns() -> lsdb_core::Error {
    lsdb_core::Error::data("the table has over 10,000 columns")
}
