//! For a left row with many right rows in its radius: a smaller circle that still holds its nearest ones.

use super::ranking::{self, rough_order};
use super::separation::cos_of_latitude;
use super::{Criteria, reach};
use crate::healpix::{Neighbourhood, deepest_order_wider_than};

/// Rows beside the left one in the index are tried: twice as many as are wanted, and this many more.
const SPARE_ROWS: usize = 4;
pub(super) const MAX_NEIGHBORS: usize = (ranking::MOST - SPARE_ROWS) / 2;

/// Narrower cells would mean more of them to find, and wider ones more rows to test.
const CELL_WIDTH_IN_REACHES: f64 = 1.5;

pub(super) struct Narrowing {
    widest: f64,
    /// Each reaches 1/√2 as far as the one before.
    ladder: Vec<Neighbourhood>,
    min_radius_degrees: f64,
}

impl Narrowing {
    pub fn new(criteria: &Criteria) -> Option<Self> {
        let widest = reach(criteria.radius_arcsec);
        let reaches = std::iter::successors(Some(widest), |reach| Some(reach / 2f64.sqrt()));
        let ladder = reaches.take_while(|&arcsec| arcsec >= reach(0.0)).map(|arcsec| {
            Neighbourhood::new(arcsec, deepest_order_wider_than(CELL_WIDTH_IN_REACHES * arcsec).unwrap_or(0))
        });
        let min_radius_degrees = match criteria.min_radius_arcsec {
            0.0 => -1.0,
            arcsec => arcsec * (1.000_001 / 3600.0) + 1e-12,
        };
        Some(Self { widest, ladder: ladder.collect::<Option<_>>()?, min_radius_degrees })
    }

    /// Arcseconds within which `wanted` right rows surely lie, judged from those round the rank `beside`.
    #[inline(always)]
    pub fn bound(&self, (ra, dec): (f64, f64), (ras, decs): (&[f64], &[f64]), beside: usize, wanted: usize) -> f64 {
        let count = (2 * wanted + SPARE_ROWS).min(ras.len());
        if count < wanted {
            return f64::INFINITY;
        }
        let first = beside.saturating_sub(count / 2).min(ras.len() - count);
        let ras = &ras[first..][..count];
        let decs = &decs[first..][..count];
        let cosine = cos_of_latitude(dec);
        // The square of a path's length, with the cosine at its largest on the way. The distance is no more.
        let square = |at: usize| {
            let along = (decs[at] - dec).abs();
            let across = (ras[at] - ra) * (cosine + along.to_radians());
            if along > self.min_radius_degrees { along * along + across * across } else { f64::INFINITY }
        };
        let last = match wanted {
            1 => (0..count).map(square).fold(f64::INFINITY, |least, own| if own < least { own } else { least }),
            _ => square(rough_order((0..count).map(square))[wanted - 1].into()),
        };
        last.sqrt() * (3600.0 * 1.0001) + 1e-8
    }

    /// Finds the cells within `arcsec`, which is no more than the radius.
    #[inline(always)]
    pub fn neighbourhood(&self, arcsec: f64) -> &Neighbourhood {
        let steps = ((self.widest / reach(arcsec)).powi(2) * 0.999_999) as u64;
        &self.ladder[(steps.max(1).ilog2() as usize).min(self.ladder.len() - 1)]
    }
}
