//! Delimited and fixed-width text, as people save it. The caller has already turned it into UTF-8.

mod evidence;
mod fixed;
mod layout;
mod numerals;
mod plain_prefix;
mod reader;
mod rows;
#[cfg(test)]
mod tests;
mod tokens;
mod units_row;
mod writer;

pub use evidence::{Evidence, decide_types};
pub use layout::Dialect;
pub use reader::{Decoder, Survey, TableShape};
pub use writer::Writer;
pub use writer::cell_text;
