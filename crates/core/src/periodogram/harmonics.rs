//! The fit of several harmonics to one band or to many (VanderPlas and Ivezić 2015).
//!
//! Every entry of the normal equations follows from sums of sines at multiples of the frequency. Each band has columns
//! of its own, and may share others with the rest. A band's own columns are eliminated first, and what is left of all
//! the bands is added up, so the cost grows only linearly with their number.

use std::array::from_fn;

use wide::f64x2;

use super::curve::{in_pairs, turn};
use crate::curves::Point;

/// The penalty on each band's own columns, as a share of the trace of the normal equations. It is astropy's default.
const REGULARISATION: f64 = 1e-6;
/// A column is left out if less than this share of it is independent of those before.
const SINGULAR: f64 = 1e-10;
/// Rough sums are not trusted with a smaller pivot, or with amplitudes whose squares are this many times the power.
const LEAST_ROUGH_PIVOT: f64 = 1e-3;
const MOST_ROUGH_GROWTH: f64 = 30.0;

/// One band's points. The weights of all the bands sum to one, and their values have a variance of one.
pub(super) struct Band {
    /// The times, counted from the middle of the whole curve.
    pub times: Vec<f64>,
    pub weights: Vec<f64>,
    pub weighted_values: Vec<f64>,
    pub weight: f64,
}

pub(super) struct Harmonics {
    pub bands: Vec<Band>,
    pub span: f64,
    /// The columns of each band, and those that all share. A constant comes first, and then cosines and sines in turn.
    own_columns: usize,
    shared_columns: usize,
    penalty: f64,
}

/// One number for each of `N` frequencies.
pub(super) type Lanes<const N: usize> = [f64; N];

/// One band's sums of the cosine and the sine at each multiple of the frequency, from zero up.
#[derive(Clone)]
pub(super) struct BandSums<const N: usize> {
    /// These are weighted by the weights, and go to twice the highest harmonic.
    pub plain: Vec<[Lanes<N>; 2]>,
    pub values: Vec<[Lanes<N>; 2]>,
}

/// The upper triangle of normal equations whose last column is the right-hand side.
#[derive(Clone)]
struct Equations<const N: usize> {
    size: usize,
    entries: Vec<Lanes<N>>,
    /// The inverse of each pivot.
    inverses: Vec<Lanes<N>>,
}

impl<const N: usize> Equations<N> {
    fn new(size: usize) -> Self {
        Self { size, entries: vec![[0.0; N]; size * size], inverses: vec![[0.0; N]; size] }
    }

    /// Eliminates the first `count` columns. `scale` is the size of a pivot that is independent of the others.
    fn eliminate(&mut self, count: usize, scale: f64) {
        let size = self.size;
        for pivot in 0..count {
            let (before, after) = self.entries.split_at_mut((pivot + 1) * size);
            let source = &before[pivot * size..];
            let inverse: Lanes<N> = source[pivot].map(|entry| if entry > SINGULAR * scale { 1.0 / entry } else { 0.0 });
            self.inverses[pivot] = inverse;
            for (row, target) in (pivot + 1..size).zip(after.chunks_exact_mut(size)) {
                let factor: Lanes<N> = from_fn(|lane| source[row][lane] * inverse[lane]);
                for (entry, above) in target[row..].iter_mut().zip(&source[row..]) {
                    *entry = from_fn(|lane| entry[lane] - factor[lane] * above[lane]);
                }
            }
        }
    }

    /// Fills in the first `count` amplitudes, given those after them.
    fn substitute(&self, count: usize, amplitudes: &mut [Lanes<N>]) {
        for pivot in (0..count).rev() {
            let row = &self.entries[pivot * self.size..][..self.size];
            let mut rest = row[self.size - 1];
            for (entry, known) in row.iter().zip(amplitudes.iter()).skip(pivot + 1) {
                rest = from_fn(|lane| rest[lane] - entry[lane] * known[lane]);
            }
            amplitudes[pivot] = from_fn(|lane| rest[lane] * self.inverses[pivot][lane]);
        }
    }
}

/// Returns a column's harmonic, and 0 for a cosine or 1 for a sine. The constant is the cosine of harmonic zero.
fn wave_of(column: usize) -> (usize, usize) {
    (column.div_ceil(2), usize::from(column > 0 && column.is_multiple_of(2)))
}

/// Returns the weighted sum of the product of two columns.
#[inline]
fn product<const N: usize>(plain: &[[Lanes<N>; 2]], a: usize, b: usize) -> Lanes<N> {
    let ((low, low_kind), (high, high_kind)) = (wave_of(a.min(b)), wave_of(a.max(b)));
    let kind = low_kind ^ high_kind;
    let (of_difference, of_sum) = match (low_kind, high_kind) {
        (0, _) => (0.5, 0.5),
        (_, 0) => (-0.5, 0.5),
        _ => (0.5, -0.5),
    };
    from_fn(|lane| of_difference * plain[high - low][kind][lane] + of_sum * plain[high + low][kind][lane])
}

/// Solves the fit at `N` frequencies at once.
pub(super) struct Solver<'a, const N: usize> {
    model: &'a Harmonics,
    /// The caller fills these for each band, from the first harmonic up.
    pub sums: Vec<BandSums<N>>,
    bands: Vec<Equations<N>>,
    shared: Equations<N>,
    amplitudes: Vec<Lanes<N>>,
}

impl<'a, const N: usize> Solver<'a, N> {
    pub fn new(model: &'a Harmonics) -> Self {
        let zeros = |harmonics: usize| vec![[[0.0; N]; 2]; harmonics + 1];
        let start = |band: &Band| {
            let mut sums = BandSums { plain: zeros(2 * model.highest()), values: zeros(model.highest()) };
            sums.plain[0][0] = [band.weight; N];
            sums
        };
        let columns = model.own_columns + model.shared_columns;
        Self {
            model,
            sums: model.bands.iter().map(start).collect(),
            bands: vec![Equations::new(columns + 1); model.bands.len()],
            shared: Equations::new(model.shared_columns + 1),
            amplitudes: vec![[0.0; N]; columns],
        }
    }

    pub fn powers(&mut self) -> Lanes<N> {
        let Harmonics { own_columns: own, shared_columns, penalty, ref bands, .. } = *self.model;
        let size = own + shared_columns + 1;
        let column = |at: usize| if at < own { at } else { at - own };
        self.shared.entries.fill([0.0; N]);
        for ((equations, sums), band) in self.bands.iter_mut().zip(&self.sums).zip(bands) {
            for (row, entries) in equations.entries.chunks_exact_mut(size).enumerate().take(size - 1) {
                (row..size - 1).for_each(|at| entries[at] = product(&sums.plain, column(row), column(at)));
                let (harmonic, kind) = wave_of(column(row));
                entries[size - 1] = sums.values[harmonic][kind];
                if row < own {
                    entries[row] = entries[row].map(|entry| entry + penalty);
                }
            }
            equations.entries[size * size - 1] = [0.0; N];
            equations.eliminate(own, band.weight);
            for (row, totals) in self.shared.entries.chunks_exact_mut(shared_columns + 1).enumerate() {
                for (total, entry) in totals[row..].iter_mut().zip(&equations.entries[(own + row) * (size + 1)..]) {
                    *total = from_fn(|lane| total[lane] + entry[lane]);
                }
            }
        }
        self.shared.eliminate(shared_columns, 1.0);
        self.shared.entries[self.shared.entries.len() - 1].map(|corner| -corner)
    }

    /// Does what [`Self::powers`] does, for sums that are a little wrong. It gives NaN where that could matter.
    pub fn rough_powers(&mut self) -> Lanes<N> {
        let powers = self.powers();
        let Harmonics { own_columns: own, shared_columns, ref bands, .. } = *self.model;
        let mut growth = [0.0; N];
        let mut is_doubtful = [false; N];
        let mut check = |inverses: &[Lanes<N>], scale: f64| {
            for inverse in inverses {
                let is_weak = |inverse: f64| (inverse == 0.0) | (inverse * scale * LEAST_ROUGH_PIVOT > 1.0);
                is_doubtful = from_fn(|lane| is_doubtful[lane] | is_weak(inverse[lane]));
            }
        };
        // A shared column that every band also has for itself is held up by the penalty alone, which has no error.
        check(&self.shared.inverses[own.min(shared_columns)..shared_columns], 1.0);
        self.shared.substitute(shared_columns, &mut self.amplitudes[own..]);
        for (equations, band) in self.bands.iter().zip(bands) {
            check(&equations.inverses[1..own], band.weight);
            equations.substitute(own, &mut self.amplitudes);
            for amplitude in &self.amplitudes {
                growth = from_fn(|lane| growth[lane] + band.weight * amplitude[lane] * amplitude[lane]);
            }
        }
        from_fn(|lane| {
            if is_doubtful[lane] || growth[lane] > MOST_ROUGH_GROWTH * powers[lane] { f64::NAN } else { powers[lane] }
        })
    }
}

impl Harmonics {
    /// Takes each band's usable points. Without `band_terms` there must be one band, and the fit has no penalty.
    ///
    /// It returns `None` if the points are too few to test the fit, or do not vary.
    pub fn new(curves: &[Vec<Point>], terms: usize, band_terms: Option<usize>) -> Option<Self> {
        let points = || curves.iter().flatten();
        let least = |part: usize, sign: f64| points().map(|point| sign * point[part]).fold(f64::INFINITY, f64::min);
        let (start, end, unit) = (least(0, 1.0), -least(0, -1.0), least(2, 1.0));
        let weight_of = |point: &Point| (unit / point[2]).powi(2);
        let total: f64 = points().map(weight_of).sum();
        let mut squares = 0.0;
        let band_of = |points: &Vec<Point>| {
            let weights: Vec<f64> = points.iter().map(|point| weight_of(point) / total).collect();
            let weight: f64 = weights.iter().sum();
            let shifted = || points.iter().map(|point| point[1] - points[0][1]).zip(&weights);
            let mean = shifted().map(|(value, weight)| value * weight).sum::<f64>() / weight;
            squares += shifted().map(|(value, weight)| weight * (value - mean).powi(2)).sum::<f64>();
            let weighted_values = shifted().map(|(value, weight)| weight * (value - mean)).collect();
            let times = points.iter().map(|point| point[0] - start - (end - start) / 2.0).collect();
            Band { times, weights, weighted_values, weight }
        };
        let mut bands: Vec<Band> = curves.iter().map(band_of).collect();
        bands.iter_mut().flat_map(|band| &mut band.weighted_values).for_each(|value| *value /= squares.sqrt());
        let own_columns = 2 * band_terms.unwrap_or(terms) + 1;
        let shared_columns = band_terms.map_or(0, |_| 2 * terms + 1);
        let penalty = band_terms.map_or(0.0, |own| REGULARISATION * (2 + terms + own) as f64);
        let own_parameters: usize = curves.iter().map(|points| points.len().min(own_columns)).sum();
        let has_points = points().count() > own_parameters + shared_columns.saturating_sub(own_columns);
        let span = end - start;
        (has_points && squares > 0.0 && squares.is_finite() && span > 0.0 && span.is_finite()).then_some(Self {
            bands,
            span,
            own_columns,
            shared_columns,
            penalty,
        })
    }

    pub fn highest(&self) -> usize {
        self.own_columns.max(self.shared_columns) / 2
    }

    /// Returns the share of the variance that the fit at this frequency explains, by the exact sum.
    pub fn power(&self, frequency: f64) -> f64 {
        let mut solver = Solver::<1>::new(self);
        // For each multiple of the frequency: the cosine and the sine by the weights, and then both by the values.
        let mut totals = vec![[f64x2::ZERO; 4]; 2 * self.highest()];
        for (band, sums) in self.bands.iter().zip(&mut solver.sums) {
            totals.fill([f64x2::ZERO; 4]);
            let factors = in_pairs(&band.weights).zip(in_pairs(&band.weighted_values));
            for (time, (weight, value)) in in_pairs(&band.times).zip(factors) {
                let first = turn(frequency * time);
                let (mut cos, mut sin) = first;
                for total in &mut totals {
                    *total = [
                        total[0] + weight * cos,
                        total[1] + weight * sin,
                        total[2] + value * cos,
                        total[3] + value * sin,
                    ];
                    (cos, sin) = (cos * first.0 - sin * first.1, sin * first.0 + cos * first.1);
                }
            }
            for (first, wanted) in [(0, &mut sums.plain), (2, &mut sums.values)] {
                for (sum, total) in wanted[1..].iter_mut().zip(&totals) {
                    *sum = from_fn(|kind| [total[first + kind].reduce_add()]);
                }
            }
        }
        solver.powers()[0].clamp(0.0, 1.0)
    }
}
