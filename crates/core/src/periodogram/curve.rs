//! One light curve, and its power by the exact sum.

use std::f64::consts::FRAC_PI_2;

use wide::f64x2;

use crate::curves::{Point, is_usable};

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
#[derive(Default)]
pub struct Curve {
    points: Vec<Point>,
    /// The times, counted from zero.
    pub(super) times: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) weighted_values: Vec<f64>,
    pub(super) has_floating_mean: bool,
}

impl Curve {
    /// Takes the points whose time, value and error are finite and whose error is positive. False if they are of no use.
    pub fn load(&mut self, given: impl Iterator<Item = Point>, least: usize, has_floating_mean: bool) -> bool {
        let points = &mut self.points;
        points.clear();
        let mut is_clean = true;
        let mut latest = f64::NEG_INFINITY;
        points.extend(given.inspect(|point| {
            is_clean &= is_usable(point) & (point[0] > latest);
            latest = point[0];
        }));
        if !is_clean {
            points.retain(is_usable);
        }
        if points.len() < least.max(2) {
            return false;
        }
        if !is_clean {
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            if !has_floating_mean {
                points.dedup_by_key(|point| point[0]);
            }
        }
        let [start, first_value, _] = points[0];
        let least_error =
            points.iter().fold(f64::INFINITY, |least, point| if point[2] < least { point[2] } else { least });
        [&mut self.times, &mut self.weights, &mut self.weighted_values].into_iter().for_each(Vec::clear);
        self.times.extend(points.iter().map(|point| point[0] - start));
        self.weights.extend(points.iter().map(|point| (least_error / point[2]).powi(2)));
        self.weighted_values.extend(points.iter().map(|point| point[1] - first_value));
        let to_unit = 1.0 / in_pairs(&self.weights).sum::<f64x2>().reduce_add();
        self.weights.iter_mut().for_each(|weight| *weight *= to_unit);
        let pairs = || in_pairs(&self.weights).zip(in_pairs(&self.weighted_values));
        let mean = pairs().map(|(weight, value)| weight * value).sum::<f64x2>().reduce_add();
        let squares = pairs().map(|(weight, value)| weight * (value - mean) * (value - mean));
        let scale = 1.0 / squares.sum::<f64x2>().reduce_add().sqrt();
        for (value, weight) in self.weighted_values.iter_mut().zip(&self.weights) {
            *value = weight * (*value - mean) * scale;
        }
        self.has_floating_mean = has_floating_mean;
        scale.is_finite() && scale > 0.0 && self.span() > 0.0 && self.span().is_finite()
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
