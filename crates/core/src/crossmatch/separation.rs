//! The one definition of distance. Every kernel uses it, so they agree to the last bit.

use crate::positions::Positions;
use crate::positions::tangent::ARCSEC_PER_RADIAN;

const HALF_RADIANS_PER_DEGREE: f64 = std::f64::consts::PI / 360.0;

/// Below this, three terms of a series are exact in float64, and far cheaper than WASM's software trigonometry.
const SMALL: f64 = 2e-3;

#[inline(always)]
fn small_sin(x: f64) -> f64 {
    x * (1.0 - x * x * (1.0 / 6.0 - x * x * (1.0 / 120.0)))
}

#[inline(always)]
fn small_asin(x: f64) -> f64 {
    x * (1.0 + x * x * (1.0 / 6.0 + x * x * (3.0 / 40.0)))
}

/// Returns the cosine of a latitude in degrees. It is the sine's series about the pole, so it is as precise there as
/// elsewhere.
#[inline(always)]
fn cos_of_latitude(degrees: f64) -> f64 {
    const TERMS: [f64; 11] = {
        let mut terms = [1.0; 11];
        let mut at = 1;
        while at < 11 {
            terms[at] = -terms[at - 1] / (2 * at * (2 * at + 1)) as f64;
            at += 1;
        }
        terms
    };
    let x = (90.0 - degrees.abs()) * (2.0 * HALF_RADIANS_PER_DEGREE);
    let square = x * x;
    // In pairs of terms, which halves the chain of steps that wait for each other.
    let pairs = TERMS.as_chunks::<2>().0.iter().rev();
    x * pairs.fold(TERMS[10], |sum, [even, odd]| sum * (square * square) + (even + odd * square))
}

/// The haversine formula, rearranged to need one cosine and no subtraction of nearly equal terms.
#[inline(always)]
fn haversine(ra_difference: f64, decs: [f64; 2], sin: impl Fn(f64) -> f64, asin: impl Fn(f64) -> f64) -> f64 {
    let across = sin(ra_difference * HALF_RADIANS_PER_DEGREE).powi(2);
    let along = sin((decs[0] - decs[1]) * HALF_RADIANS_PER_DEGREE).powi(2);
    let shrink = cos_of_latitude((decs[0] + decs[1]) / 2.0).powi(2);
    2.0 * ARCSEC_PER_RADIAN * asin((along * (1.0 - across) + shrink * across).sqrt())
}

/// Arcseconds between two (RA, Dec) positions in degrees. Swapping them gives the same number.
#[inline]
pub fn separation(a: (f64, f64), b: (f64, f64)) -> f64 {
    let mut ra_difference = (a.0 - b.0).abs();
    if ra_difference > 180.0 {
        ra_difference -= 360.0 * (ra_difference / 360.0).round_ties_even();
    }
    if a.1.abs() == 90.0 || b.1.abs() == 90.0 {
        ra_difference = 0.0;
    }
    let sin = |x: f64| if x.abs() < SMALL { small_sin(x) } else { x.sin() };
    haversine(ra_difference, [a.1, b.1], sin, |x| if x < SMALL { small_asin(x) } else { x.min(1.0).asin() })
}

/// Returns the [`separation`] of each pair of a left row and a right row. Close pairs take a loop that is vectorised.
#[inline(never)]
pub(super) fn separations(left: &Positions, right: &Positions, pairs: &[[u32; 2]], distances: &mut Vec<f64>) {
    const GROUP: usize = 32;
    const CLOSE: f64 = SMALL / 2.0 / HALF_RADIANS_PER_DEGREE;
    let (ras, decs): ([&[f64]; 2], [&[f64]; 2]) = ([&left.ra, &right.ra], [&left.dec, &right.dec]);
    let mut across = [0.0; GROUP];
    let mut from = [0.0; GROUP];
    let mut to = [0.0; GROUP];
    distances.resize(pairs.len().next_multiple_of(GROUP), 0.0);
    for (pairs, distances) in pairs.chunks(GROUP).zip(distances.as_chunks_mut::<GROUP>().0) {
        for (at, &[row, rank]) in (0..GROUP).zip(pairs) {
            across[at] = (ras[0][row as usize] - ras[1][rank as usize]).abs();
            (from[at], to[at]) = (decs[0][row as usize], decs[1][rank as usize]);
        }
        let is_close =
            |at: usize| (across[at] < CLOSE) & ((from[at] - to[at]).abs() < CLOSE) & (from[at].abs() < 90.0 - CLOSE);
        for (at, distance) in distances.iter_mut().enumerate() {
            let close = haversine(across[at], [from[at], to[at]], small_sin, small_asin);
            *distance = if is_close(at) { close } else { -1.0 };
        }
        for (distance, &[row, rank]) in distances.iter_mut().zip(pairs).filter(|(distance, _)| **distance < 0.0) {
            *distance = separation(left.at(row as usize), right.at(rank as usize));
        }
    }
}

/// A bound on the rounding error of a chord, which is about 2e-9″.
pub(super) const CHORD_ERROR: f64 = 1e-14;

/// Returns the straight line between two unit vectors that are `arcsec` apart.
pub(super) fn chord(arcsec: f64) -> f64 {
    2.0 * (arcsec.min(648_000.0) / ARCSEC_PER_RADIAN / 2.0).sin()
}
