//! The errors of positions, as covariances.

use arrow_array::cast::AsArray;
use arrow_array::{Array, Float64Array, RecordBatch};
use arrow_schema::DataType;
use serde::Deserialize;

use super::tangent::Tangent;
use super::{CoordinateColumns, Positions, floats};
use crate::{Error, Result, batch};

/// A number for each row: a column times `scale`, or with no column `scale` itself.
#[derive(Clone, Debug, Deserialize)]
pub struct Quantity {
    pub column: Option<String>,
    pub scale: f64,
}

impl Quantity {
    pub fn read(&self, rows: &RecordBatch) -> Result<Quantities> {
        let values = self.column.as_ref().map(|name| floats(rows, name)).transpose()?;
        Ok(Quantities { values, scale: self.scale })
    }
}

pub struct Quantities {
    values: Option<Float64Array>,
    scale: f64,
}

impl Quantities {
    /// A null is NaN.
    pub fn at(&self, row: usize) -> f64 {
        match &self.values {
            None => self.scale,
            Some(values) if values.is_null(row) => f64::NAN,
            Some(values) => values.value(row) * self.scale,
        }
    }
}

/// Says what the parts of an error are. Lengths are 1σ along one axis, in arcseconds.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "camelCase")]
pub enum Shape {
    /// One length.
    Circle,
    /// Two semi-axes, and the first one's angle in degrees from north through east.
    Ellipse,
    /// The lengths east and north, and their correlation.
    Axes,
}

/// Where a catalog's positions and their errors are.
#[derive(Clone, Debug, Deserialize)]
pub struct ErrorSpec {
    pub coordinates: CoordinateColumns,
    pub shape: Shape,
    pub parts: Vec<Quantity>,
    /// The catalog's name, for messages.
    pub catalog: String,
    /// A column that names a row in messages.
    pub label: Option<String>,
}

impl ErrorSpec {
    /// Names a row, as in `the row of "xmm" with id 7, at (150.1, 2.2),`.
    pub fn describe_row(&self, rows: &RecordBatch, row: usize) -> Result<String> {
        let (ra, dec) = Positions::of(&rows.slice(row, 1), &self.coordinates)?.at(0);
        let label = match &self.label {
            Some(name) => {
                let text = batch::cast(&batch::column(rows, name)?.slice(row, 1), &DataType::Utf8)?;
                text.as_string::<i32>().iter().flatten().map(|value| format!(" with {name} {value},")).collect()
            }
            None => String::new(),
        };
        Ok(format!("the row of \"{}\"{label} at ({ra}, {dec})", self.catalog))
    }
}

/// A symmetric 2×2 matrix over east and north: a covariance in square arcseconds, or its inverse.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Covariance {
    pub east: f64,
    pub north: f64,
    pub cross: f64,
}

impl Covariance {
    pub fn circle(sigma: f64) -> Self {
        Self { east: sigma * sigma, north: sigma * sigma, cross: 0.0 }
    }

    pub fn ellipse(major: f64, minor: f64, degrees: f64) -> Self {
        let (sin, cos) = degrees.to_radians().sin_cos();
        Self { east: minor * minor, north: major * major, cross: 0.0 }.with_north_along([sin, cos])
    }

    /// Turns the ellipse so that what pointed north points along a unit vector.
    fn with_north_along(self, [sin, cos]: [f64; 2]) -> Self {
        let Self { east, north, cross } = self;
        Self {
            east: east * cos * cos + north * sin * sin + 2.0 * cross * sin * cos,
            north: east * sin * sin + north * cos * cos - 2.0 * cross * sin * cos,
            cross: (north - east) * sin * cos + cross * (cos * cos - sin * sin),
        }
    }

    /// Returns the covariance of a nearby position in a plane's axes. The two norths differ greatly near a pole.
    pub fn seen_in(self, plane: &Tangent, position: (f64, f64)) -> Self {
        let is_circle = self.east == self.north && self.cross == 0.0;
        if is_circle { self } else { self.with_north_along(plane.north_at(position)) }
    }

    pub fn determinant(self) -> f64 {
        self.east * self.north - self.cross * self.cross
    }

    pub fn inverse(self) -> Self {
        let determinant = self.determinant();
        Self { east: self.north / determinant, north: self.east / determinant, cross: -self.cross / determinant }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { east: self.east + other.east, north: self.north + other.north, cross: self.cross + other.cross }
    }

    pub fn times(self, [east, north]: [f64; 2]) -> [f64; 2] {
        [self.east * east + self.cross * north, self.cross * east + self.north * north]
    }

    /// Returns `xᵀ M x`.
    pub fn weigh(self, offset: [f64; 2]) -> f64 {
        let [east, north] = self.times(offset);
        east * offset[0] + north * offset[1]
    }

    /// Returns the variance along the major axis.
    pub fn largest_variance(self) -> f64 {
        (self.east + self.north) / 2.0 + ((self.east - self.north) / 2.0).hypot(self.cross)
    }
}

/// The errors of a batch's rows. Each is checked when it is asked for, so a row that is never used may lack one.
pub struct Errors {
    rows: RecordBatch,
    spec: ErrorSpec,
    parts: Vec<Quantities>,
}

impl Errors {
    pub fn new(rows: &RecordBatch, spec: &ErrorSpec) -> Result<Self> {
        let parts = spec.parts.iter().map(|part| part.read(rows)).collect::<Result<_>>()?;
        Ok(Self { rows: rows.clone(), spec: spec.clone(), parts })
    }

    fn checked(&self, part: usize, row: usize, needed: &str, is_good: fn(f64) -> bool) -> Result<f64> {
        let value = self.parts[part].at(row);
        if is_good(value) {
            return Ok(value);
        }
        let Quantity { column, scale } = &self.spec.parts[part];
        let found = if value.is_nan() { "no value".to_owned() } else { format!("{}", (value / scale) as f32) };
        let place = self.spec.describe_row(&self.rows, row)?;
        let reason = format!("{place} has {found}, but needs {needed}; fill or drop such rows first");
        Err(Error { column: column.clone(), ..Error::data(reason) })
    }

    pub fn at(&self, row: usize) -> Result<Covariance> {
        // Beyond these bounds a determinant would overflow or vanish.
        let length = |part| self.checked(part, row, "an error above 0", |value| (1e-30..1e30).contains(&value));
        Ok(match self.spec.shape {
            Shape::Circle => Covariance::circle(length(0)?),
            Shape::Ellipse => {
                Covariance::ellipse(length(0)?, length(1)?, self.checked(2, row, "a position angle", f64::is_finite)?)
            }
            Shape::Axes => {
                let (east, north) = (length(0)?, length(1)?);
                let correlation = self.checked(2, row, "a correlation between -1 and 1", |value| value.abs() < 1.0)?;
                Covariance { east: east * east, north: north * north, cross: correlation * east * north }
            }
        })
    }

    pub fn all(&self) -> Result<Vec<Covariance>> {
        (0..self.rows.num_rows()).map(|row| self.at(row)).collect()
    }
}
