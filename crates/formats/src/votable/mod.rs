//! VOTable, the XML format of the Virtual Observatory. The caller has already turned it into UTF-8.

mod field;
mod frames;
mod reader;
mod stream;
mod writer;
mod xml;

pub use reader::{Reader, ReaderSpec};
pub use writer::Writer;
