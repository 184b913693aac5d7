//! Cheap bounds on distance, from below and from above, for four right rows at once.

pub(super) const LANES: usize = 4;

/// A patch of sky that holds a left row's circle.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    ra: f64,
    dec: f64,
    /// The window's size in degrees. It is a little wide, so that rounding here never overrules the exact test.
    window: f64,
    /// A factor that is no more than the cosine of any declination in the window.
    shrink: f64,
}

/// Returns the first terms of the series for the cosine at `degrees` from a pole. With three they give a little too
/// much, and with four a little too little.
#[inline(always)]
fn cosine_series<const TERMS: usize>(degrees: f64) -> f64 {
    let x = degrees.to_radians();
    let terms = &[1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0][..TERMS];
    x * terms.iter().rev().fold(0.0, |sum, term| sum * (x * x) + term)
}

impl Patch {
    #[inline(always)]
    pub fn around((ra, dec): (f64, f64), arcsec: f64) -> Self {
        let window = arcsec * (1.000_001 / 3600.0) + 1e-12;
        let from_pole = 90.0 - dec.abs() - window;
        let shrink = cosine_series::<4>(if from_pole > 0.0 { from_pole } else { 0.0 });
        Self { ra, dec, window, shrink }
    }

    /// Rows across RA 0 pass, whatever their RA.
    pub fn may_hold(&self, ra: f64, dec: f64) -> bool {
        let apart = (ra - self.ra).abs();
        let across = if apart > 180.0 { 0.0 } else { apart * self.shrink };
        let along = dec - self.dec;
        along * along + across * across <= self.window * self.window
    }
}

/// Measures paths from a left row with the cosine at its largest on the way, so the true distances are no more.
pub(super) struct Path {
    ra: f64,
    dec: f64,
    cosine: f64,
    /// A row that is not this many degrees away in declination may be too close to count.
    least_along: f64,
}

impl Path {
    #[inline(always)]
    pub fn new((ra, dec): (f64, f64), least_along: f64) -> Self {
        Self { ra, dec, cosine: cosine_series::<3>(90.0 - dec.abs()), least_along }
    }

    /// Returns the square of the length in degrees.
    #[inline(always)]
    pub fn square_to(&self, ra: f64, dec: f64) -> f64 {
        let along = (dec - self.dec).abs();
        let across = (ra - self.ra) * (self.cosine + along.to_radians());
        if along > self.least_along { along * along + across * across } else { f64::INFINITY }
    }

    #[inline(always)]
    pub fn least_square(&self, ra: &[f64; LANES], dec: &[f64; LANES]) -> f64 {
        vectors::least_square(self, ra, dec)
    }
}

#[cfg(target_feature = "simd128")]
mod vectors {
    use std::arch::wasm32::*;

    use super::{LANES, Patch, Path};

    #[inline(always)]
    fn apart(all: &[f64; LANES], at: usize, own: f64) -> v128 {
        f64x2_abs(f64x2_sub(f64x2(all[at], all[at + 1]), f64x2_splat(own)))
    }

    #[inline(always)]
    fn sum_of_squares(a: v128, b: v128) -> v128 {
        f64x2_add(f64x2_mul(a, a), f64x2_mul(b, b))
    }

    /// Gives a bit for each row.
    #[inline(always)]
    fn bits(half: impl Fn(usize) -> v128) -> u32 {
        i32x4_bitmask(i32x4_shuffle::<0, 2, 4, 6>(half(0), half(2))).into()
    }

    /// Indexes are below 2⁶³, so they can be compared as signed.
    #[inline(always)]
    pub fn below(indexes: &[u64; LANES], end: u64) -> u32 {
        bits(|at| i64x2_lt(u64x2(indexes[at], indexes[at + 1]), u64x2_splat(end)))
    }

    #[inline(always)]
    pub fn within(patch: &Patch, ra: &[f64; LANES], dec: &[f64; LANES]) -> u32 {
        bits(|at| {
            let in_ra = apart(ra, at, patch.ra);
            let across = v128_andnot(f64x2_mul(in_ra, f64x2_splat(patch.shrink)), f64x2_gt(in_ra, f64x2_splat(180.0)));
            f64x2_le(sum_of_squares(apart(dec, at, patch.dec), across), f64x2_splat(patch.window * patch.window))
        })
    }

    #[inline(always)]
    pub fn least_square(path: &Path, ra: &[f64; LANES], dec: &[f64; LANES]) -> f64 {
        let squares = |at| {
            let along = apart(dec, at, path.dec);
            let cosine = f64x2_add(f64x2_splat(path.cosine), f64x2_mul(along, f64x2_splat(1f64.to_radians())));
            let square = sum_of_squares(along, f64x2_mul(apart(ra, at, path.ra), cosine));
            v128_bitselect(square, f64x2_splat(f64::INFINITY), f64x2_gt(along, f64x2_splat(path.least_along)))
        };
        let pair = f64x2_pmin(squares(0), squares(2));
        f64x2_extract_lane::<0>(f64x2_pmin(pair, i64x2_shuffle::<1, 0>(pair, pair)))
    }
}

#[cfg(not(target_feature = "simd128"))]
mod vectors {
    use super::{LANES, Patch, Path};

    pub fn below(indexes: &[u64; LANES], end: u64) -> u32 {
        (0..LANES).map(|at| u32::from(indexes[at] < end) << at).sum()
    }

    pub fn within(patch: &Patch, ra: &[f64; LANES], dec: &[f64; LANES]) -> u32 {
        (0..LANES).map(|at| u32::from(patch.may_hold(ra[at], dec[at])) << at).sum()
    }

    pub fn least_square(path: &Path, ra: &[f64; LANES], dec: &[f64; LANES]) -> f64 {
        (0..LANES).map(|at| path.square_to(ra[at], dec[at])).fold(f64::INFINITY, f64::min)
    }
}

pub(super) use vectors::{below, within};

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns every way to fill the lanes from `values`.
    fn fillings<T: Copy>(values: &[T]) -> impl Iterator<Item = [T; LANES]> {
        let count = values.len();
        (0..count.pow(LANES as u32))
            .map(move |number| std::array::from_fn(|lane| values[number / count.pow(lane as u32) % count]))
    }

    fn bits_of(flags: [bool; LANES]) -> u32 {
        flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u32::from(flag))
    }

    #[test]
    fn below_compares_all_64_bits_of_each_lane() {
        let values = [0, 1, (1 << 32) - 1, 1 << 32, (1 << 32) + 1, 12 << 58];
        for indexes in fillings(&values) {
            for end in values {
                assert_eq!(below(&indexes, end), bits_of(indexes.map(|index| index < end)));
            }
        }
    }

    #[test]
    fn four_rows_agree_with_one_row_at_a_time() {
        for (ra, dec) in [(10.0, 0.0), (0.2, -60.0), (200.0, 89.5)] {
            let patch = Patch::around((ra, dec), 3600.0);
            let offsets = [(0.0, 0.0), (0.9, -0.9), (-1.1, 0.0), (0.0, 1.1), (0.0, -1.1), (9.0, 0.0), (359.5, 0.0)];
            for rows in fillings(&offsets.map(|(east, north)| (ra + east, dec + north))) {
                let expected = bits_of(rows.map(|(ra, dec)| patch.may_hold(ra, dec)));
                let (ras, decs) = (rows.map(|row| row.0), rows.map(|row| row.1));
                assert_eq!(within(&patch, &ras, &decs), expected);
                let path = Path::new((ra, dec), 0.5);
                let least = rows.iter().map(|row| path.square_to(row.0, row.1)).fold(f64::INFINITY, f64::min);
                assert_eq!(path.least_square(&ras, &decs), least);
            }
        }
    }
}
