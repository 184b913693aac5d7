//! A curve's power over a grid: approximate everywhere, and exact wherever that could decide a peak.

use std::collections::BTreeMap;

use super::Grid;
use super::fit::Fit;
use super::rough::rare;

/// A share of a peak's power that is well above the error of the rough powers.
const DOUBT: f64 = 3e-3;

pub(super) struct Spectrum<'a> {
    fit: &'a Fit,
    grid: Grid,
    pub powers: Vec<f32>,
    exact: BTreeMap<usize, f64>,
}

impl<'a> Spectrum<'a> {
    pub fn of(fit: &'a mut Fit, grid: Grid) -> Self {
        Self { powers: fit.rough_powers(grid), fit, grid, exact: BTreeMap::new() }
    }

    fn exact_power(&mut self, k: usize) -> f64 {
        *self.exact.entry(k).or_insert_with(|| self.fit.power(self.grid.frequency(k)))
    }

    /// Returns a frequency's exact power, if it is a local maximum of the exact sum.
    fn confirm(&mut self, k: usize) -> Option<f64> {
        let power = self.exact_power(k);
        let mut beside = |other: usize| match f64::from(self.powers[other]) {
            rough if rough < power * (1.0 - DOUBT) => rough,
            _ => self.exact_power(other),
        };
        (beside(k - 1) < power && beside(k + 1) <= power).then_some(power)
    }

    /// Returns the highest local maxima, highest first, each with its exact power.
    pub fn peaks(&mut self, count: usize) -> Vec<(usize, f64)> {
        let inner = self.powers.get(1..self.grid.count - 1).unwrap_or_default();
        // Positive floats order as their bits do, and that comparison vectorises.
        let highest = f32::from_bits(inner.iter().fold(0, |highest, power| highest.max(power.to_bits() as i32)) as u32);
        let near = 1.0 - DOUBT as f32;
        let mut peaks = Vec::new();
        // Nearly always, the few points that rival the highest settle it.
        for floor in [highest * near * near * near, 0.0] {
            let powers = &self.powers;
            let could_be_peak =
                |&k: &usize| k > 0 && k + 1 < powers.len() && powers[k] >= powers[k - 1].max(powers[k + 1]) * near;
            let high = rare(powers, |power| power > floor).into_iter();
            let mut candidates: Vec<_> = high.filter(could_be_peak).map(|k| (k, powers[k])).collect();
            candidates.sort_by(|a, b| b.1.total_cmp(&a.1));
            peaks.clear();
            let is_beaten = |peaks: &[(usize, f64)], rough: f32| {
                peaks.get(count - 1).is_some_and(|last| f64::from(rough) < last.1 * (1.0 - DOUBT))
            };
            for (k, rough) in candidates {
                if is_beaten(&peaks, rough) {
                    break;
                }
                if let Some(power) = self.confirm(k) {
                    peaks.insert(peaks.partition_point(|peak| peak.1 >= power), (k, power));
                }
            }
            if is_beaten(&peaks, floor) {
                break;
            }
        }
        peaks.truncate(count);
        peaks
    }

    pub fn mean_and_deviation(&self) -> (f64, f64) {
        let mut sums = [0.0; 4];
        let mut squares = [0.0; 4];
        for (lane, &power) in self.powers.as_chunks::<4>().1.iter().enumerate() {
            (sums[lane], squares[lane]) = (f64::from(power), f64::from(power).powi(2));
        }
        for four in self.powers.as_chunks::<4>().0.iter().map(|four| four.map(f64::from)) {
            sums = std::array::from_fn(|lane| sums[lane] + four[lane]);
            squares = std::array::from_fn(|lane| squares[lane] + four[lane] * four[lane]);
        }
        let sum: f64 = sums.iter().sum();
        let squares: f64 = squares.iter().sum();
        let count = self.powers.len() as f64;
        (sum / count, ((squares - sum * sum / count) / (count - 1.0)).sqrt())
    }
}
