//! A curve's power over a whole grid, from sums that a non-uniform FFT gives to about five digits.

use std::cell::RefCell;

use rustfft::num_complex::Complex32;

use super::Grid;
use super::curve::{Curve, in_pairs, turn};
use super::harmonics::{Harmonics, Solver};
use super::sums::{Phase, Summer, Sums, phase_of};

/// A longer grid is done in blocks, which stay in the processor's cache.
const LONGEST_REACH: usize = 1 << 13;
/// Where the fit is worse conditioned than this, it would magnify the FFT's error too much.
const LEAST_DETERMINANT: f32 = 5e-3;
/// The fit of harmonics is solved for this many frequencies at once.
const LANES: usize = 16;

#[derive(Default)]
struct Workspace {
    summer: Summer,
    waves: Vec<[Complex32; 2]>,
    phases: Vec<Phase>,
    zeros: Vec<f32>,
    sums: [Sums; 3],
    harmonic_sums: Vec<Sums>,
}

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

/// Finds each point's wave at a frequency, with time counted from `zero`.
fn load_waves(times: &[f64], zero: f64, frequency: f64, waves: &mut Vec<[Complex32; 2]>) {
    waves.clear();
    waves.extend(in_pairs(times).map(|times| {
        let (cos, sin) = turn(frequency * (times - zero));
        [0, 1].map(|lane| Complex32::new(cos.as_array()[lane] as f32, sin.as_array()[lane] as f32))
    }));
}

/// Finds how far each point's wave turns in one step of frequency.
fn load_phases(times: &[f64], zero: f64, step: f64, phases: &mut Vec<Phase>) {
    phases.clear();
    phases.extend(times.iter().map(|time| phase_of(step * (time - zero))));
}

fn weighted(((phase, wave), &factor): ((Phase, &Complex32), &f64)) -> (Phase, Complex32) {
    (phase, wave * factor as f32)
}

impl Workspace {
    /// Does what [`Self::add_block`] does, for a fit of harmonics.
    fn add_harmonic_block(&mut self, model: &Harmonics, centre: f64, step: f64, reach: usize, powers: &mut Vec<f32>) {
        let Self { summer, waves, phases, harmonic_sums, .. } = self;
        let highest = model.highest();
        let count = 2 * reach + 1;
        // Each band has its sums by the weights, up to twice the highest harmonic, and then its sums by the values.
        harmonic_sums.resize_with(3 * highest * model.bands.len(), Sums::default);
        for (band, own) in model.bands.iter().zip(harmonic_sums.chunks_exact_mut(3 * highest)) {
            for harmonic in 1..=2 * highest {
                let multiple = harmonic as f64;
                load_waves(&band.times, 0.0, multiple * centre, waves);
                load_phases(&band.times, 0.0, multiple * step, phases);
                let wanted = [(harmonic - 1, &band.weights), (2 * highest + harmonic - 1, &band.weighted_values)];
                for (at, factors) in wanted.into_iter().filter(|&(at, _)| at < 3 * highest) {
                    let points = phases.iter().copied().zip(waves.as_flattened()).zip(factors).map(weighted);
                    summer.sum(points, multiple * step * model.span / 2.0, reach, &mut own[at]);
                    [&mut own[at].re, &mut own[at].im].into_iter().for_each(|part| part.resize(count + LANES, 0.0));
                }
            }
        }
        let mut solver = Solver::<LANES>::new(model);
        for first in (0..count).step_by(LANES) {
            let wanted =
                solver.sums.iter_mut().flat_map(|band| band.plain[1..].iter_mut().chain(&mut band.values[1..]));
            for (lanes, Sums { re, im }) in wanted.zip(harmonic_sums.iter()) {
                for (lanes, part) in lanes.iter_mut().zip([re, im]) {
                    lanes.iter_mut().zip(&part[first..first + LANES]).for_each(|(lane, &sum)| *lane = sum.into());
                }
            }
            powers.extend(solver.rough_powers().iter().take(count - first).map(|&power| power as f32));
        }
    }

    /// Adds the powers from `reach` steps below the frequency `centre` to as many above. NaN marks those in doubt.
    fn add_block(&mut self, curve: &Curve, centre: f64, step: f64, reach: usize, powers: &mut Vec<f32>) {
        let Self { summer, waves, phases, zeros, sums: [values, doubled, plain], .. } = self;
        // The power is the same from any zero of time, and one in the middle keeps the phases small.
        let middle = curve.span() / 2.0;
        let count = 2 * reach + 1;
        load_waves(&curve.times, middle, centre, waves);
        load_phases(&curve.times, middle, step, phases);
        let points = || phases.iter().copied().zip(waves.as_flattened());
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
pub(super) fn rare(powers: &[f32], passes: impl Fn(f32) -> bool) -> Vec<usize> {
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

/// Adds the powers around a centre, as many steps to either side as the reach says.
type AddBlock<'a> = &'a dyn Fn(&mut Workspace, f64, usize, &mut Vec<f32>);

/// Covers the grid block by block, and then sums exactly wherever a block was in doubt.
fn powers_on(grid: Grid, longest_reach: usize, add_block: AddBlock, exact: &dyn Fn(f64) -> f64) -> Vec<f32> {
    let mut powers = Vec::with_capacity(grid.count);
    while powers.len() < grid.count {
        let reach = ((grid.count - powers.len()) / 2).next_power_of_two().clamp(4, longest_reach);
        let centre = grid.frequency(powers.len() + reach);
        WORKSPACE.with_borrow_mut(|workspace| add_block(workspace, centre, reach, &mut powers));
    }
    powers.truncate(grid.count);
    for k in rare(&powers, f32::is_nan) {
        powers[k] = if grid.frequency(k) == 0.0 { 0.0 } else { exact(grid.frequency(k)) as f32 };
    }
    powers
}

pub(super) fn sine_powers(curve: &Curve, grid: Grid) -> Vec<f32> {
    let add_block: AddBlock =
        &|workspace, centre, reach, powers| workspace.add_block(curve, centre, grid.step, reach, powers);
    powers_on(grid, LONGEST_REACH, add_block, &|frequency| curve.power(frequency))
}

pub(super) fn harmonic_powers(model: &Harmonics, grid: Grid) -> Vec<f32> {
    let add_block: AddBlock =
        &|workspace, centre, reach, powers| workspace.add_harmonic_block(model, centre, grid.step, reach, powers);
    // A block holds many sums at once, so it is shorter.
    powers_on(grid, LONGEST_REACH / 4, add_block, &|frequency| model.power(frequency))
}
