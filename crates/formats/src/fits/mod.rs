//! FITS, the astronomers' format of 80-character header cards and big-endian data.

mod header;
mod skymap;

pub use skymap::write_skymap;
