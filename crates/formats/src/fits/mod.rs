//! FITS, the astronomers' format of 80-character header cards and big-endian data.

mod header;
mod moc;
mod skymap;

pub use moc::read_moc;
pub use skymap::write_skymap;
