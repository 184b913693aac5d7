//! Measures a catalog's density at any position from its nearest rows, and tells whether it covers that position.
//!
//! The density is the number of rows strictly inside their convex hull, over the hull's area. That is unbiased for
//! rows strewn over any convex region (Baldin & Reiß 2016), so it holds at a survey's edge and in its corners.

use std::f64::consts::PI;
use std::sync::Arc;

use arrow_array::{BooleanArray, Float64Array, RecordBatch};

use super::row_numbers;
use crate::crossmatch::{Criteria, Matcher, Pairs, Probes};
use crate::positions::Positions;
use crate::positions::tangent::Tangent;
use crate::steps::with_column;
use crate::table::NO_ROW;
use crate::{Result, batch};

/// This many rows give the density to about a fifth, which leaves probabilities calibrated.
pub const NEIGHBOURS: usize = 30;
/// This many rows surround a covered position in all but one case in a thousand.
const SURROUNDING: usize = 16;
/// Fewer rows than this have too few inside their hull, and are spread over a disc instead.
const FEWEST_FOR_HULL: usize = 12;
/// An empty ring with room for this many rows is the end of a patch, such as a cut-out round one target.
const GAP_ROWS: f64 = 30.0;
const FEWEST_BEFORE_GAP: usize = 5;
/// A pile of rows at one spot counts as spread over this many square arcseconds.
const LEAST_AREA: f64 = 1.0;
const ARCSEC2_PER_DEG2: f64 = 3600.0 * 3600.0;
const PAIRS_AT_ONCE: usize = 1 << 16;

/// Arcseconds east and north of the position that is being measured.
type Point = [f64; 2];

fn disc_area([east, north]: Point) -> f64 {
    PI * (east * east + north * north)
}

/// Returns twice the area of a triangle, which is negative if its corners go clockwise.
fn turn(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// Returns the corners of the convex hull, anticlockwise, with the first again at the end.
fn hull(points: &[Point]) -> Vec<Point> {
    let mut sorted = points.to_vec();
    sorted.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then_with(|| a[1].total_cmp(&b[1])));
    let mut corners: Vec<Point> = Vec::with_capacity(points.len() + 1);
    let mut fixed = 1;
    for (at, &point) in sorted.iter().chain(sorted.iter().rev().skip(1)).enumerate() {
        if at == sorted.len() {
            fixed = corners.len();
        }
        while corners.len() > fixed && turn(corners[corners.len() - 2], corners[corners.len() - 1], point) <= 0.0 {
            corners.pop();
        }
        corners.push(point);
    }
    corners
}

/// Returns rows in a square arcsecond. The points are nearest first, and there is at least one.
fn density_of(points: &[Point]) -> f64 {
    let is_gap_after = |&count: &usize| {
        let filled = disc_area(points[count - 1]);
        disc_area(points[count]) - filled > GAP_ROWS * filled / count as f64
    };
    let patch = (FEWEST_BEFORE_GAP..points.len()).find(is_gap_after);
    let count = patch.unwrap_or(points.len());
    let disc = disc_area(points[count - 1]).max(LEAST_AREA);
    if patch.is_some() || count < FEWEST_FOR_HULL {
        return count as f64 / disc;
    }
    let corners = hull(points);
    let area: f64 = corners.windows(2).map(|side| turn([0.0; 2], side[0], side[1]) / 2.0).sum();
    // Rows along a line have a hull of no area.
    (count + 1 - corners.len().min(count)) as f64 / area.max(disc / 16.0)
}

/// Says whether the nearest rows lie on every side, and not just round the rim of a hole.
fn is_covered(points: &[Point]) -> bool {
    let Some([nearest, around @ ..]) = points.get(..SURROUNDING) else { return false };
    let is_in_hole = around.last().is_some_and(|&last| disc_area(*nearest) > disc_area(last) / 2.0);
    !is_in_hole && hull(around).windows(2).all(|side| turn(side[0], side[1], [0.0; 2]) >= 0.0)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Local {
    pub per_deg2: f64,
    pub is_covered: bool,
}

impl Local {
    /// Takes the nearest rows, nearest first. If there are few, they are all that lie within `horizon` arcseconds.
    pub fn among(points: &[Point], horizon: f64) -> Self {
        // The nearest row may be the counterpart, which is no part of the background.
        let density = match points {
            [] | [_] => 1.0 / disc_area([horizon, 0.0]),
            [_, rest @ ..] => density_of(rest),
        };
        Self { per_deg2: density * ARCSEC2_PER_DEG2, is_covered: is_covered(points) }
    }
}

/// The measurements for a batch of rows. A row that finds too few neighbours waits for a wider search.
pub struct Densities {
    found: Vec<Option<Local>>,
    horizon: f64,
}

impl Densities {
    /// No search is wider than `horizon` arcseconds.
    pub fn new(rows: usize, horizon: f64) -> Self {
        Self { found: vec![None; rows], horizon }
    }

    /// Returns those of all the numbered rows that have no measurement yet.
    pub fn waiting(&self, numbered: &RecordBatch) -> Result<RecordBatch> {
        let flags: Vec<bool> = self.found.iter().map(Option::is_none).collect();
        batch::filter_rows(numbered, &flags.into())
    }

    /// `nearby` has every row within the probes' radius of some numbered rows.
    pub fn measure(&mut self, piece: &RecordBatch, probes: &Probes, nearby: &Positions) -> Result<()> {
        let rows = row_numbers(piece)?;
        let radius_arcsec = probes.largest_radius;
        let criteria =
            Criteria { n_neighbors: NEIGHBOURS as u32, radius_arcsec, min_radius_arcsec: 0.0, keep_unmatched: true };
        let mut matcher = Matcher::new(nearby.clone(), criteria);
        let mut points = Vec::new();
        let mut next = 0;
        while next < rows.len() {
            let mut pairs = Pairs::default();
            next = matcher.match_rows(probes, next, PAIRS_AT_ONCE, &mut pairs)?;
            let mut start = 0;
            for own in pairs.left.chunk_by(|a, b| a == b) {
                let neighbours = pairs.right[start..start + own.len()].iter().filter(|&&row| row != NO_ROW);
                start += own.len();
                if own.len() == NEIGHBOURS || radius_arcsec >= self.horizon {
                    let plane = Tangent::at(probes.positions.at(own[0] as usize));
                    points.clear();
                    points.extend(neighbours.map(|&row| plane.offset(nearby.at(row as usize))));
                    self.found[rows[own[0] as usize] as usize] = Some(Local::among(&points, self.horizon));
                }
            }
        }
        Ok(())
    }

    /// Adds the density and the coverage under these names.
    pub fn added_to(&self, rows: &RecordBatch, [density, covered]: [&str; 2]) -> Result<RecordBatch> {
        let found = || self.found.iter().flatten();
        let densities = Float64Array::from_iter_values(found().map(|local| local.per_deg2));
        let flags = BooleanArray::from(found().map(|local| local.is_covered).collect::<Vec<_>>());
        with_column(&with_column(rows, density, Arc::new(densities))?, covered, Arc::new(flags))
    }
}
