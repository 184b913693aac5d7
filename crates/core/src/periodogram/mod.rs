//! Finds the periods of light curves by Lomb–Scargle.

mod curve;
mod peaks;
mod sums;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use arrow_array::{Array, Float64Array, RecordBatch};
use serde::Deserialize;

pub use curve::Curve;
use peaks::Spectrum;

use crate::steps::with_column;
use crate::{Error, Result, batch, nest};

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
    pub nest: String,
    pub time: String,
    pub value: String,
    pub error: Option<String>,
    /// Whether the mean floats. If not, this is the classic periodogram, of the first point at each time.
    pub has_floating_mean: bool,
    pub min_points: usize,
    /// Frequencies within the width of a peak.
    pub resolution: f64,
    pub range: Option<FrequencyRange>,
    /// Without a range, the grid ends near this multiple of the Nyquist frequency.
    pub max_freq_factor: f64,
    /// The quantile of the time steps that gives that frequency. Unset for their average.
    pub nyquist_quantile: Option<f64>,
    /// For each peak, the names of its period, its signal to noise and perhaps its power.
    pub outputs: Vec<Vec<String>>,
}

impl Search {
    fn grid(&self, curve: &Curve) -> Result<Grid> {
        let points = curve.len() as f64;
        let span = curve.span();
        let (first, step, last) = match self.range {
            Some(FrequencyRange { min, max, step }) => {
                let step = step.unwrap_or(1.0 / (self.resolution * span));
                (min, step, ((max - min) / step * (1.0 + 1e-12)).floor())
            }
            None => {
                let step = (points - 1.0) / (self.resolution * points * span);
                let to_nyquist = self
                    .nyquist_quantile
                    .map_or(self.resolution * points / 2.0, |fraction| 0.5 / curve.time_step(fraction) / step);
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
pub fn with_periods(rows: &RecordBatch, search: &Search) -> Result<RecordBatch> {
    let (offsets, elements) = nest::elements(rows, &search.nest)?;
    let elements = RecordBatch::from(elements);
    let numbers = |name: &String| {
        let not_numbers =
            |_| Error::argument("a periodogram needs numbers").in_column(&format!("{}.{name}", search.nest));
        let column = nest::floats(batch::column(&elements, name)?).map_err(not_numbers)?;
        Ok::<_, Error>(match column.null_count() {
            0 => column.values().clone(),
            _ => column.iter().map(|value| value.unwrap_or(f64::NAN)).collect(),
        })
    };
    let times = numbers(&search.time)?;
    let values = numbers(&search.value)?;
    let errors = search.error.as_ref().map(numbers).transpose()?;

    let mut results = vec![[(); 3].map(|()| vec![f64::NAN; rows.num_rows()]); search.outputs.len()];
    let mut curve = Curve::default();
    for (row, ends) in offsets.windows(2).enumerate() {
        let own = ends[0] as usize..ends[1] as usize;
        let errors = errors.as_ref().map_or(&[][..], |errors| &errors[own.clone()]);
        let pairs = times[own.clone()].iter().zip(&values[own]).enumerate();
        let points = pairs.map(|(at, (&time, &value))| [time, value, errors.get(at).copied().unwrap_or(1.0)]);
        if !curve.load(points, search.min_points, search.has_floating_mean) {
            continue;
        }
        let grid = search.grid(&curve).map_err(|error| error.in_column(&search.nest).at_row(row))?;
        let mut spectrum = Spectrum::of(&curve, grid);
        let peaks = spectrum.peaks(results.len());
        let (mean, deviation) = spectrum.mean_and_deviation();
        for ([periods, signals, powers], (k, power)) in results.iter_mut().zip(peaks) {
            (periods[row], signals[row], powers[row]) = (1.0 / grid.frequency(k), (power - mean) / deviation, power);
        }
    }
    let mut outputs = search.outputs.iter().zip(results).flat_map(|(names, columns)| names.iter().zip(columns));
    outputs
        .try_fold(rows.clone(), |rows, (name, values)| with_column(&rows, name, Arc::new(Float64Array::from(values))))
}

/// Returns the floating-mean power at every frequency, by the exact sum. Each point is a time, a value and an error.
pub fn exact_powers(points: impl Iterator<Item = [f64; 3]>, grid: Grid) -> Vec<f64> {
    let mut curve = Curve::default();
    let is_usable = curve.load(points, 2, true);
    (0..grid.count).map(|k| if is_usable { curve.power(grid.frequency(k)) } else { f64::NAN }).collect()
}
