use std::f64::consts::TAU;

use super::Grid;
use super::curve::Curve;
use super::fit::Fit;
use super::harmonics::Harmonics;
use super::peaks::Spectrum;
use crate::curves::Columns;

fn curve_of(points: &[[f64; 3]], has_floating_mean: bool) -> Option<Curve> {
    let [times, values, errors] = [0, 1, 2].map(|part| points.iter().map(|point| point[part]).collect::<Vec<_>>());
    Curve::new(Columns { times: &times, values: &values, errors: Some(&errors) }, 3, has_floating_mean)
}

/// Fits by least squares, using Gram–Schmidt and the library's sines.
fn fitted_share(points: &[[f64; 3]], frequency: f64, has_floating_mean: bool) -> f64 {
    let dot =
        |a: &[f64], b: &[f64]| points.iter().zip(a).zip(b).map(|((point, a), b)| a * b / point[2].powi(2)).sum::<f64>();
    let without = |a: Vec<f64>, b: &[f64]| {
        let share = dot(&a, b) / dot(b, b);
        a.iter().zip(b).map(|(a, b)| a - share * b).collect::<Vec<_>>()
    };
    let ones = vec![1.0; points.len()];
    let wave = |shape: fn(f64) -> f64| {
        let wave = points.iter().map(|point| shape(TAU * frequency * (point[0] - points[0][0]))).collect();
        if has_floating_mean { without(wave, &ones) } else { wave }
    };
    let values = without(points.iter().map(|point| point[1]).collect(), &ones);
    let cos = wave(f64::cos);
    let sin = without(wave(f64::sin), &cos);
    [cos, sin].iter().map(|wave| dot(&values, wave).powi(2) / dot(wave, wave)).sum::<f64>() / dot(&values, &values)
}

#[test]
fn powers_and_peaks_agree_with_least_squares() {
    for seed in 0..120 {
        let mut random = fastrand::Rng::with_seed(seed);
        let has_floating_mean = random.bool();
        let is_nightly = random.bool();
        let period = 10f64.powf(3.5 * random.f64() - 1.0);
        let amplitude = [0.0, 0.3, 30.0][random.usize(..3)];
        let point = |_| {
            let time = 58000.0 + random.u32(..900) as f64 + random.f64() * if is_nightly { 0.05 } else { 1.0 };
            let error = if has_floating_mean { 0.1 + random.f64() } else { 1.0 };
            [time, 1e4 + amplitude * (TAU * time / period).sin() + random.f64(), error]
        };
        let points: Vec<_> = (0..8 + seed).map(point).collect();
        let count = if seed % 40 == 0 { 20_000 } else { random.usize(1..1500) };
        let grid = Grid { first: [1e-4, 0.9, 7.0][random.usize(..3)], step: 5e-5 * 20f64.powf(random.f64()), count };
        let expected: Vec<_> =
            (0..count).map(|k| fitted_share(&points, grid.frequency(k), has_floating_mean)).collect();

        let curve = curve_of(&points, has_floating_mean).unwrap();
        check_spectrum(Fit::Sine(curve), grid, &expected, seed);
    }
}

fn check_spectrum(mut fit: Fit, grid: Grid, expected: &[f64], seed: u64) {
    let count = grid.count;
    let mut spectrum = Spectrum::of(&mut fit, grid);
    let highest = expected.iter().copied().fold(0.01, f64::max);
    for (k, (&found, expected)) in spectrum.powers.iter().zip(expected).enumerate() {
        assert!((f64::from(found) - expected).abs() < 1e-3 * highest, "seed {seed}, {k}: {found} {expected}");
    }
    let mut peaks: Vec<_> =
        (1..count.max(1) - 1).filter(|&k| expected[k - 1] < expected[k] && expected[k] >= expected[k + 1]).collect();
    peaks.sort_by(|&a, &b| expected[b].total_cmp(&expected[a]));
    for wanted in [1, 4] {
        let found = spectrum.peaks(wanted);
        assert_eq!(
            found.iter().map(|peak| peak.0).collect::<Vec<_>>(),
            peaks[..wanted.min(peaks.len())],
            "seed {seed}"
        );
        assert!(found.iter().all(|&(k, power)| (power - expected[k]).abs() < 1e-8), "seed {seed}");
    }
}

/// Fits harmonics by Gram–Schmidt. The penalty on a band's own column is one more row of the design matrix.
fn harmonic_share(bands: &[Vec<[f64; 3]>], frequency: f64, terms: usize, band_terms: Option<usize>) -> f64 {
    let points: Vec<_> =
        bands.iter().enumerate().flat_map(|(band, own)| own.iter().map(move |point| (band, point))).collect();
    let weight_of = |own: &[[f64; 3]]| own.iter().map(|point| point[2].powi(-2)).sum::<f64>();
    let penalty = 1e-6 * (2 + terms + band_terms.unwrap_or(0)) as f64 * weight_of(&bands.concat());
    let own_columns = band_terms.map_or(0, |own| 2 * own + 1);
    let length = points.len() + bands.len() * own_columns;
    let wave = |column: usize, only: Option<usize>| {
        let shape = if column % 2 == 1 { f64::sin } else { f64::cos };
        let value = |time: f64| shape(TAU * frequency * column.div_ceil(2) as f64 * (time - 58000.0));
        let is_in = |band: usize| f64::from(u8::from(only.is_none_or(|only| only == band)));
        let mut values: Vec<f64> =
            points.iter().map(|&(band, point)| is_in(band) * value(point[0]) / point[2]).collect();
        values.resize(length, 0.0);
        only.inspect(|band| values[points.len() + band * own_columns + column] = penalty.sqrt());
        values
    };
    let shared = (0..=2 * terms).map(|column| wave(column, None));
    let own = (0..bands.len() * own_columns).map(|at| wave(at % own_columns, Some(at / own_columns)));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut column in shared.chain(own) {
        for earlier in basis.iter().chain(&basis) {
            let share = dot(&column, earlier) / dot(earlier, earlier);
            column.iter_mut().zip(earlier).for_each(|(value, other)| *value -= share * other);
        }
        basis.push(column);
    }
    let mean_of = |own: &[[f64; 3]]| own.iter().map(|point| point[1] / point[2].powi(2)).sum::<f64>() / weight_of(own);
    let means: Vec<f64> = bands.iter().map(|own| mean_of(own)).collect();
    let values: Vec<f64> = points.iter().map(|&(band, point)| (point[1] - means[band]) / point[2]).collect();
    basis.iter().map(|column| dot(&values, column).powi(2) / dot(column, column)).sum::<f64>() / dot(&values, &values)
}

#[test]
fn harmonics_in_one_band_or_many_agree_with_least_squares() {
    for seed in 0..90 {
        let mut random = fastrand::Rng::with_seed(seed);
        let terms = random.usize(1..=4);
        let band_terms = [None, Some(0), Some(1), Some(2)][random.usize(..4)];
        let scatter = if random.bool() { 0.4 } else { 1.0 };
        let period = 0.3 + random.f64();
        let band = |at: usize| {
            let count = if at == 0 { random.usize(16..50) } else { random.usize(1..20) };
            let noise = 0.1 + 3.0 * random.f64().powi(3);
            let point = |_| {
                let time = 58000.0 + f64::from(random.u32(..300)) + scatter * random.f64();
                [time, at as f64 + (time / period).fract() + noise * random.f64(), noise * (0.5 + random.f64())]
            };
            (0..count).map(point).collect::<Vec<_>>()
        };
        let bands: Vec<_> = (0..band_terms.map_or(1, |_| 3)).map(band).collect();
        let count = if seed % 45 == 0 { 5000 } else { random.usize(1..400) };
        let grid = Grid { first: [0.01, 0.95, 1.0 / period - 0.02][random.usize(..3)], step: 3e-4, count };
        let expected: Vec<_> =
            (0..count).map(|k| harmonic_share(&bands, grid.frequency(k), terms, band_terms)).collect();
        check_spectrum(Fit::Harmonics(Harmonics::new(&bands, terms, band_terms).unwrap()), grid, &expected, seed);
    }
}

#[test]
fn a_curve_that_is_flat_short_or_at_one_time_is_of_no_use() {
    let loads = |points: &[[f64; 3]]| curve_of(points, true).is_some();
    assert!(loads(&[[1.0, 5.0, 1.0], [2.0, 6.0, 1.0], [3.0, 5.0, 1.0]]));
    assert!(!loads(&[[1.0, 0.1, 1.0], [2.0, 0.1, 3.0], [3.0, 0.1, 7.0]]));
    assert!(!loads(&[[1.0, 5.0, 1.0], [1.0, 6.0, 1.0], [1.0, 5.0, 1.0]]));
    assert!(!loads(&[[1.0, 5.0, 1.0], [2.0, 6.0, 1.0], [3.0, f64::NAN, 1.0], [4.0, 5.0, 0.0]]));
}
