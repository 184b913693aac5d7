//! For a left row with many right rows in its radius: a smaller circle that still holds its nearest ones.

use super::Criteria;
use super::lanes::{LANES, Path};
use super::ranking::{self, rough_order};

/// Rows beside the left one in the index are tried: twice as many as are wanted, and this many more.
const SPARE_ROWS: usize = 4;
pub(super) const MAX_NEIGHBORS: usize = (ranking::MOST - SPARE_ROWS) / 2;

pub(super) struct Narrowing {
    min_radius_degrees: f64,
}

/// Returns the `N` values round the rank `beside`, or the nearest `N` that there are.
#[inline(always)]
fn around<const N: usize>(values: &[f64], beside: usize) -> Option<&[f64; N]> {
    values.get(beside.saturating_sub(N / 2).min(values.len().checked_sub(N)?)..)?.first_chunk()
}

impl Narrowing {
    pub fn new(criteria: &Criteria) -> Self {
        let min_radius_degrees = match criteria.min_radius_arcsec {
            0.0 => -1.0,
            arcsec => arcsec * (1.000_001 / 3600.0) + 1e-12,
        };
        Self { min_radius_degrees }
    }

    /// Arcseconds within which `wanted` right rows surely lie, judged from those round the rank `beside`.
    #[inline(always)]
    pub fn bound(&self, from: (f64, f64), (ras, decs): (&[f64], &[f64]), beside: usize, wanted: usize) -> f64 {
        let path = Path::new(from, self.min_radius_degrees);
        let square = match (around::<LANES>(ras, beside), around::<LANES>(decs, beside)) {
            (Some(ras), Some(decs)) if wanted == 1 => path.least_square(ras, decs),
            _ => nth_square(&path, (ras, decs), beside, wanted),
        };
        square.sqrt() * (3600.0 * 1.0001) + 1e-8
    }
}

#[inline(never)]
fn nth_square(path: &Path, (ras, decs): (&[f64], &[f64]), beside: usize, wanted: usize) -> f64 {
    let count = (2 * wanted + SPARE_ROWS).min(ras.len());
    if count < wanted {
        return f64::INFINITY;
    }
    let first = beside.saturating_sub(count / 2).min(ras.len() - count);
    let ras = &ras[first..][..count];
    let decs = &decs[first..][..count];
    let square = |at: usize| path.square_to(ras[at], decs[at]);
    square(rough_order((0..count).map(square))[wanted - 1].into())
}
