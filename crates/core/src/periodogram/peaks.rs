//! A curve's power over a grid: approximate everywhere, and exact wherever that could decide a peak.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustfft::num_complex::Complex32;

use super::Grid;
use super::curve::{Curve, in_pairs, turn};
use super::sums::{Phase, Summer, Sums, phase_of};

/// A longer grid is done in blocks, which stay in the processor's cache.
const LONGEST_REACH: usize = 1 << 13;
/// Where the fit is worse conditioned than this, it would magnify the FFT's error too much.
const LEAST_DETERMINANT: f32 = 5e-3;
/// A share of a peak's power that is well above that error.
const DOUBT: f64 = 3e-3;

#[derive(Default)]
struct Workspace {
    summer: Summer,
    waves: Vec<[Complex32; 2]>,
    phases: Vec<Phase>,
    zeros: Vec<f32>,
    sums: [Sums; 3],
}

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

impl Workspace {
    /// Adds the powers from `reach` steps below the frequency `centre` to as many above. NaN marks those in doubt.
    fn add_block(&mut self, curve: &Curve, centre: f64, step: f64, reach: usize, powers: &mut Vec<f32>) {
        let Self { summer, waves, phases, zeros, sums: [values, doubled, plain] } = self;
        // The power is the same from any zero of time, and one in the middle keeps the phases small.
        let middle = curve.span() / 2.0;
        let count = 2 * reach + 1;
        waves.clear();
        waves.extend(in_pairs(&curve.times).map(|times| {
            let (cos, sin) = turn(centre * (times - middle));
            [0, 1].map(|lane| Complex32::new(cos.as_array()[lane] as f32, sin.as_array()[lane] as f32))
        }));
        phases.clear();
        phases.extend(curve.times.iter().map(|time| phase_of(step * (time - middle))));
        let points = || phases.iter().copied().zip(waves.as_flattened());
        let weighted = |((phase, wave), &factor): ((Phase, &Complex32), &f64)| (phase, wave * factor as f32);
        summer.sum(points().zip(&curve.weighted_values).map(weighted), step * middle, reach, values);
        let twice =
            points().zip(&curve.weights).map(|((phase, wave), &weight)| (phase << 1, wave * wave * weight as f32));
        summer.sum(twice, 2.0 * step * middle, reach, doubled);
        let (c, s) = if curve.has_floating_mean {
            summer.sum(points().zip(&curve.weights).map(weighted), step * middle, reach, plain);
            (&plain.re, &plain.im)
        } else {
            zeros.resize(zeros.len().max(count), 0.0);
            (&*zeros, &*zeros)
        };
        let [yc, ys, c2, s2, c, s] =
            [&values.re, &values.im, &doubled.re, &doubled.im, c, s].map(|part| &part[..count]);
        let start = powers.len();
        powers.resize(start + count, 0.0);
        for (k, result) in (0..count).zip(&mut powers[start..]) {
            let (cc, ss) = (0.5 + 0.5 * c2[k] - c[k] * c[k], 0.5 - 0.5 * c2[k] - s[k] * s[k]);
            let cs = 0.5 * s2[k] - c[k] * s[k];
            let determinant = cc * ss - cs * cs;
            let power = (ss * yc[k] * yc[k] + cc * ys[k] * ys[k] - 2.0 * cs * yc[k] * ys[k]) / determinant;
            *result = if determinant > LEAST_DETERMINANT { power } else { f32::NAN };
        }
    }
}

/// Returns the positions of the few powers that pass. Testing a group with no branch vectorises.
#[inline(always)]
fn rare(powers: &[f32], passes: impl Fn(f32) -> bool) -> Vec<usize> {
    const GROUP: usize = 32;
    let groups = powers.as_chunks::<GROUP>().0;
    let mut found = Vec::new();
    for at in 0..=groups.len() {
        if groups.get(at).is_none_or(|group| group.iter().map(|&power| u32::from(passes(power))).sum::<u32>() > 0) {
            found.extend((at * GROUP..powers.len().min((at + 1) * GROUP)).filter(|&k| passes(powers[k])));
        }
    }
    found
}

pub(super) struct Spectrum<'a> {
    curve: &'a Curve,
    grid: Grid,
    pub powers: Vec<f32>,
    exact: BTreeMap<usize, f64>,
}

impl<'a> Spectrum<'a> {
    pub fn of(curve: &'a Curve, grid: Grid) -> Self {
        let mut powers = Vec::with_capacity(grid.count);
        while powers.len() < grid.count {
            let reach = ((grid.count - powers.len()) / 2).next_power_of_two().clamp(4, LONGEST_REACH);
            let centre = grid.frequency(powers.len() + reach);
            WORKSPACE.with_borrow_mut(|workspace| workspace.add_block(curve, centre, grid.step, reach, &mut powers));
        }
        powers.truncate(grid.count);
        for k in rare(&powers, f32::is_nan) {
            powers[k] = if grid.frequency(k) == 0.0 { 0.0 } else { curve.power(grid.frequency(k)) as f32 };
        }
        Self { curve, grid, powers, exact: BTreeMap::new() }
    }

    fn exact_power(&mut self, k: usize) -> f64 {
        *self.exact.entry(k).or_insert_with(|| self.curve.power(self.grid.frequency(k)))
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
