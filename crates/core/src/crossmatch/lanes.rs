//! Tests of four right rows at once. Each gives a bit for each row.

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

impl Patch {
    #[inline(always)]
    pub fn around((ra, dec): (f64, f64), arcsec: f64) -> Self {
        let window = arcsec * (1.000_001 / 3600.0) + 1e-12;
        Self { ra, dec, window, shrink: 1.0 - (dec.abs() + window) * (1.0 / 90.0) }
    }

    /// Rows across RA 0 pass, whatever their RA.
    pub fn may_hold(&self, ra: f64, dec: f64) -> bool {
        let across = (ra - self.ra).abs();
        (dec - self.dec).abs() <= self.window && (across * self.shrink <= self.window || across > 180.0)
    }
}

#[cfg(target_feature = "simd128")]
mod vectors {
    use std::arch::wasm32::*;

    use super::{LANES, Patch};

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
        let window = f64x2_splat(patch.window);
        bits(|at| {
            let apart = |all: &[f64; LANES], own| f64x2_abs(f64x2_sub(f64x2(all[at], all[at + 1]), f64x2_splat(own)));
            let across = apart(ra, patch.ra);
            let is_close = f64x2_le(f64x2_mul(across, f64x2_splat(patch.shrink)), window);
            v128_and(f64x2_le(apart(dec, patch.dec), window), v128_or(is_close, f64x2_gt(across, f64x2_splat(180.0))))
        })
    }
}

#[cfg(not(target_feature = "simd128"))]
mod vectors {
    use super::{LANES, Patch};

    pub fn below(indexes: &[u64; LANES], end: u64) -> u32 {
        (0..LANES).map(|at| u32::from(indexes[at] < end) << at).sum()
    }

    pub fn within(patch: &Patch, ra: &[f64; LANES], dec: &[f64; LANES]) -> u32 {
        (0..LANES).map(|at| u32::from(patch.may_hold(ra[at], dec[at])) << at).sum()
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
    fn within_agrees_with_one_row_at_a_time() {
        for (ra, dec) in [(10.0, 0.0), (0.2, -60.0), (200.0, 89.5)] {
            let patch = Patch::around((ra, dec), 3600.0);
            let offsets = [(0.0, 0.0), (0.9, -0.9), (-1.1, 0.0), (0.0, 1.1), (0.0, -1.1), (9.0, 0.0), (359.5, 0.0)];
            for rows in fillings(&offsets.map(|(east, north)| (ra + east, dec + north))) {
                let expected = bits_of(rows.map(|(ra, dec)| patch.may_hold(ra, dec)));
                assert_eq!(within(&patch, &rows.map(|row| row.0), &rows.map(|row| row.1)), expected);
            }
        }
    }
}
