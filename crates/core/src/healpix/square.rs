//! Squares of the finest cells inside one base cell, worked on with their two coordinates left interleaved.

use super::neighbourhood::{BASE_WIDTH, X_BITS, spread};
use super::{MAX_ORDER, shift};

/// The bits of an index that hold its x coordinate.
const AXIS: u64 = X_BITS & ((1 << shift(0)) - 1);
const SIDE: u32 = 1 << MAX_ORDER;

/// Between these declinations the projection distorts less, and no base cell is narrower than `BELT_WIDTH`.
const BELT_DEGREES: f64 = 41.8;
const BELT_WIDTH: f64 = 202_000.0;

/// A square or rectangle, by the indexes of two corners. Every index in it lies between those, and so do many others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Square {
    pub low: u64,
    pub high: u64,
}

impl Square {
    pub fn of_cell(order: u8, cell: u64) -> Self {
        Self { low: cell << shift(order), high: ((cell + 1) << shift(order)) - 1 }
    }

    /// Holds everything within `arcsec` of the point at `index`, whose declination is `dec`. `None` if that may
    /// leave the point's base cell.
    #[inline(always)]
    pub fn around(index: u64, dec: f64, arcsec: f64) -> Option<Self> {
        let is_in_belt = dec.abs() + arcsec * (1.0 / 3600.0) < BELT_DEGREES;
        let per_arcsec = if is_in_belt { f64::from(SIDE) / BELT_WIDTH } else { f64::from(SIDE) / BASE_WIDTH };
        let steps = spread(((arcsec * per_arcsec) as i32 as u32).min(SIDE - 3) + 2);
        let x = index & AXIS;
        let y = index >> 1 & AXIS;
        // Ones in the gaps between the bits pass a carry along.
        let forth = |from: u64| (from | !AXIS).wrapping_add(steps) & AXIS;
        let back = |from: u64| from.wrapping_sub(steps) & AXIS;
        let base = index & !(AXIS | AXIS << 1);
        let is_inside = (x.min(y) >= steps) & (forth(x) > x) & (forth(y) > y);
        is_inside.then(|| Self { low: base | back(x) | back(y) << 1, high: base | forth(x) | forth(y) << 1 })
    }

    /// Cuts it where the order of the index takes its longest jump. `None` if it is one cell.
    #[inline(always)]
    pub fn halves(self) -> Option<[Self; 2]> {
        let bit = (self.low ^ self.high).checked_ilog2()?;
        let below = X_BITS << (bit % 2) & ((1 << bit) - 1);
        let lower = Self { high: self.high & !(1 << bit) | below, ..self };
        let upper = Self { low: (self.low | 1 << bit) & !below, ..self };
        Some([lower, upper])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crossmatch::tests::{awkward_center, scatter};
    use crate::healpix::index_of;

    fn holds(square: Square, index: u64) -> bool {
        [!(AXIS << 1), !AXIS].iter().all(|bits| (square.low & bits..=square.high & bits).contains(&(index & bits)))
    }

    #[test]
    fn a_square_holds_its_circle_and_one_half_holds_each_point() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut squares = 0;
        for _ in 0..4000 {
            let arcsec = 10f64.powf(random.f64() * 8.0 - 3.0);
            let center = awkward_center(&mut random);
            let away = arcsec * 4.0 * random.f64();
            let (ra, dec) = scatter(&mut random, center, away);
            let Some(square) = Square::around(index_of(ra, dec), dec, arcsec) else { continue };
            squares += 1;
            for _ in 0..50 {
                let (other_ra, other_dec) = scatter(&mut random, (ra, dec), arcsec);
                let other = index_of(other_ra, other_dec);
                assert!(holds(square, other), "({ra}, {dec}) at {arcsec}″");
                let [lower, upper] = square.halves().unwrap();
                assert!(lower.high < upper.low && holds(lower, other) != holds(upper, other));
            }
        }
        assert!(squares > 1500);
    }
}
