//! The size of a unit. Each function gives nothing for a unit of another kind, or an unknown one.

use lsdb_core::units;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_name = degreesIn)]
pub fn degrees_in(unit: &str) -> Option<f64> {
    units::parse(unit)?.degrees()
}

#[wasm_bindgen(js_name = hoursIn)]
pub fn hours_in(unit: &str) -> Option<f64> {
    units::parse(unit)?.hours()
}

#[wasm_bindgen(js_name = degreesPerYearIn)]
pub fn degrees_per_year_in(unit: &str) -> Option<f64> {
    units::parse(unit)?.degrees_per_year()
}

/// For a notation such as "h:m:s": the degrees in its first part.
#[wasm_bindgen(js_name = sexagesimalDegreesIn)]
pub fn sexagesimal_degrees_in(unit: &str) -> Option<f64> {
    units::sexagesimal(unit)
}
