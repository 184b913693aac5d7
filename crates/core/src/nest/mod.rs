//! Nests: columns whose cells are small tables.

mod layout;
mod reduce;
mod reshape;

pub use layout::{assemble, compact, elements, owners, pack, stored_type, sub_columns, to_stored};
pub use reduce::{Reduction, reduce};
pub(crate) use reduce::{floats, interpolate, quantile, usable};
pub(crate) use reshape::null_where_empty;
pub use reshape::{explode, filter_elements, sort_elements};
