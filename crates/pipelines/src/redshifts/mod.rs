//! The row work of combining redshift catalogs.

mod convert;
mod footprint;
mod resolve;
mod ties;

pub use convert::{Preparation, prepare};
pub use footprint::with_footprints;
pub use resolve::{Resolved, resolve};
pub use ties::TieRules;

/// Each row's name, and a number that is unique across the catalogs.
const ID: &str = "CRD_ID";
const ORDINAL: &str = "_row";
