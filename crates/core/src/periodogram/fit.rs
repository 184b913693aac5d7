//! Chooses how a light curve is fitted, and gives its power roughly over a grid or exactly at one frequency.

use serde::Deserialize;

use super::Grid;
use super::curve::Curve;
use super::harmonics::Harmonics;
use super::rough::{harmonic_powers, sine_powers};
use crate::curves::{Curves, Point};

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Bands {
    /// The curve has no bands.
    One,
    /// One fit, in which each band has an offset and this many harmonics of its own.
    Flexible(usize),
    /// A separate fit to each band.
    Fast,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Model {
    /// Whether the mean floats. If not, this is the classic periodogram, of the first point at each time.
    pub has_floating_mean: bool,
    pub terms: usize,
    pub bands: Bands,
}

pub(super) enum Fit {
    Sine(Curve),
    Harmonics(Harmonics),
    /// Each band's fit, with its share of the power. The shares follow from the grid, in [`Fit::rough_powers`].
    Separate(Vec<(Fit, f64)>),
}

impl Fit {
    fn of_one_band(points: Vec<Point>, terms: usize) -> Option<Self> {
        if terms > 1 {
            return Harmonics::new(&[points], terms, None).map(Self::Harmonics);
        }
        // A sine and a mean are three parameters, and fit as many points perfectly.
        Curve::of_points(&points, true).filter(|_| points.len() > 3).map(Self::Sine)
    }

    /// Returns `None` if the row's curve has too few points, or does not vary.
    pub fn new(curves: &Curves, row: usize, model: Model, least_points: usize) -> Option<Self> {
        if let Model { terms: 1, bands: Bands::One, has_floating_mean } = model {
            return Curve::new(curves.columns(row), least_points, has_floating_mean).map(Self::Sine);
        }
        let mut bands = Vec::new();
        curves.each_band(row, &mut |_, points| bands.push(points.to_vec()));
        if bands.iter().map(Vec::len).sum::<usize>() < least_points {
            return None;
        }
        match model.bands {
            Bands::One => Self::of_one_band(bands.pop()?, model.terms),
            Bands::Flexible(own_terms) => Harmonics::new(&bands, model.terms, Some(own_terms)).map(Self::Harmonics),
            Bands::Fast => {
                let fits = bands.into_iter().filter_map(|points| Self::of_one_band(points, model.terms));
                let fits: Vec<_> = fits.map(|fit| (fit, f64::NAN)).collect();
                (!fits.is_empty()).then_some(Self::Separate(fits))
            }
        }
    }

    /// Returns the powers on a grid, each to well within a thousandth of the highest.
    pub fn rough_powers(&mut self, grid: Grid) -> Vec<f32> {
        match self {
            Self::Sine(curve) => sine_powers(curve, grid),
            Self::Harmonics(harmonics) => harmonic_powers(harmonics, grid),
            Self::Separate(fits) => {
                // As in astropy, a band counts as the sum of the squares of its powers.
                let mut sums = vec![0.0; grid.count];
                for (fit, share) in fits.iter_mut() {
                    let powers = fit.rough_powers(grid);
                    *share = powers.iter().map(|&power| f64::from(power).powi(2)).sum();
                    sums.iter_mut().zip(powers).for_each(|(sum, power)| *sum += *share * f64::from(power));
                }
                let total = fits.iter().map(|(_, share)| share).sum::<f64>().max(f64::MIN_POSITIVE);
                fits.iter_mut().for_each(|(_, share)| *share /= total);
                sums.into_iter().map(|sum| (sum / total) as f32).collect()
            }
        }
    }

    pub fn power(&self, frequency: f64) -> f64 {
        match self {
            Self::Sine(curve) => curve.power(frequency),
            Self::Harmonics(harmonics) => harmonics.power(frequency),
            Self::Separate(fits) => fits.iter().map(|(fit, share)| share * fit.power(frequency)).sum(),
        }
    }
}
