//! Parquet, read a few pages at a time and written a row group at a time.

mod byte_planes;
mod checksums;
mod codec;
mod column_feed;
mod crc;
mod cuts;
mod data_page;
mod delta_text;
mod deltas;
mod description;
mod footer;
mod group_writer;
mod int96;
mod joining;
mod levels;
mod noise;
mod number_chunk;
mod number_column;
mod number_leaf;
mod page_header;
mod projection;
mod pruning;
mod row_group;
mod runs;
mod scan;
mod statistics;
#[cfg(test)]
mod tests;
mod thrift;
mod unpack;
mod writer;

use lsdb_core::Error;

pub use cuts::index_cuts;
pub use description::{Description, describe};
pub use joining::{Joiner, RowGroups, footer_around};
pub use scan::{ScanSpec, scan};
pub use writer::{Writer, WriterSpec};

fn damaged(detail: impl std::fmt::Display) -> Error {
    Error::data(format!("the Parquet file is damaged ({detail})"))
}
