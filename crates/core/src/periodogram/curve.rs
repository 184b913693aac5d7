//! One light curve, and its power by the exact sum.

use std::f64::consts::FRAC_PI_2;

use wide::f64x2;

use crate::curves::{Columns, Point, is_usable};

/// Below this, sine and cosine at the curve's times are taken to be one function.
const SINGULAR: f64 = 1e-13;

/// Returns the cosines and sines of two phases in turns, good to 1e-14. Unlike the library's, it has no branch.
#[inline(always)]
pub(super) fn turn(turns: f64x2) -> (f64x2, f64x2) {
    let quarter = (turns - turns.round_ties_even()) * FRAC_PI_2;
    let square = quarter * quarter;
    let series = |divisors: [f64; 7]| divisors.iter().fold(f64x2::ONE, |sum, by| 1.0 - sum * (square * (1.0 / by)));
    let cos = series([182.0, 132.0, 90.0, 56.0, 30.0, 12.0, 2.0]);
    let sin = quarter * series([210.0, 156.0, 110.0, 72.0, 42.0, 20.0, 6.0]);
    let doubled = |(cos, sin): (f64x2, f64x2)| ((cos - sin) * (cos + sin), 2.0 * cos * sin);
    doubled(doubled((cos, sin)))
}

/// Returns the values two at a time. An odd one out goes with a zero.
#[inline(always)]
pub(super) fn in_pairs(values: &[f64]) -> impl ExactSizeIterator<Item = f64x2> {
    let (pairs, rest) = values.as_chunks();
    let last = [rest.first().copied().unwrap_or(0.0), 0.0];
    (0..values.len().div_ceil(2)).map(move |at| f64x2::from_array(*pairs.get(at).unwrap_or(&last)))
}

/// A light curve whose weights sum to one, and whose values have a weighted mean of zero and a variance of one.
pub struct Curve {
    /// The times, counted from zero.
    pub(super) times: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) weighted_values: Vec<f64>,
    pub(super) has_floating_mean: bool,
}

impl Curve {
    /// Takes the points whose time, value and error are finite and whose error is positive. It returns `None` if they
    /// are fewer than `least`, or of no use.
    pub fn new(given: Columns, least: usize, has_floating_mean: bool) -> Option<Self> {
        let Columns { times, values, errors } = given;
        if times.len() < least.max(2) {
            return None;
        }
        // These tests have no branch, so they vectorise.
        let fails = |test: bool| u64::from(!test);
        let faults = times.iter().zip(&times[1..]).map(|(time, next)| fails(time < next)).sum::<u64>()
            + values.iter().map(|value| fails(value.is_finite())).sum::<u64>()
            + errors.unwrap_or_default().iter().map(|&error| fails(error.is_finite() & (error > 0.0))).sum::<u64>();
        if faults == 0 && times[0].is_finite() && times[times.len() - 1].is_finite() {
            return Self::of_clean(given, has_floating_mean);
        }
        let mut points: Vec<Point> = given.points().filter(is_usable).collect();
        if points.len() < least.max(2) {
            return None;
        }
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        if !has_floating_mean {
            points.dedup_by_key(|point| point[0]);
        }
        Self::of_points(&points, has_floating_mean)
    }

    /// The points are usable and in order of time, and there is at least one.
    pub(super) fn of_points(points: &[Point], has_floating_mean: bool) -> Option<Self> {
        let [times, values, errors] = [0, 1, 2].map(|part| points.iter().map(|point| point[part]).collect::<Vec<_>>());
        Self::of_clean(Columns { times: &times, values: &values, errors: Some(&errors) }, has_floating_mean)
    }

    fn of_clean(Columns { times, values, errors }: Columns, has_floating_mean: bool) -> Option<Self> {
        let mut weights = errors.map_or_else(
            || vec![1.0; times.len()],
            |errors| {
                let least =
                    errors.iter().fold(f64::INFINITY, |least, &error| if error < least { error } else { least });
                errors.iter().map(|error| (least / error).powi(2)).collect()
            },
        );
        let to_unit = 1.0 / in_pairs(&weights).sum::<f64x2>().reduce_add();
        weights.iter_mut().for_each(|weight| *weight *= to_unit);
        let from_first = |all: &[f64]| {
            let first = all[0];
            all.iter().map(|own| own - first).collect::<Vec<_>>()
        };
        let mut weighted_values = from_first(values);
        let pairs = || in_pairs(&weights).zip(in_pairs(&weighted_values));
        let mean = pairs().map(|(weight, value)| weight * value).sum::<f64x2>().reduce_add();
        let squares = pairs().map(|(weight, value)| weight * (value - mean) * (value - mean));
        let scale = 1.0 / squares.sum::<f64x2>().reduce_add().sqrt();
        for (value, weight) in weighted_values.iter_mut().zip(&weights) {
            *value = weight * (*value - mean) * scale;
        }
        let curve = Self { times: from_first(times), weights, weighted_values, has_floating_mean };
        (scale.is_finite() && scale > 0.0 && curve.span() > 0.0 && curve.span().is_finite()).then_some(curve)
    }

    pub(super) fn len(&self) -> usize {
        self.times.len()
    }

    pub(super) fn span(&self) -> f64 {
        self.times[self.len() - 1]
    }

    /// Returns the share of the variance that a sine of this frequency explains.
    pub(super) fn power(&self, frequency: f64) -> f64 {
        let [mut c, mut s, mut cc, mut cs, mut ss, mut yc, mut ys] = [f64x2::ZERO; 7];
        // A floating mean absorbs this shift, which spares the sums from cancelling at low frequencies.
        let shift = f64::from(u8::from(self.has_floating_mean));
        for ((time, weight), value) in
            in_pairs(&self.times).zip(in_pairs(&self.weights)).zip(in_pairs(&self.weighted_values))
        {
            let (cos, sin) = turn(frequency * time);
            let cos = cos - shift;
            (c, s, yc, ys) = (c + weight * cos, s + weight * sin, yc + value * cos, ys + value * sin);
            (cc, cs, ss) = (cc + weight * cos * cos, cs + weight * cos * sin, ss + weight * sin * sin);
        }
        let [c, s, mut cc, mut cs, mut ss, yc, ys] = [c, s, cc, cs, ss, yc, ys].map(f64x2::reduce_add);
        if self.has_floating_mean {
            (cc, cs, ss) = (cc - c * c, cs - c * s, ss - s * s);
        }
        let trace = cc + ss;
        let determinant = cc * ss - cs * cs;
        match () {
            _ if trace < SINGULAR => 0.0,
            _ if determinant < SINGULAR * trace * trace => (yc * yc + ys * ys) / trace,
            _ => (ss * yc * yc + cc * ys * ys - 2.0 * cs * yc * ys) / determinant,
        }
    }
}
