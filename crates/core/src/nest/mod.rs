//! Nests: columns whose cells are small tables.

mod layout;

pub use layout::{compact, pack, stored_type, sub_columns, to_stored};
