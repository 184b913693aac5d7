//! The JavaScript face of the kernels: handles, argument parsing and error mapping, and no logic.
//!
//! Options arrive as JSON text. Bulk data arrives in a [`memory::Input`] and leaves as a `Uint8Array`.

mod aggregate;
#[cfg(target_arch = "wasm32")]
mod allocator;
mod batch;
mod checksum;
mod counterparts;
mod crossmatch;
mod csv;
mod encoder;
mod failure;
mod healpix;
mod json;
mod memory;
mod parquet;
mod periodogram;
mod raw;
mod reader;
mod redshifts;
mod selection;
mod spill;
mod table;
mod units;
mod votable;
