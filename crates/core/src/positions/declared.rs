//! Makes ICRS degrees from positions as a file declares them: in any unit, as text, in parts, or in another frame.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, Float64Array, RecordBatch};
use serde::Deserialize;

use super::frames::{Frame, System, ToIcrs};
use super::{Axis, CoordinateColumns, angle, floats};
use crate::missing::is_missing_word;
use crate::steps::with_column;
use crate::{Error, Result, batch};

/// A column that holds an angle, or its minutes or seconds.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Part {
    pub column: String,
    pub degrees_per_unit: f64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct AngleSource {
    /// The column to make.
    pub name: String,
    pub axis: Axis,
    /// The largest first.
    pub parts: Vec<Part>,
    /// A column of text that starts with a minus sign where the angle is negative.
    pub sign: Option<String>,
    /// The degrees in the first part of text such as 05:34:31.9.
    pub degrees_per_sexagesimal: f64,
    /// Whether a blank or impossible number is a fault here, where its own column can still be named.
    pub is_checked: bool,
    /// Whether a fault gives null, and not an error.
    pub is_lenient: bool,
}

/// A value, or the reason why a cell has none.
type Reading = std::result::Result<Option<f64>, String>;

fn read_cells(rows: &RecordBatch, name: &str, parse: impl Fn(&str) -> Reading, scale: f64) -> Result<Vec<Reading>> {
    let Some(texts) = batch::column(rows, name)?.as_string_opt::<i32>() else {
        return Ok(floats(rows, name)?.iter().map(|number| Ok(number.map(|number| number * scale))).collect());
    };
    let present = texts.iter().map(|text| text.map(str::trim).filter(|text| !is_missing_word(text)));
    Ok(present.map(|text| text.map_or(Ok(None), &parse)).collect())
}

impl AngleSource {
    fn whole_angles(&self, rows: &RecordBatch, part: &Part) -> Result<Vec<Reading>> {
        let notation = angle::Notation {
            axis: self.axis,
            degrees_per_number: part.degrees_per_unit,
            degrees_per_sexagesimal: self.degrees_per_sexagesimal,
        };
        let example = if self.axis == Axis::Ra { "83.63, or hours such as 05:34:31.9" } else { "-22.01 or -22:00:52" };
        let parse = |text: &str| {
            let fault = || format!("{text:?} is not an angle; write degrees such as {example}");
            angle::parse(text, notation).map(Some).ok_or_else(fault)
        };
        read_cells(rows, &part.column, parse, part.degrees_per_unit)
    }

    fn part_angles(&self, rows: &RecordBatch, at: usize) -> Result<Vec<Reading>> {
        let Part { column, degrees_per_unit } = &self.parts[at];
        let parse =
            |text: &str| angle::signed_number(text).map(Some).ok_or_else(|| format!("{text:?} is not a number"));
        let larger = at.checked_sub(1).map(|before| self.parts[before].degrees_per_unit);
        let is_last = at + 1 == self.parts.len();
        let check = |number: f64| match larger {
            // Rounding gives 60.0 seconds now and then.
            Some(larger) if number.abs() * degrees_per_unit > larger * (1.0 + 1e-9) => {
                Err(format!("{number} is too large for the minutes or seconds of an angle"))
            }
            None if !is_last && number.fract() != 0.0 => {
                Err(format!("{number} is not whole, though the angle's minutes are in another column"))
            }
            _ => Ok(number * degrees_per_unit),
        };
        let numbers = read_cells(rows, column, parse, 1.0)?;
        Ok(numbers.into_iter().map(|cell| cell?.filter(|number| !number.is_nan()).map(check).transpose()).collect())
    }

    fn negative_rows(&self, rows: &RecordBatch) -> Result<Vec<bool>> {
        let Some(name) = &self.sign else { return Ok(vec![false; rows.num_rows()]) };
        Ok(match batch::column(rows, name)?.as_string_opt::<i32>() {
            Some(texts) => texts.iter().map(|text| text.is_some_and(angle::is_negative)).collect(),
            None => floats(rows, name)?.iter().map(|sign| sign.is_some_and(f64::is_sign_negative)).collect(),
        })
    }

    fn range_fault(&self, degrees: Option<f64>) -> Option<String> {
        let scale = self.parts[0].degrees_per_unit;
        match degrees {
            // Degrees that are mislabelled as hours or radians would otherwise pass as a second turn.
            Some(degrees) if scale != 1.0 && (!self.axis.allows(degrees) || degrees > 360.0 + 1e-4) => Some(format!(
                "in the column's unit this is {degrees}°, which cannot be; if the unit is wrong, state it with --units or the option units"
            )),
            _ => self.axis.fault(degrees),
        }
    }

    /// Returns the angle of one row from its parts, or the fault and the part that has it.
    fn angle_at(
        &self,
        parts: &[Vec<Reading>],
        row: usize,
        has_minus: bool,
    ) -> std::result::Result<Option<f64>, (String, usize)> {
        let mut size = None;
        let mut is_negative = has_minus;
        // A position of low precision leaves its smaller parts blank.
        for (at, cells) in parts.iter().enumerate() {
            let Some(degrees) = cells[row].clone().map_err(|reason| (reason, at))? else { break };
            is_negative |= degrees.is_sign_negative();
            size = Some(size.unwrap_or(0.0) + degrees.abs());
        }
        let mut degrees = size.map(|size| if is_negative { -size } else { size });
        if self.is_checked && self.axis == Axis::Dec {
            // A pole in float32 radians lies a little past 90°.
            degrees =
                degrees.map(|degrees| if degrees.abs() < 90.0 + 1e-5 { degrees.clamp(-90.0, 90.0) } else { degrees });
        }
        match self.range_fault(degrees).filter(|_| self.is_checked) {
            Some(reason) => Err((reason, 0)),
            None => Ok(degrees),
        }
    }
}

pub fn with_angle(rows: &RecordBatch, source: &AngleSource) -> Result<RecordBatch> {
    let parts = match &source.parts[..] {
        [] => return Err(Error::argument("an angle needs a column")),
        [whole] => vec![source.whole_angles(rows, whole)?],
        several => (0..several.len()).map(|at| source.part_angles(rows, at)).collect::<Result<_>>()?,
    };
    let angle = |(row, has_minus): (usize, bool)| match source.angle_at(&parts, row, has_minus) {
        Err(_) if source.is_lenient => Ok(None),
        outcome => outcome.map_err(|(reason, at)| Error::data(reason).in_column(&source.parts[at].column).at_row(row)),
    };
    let degrees = source.negative_rows(rows)?.into_iter().enumerate().map(angle).collect::<Result<Float64Array>>()?;
    with_column(rows, &source.name, Arc::new(degrees))
}

/// Replaces a longitude and a latitude in degrees with ICRS.
pub fn in_icrs(rows: &RecordBatch, columns: &CoordinateColumns, frame: Frame) -> Result<RecordBatch> {
    if frame.system == System::Icrs {
        return Ok(rows.clone());
    }
    let conversion = ToIcrs::new(frame);
    let longitudes = floats(rows, &columns.ra)?;
    let latitudes = floats(rows, &columns.dec)?;
    let given = longitudes.values().iter().zip(latitudes.values());
    let (ra, dec): (Vec<f64>, Vec<f64>) = given.map(|(&lon, &lat)| conversion.apply((lon, lat))).unzip();
    let nulls = arrow_buffer::NullBuffer::union(longitudes.nulls(), latitudes.nulls());
    let rows = with_column(rows, &columns.ra, Arc::new(Float64Array::new(ra.into(), nulls.clone())))?;
    with_column(&rows, &columns.dec, Arc::new(Float64Array::new(dec.into(), nulls)))
}
