//! Light curves in nests: their points, their features and their bins in time.

mod bins;
mod features;

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch, StructArray};
use arrow_buffer::{OffsetBuffer, ScalarBuffer};
use serde::Deserialize;

pub use bins::{Binning, with_bins};
pub use features::{FEATURE_NAMES, FeatureRequest, with_features};

use crate::steps::with_column;
use crate::table::{OrderKeys, Ranks};
use crate::{Error, Result, batch, nest};

/// A time, a value and its error.
pub type Point = [f64; 3];

#[inline]
pub fn is_usable([time, value, error]: &Point) -> bool {
    time.is_finite() & value.is_finite() & error.is_finite() & (*error > 0.0)
}

/// The sub-columns of one nest that hold light curves.
#[derive(Clone, Debug, Deserialize)]
pub struct CurveColumns {
    pub nest: String,
    pub time: String,
    pub value: String,
    /// Without it, every error is one.
    pub error: Option<String>,
    pub band: Option<String>,
}

/// All of one curve's points, usable or not. A null is NaN.
#[derive(Clone, Copy)]
pub struct Columns<'a> {
    pub times: &'a [f64],
    pub values: &'a [f64],
    pub errors: Option<&'a [f64]>,
}

impl Columns<'_> {
    pub fn points(self) -> impl Iterator<Item = Point> {
        let errors = self.errors.unwrap_or_default();
        let pairs = self.times.iter().zip(self.values).enumerate();
        pairs.map(|(at, (&time, &value))| [time, value, errors.get(at).copied().unwrap_or(1.0)])
    }
}

/// The light curves of a batch.
pub struct Curves {
    offsets: OffsetBuffer<i32>,
    times: ScalarBuffer<f64>,
    values: ScalarBuffer<f64>,
    errors: Option<ScalarBuffer<f64>>,
    bands: Option<(ArrayRef, Ranks)>,
}

impl Curves {
    pub fn of(rows: &RecordBatch, columns: &CurveColumns) -> Result<Self> {
        let (offsets, elements) = nest::elements(rows, &columns.nest)?;
        let elements = RecordBatch::from(elements);
        let path = |name: &str| format!("{}.{name}", columns.nest);
        let numbers = |name: &String| {
            let not_numbers = |_| Error::argument("a light curve needs numbers").in_column(&path(name));
            let column = nest::floats(batch::column(&elements, name)?).map_err(not_numbers)?;
            Ok::<_, Error>(match column.null_count() {
                0 => column.values().clone(),
                _ => column.iter().map(|value| value.unwrap_or(f64::NAN)).collect(),
            })
        };
        let bands = |name: &String| {
            let column = batch::column(&elements, name)?;
            let mut keys = OrderKeys::new(column.len());
            keys.add(column, true, false).map_err(|error| error.in_column(&path(name)))?;
            Ok::<_, Error>((column.clone(), keys.ranks()))
        };
        Ok(Self {
            offsets,
            times: numbers(&columns.time)?,
            values: numbers(&columns.value)?,
            errors: columns.error.as_ref().map(numbers).transpose()?,
            bands: columns.band.as_ref().map(bands).transpose()?,
        })
    }

    /// Makes one curve of three equally long lists, and perhaps a number for each point's band.
    pub fn one([times, values, errors]: [Vec<f64>; 3], bands: Option<ArrayRef>) -> Result<Self> {
        let mut keys = OrderKeys::new(times.len());
        bands.iter().try_for_each(|bands| keys.add(bands, true, false))?;
        Ok(Self {
            offsets: OffsetBuffer::from_lengths([times.len()]),
            times: times.into(),
            values: values.into(),
            errors: Some(errors.into()),
            bands: bands.map(|bands| (bands, keys.ranks())),
        })
    }

    fn span(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    fn point(&self, at: usize) -> Point {
        [self.times[at], self.values[at], self.errors.as_ref().map_or(1.0, |errors| errors[at])]
    }

    pub fn columns(&self, row: usize) -> Columns<'_> {
        let errors = self.errors.as_ref().map(|errors| &errors[self.span(row)]);
        Columns { times: &self.times[self.span(row)], values: &self.values[self.span(row)], errors }
    }

    /// Calls `visit` for each band of a row in ascending order, with one of its elements and its usable points in order
    /// of time. Points with a null band are left out, and without bands the whole curve is one.
    pub fn each_band(&self, row: usize, visit: &mut dyn FnMut(usize, &[Point])) {
        let mut give = |element: usize, points: &mut Vec<Point>| {
            points.retain(is_usable);
            if !points.is_sorted_by(|a, b| a[0] <= b[0]) {
                points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            }
            if !points.is_empty() {
                visit(element, points);
            }
        };
        let Some((bands, ranks)) = &self.bands else {
            return give(self.span(row).start, &mut self.columns(row).points().collect());
        };
        let nulls = bands.logical_nulls();
        let has_band = |&at: &usize| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(at));
        let mut words: Vec<u64> =
            self.span(row).filter(has_band).map(|at| u64::from(ranks.of_rows[at]) << 32 | at as u64).collect();
        words.sort_unstable();
        for own in words.chunk_by(|a, b| a >> 32 == b >> 32) {
            give(own[0] as u32 as usize, &mut own.iter().map(|&word| self.point(word as u32 as usize)).collect());
        }
    }

    /// Returns the bands of some elements, or `None` if the curves have none.
    fn bands_at(&self, elements: Vec<u32>) -> Result<Option<ArrayRef>> {
        self.bands.as_ref().map(|(bands, _)| batch::take_values(bands, &elements.into())).transpose()
    }
}

/// Adds a nest of these sub-columns, which is null in rows that have no elements.
fn with_nest(
    rows: &RecordBatch,
    name: &str,
    lengths: Vec<usize>,
    columns: Vec<(&str, ArrayRef)>,
) -> Result<RecordBatch> {
    let elements =
        RecordBatch::try_from_iter_with_nullable(columns.into_iter().map(|(name, values)| (name, values, true)))?;
    let elements = Arc::new(StructArray::from(elements));
    let nest = nest::null_where_empty(OffsetBuffer::from_lengths(lengths), elements)?;
    with_column(rows, name, Arc::new(nest))
}
