//! Lower limits on the distance between two sets of unit vectors.

use crate::positions::vector::{Vector, difference, dot, normalised};

/// A box whose edges lie along the axes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    low: Vector,
    high: Vector,
}

impl Bounds {
    const EMPTY: Self = Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };

    pub fn at(point: Vector) -> Self {
        Self { low: point, high: point }
    }

    pub fn around(points: &[Vector]) -> Self {
        points.iter().fold(Self::EMPTY, |bounds, &point| bounds.union(&Self::at(point)))
    }

    pub fn union(&self, other: &Self) -> Self {
        Self {
            low: std::array::from_fn(|axis| lesser(self.low[axis], other.low[axis])),
            high: std::array::from_fn(|axis| greater(self.high[axis], other.high[axis])),
        }
    }

    pub fn squared_diagonal(&self) -> f64 {
        let diagonal = difference(self.high, self.low);
        dot(diagonal, diagonal)
    }

    /// Returns the square of the shortest distance between the boxes.
    #[inline]
    pub fn squared_gap(&self, other: &Self) -> f64 {
        let gap = std::array::from_fn(|axis| {
            greater(greater(self.low[axis] - other.high[axis], other.low[axis] - self.high[axis]), 0.0)
        });
        dot(gap, gap)
    }
}

// `f64::min` and `f64::max` are library calls in WebAssembly, for the sake of NaNs that cannot occur here.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Returns the width of the empty slab between two sets, across the line from the middle point of one to that of the
/// other.
///
/// It takes a pass over the points, but unlike a box it lies close against a slanted or curved edge.
pub(super) fn slab_between(near: &[Vector], far: &[Vector]) -> f64 {
    let origin = near[near.len() / 2];
    let line = difference(far[far.len() / 2], origin);
    if dot(line, line) < f64::MIN_POSITIVE {
        return 0.0;
    }
    let direction = normalised(line);
    let height = |&point: &Vector| dot(difference(point, origin), direction);
    far.iter().map(height).fold(f64::INFINITY, lesser) - near.iter().map(height).fold(f64::NEG_INFINITY, greater)
}
