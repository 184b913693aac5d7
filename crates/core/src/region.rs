//! Shapes on the sky: which rows lie in them, and which cells might.

use std::f64::consts::PI;

use arrow_array::{BooleanArray, RecordBatch};
use arrow_buffer::BooleanBuffer;
use arrow_select::filter::filter_record_batch;
use serde::Deserialize;

use crate::crossmatch::separation;
use crate::healpix::{Ranges, center};
use crate::positions::vector::{Vector, cross, difference, dot, normalised, unit_vector};
use crate::positions::{CoordinateColumns, INDEX_TOLERANCE, Positions};
use crate::{Error, Result};

const RADIANS_PER_ARCSEC: f64 = PI / 648_000.0;
/// No point of a cell of order 0 is this far, in radians, from its middle; each order halves it.
const CELL_RADIUS: f64 = 1.1;
/// A cover is refined until this many cells lie on the shape's edge.
const EDGE_CELLS: usize = 512;
/// Rounding error in the distance from an edge, in radians.
const ON_EDGE: f64 = 1e-15;

#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Shape {
    Cone {
        ra: f64,
        dec: f64,
        radius_arcsec: f64,
    },
    /// RA runs east from the first bound to the second, and equal bounds mean all of it.
    Box {
        ra: (f64, f64),
        dec: (f64, f64),
    },
    Polygon {
        vertices: Vec<(f64, f64)>,
    },
}

pub struct Region {
    shape: Shape,
    /// For a polygon, the inward normal of each edge.
    normals: Vec<Vector>,
}

fn wrapped(ra: f64) -> f64 {
    ra.rem_euclid(360.0) % 360.0
}

fn inward_normals(vertices: &[(f64, f64)]) -> Result<Vec<Vector>> {
    let points: Vec<Vector> = vertices.iter().copied().map(unit_vector).collect();
    // Crossing with the edge, not with its far end, keeps the precision of tiny polygons.
    let edges = || {
        points.iter().zip(points.iter().cycle().skip(1)).map(|(&from, &to)| (from, cross(from, difference(to, from))))
    };
    let distinct = |at: usize| {
        points[..at].iter().all(|&other| dot(difference(other, points[at]), difference(other, points[at])) > 1e-28)
    };
    if points.len() < 3 || !(0..points.len()).all(distinct) || edges().any(|(_, normal)| dot(normal, normal) < 1e-28) {
        return Err(Error::argument("a polygon needs three or more distinct vertices, with none repeated to close it"));
    }
    let heights = |(from, normal): (Vector, Vector)| {
        points.iter().map(move |&point| dot(normalised(normal), difference(point, from)))
    };
    let (lowest, highest) =
        edges().flat_map(heights).fold((0.0f64, 0.0f64), |(low, high), height| (low.min(height), high.max(height)));
    let tolerance = 1e-14 + 1e-9 * highest.max(-lowest);
    match (lowest < -tolerance, highest > tolerance) {
        (true, true) => Err(Error::argument("the polygon is not convex; search its convex parts and concatenate them")),
        (false, false) => Err(Error::argument("the polygon is degenerate: its vertices lie on one great circle")),
        (is_clockwise, _) => Ok(edges()
            .map(|(_, normal)| normalised(normal).map(|axis| if is_clockwise { -axis } else { axis }))
            .collect()),
    }
}

impl Region {
    pub fn new(shape: Shape) -> Result<Self> {
        let normals = if let Shape::Polygon { vertices } = &shape { inward_normals(vertices)? } else { Vec::new() };
        Ok(Self { shape, normals })
    }

    /// Edges count as inside.
    pub fn contains(&self, position: (f64, f64)) -> bool {
        match self.shape {
            Shape::Cone { ra, dec, radius_arcsec } => separation((ra, dec), position) <= radius_arcsec,
            Shape::Box { ra, dec } => {
                let from = wrapped(ra.0);
                let to = wrapped(ra.1);
                let own = wrapped(position.0);
                let in_ra = if from < to { from <= own && own <= to } else { own >= from || own <= to };
                in_ra && dec.0 <= position.1 && position.1 <= dec.1
            }
            Shape::Polygon { .. } => self.depth(position) >= -ON_EDGE,
        }
    }

    /// Returns how far inside the position is, in radians, or outside if negative. It may understate either.
    fn depth(&self, position: (f64, f64)) -> f64 {
        let height = |normal: &Vector| dot(*normal, unit_vector(position)).clamp(-1.0, 1.0).asin();
        match self.shape {
            Shape::Cone { ra, dec, radius_arcsec } => {
                (radius_arcsec - separation((ra, dec), position)) * RADIANS_PER_ARCSEC
            }
            Shape::Box { ra, dec } => {
                let in_dec = (position.1 - dec.0).min(dec.1 - position.1).to_radians();
                let east_of_first = height(&unit_vector((ra.0 + 90.0, 0.0)));
                let west_of_second = height(&unit_vector((ra.1 - 90.0, 0.0)));
                match wrapped(wrapped(ra.1) - wrapped(ra.0)) {
                    0.0 => in_dec,
                    ..=180.0 => in_dec.min(east_of_first.min(west_of_second)),
                    _ => in_dec.min(east_of_first.max(west_of_second)),
                }
            }
            Shape::Polygon { .. } => self.normals.iter().map(height).fold(PI, f64::min),
        }
    }

    /// Ranges that hold the stored index of every row in the region.
    pub fn cover(&self) -> Ranges {
        let mut inside: Vec<_> = Vec::new();
        let mut edge: Vec<u64> = (0..12).collect();
        for order in 0u8.. {
            let radius = CELL_RADIUS / (1u64 << order) as f64 + INDEX_TOLERANCE * RADIANS_PER_ARCSEC;
            edge.retain(|&cell| {
                let depth = self.depth(center(order, cell));
                inside.extend((depth > radius).then_some((order, cell)));
                depth.abs() <= radius
            });
            if edge.len() > EDGE_CELLS || order == 22 {
                inside.extend(edge.iter().map(|&cell| (order, cell)));
                break;
            }
            edge = edge.iter().flat_map(|cell| cell * 4..cell * 4 + 4).collect();
        }
        Ranges::from_mixed_cells(inside)
    }

    pub fn filter(&self, rows: &RecordBatch, columns: &CoordinateColumns) -> Result<RecordBatch> {
        let positions = Positions::of(rows, columns)?;
        let mask = BooleanBuffer::collect_bool(positions.len(), |row| self.contains(positions.at(row)));
        Ok(filter_record_batch(rows, &BooleanArray::new(mask, None))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crossmatch::tests::{awkward_center, scatter};
    use crate::healpix::index_of;

    #[test]
    fn a_cover_holds_every_point_of_its_region() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut inside = 0;
        for trial in 0..300 {
            let (ra, dec) = awkward_center(&mut random);
            let arcsec = 10f64.powf(random.f64() * 7.3 - 2.0);
            let degrees = arcsec / 3600.0;
            let shape = match trial % 4 {
                0 => Shape::Cone { ra, dec, radius_arcsec: arcsec },
                1 => Shape::Box { ra: (ra - degrees, ra + degrees / 2.0), dec: (dec - degrees, dec + degrees / 3.0) },
                2 => Shape::Box { ra: (ra + degrees / 4.0, ra), dec: (dec - degrees / 2.0, dec + degrees) },
                _ => Shape::Polygon { vertices: (0..3).map(|_| scatter(&mut random, (ra, dec), arcsec)).collect() },
            };
            let region = Region::new(shape).unwrap();
            let cover = region.cover();
            for _ in 0..200 {
                let away = arcsec * 1.5 * random.f64();
                let point = scatter(&mut random, (ra, dec), away);
                inside += usize::from(region.contains(point));
                assert!(
                    !region.contains(point) || cover.contains(index_of(point.0, point.1)),
                    "{:?} misses {point:?}",
                    region.shape
                );
            }
        }
        assert!(inside > 15_000);
    }
}
