//! The chance that noise alone gives a peak of some power, for one sine and a floating mean (Baluev 2008).

use std::f64::consts::PI;

use super::Curve;

pub struct FalseAlarm {
    points: f64,
    /// The part of the expected number of noise peaks that does not depend on their height.
    rate: f64,
}

impl FalseAlarm {
    /// It is for a search from zero to `max_frequency`.
    pub fn new(curve: &Curve, max_frequency: f64) -> Self {
        let pairs = || curve.times.iter().zip(&curve.weights);
        let mean: f64 = pairs().map(|(time, weight)| weight * time).sum();
        let variance: f64 = pairs().map(|(time, weight)| weight * (time - mean).powi(2)).sum();
        let points = if curve.len() < 4 { f64::NAN } else { curve.len() as f64 };
        let gamma_ratio = (libm::lgamma((points - 1.0) / 2.0) - libm::lgamma((points - 2.0) / 2.0)).exp();
        Self { points, rate: max_frequency * (4.0 * PI * variance).sqrt() * gamma_ratio }
    }

    /// Returns NaN for a curve of fewer than four points.
    pub fn probability(&self, power: f64) -> f64 {
        let rest = (1.0 - power).clamp(0.0, 1.0);
        let at_one_frequency = rest.powf((self.points - 3.0) / 2.0);
        let peaks = self.rate * power.sqrt() * rest.powf((self.points - 4.0) / 2.0);
        -(-peaks).exp_m1() + at_one_frequency * (-peaks).exp()
    }

    /// Returns the power that has this probability, by bisection.
    pub fn level(&self, probability: f64) -> f64 {
        let halve = |(low, high): (f64, f64), _| {
            let middle = (low + high) / 2.0;
            if self.probability(middle) > probability { (middle, high) } else { (low, middle) }
        };
        if self.rate.is_nan() { f64::NAN } else { (0..60).fold((0.0, 1.0), halve).1 }
    }
}
