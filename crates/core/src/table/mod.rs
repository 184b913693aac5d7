//! Relational kernels: ordering, grouping, joining and gathering rows.

pub mod buckets;
mod candidates;
pub mod fingerprints;
mod gather;
mod join;
pub mod keyed;
mod keys;
mod order_keys;
mod sort;
mod value_counts;
pub(crate) mod words;

pub use candidates::Candidates;
pub use gather::Gather;
pub(crate) use join::are_equal;
pub use join::{Groups, JoinKind, join_rows};
pub use keys::sort_keys;
pub(crate) use keys::{float_key, float_of_key};
pub use order_keys::{OrderKeys, Ranks};
pub use sort::{Ordering, sort_segments};
pub use value_counts::value_counts;

/// Stands for the missing side of an unmatched row.
pub const NO_ROW: u32 = u32::MAX;
