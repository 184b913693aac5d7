//! What a match assumes.

use serde::Deserialize;

use crate::positions::uncertainty::{ErrorSpec, Quantity, Shape};

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Model {
    pub radius_arcsec: f64,
    pub primary: ErrorSpec,
    pub others: Vec<Other>,
    /// Weighs a group as NWAY does, which understates `p_any`.
    pub is_nway: bool,
    /// The density of unrelated objects that are in both of two other catalogs.
    pub shared_per_deg2: Option<f64>,
    /// An association is flagged as a rival if its `p_i` is above this share of the best one's.
    pub rival_ratio: f64,
    pub min_p_i: f64,
}

impl Model {
    pub fn has_ellipses(&self) -> bool {
        self.primary.shape != Shape::Circle || self.others.iter().any(|other| other.errors.shape != Shape::Circle)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Other {
    pub errors: ErrorSpec,
    /// Rows in a square degree. A column of these is the primary's.
    pub density: Quantity,
    /// A column of the primary that says whether it lies inside this catalog's coverage.
    pub covered: Option<String>,
    /// How many rows it has, if its density comes from that.
    pub rows: Option<f64>,
    pub completeness: f64,
    pub priors: Vec<Prior>,
}

/// The probability densities of a value among counterparts and among unrelated rows, from `lo` to below `hi`.
#[derive(Clone, Copy, Debug, Deserialize, serde::Serialize, PartialEq)]
pub struct Bin {
    pub lo: f64,
    pub hi: f64,
    pub selected: f64,
    pub others: f64,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Prior {
    pub column: String,
    /// These are contiguous and ascending. There are none until the prior has been learned.
    pub bins: Vec<Bin>,
}

/// The bias of a value that no unrelated row has.
const UNRIVALLED_BIAS: f64 = 100.0;

/// NWAY's marker of a missing value.
const NWAY_NULL: f64 = -99.0;

/// Returns the value of a prior's column, or NaN if it counts as missing.
pub fn usable(value: Option<f64>, is_nway: bool) -> f64 {
    value.filter(|&value| value.is_finite() && !(is_nway && value == NWAY_NULL)).unwrap_or(f64::NAN)
}

impl Prior {
    pub fn bias(&self, value: f64) -> f64 {
        let started = self.bins.partition_point(|bin| bin.lo <= value);
        match self.bins[..started].last() {
            Some(bin) if value <= bin.hi && bin.others == 0.0 => UNRIVALLED_BIAS,
            Some(bin) if value <= bin.hi => bin.selected / bin.others,
            _ => 1.0,
        }
    }
}
