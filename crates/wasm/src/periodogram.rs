use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array};
use lsdb_core::curves::{Curves, FEATURE_NAMES};
use lsdb_core::periodogram::{self, Curve, Grid, exact_powers};
use wasm_bindgen::prelude::*;

use crate::failure::{Outcome, from_json};

#[wasm_bindgen(js_name = featureNames)]
pub fn feature_names() -> Vec<String> {
    FEATURE_NAMES.map(String::from).into()
}

#[wasm_bindgen]
pub struct LightCurve(Curves);

#[wasm_bindgen]
impl LightCurve {
    /// The arrays are equally long. `bands` has a number for each point's band, or NaN if it has none.
    #[wasm_bindgen(constructor)]
    pub fn new(times: Vec<f64>, values: Vec<f64>, errors: Vec<f64>, bands: Option<Vec<f64>>) -> Outcome<LightCurve> {
        let column = |bands: Vec<f64>| {
            Arc::new(bands.into_iter().map(|band| (!band.is_nan()).then_some(band)).collect::<Float64Array>())
                as ArrayRef
        };
        Ok(Self(Curves::one([times, values, errors], bands.map(column))?))
    }

    pub fn powers(&self, model: &str, first: f64, step: f64, count: usize) -> Outcome<Vec<f64>> {
        Ok(exact_powers(&self.0, from_json(model)?, Grid { first, step, count }))
    }

    /// Returns the false-alarm probability of a power, or with `is_inverse` the power of a probability.
    #[wasm_bindgen(js_name = falseAlarm)]
    pub fn false_alarm(&self, given: f64, max_frequency: f64, is_inverse: bool) -> f64 {
        let Some(curve) = Curve::new(self.0.columns(0), 2, true) else { return f64::NAN };
        let false_alarm = periodogram::FalseAlarm::new(&curve, max_frequency);
        if is_inverse { false_alarm.level(given) } else { false_alarm.probability(given) }
    }
}
