//! FITS, the astronomers' format of 80-character header cards and big-endian data.

mod choice;
mod columns;
mod header;
mod integers;
mod moc;
mod skymap;
mod table;
mod writer;

pub use choice::{describe, scan};
pub use integers::integer_table_start;
pub use moc::read_moc;
pub use skymap::{read_skymap, write_skymap};
pub use writer::Writer;
