//! Kernels that only one pipeline needs, with a module for each pipeline.

pub mod redshifts;
pub mod selection;
