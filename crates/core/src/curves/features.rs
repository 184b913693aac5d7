//! Numbers that describe a light curve's shape, as the `light-curve` package defines them.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use arrow_schema::DataType;
use serde::Deserialize;

use super::{CurveColumns, Curves, Point, with_nest};
use crate::byte_text::as_text;
use crate::steps::with_column;
use crate::table::words::WordSorter;
use crate::table::{float_key, float_of_key};
use crate::{Result, batch};

pub const FEATURE_NAMES: [&str; 26] = [
    "amplitude",
    "mean",
    "weighted_mean",
    "median",
    "standard_deviation",
    "skew",
    "kurtosis",
    "median_absolute_deviation",
    "inter_percentile_range_25",
    "inter_percentile_range_10",
    "beyond_1_std",
    "stetson_K",
    "eta",
    "eta_e",
    "chi2",
    "linear_trend",
    "linear_trend_sigma",
    "linear_trend_noise",
    "linear_fit_slope",
    "linear_fit_slope_sigma",
    "linear_fit_reduced_chi2",
    "maximum_slope",
    "cusum",
    "percent_amplitude",
    "excess_variance",
    "anderson_darling_normal",
];

/// The values in the order of [`FEATURE_NAMES`]. One that is not finite is undefined.
type Features = [f64; FEATURE_NAMES.len()];

/// Interpolates in sorted values by Hazen's rule, which puts the first at a fraction of half a step.
fn hazen_quantile(sorted: &[f64], fraction: f64) -> f64 {
    let position = (fraction * sorted.len() as f64 - 0.5).clamp(0.0, (sorted.len() - 1) as f64);
    let below = sorted[position as usize];
    below + (sorted[position.ceil() as usize] - below) * position.fract()
}

/// Returns the median distance of sorted values from `centre`. The nearest half of them lie side by side.
fn median_distance(sorted: &[f64], centre: f64) -> f64 {
    let farthest_of_nearest = |count: usize| {
        let reach = |own: &[f64]| (centre - own[0]).max(own[count - 1] - centre);
        sorted.windows(count).map(reach).fold(f64::INFINITY, |least, reach| if reach < least { reach } else { least })
    };
    (farthest_of_nearest(sorted.len().div_ceil(2)) + farthest_of_nearest(sorted.len() / 2 + 1)) / 2.0
}

/// Returns the logarithms of the normal distribution's smaller and larger tails, `distance` deviations from its mean.
fn log_tails(distance: f64) -> [f64; 2] {
    // Beyond this the tail would underflow, and its asymptotic series is exact to rounding.
    if distance > 35.0 {
        let step = distance.powi(-2);
        let series = 1.0 - step * (1.0 - 3.0 * step * (1.0 - 5.0 * step * (1.0 - 7.0 * step)));
        return [(series / (distance * TAU.sqrt())).ln() - distance * distance / 2.0, 0.0];
    }
    let tail = libm::erfc(distance * FRAC_1_SQRT_2) / 2.0;
    [tail.ln(), (-tail).ln_1p()]
}

fn anderson_darling(sorted: &[f64], mean: f64, deviation: f64) -> f64 {
    let count = sorted.len() as f64;
    let term = |(at, value): (usize, &f64)| {
        let rank = (2 * at + 1) as f64;
        let [smaller, larger] = log_tails((value - mean).abs() / deviation);
        let [below, above] = if *value < mean { [smaller, larger] } else { [larger, smaller] };
        rank * below + (2.0 * count - rank) * above
    };
    let statistic = -count - sorted.iter().enumerate().map(term).sum::<f64>() / count;
    statistic * (1.0 + 4.0 / count - 25.0 / (count * count))
}

/// A straight line that is fitted by weighted least squares.
struct Line {
    mean: f64,
    slope: f64,
    /// The weighted squares of the times about their mean, and those of the residuals.
    time_squares: f64,
    residual_squares: f64,
}

impl Line {
    #[inline]
    fn fit(points: &[Point], weights: impl Iterator<Item = f64> + Clone) -> Self {
        let [start, first_value, _] = points[0];
        let shifted = || {
            points.iter().zip(weights.clone()).map(|(point, weight)| (point[0] - start, point[1] - first_value, weight))
        };
        let [total, times, values] = shifted().fold([0.0; 3], |sums, (time, value, weight)| {
            [sums[0] + weight, sums[1] + weight * time, sums[2] + weight * value]
        });
        let (mean_time, mean_value) = (times / total, values / total);
        let centred = || shifted().map(|(time, value, weight)| (time - mean_time, value - mean_value, weight));
        let [time_squares, products] = centred().fold([0.0; 2], |sums, (time, value, weight)| {
            [sums[0] + weight * time * time, sums[1] + weight * time * value]
        });
        let slope = products / time_squares;
        let residual_squares = centred().map(|(time, value, weight)| weight * (value - slope * time).powi(2)).sum();
        Self { mean: first_value + mean_value, slope, time_squares, residual_squares }
    }
}

/// Sums over the points, of distances from the plain mean and, in units of the errors, from the weighted one.
#[derive(Default)]
struct Moments {
    squares: f64,
    cubes: f64,
    fourth_powers: f64,
    /// The range of the running sum of the distances.
    lowest_sum: f64,
    highest_sum: f64,
    scaled: f64,
    scaled_squares: f64,
    error_squares: f64,
}

impl Moments {
    fn of(points: &[Point], mean: f64, weighted_mean: f64) -> Self {
        let mut sums = Self::default();
        let mut running = 0.0;
        for [_, value, error] in points {
            let distance = value - mean;
            let square = distance * distance;
            sums.squares += square;
            sums.cubes += square * distance;
            sums.fourth_powers += square * square;
            running += distance;
            sums.lowest_sum = if running < sums.lowest_sum { running } else { sums.lowest_sum };
            sums.highest_sum = if running > sums.highest_sum { running } else { sums.highest_sum };
            let scaled = (value - weighted_mean) / error;
            sums.scaled += scaled.abs();
            sums.scaled_squares += scaled * scaled;
            sums.error_squares += error * error;
        }
        sums
    }
}

/// Returns the summed squares of the steps and of the slopes between neighbours, and the steepest slope. Neighbours at
/// one time have no slope.
fn steps_of(points: &[Point]) -> [f64; 3] {
    points.windows(2).fold([0.0, 0.0, f64::NEG_INFINITY], |[steps, slopes, steepest], pair| {
        let step = pair[1][1] - pair[0][1];
        let gap = pair[1][0] - pair[0][0];
        let slope = if gap > 0.0 { (step / gap).abs() } else { f64::NEG_INFINITY };
        [
            steps + step * step,
            if gap > 0.0 { slopes + slope * slope } else { slopes },
            if slope > steepest { slope } else { steepest },
        ]
    })
}

#[derive(Default)]
struct Workspace {
    sorter: WordSorter,
    words: Vec<u64>,
    sorted: Vec<f64>,
    weights: Vec<f64>,
}

impl Workspace {
    /// The points are in order of time, and there is at least one.
    fn features(&mut self, points: &[Point]) -> Features {
        let Self { sorter, words, sorted, weights } = self;
        words.clear();
        words.extend(points.iter().map(|point| float_key(point[1])));
        sorter.sort(words);
        sorted.clear();
        sorted.extend(words.iter().map(|&word| float_of_key(word)));
        weights.clear();
        weights.extend(points.iter().map(|point| 1.0 / (point[2] * point[2])));

        let n = points.len() as f64;
        let given = |least: usize, value: f64| if points.len() >= least { value } else { f64::NAN };
        let trend = Line::fit(points, std::iter::repeat(1.0));
        let fit = Line::fit(points, weights.iter().copied());
        let mean = trend.mean;
        let moments = Moments::of(points, mean, fit.mean);
        let variance = moments.squares / (n - 1.0);
        let deviation = variance.sqrt();
        let (least, most) = (sorted[0], sorted[points.len() - 1]);
        let median = hazen_quantile(sorted, 0.5);
        let range = |fraction: f64| hazen_quantile(sorted, 1.0 - fraction) - hazen_quantile(sorted, fraction);
        let beyond = sorted.iter().filter(|&value| (value - mean).abs() > deviation).count();
        let [steps, slopes, steepest] = steps_of(points);
        let span = points[points.len() - 1][0] - points[0][0];
        let noise = (trend.residual_squares / (n - 2.0)).sqrt();
        let peakedness = moments.fourth_powers / (variance * variance) * n * (n + 1.0) / (n - 1.0);
        [
            (most - least) / 2.0,
            mean,
            fit.mean,
            median,
            deviation,
            given(3, moments.cubes / (variance * deviation) * n / ((n - 1.0) * (n - 2.0))),
            given(4, (peakedness - 3.0 * (n - 1.0).powi(2)) / ((n - 2.0) * (n - 3.0))),
            median_distance(sorted, median),
            range(0.25),
            range(0.1),
            given(2, beyond as f64 / n),
            moments.scaled / (n * moments.scaled_squares).sqrt(),
            steps / moments.squares,
            if span > 0.0 { span * span * slopes / ((n - 1.0).powi(3) * variance) } else { f64::NAN },
            moments.scaled_squares / (n - 1.0),
            given(3, trend.slope),
            given(3, noise / trend.time_squares.sqrt()),
            given(3, noise),
            given(3, fit.slope),
            given(3, 1.0 / fit.time_squares.sqrt()),
            given(3, fit.residual_squares / (n - 2.0)),
            steepest,
            (moments.highest_sum - moments.lowest_sum) / (n * deviation),
            (most - median).max(median - least),
            (variance - moments.error_squares / n) / (mean * mean),
            given(4, anderson_darling(sorted, mean, deviation)),
        ]
    }
}

/// Where the features go.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum FeatureRequest {
    /// A new nest of this name, with an element for each band.
    Nest(String),
    /// Base columns: for each band as text, or else for the whole curve, a name for each feature.
    Columns(Vec<(Option<String>, Vec<String>)>),
}

/// Adds the features of each curve. One is null where a curve is too short for it, or does not vary.
pub fn with_features(rows: &RecordBatch, columns: &CurveColumns, request: &FeatureRequest) -> Result<RecordBatch> {
    let curves = Curves::of(rows, columns)?;
    let mut workspace = Workspace::default();
    let mut found = Vec::new();
    let mut elements = Vec::new();
    let mut owners = Vec::new();
    for row in 0..rows.num_rows() {
        curves.each_band(row, &mut |element, points| {
            found.push(workspace.features(points));
            elements.push(element as u32);
            owners.push(row);
        });
    }
    let bands = curves.bands_at(elements)?;
    let column = |feature: usize, chosen: &[Option<usize>]| {
        let values = chosen.iter().map(|&at| Some(found[at?][feature]).filter(|value| value.is_finite()));
        Arc::new(values.collect::<Float64Array>()) as ArrayRef
    };
    match request {
        FeatureRequest::Nest(name) => {
            let mut lengths = vec![0; rows.num_rows()];
            owners.iter().for_each(|&row| lengths[row] += 1);
            let all: Vec<_> = (0..found.len()).map(Some).collect();
            let features = FEATURE_NAMES.iter().enumerate().map(|(feature, &name)| (name, column(feature, &all)));
            with_nest(rows, name, lengths, columns.band.as_deref().zip(bands).into_iter().chain(features).collect())
        }
        FeatureRequest::Columns(wanted) => {
            let labels = bands.map(|bands| batch::cast(&as_text(&bands), &DataType::Utf8)).transpose()?;
            let label = |at: usize| labels.as_ref().map(|labels| labels.as_string::<i32>().value(at));
            let mut rows = rows.clone();
            for (band, names) in wanted {
                let mut chosen = vec![None; rows.num_rows()];
                (0..found.len())
                    .filter(|&at| label(at) == band.as_deref())
                    .for_each(|at| chosen[owners[at]] = Some(at));
                for (feature, name) in names.iter().enumerate() {
                    rows = with_column(&rows, name, column(feature, &chosen))?;
                }
            }
            Ok(rows)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_distance_is_that_of_a_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 1..200 {
            let mut values: Vec<f64> = (0..count).map(|_| f64::from(random.u8(..40)).powi(2)).collect();
            values.sort_by(f64::total_cmp);
            let median = hazen_quantile(&values, 0.5);
            let mut distances: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
            distances.sort_by(f64::total_cmp);
            assert_eq!(median_distance(&values, median), hazen_quantile(&distances, 0.5));
        }
    }

    #[test]
    fn the_far_tail_joins_the_near_one() {
        assert!((log_tails(35.0)[0] - log_tails(35.0 + 1e-13)[0]).abs() < 1e-10);
    }
}
