//! Sums of sines at many frequencies at once, by a non-uniform FFT.
//!
//! Each point is spread over a few cells of a grid twice as fine as the frequencies need, the grid is transformed, and
//! the spreading kernel is divided out (Barnett, Magland and af Klinteberg 2019). Phases are found in float64 and only
//! the amplitudes are narrowed, which leaves an error near 1e-5 of their total.
//!
//! A periodogram's frequencies are far closer than its curve's span needs. So only every few are found that way, and
//! the same kernel fills in the rest.

use std::array::from_fn;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use rustfft::Fft;
use rustfft::num_complex::Complex32;
use wide::f32x4;

use super::curve::turn;

const WIDTH: usize = 6;
/// The pairs of cells that a point is added to. Reading a vector that only overlaps the last one written is slow.
const WINDOW: usize = WIDTH / 2 + 1;
/// The kernel is tabulated at this many offsets within a cell, and its transform at this many phases in a turn.
const OFFSETS: usize = 256;
const PHASES: usize = 1 << 12;
/// Filling in needs this many more frequencies at each end, which a short transform could not give accurately.
const MARGIN: usize = WIDTH / 2;
const LEAST_THINNED_REACH: usize = 64;

fn kernel(cells_away: f64) -> f64 {
    let rest = 1.0 - (2.0 * cells_away / WIDTH as f64).powi(2);
    (2.3 * WIDTH as f64 * (rest.max(0.0).sqrt() - 1.0)).exp()
}

/// A phase in units of 2⁻³² of a turn, so that whole turns drop out of its multiples.
pub(super) type Phase = u32;

/// Adding this much lines the fraction up with the low bits, which is far quicker in WebAssembly than a conversion.
#[inline(always)]
pub(super) fn phase_of(turns: f64) -> Phase {
    (turns - turns.floor() + f64::from(1 << 20)).to_bits() as Phase
}

/// Returns which of `parts`, a power of two, the phase is in, and how far through it.
#[inline(always)]
fn split(phase: Phase, parts: usize) -> (usize, f32) {
    let shift = Phase::BITS - parts.ilog2();
    ((phase >> shift) as usize, (phase % (1 << shift)) as i32 as f32 / (1 << shift) as f32)
}

/// Returns what undoes the kernel at `-reach` to `reach` turns in `cells` cells.
fn corrections(cells: usize, reach: usize) -> Vec<f32> {
    const STEPS: usize = 24;
    let step = WIDTH as f64 / 2.0 / STEPS as f64;
    let samples: Vec<_> = (0..STEPS).map(|at| (at as f64 + 0.5) * step).map(|away| (away, kernel(away))).collect();
    let cos = |turns: f64| turn(turns.into()).0.as_array()[0];
    let transform = |k: f64| samples.iter().map(|(away, value)| value * cos(k * away / cells as f64)).sum::<f64>();
    (0..=2 * reach).map(|at| (0.5 / step / transform(at as f64 - reach as f64)) as f32).collect()
}

#[cfg(target_arch = "wasm32")]
fn plan(cells: usize) -> Arc<dyn Fft<f32>> {
    rustfft::FftPlannerWasmSimd::new().expect("the module is built with SIMD").plan_fft_inverse(cells)
}

#[cfg(not(target_arch = "wasm32"))]
fn plan(cells: usize) -> Arc<dyn Fft<f32>> {
    rustfft::FftPlannerScalar::new().plan_fft_inverse(cells)
}

/// Complex sums, with real and imaginary parts apart, which lets loops over them vectorise.
#[derive(Default)]
pub(super) struct Sums {
    pub re: Vec<f32>,
    pub im: Vec<f32>,
}

/// A transform of one size, and the factors that undo the spreading.
type Plan = (Arc<dyn Fft<f32>>, Vec<f32>);

/// The kernel over a window, for each offset, when it starts at the window's first cell and at its second.
type Shares = [[[f32x4; WINDOW / 2]; OFFSETS + 1]; 2];

pub(super) struct Summer {
    table: Vec<[f32; WIDTH]>,
    by_phase: Rc<[f32; PHASES + 1]>,
    plans: HashMap<usize, Plan>,
    shares: Box<Shares>,
    /// The grid, with two cells in each vector.
    grid: Vec<f32x4>,
    scratch: Vec<Complex32>,
    thinned: Sums,
}

impl Default for Summer {
    fn default() -> Self {
        let away = |cell: usize, offset: usize| (cell + 1) as f64 - MARGIN as f64 - offset as f64 / OFFSETS as f64;
        let table: Vec<[f32; WIDTH]> =
            (0..=OFFSETS).map(|offset| from_fn(|cell| kernel(away(cell, offset)) as f32)).collect();
        let around_zero = corrections(PHASES, PHASES / 2);
        let window = |offset: usize, skipped: usize| {
            let mut shares = [0.0; 2 * WINDOW];
            shares[skipped..][..WIDTH].copy_from_slice(&table[offset]);
            bytemuck::cast(shares)
        };
        Self {
            shares: Box::new([0, 1].map(|skipped| from_fn(|offset| window(offset, skipped)))),
            table,
            by_phase: Rc::new(from_fn(|at| around_zero[(at + PHASES / 2) % PHASES])),
            plans: HashMap::new(),
            grid: Vec::new(),
            scratch: Vec::new(),
            thinned: Sums::default(),
        }
    }
}

/// Makes `STRIDE` values for each gap between the thinned ones.
fn fill_in<const STRIDE: usize>(table: &[[f32; WIDTH]], thinned: &[f32], filled: &mut Vec<f32>) {
    const LANES: usize = 4;
    // Each vector of results takes in this many gaps.
    let gaps = LANES / STRIDE;
    let tap = |cell: usize, lane: usize| {
        let own = cell.checked_sub(lane / STRIDE).and_then(|cell| table[lane % STRIDE * OFFSETS / STRIDE].get(cell));
        own.copied().unwrap_or(0.0)
    };
    let taps: [f32x4; WIDTH + 1] = from_fn(|cell| f32x4::from_array(from_fn(|lane| tap(cell, lane))));
    filled.resize(filled.len().max(thinned.len() * STRIDE), 0.0);
    let windows = thinned[1..].windows(WIDTH + gaps - 1).step_by(gaps);
    for (values, near) in filled.as_chunks_mut().0.iter_mut().zip(windows) {
        *values = (1..near.len()).fold(taps[0] * near[0], |sum, cell| sum + taps[cell] * near[cell]).to_array();
    }
}

/// The grid has a power of two of cells, and then a window's overhang.
#[inline(never)]
fn spread(points: impl Iterator<Item = (Phase, Complex32)>, shares: &Shares, grid: &mut [f32x4]) {
    let bits = (2 * (grid.len() - WINDOW)).ilog2();
    let lead = (MARGIN as Phase - 1) << (Phase::BITS - bits);
    for (phase, Complex32 { re, im }) in points {
        let first = (phase.wrapping_sub(lead) >> (Phase::BITS - bits)) as usize;
        let (offset, part) = split(phase << bits, OFFSETS);
        let [before, after] = [0, 1].map(|next| &shares[first % 2][offset + next]);
        let [low, high] = [0, 1].map(|half| before[half] + (after[half] - before[half]) * part);
        let near: &mut [f32x4; WINDOW] = grid[first / 2..].first_chunk_mut().expect("the grid overhangs");
        let doubled = [low, high].map(|shares| [shares.interleave_low(shares), shares.interleave_high(shares)]);
        let amplitude = f32x4::splat(re).interleave_low(f32x4::splat(im));
        *near = from_fn(|at| near[at] + amplitude * doubled[at / 2][at % 2]);
    }
}

impl Summer {
    /// Transforms into `thinned`, for k from `-reach` to `reach`, which may pass a quarter of `cells` only a little.
    fn transform(&mut self, points: impl Iterator<Item = (Phase, Complex32)>, cells: usize, reach: usize) {
        self.grid.clear();
        self.grid.resize(cells / 2 + WINDOW, f32x4::ZERO);
        spread(points, &self.shares, &mut self.grid);
        let (grid, overhang) = bytemuck::cast_slice_mut::<_, Complex32>(&mut self.grid).split_at_mut(cells);
        grid.iter_mut().zip(overhang).for_each(|(cell, more)| *cell += *more);

        let widest = cells / 4 + MARGIN;
        let (fft, corrections) = self.plans.entry(cells).or_insert_with(|| (plan(cells), corrections(cells, widest)));
        let needed = cells + fft.get_outofplace_scratch_len();
        self.scratch.resize(self.scratch.len().max(needed), Complex32::ZERO);
        let (spectrum, scratch) = self.scratch[..needed].split_at_mut(cells);
        fft.process_outofplace_with_scratch(grid, spectrum, scratch);
        let Sums { re, im } = &mut self.thinned;
        re.clear();
        im.clear();
        for (half, first) in [(&spectrum[cells - reach..], widest - reach), (&spectrum[..=reach], widest)] {
            re.extend(half.iter().zip(&corrections[first..]).map(|(sum, correction)| sum.re * correction));
            im.extend(half.iter().zip(&corrections[first..]).map(|(sum, correction)| sum.im * correction));
        }
    }

    /// Fills `sums` with Σ amplitude · exp(2πi · k · phase), for k from `-reach` to at least `reach`, a power of two
    /// from 4 up. No phase is more than `widest` turns from zero.
    pub fn sum(
        &mut self,
        points: impl Iterator<Item = (Phase, Complex32)>,
        widest: f64,
        reach: usize,
        sums: &mut Sums,
    ) {
        let fits = |&stride: &usize| stride as f64 * widest <= 0.25 && reach / stride >= LEAST_THINNED_REACH;
        let Some(stride) = [4, 2].into_iter().find(fits) else {
            self.transform(points, 4 * reach, reach);
            return std::mem::swap(&mut self.thinned, sums);
        };
        let by_phase = Rc::clone(&self.by_phase);
        let corrected = points.map(|(phase, amplitude)| {
            let phase = phase.wrapping_mul(stride as Phase);
            let (at, part) = split(phase, PHASES);
            (phase, amplitude * (by_phase[at] + (by_phase[at + 1] - by_phase[at]) * part))
        });
        self.transform(corrected, 4 * reach / stride, reach / stride + MARGIN);
        // The last gap may share its vector with one more.
        [&mut self.thinned.re, &mut self.thinned.im].into_iter().for_each(|part| part.push(0.0));
        let fill = if stride == 4 { fill_in::<4> } else { fill_in::<2> };
        fill(&self.table, &self.thinned.re, &mut sums.re);
        fill(&self.table, &self.thinned.im, &mut sums.im);
    }
}
