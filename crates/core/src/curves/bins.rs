//! Averages the points of light curves in even bins of time.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
use serde::Deserialize;

use super::{CurveColumns, Curves, Point, with_nest};
use crate::Result;

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Binning {
    pub width: f64,
    /// A time at which a bin starts.
    pub origin: f64,
    /// The names of the new nest, and of its sub-column that counts each bin's points.
    pub name: String,
    pub count_name: String,
}

struct Bin {
    mean: Point,
    count: usize,
    /// One of the elements of its band.
    element: usize,
}

/// Returns the weighted means of the times and the values, and the error of the mean value.
fn mean_of(points: &[Point]) -> Point {
    let [start, _, unit] = points[0];
    let mut sums = [0.0; 3];
    for [time, value, error] in points {
        let weight = (unit / error).powi(2);
        sums = [sums[0] + weight * (time - start), sums[1] + weight * value, sums[2] + weight];
    }
    [start + sums[0] / sums[2], sums[1] / sums[2], unit / sums[2].sqrt()]
}

/// Adds a nest with an element for each bin that has points, in order of time. Each band has its own bins.
pub fn with_bins(rows: &RecordBatch, columns: &CurveColumns, binning: &Binning) -> Result<RecordBatch> {
    let curves = Curves::of(rows, columns)?;
    let bin_of = |point: &Point| ((point[0] - binning.origin) / binning.width).floor();
    let mut bins = Vec::new();
    let mut lengths = Vec::new();
    for row in 0..rows.num_rows() {
        let first = bins.len();
        curves.each_band(row, &mut |element, points| {
            let binned = points.chunk_by(|a, b| bin_of(a) == bin_of(b));
            bins.extend(binned.map(|own| Bin { mean: mean_of(own), count: own.len(), element }));
        });
        bins[first..].sort_by(|a, b| a.mean[0].total_cmp(&b.mean[0]));
        lengths.push(bins.len() - first);
    }
    let means =
        |part: usize| Arc::new(Float64Array::from_iter_values(bins.iter().map(|bin| bin.mean[part]))) as ArrayRef;
    let mut sub_columns = vec![(columns.time.as_str(), means(0)), (columns.value.as_str(), means(1))];
    sub_columns.extend(columns.error.as_deref().map(|name| (name, means(2))));
    sub_columns
        .extend(columns.band.as_deref().zip(curves.bands_at(bins.iter().map(|bin| bin.element as u32).collect())?));
    let counts = Int64Array::from_iter_values(bins.iter().map(|bin| bin.count as i64));
    sub_columns.push((&binning.count_name, Arc::new(counts)));
    with_nest(rows, &binning.name, lengths, sub_columns)
}
