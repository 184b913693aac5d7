//! The left rows of a match: where each is at the right side's epoch, and how far it looks.

use arrow_array::RecordBatch;
use arrow_buffer::ScalarBuffer;
use serde::Deserialize;

use super::Criteria;
use crate::healpix::index_of;
use crate::positions::vector::moved;
use crate::positions::{CoordinateColumns, Positions, floats};
use crate::{Error, Result};

#[derive(Clone, Debug, Deserialize)]
pub struct Motion {
    /// The column of proper motion in RA, already multiplied by cos Dec.
    pub pmra: String,
    pub pmdec: String,
    /// The milliarcseconds a year in one unit of each of the two columns.
    pub scales: (f64, f64),
    pub years: f64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ProbeSpec {
    pub coordinates: CoordinateColumns,
    /// The radius, or with a column of radii the largest that is allowed.
    pub radius_arcsec: f64,
    pub radius_column: Option<String>,
    /// The arcseconds in one unit of that column, if not 1.
    pub radius_scale: Option<f64>,
    pub motion: Option<Motion>,
    /// Moves every row this far north, to where any match is by chance.
    pub offset_arcsec: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Probes {
    pub positions: Positions,
    pub stored_index: ScalarBuffer<u64>,
    pub radii: Option<Vec<f64>>,
    /// This and `largest_shift` are in arcseconds.
    pub largest_radius: f64,
    pub largest_shift: f64,
}

impl From<Positions> for Probes {
    fn from(positions: Positions) -> Self {
        Self { stored_index: positions.index.clone(), positions, radii: None, largest_radius: 0.0, largest_shift: 0.0 }
    }
}

impl Probes {
    pub fn new(rows: &RecordBatch, spec: &ProbeSpec) -> Result<Self> {
        let mut probes = Self { largest_radius: spec.radius_arcsec, ..Positions::of(rows, &spec.coordinates)?.into() };
        if let Some(name) = &spec.radius_column {
            let check = |(row, radius): (usize, Option<f64>)| {
                let (ra, dec) = probes.positions.at(row);
                let fault = || {
                    Error::data(format!(
                        "the row at ({ra}, {dec}) has no radius from 0 up; fill or drop such rows first"
                    ))
                    .in_column(name)
                };
                let arcsec =
                    radius.filter(|&radius| radius >= 0.0).ok_or_else(fault)? * spec.radius_scale.unwrap_or(1.0);
                Ok(arcsec.min(spec.radius_arcsec))
            };
            let radii = floats(rows, name)?.iter().enumerate().map(check).collect::<Result<Vec<_>>>()?;
            probes.largest_radius = radii.iter().copied().fold(0.0, f64::max);
            probes.radii = Some(radii);
        }
        if let Some(motion) = &spec.motion {
            probes.advance(rows, motion)?;
        }
        if let Some(arcsec) = spec.offset_arcsec {
            probes.largest_shift += arcsec;
            probes.move_to((0..rows.num_rows()).map(|row| moved(probes.positions.at(row), 0.0, arcsec)).unzip());
        }
        Ok(probes)
    }

    #[inline]
    pub(super) fn radius_of(&self, row: usize, criteria: &Criteria) -> f64 {
        self.radii.as_ref().map_or(criteria.radius_arcsec, |radii| radii[row])
    }

    /// Moves the rows by their proper motions. A row without both parts of its motion stays put.
    fn advance(&mut self, rows: &RecordBatch, Motion { pmra, pmdec, scales, years }: &Motion) -> Result<()> {
        let (east, north) = (floats(rows, pmra)?, floats(rows, pmdec)?);
        let advance = |(row, rates): (usize, (Option<f64>, Option<f64>))| {
            let shift = rates
                .0
                .zip(rates.1)
                .map(|(east, north)| (east * scales.0 * years / 1000.0, north * scales.1 * years / 1000.0));
            let (east, north) = shift.filter(|(east, north)| east.hypot(*north).is_finite()).unwrap_or_default();
            self.largest_shift = self.largest_shift.max(east.hypot(north));
            moved(self.positions.at(row), east, north)
        };
        let places = east.iter().zip(&north).enumerate().map(advance).unzip();
        self.move_to(places);
        Ok(())
    }

    fn move_to(&mut self, (ra, dec): (Vec<f64>, Vec<f64>)) {
        let index = ra.iter().zip(&dec).map(|(&ra, &dec)| index_of(ra, dec)).collect();
        self.positions = Positions { index, ra: ra.into(), dec: dec.into() };
    }
}
