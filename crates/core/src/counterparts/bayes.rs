//! The Bayes factor: how much likelier some positions are if they are of one object than if they are unrelated.
//! Both functions return its natural logarithm.

use crate::positions::tangent::ARCSEC_PER_RADIAN;
use crate::positions::uncertainty::Covariance;

/// Each member after the first brings a factor of 2, and one that turns square arcseconds into steradians.
fn ln_scale(members: usize) -> f64 {
    (members - 1) as f64 * (2.0 * ARCSEC_PER_RADIAN * ARCSEC_PER_RADIAN).ln()
}

/// `separation` gives the arcseconds between a later and an earlier member.
pub fn of_circles(variances: &[f64], separation: &dyn Fn(usize, usize) -> f64) -> f64 {
    let total: f64 = variances.iter().map(|variance| variance.recip()).sum();
    let mut spread = 0.0;
    let mut ln_weights = 0.0;
    for (later, variance) in variances.iter().enumerate() {
        ln_weights -= variance.ln();
        for (earlier, other) in variances[..later].iter().enumerate() {
            spread += separation(later, earlier).powi(2) / (variance * other);
        }
    }
    ln_scale(variances.len()) + ln_weights - total.ln() - spread / total / 2.0
}

/// Takes each member's offset and covariance in one plane.
pub fn of_ellipses(members: &[([f64; 2], Covariance)]) -> f64 {
    let mut precision = Covariance::default();
    let mut pull = [0.0; 2];
    let mut ln_determinants = 0.0;
    for &(offset, covariance) in members {
        let own = covariance.inverse();
        let [east, north] = own.times(offset);
        precision = precision.plus(own);
        pull = [pull[0] + east, pull[1] + north];
        ln_determinants += covariance.determinant().ln();
    }
    let best = precision.inverse().times(pull);
    let misfit = |&([east, north], covariance): &([f64; 2], Covariance)| {
        covariance.inverse().weigh([east - best[0], north - best[1]])
    };
    let chi_square: f64 = members.iter().map(misfit).sum();
    ln_scale(members.len()) - (precision.determinant().ln() + ln_determinants + chi_square) / 2.0
}
