//! Finds the periods of light curves by Lomb–Scargle.

mod curve;
mod false_alarm;
mod fit;
mod harmonics;
mod peaks;
mod rough;
mod sums;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use arrow_array::{Float64Array, RecordBatch};
use serde::Deserialize;

pub use curve::Curve;
pub use false_alarm::FalseAlarm;
use fit::Fit;
pub use fit::{Bands, Model};
use peaks::Spectrum;

use crate::curves::{CurveColumns, Curves};
use crate::steps::with_column;
use crate::{Error, Result, nest};

const MAX_FREQUENCIES: f64 = (1 << 24) as f64;

/// Frequency `k` is `first + k * step`, in cycles for each unit of time.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub first: f64,
    pub step: f64,
    pub count: usize,
}

impl Grid {
    fn frequency(&self, k: usize) -> f64 {
        self.first + k as f64 * self.step
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct FrequencyRange {
    pub min: f64,
    pub max: f64,
    /// If the step is unset, it follows from the resolution and each curve's span.
    pub step: Option<f64>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Search {
    pub model: Model,
    pub min_points: usize,
    /// Frequencies within the width of a peak.
    pub resolution: f64,
    pub range: Option<FrequencyRange>,
    /// Without a range, the grid ends near this multiple of the Nyquist frequency.
    pub max_freq_factor: f64,
    /// The quantile of the time steps that gives that frequency. Unset for their average.
    pub nyquist_quantile: Option<f64>,
    /// For each peak, the names of its period, its signal to noise, and perhaps its power and its false-alarm
    /// probability.
    pub outputs: Vec<Vec<String>>,
}

/// Returns a quantile of the gaps between distinct times.
fn time_step(times: &[f64], fraction: f64) -> f64 {
    let mut gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).collect();
    nest::quantile(&mut gaps, fraction).unwrap_or(f64::NAN)
}

/// Returns the times of a row's usable points in all bands, in order.
fn times_of(curves: &Curves, row: usize) -> Vec<f64> {
    let mut times = Vec::new();
    curves.each_band(row, &mut |_, points| times.extend(points.iter().map(|point| point[0])));
    times.sort_by(f64::total_cmp);
    times
}

impl Search {
    /// The times ascend.
    fn grid(&self, times: &[f64]) -> Result<Grid> {
        let points = times.len() as f64;
        let span = times[times.len() - 1] - times[0];
        let (first, step, last) = match self.range {
            Some(FrequencyRange { min, max, step }) => {
                let step = step.unwrap_or(1.0 / (self.resolution * span));
                (min, step, ((max - min) / step * (1.0 + 1e-12)).floor())
            }
            None => {
                let step = (points - 1.0) / (self.resolution * points * span);
                let to_nyquist = self
                    .nyquist_quantile
                    .map_or(self.resolution * points / 2.0, |fraction| 0.5 / time_step(times, fraction) / step);
                (0.0, step, (self.max_freq_factor * to_nyquist).log2().round().max(0.0).exp2())
            }
        };
        if last > MAX_FREQUENCIES {
            return Err(Error::argument(format!(
                "a curve that spans {span} would need {last:.0} frequencies, and the most is {MAX_FREQUENCIES}; narrow the range, or check the unit of time"
            )));
        }
        Ok(Grid { first, step, count: last as usize + 1 })
    }
}

/// Adds the columns that the search names. They are NaN where a curve has too few points or peaks, or does not vary.
pub fn with_periods(rows: &RecordBatch, columns: &CurveColumns, search: &Search) -> Result<RecordBatch> {
    let curves = Curves::of(rows, columns)?;
    let mut results = vec![[(); 4].map(|()| vec![f64::NAN; rows.num_rows()]); search.outputs.len()];
    let wants_false_alarm = search.outputs.iter().any(|names| names.len() == 4);
    for row in 0..rows.num_rows() {
        let Some(mut fit) = Fit::new(&curves, row, search.model, search.min_points) else { continue };
        let grid = match &fit {
            Fit::Sine(curve) => search.grid(&curve.times),
            _ => search.grid(&times_of(&curves, row)),
        };
        let grid = grid.map_err(|error| error.in_column(&columns.nest).at_row(row))?;
        let false_alarm = match &fit {
            Fit::Sine(curve) if wants_false_alarm => Some(FalseAlarm::new(curve, grid.frequency(grid.count - 1))),
            _ => None,
        };
        let mut spectrum = Spectrum::of(&mut fit, grid);
        let peaks = spectrum.peaks(results.len());
        let (mean, deviation) = spectrum.mean_and_deviation();
        for ([periods, signals, powers, chances], (k, power)) in results.iter_mut().zip(peaks) {
            periods[row] = 1.0 / grid.frequency(k);
            signals[row] = (power - mean) / deviation;
            powers[row] = power;
            chances[row] = false_alarm.as_ref().map_or(f64::NAN, |own| own.probability(power));
        }
    }
    let mut outputs = search.outputs.iter().zip(results).flat_map(|(names, columns)| names.iter().zip(columns));
    outputs
        .try_fold(rows.clone(), |rows, (name, values)| with_column(&rows, name, Arc::new(Float64Array::from(values))))
}

/// Returns the power of the first curve at every frequency, by the exact sum. It is NaN if the curve is of no use.
pub fn exact_powers(curves: &Curves, model: Model, grid: Grid) -> Vec<f64> {
    let mut fit = Fit::new(curves, 0, model, 2);
    if let Some(separate @ Fit::Separate(_)) = &mut fit {
        separate.rough_powers(grid);
    }
    (0..grid.count).map(|k| fit.as_ref().map_or(f64::NAN, |fit| fit.power(grid.frequency(k)))).collect()
}
