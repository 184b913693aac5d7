//! Kernels over Arrow arrays. Nothing here reads a file or knows about WebAssembly.

pub mod aggregate;
pub mod batch;
pub mod byte_text;
pub mod conform;
pub mod counterparts;
pub mod crossmatch;
pub mod curves;
mod decimal;
pub mod disjoint_sets;
mod error;
pub mod expression;
mod fixed_width;
pub mod healpix;
pub mod missing;
pub mod nest;
pub mod pairing;
pub mod periodogram;
pub mod positions;
pub mod range_index;
pub mod region;
pub mod schema;
pub mod steps;
pub mod table;
pub mod units;

pub use error::{Error, ErrorKind, Result};
