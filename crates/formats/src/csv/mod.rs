//! Delimited text, as people save it. The caller has already turned it into UTF-8.

mod cell;
mod layout;
mod reader;
#[cfg(test)]
mod tests;
mod tokens;
mod writer;

pub use reader::{Decoder, Survey, TableShape};
pub use writer::Writer;
