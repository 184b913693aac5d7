//! Sky positions in record batches: reading, checking, indexing and ordering them.

mod angle;
pub mod declared;
pub mod frames;
pub mod identity;
mod indexing;
pub mod tangent;
pub mod uncertainty;
pub mod vector;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, Float64Array, RecordBatch};
use arrow_buffer::ScalarBuffer;
use arrow_schema::DataType;
use serde::Deserialize;

pub use angle::{looks_like_angle, with_usual_exponent};
pub use indexing::{index_table, keep_index, sort_by_index, sorting_rows, with_good_positions};

use crate::crossmatch::separation;
use crate::healpix::{self, INDEX_COLUMN, MAX_ORDER};
use crate::{Error, Result, batch};

/// How far a stored index may lie from its row's position, in arcseconds. Coordinates that were
/// narrowed to float32 after indexing move by up to 0.06″.
pub const INDEX_TOLERANCE: f64 = 0.1;

const SPOT_CHECKS: usize = 32;

#[derive(Clone, Debug, Deserialize)]
pub struct CoordinateColumns {
    pub ra: String,
    pub dec: String,
}

/// Any frame's longitude counts as `Ra`, and its latitude as `Dec`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "camelCase")]
pub enum Axis {
    Ra,
    Dec,
}

impl Axis {
    /// RA may be a turn out either way; anything further is a marker such as -999, not an angle.
    fn limits(self) -> (f64, f64) {
        match self {
            Self::Ra => (-360.0, 720.0),
            Self::Dec => (-90.0, 90.0),
        }
    }

    #[inline]
    fn allows(self, degrees: f64) -> bool {
        let (low, high) = self.limits();
        (degrees >= low) & (degrees <= high)
    }

    fn fault(self, degrees: Option<f64>) -> Option<String> {
        match (self, degrees) {
            (_, None) => Some("the position is blank".to_owned()),
            (_, Some(value)) if value.is_nan() => Some("the position is NaN".to_owned()),
            (_, Some(value)) if self.allows(value) => None,
            (Self::Ra, Some(value)) => Some(format!("{value} is not a right ascension in degrees (0 to 360)")),
            (Self::Dec, Some(value)) => Some(format!("{value} is not a declination in degrees (-90 to 90)")),
        }
    }

    fn check(self, degrees: &Float64Array) -> Result<()> {
        // No early exit, so that this loop is vectorised.
        if degrees.null_count() == 0 && degrees.values().iter().fold(true, |all, &value| all & self.allows(value)) {
            return Ok(());
        }
        let fault =
            degrees.iter().enumerate().find_map(|(row, value)| Some(Error::data(self.fault(value)?).at_row(row)));
        fault.map_or(Ok(()), Err)
    }
}

/// Geometry is always done in float64, whatever the stored type.
pub fn floats(batch: &RecordBatch, name: &str) -> Result<Float64Array> {
    let values = batch::column(batch, name)?;
    if let Some(floats) = values.as_primitive_opt() {
        return Ok(floats.clone());
    }
    if !values.data_type().is_numeric() && *values.data_type() != DataType::Null {
        return Err(Error::data(format!("expected numbers, but found {}", values.data_type())).in_column(name));
    }
    Ok(batch::cast(values, &DataType::Float64)?.as_primitive::<Float64Type>().clone())
}

fn checked_degrees(batch: &RecordBatch, name: &str, axis: Axis) -> Result<ScalarBuffer<f64>> {
    let values = floats(batch, name)?;
    axis.check(&values).map_err(|error| error.in_column(name))?;
    Ok(values.values().clone())
}

/// The batch's `_healpix_29` column.
pub fn indexes(batch: &RecordBatch) -> Result<ScalarBuffer<u64>> {
    let fault = |reason| Error::data(reason).in_column(INDEX_COLUMN);
    let column = batch::column(batch, INDEX_COLUMN)?;
    let values = column.as_primitive_opt::<Int64Type>().ok_or_else(|| fault("the spatial index must be int64"))?;
    if let Some(row) = values.nulls().and_then(|nulls| nulls.iter().position(|valid| !valid)) {
        return Err(fault("the spatial index is blank").at_row(row));
    }
    Ok(values.values().inner().clone().into())
}

/// The index of each row, from its coordinates.
pub fn compute_indexes(batch: &RecordBatch, columns: &CoordinateColumns) -> Result<Vec<i64>> {
    let ra = checked_degrees(batch, &columns.ra, Axis::Ra)?;
    let dec = checked_degrees(batch, &columns.dec, Axis::Dec)?;
    Ok(ra.iter().zip(dec.iter()).map(|(&ra, &dec)| healpix::index_of(ra, dec) as i64).collect())
}

/// Checks every position, and the stored index of a sample of them: matching relies on both.
pub fn check(batch: &RecordBatch, columns: &CoordinateColumns) -> Result<()> {
    check_every(batch.num_rows() / SPOT_CHECKS + 1, batch, columns)
}

/// Checks every position, and the stored index of one row in each `step`.
pub fn check_every(step: usize, batch: &RecordBatch, columns: &CoordinateColumns) -> Result<()> {
    let ra = checked_degrees(batch, &columns.ra, Axis::Ra)?;
    let dec = checked_degrees(batch, &columns.dec, Axis::Dec)?;
    let indexes = indexes(batch)?;
    for row in (0..indexes.len()).step_by(step) {
        let offset =
            separation(healpix::center(MAX_ORDER, indexes[row].min(healpix::INDEX_END - 1)), (ra[row], dec[row]));
        if offset > INDEX_TOLERANCE {
            let CoordinateColumns { ra, dec } = columns;
            let reason = format!(
                "the spatial index lies {offset:.1}″ from the position in \"{ra}\" and \"{dec}\"; import the catalog again"
            );
            return Err(Error::data(reason).in_column(INDEX_COLUMN).at_row(row));
        }
    }
    Ok(())
}

/// Checks a stored index of a lower order against `_healpix_29`.
pub fn check_coarse_index(batch: &RecordBatch, name: &str, order: u8) -> Result<()> {
    let stored = arrow_cast::cast(batch::column(batch, name)?, &DataType::Int64)?;
    let indexes = indexes(batch)?;
    let cells = indexes.iter().map(|index| Some((index >> healpix::shift(order)) as i64));
    match stored.as_primitive::<Int64Type>().iter().zip(cells).position(|(stored, cell)| stored != cell) {
        Some(row) => {
            Err(Error::data("the spatial index is not the cell of the row's position").in_column(name).at_row(row))
        }
        None => Ok(()),
    }
}

/// Rows that have passed [`check`], or were indexed here.
#[derive(Clone, Debug)]
pub struct Positions {
    pub index: ScalarBuffer<u64>,
    pub ra: ScalarBuffer<f64>,
    pub dec: ScalarBuffer<f64>,
}

impl Positions {
    pub fn of(batch: &RecordBatch, columns: &CoordinateColumns) -> Result<Self> {
        let values = |name| floats(batch, name).map(|array| array.values().clone());
        Ok(Self { index: indexes(batch)?, ra: values(&columns.ra)?, dec: values(&columns.dec)? })
    }

    pub fn len(&self) -> usize {
        self.index.len()
    }

    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    #[inline]
    pub fn at(&self, row: usize) -> (f64, f64) {
        (self.ra[row], self.dec[row])
    }

    pub fn take(&self, rows: &[u32]) -> Self {
        Self {
            index: rows.iter().map(|&row| self.index[row as usize]).collect(),
            ra: rows.iter().map(|&row| self.ra[row as usize]).collect(),
            dec: rows.iter().map(|&row| self.dec[row as usize]).collect(),
        }
    }
}
