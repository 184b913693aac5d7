//! The row work of choosing which rows a progressive sky catalog shows at each depth.

mod depths;
mod histogram;
#[cfg(test)]
mod tests;
mod tile_text;
mod top;

pub use depths::with_tile_keys;
pub use histogram::{extremes, histogram};
pub use tile_text::tile_lines;
pub use top::{LEVEL_COLUMN, Quotas, ranked, top_rows};
