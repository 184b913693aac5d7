use std::f64::consts::TAU;

use fastrand::Rng;

use super::*;
use crate::healpix::{center, index_of};
use crate::positions::vector::moved;

pub(crate) type Position = (f64, f64);

/// Poles, RA 0, corners of base cells and of small cells, and sometimes anywhere.
pub(crate) fn awkward_center(random: &mut Rng) -> Position {
    let cap_edge = (2.0f64 / 3.0).asin().to_degrees();
    let sign = if random.bool() { 1.0 } else { -1.0 };
    let quarter = f64::from(random.u8(0..4)) * 90.0;
    match random.u8(0..8) {
        0 => (random.f64() * 360.0, sign * 90.0),
        1 => (0.0, random.f64() * 180.0 - 90.0),
        2 => (quarter, sign * cap_edge),
        3 => (quarter + 45.0, 0.0),
        4 => (quarter, sign * (90.0 - 10f64.powf(-4.0 * random.f64()) * 40.0)),
        5 => center(4, random.u64(0..12 << 8)),
        _ => (random.f64() * 360.0, (random.f64() * 2.0 - 1.0).asin().to_degrees()),
    }
}

/// Returns the position `arcsec` away in a random direction.
pub(crate) fn scatter(random: &mut Rng, from: Position, arcsec: f64) -> Position {
    let (east, north) = (random.f64() * TAU).sin_cos();
    moved(from, arcsec * east, arcsec * north)
}

pub(crate) fn positions(points: &[Position]) -> Positions {
    Positions {
        index: points.iter().map(|&(ra, dec)| index_of(ra, dec)).collect(),
        ra: points.iter().map(|point| point.0).collect(),
        dec: points.iter().map(|point| point.1).collect(),
    }
}

fn brute_force(left: &Positions, right: &Positions, criteria: &Criteria) -> Pairs {
    let mut pairs = Pairs::default();
    for row in 0..left.len() {
        let mut near: Vec<_> = (0..right.len())
            .map(|other| (separation(left.at(row), right.at(other)), right.index[other], other as u32))
            .filter(|&(distance, ..)| distance < criteria.radius_arcsec)
            .filter(|&(distance, ..)| criteria.min_radius_arcsec == 0.0 || distance > criteria.min_radius_arcsec)
            .collect();
        near.sort_by(|a, b| a.partial_cmp(b).unwrap());
        near.iter()
            .take(criteria.n_neighbors as usize)
            .for_each(|&(distance, _, other)| pairs.push(row, other, distance));
        if near.is_empty() && criteria.keep_unmatched {
            pairs.push(row, NO_ROW, 0.0);
        }
    }
    pairs
}

#[derive(Clone, Copy, Debug)]
enum Kernel {
    Merge,
    Narrowed,
    Tree,
    Both,
}

fn run(left: &Positions, right: &Positions, criteria: Criteria, kernel: Kernel) -> Pairs {
    let mut matcher = Matcher::new(right.clone(), criteria);
    match (kernel, &mut matcher.merge) {
        (Kernel::Merge, Some(merge)) => (merge.few_candidates, merge.most_candidates) = (usize::MAX, usize::MAX),
        (Kernel::Narrowed, Some(merge)) => (merge.few_candidates, merge.most_candidates) = (0, usize::MAX),
        (Kernel::Tree, merge) => *merge = None,
        _ => {}
    }
    let mut pairs = Pairs::default();
    let mut row = 0;
    while row < left.len() {
        row = matcher.match_rows(&left.clone().into(), row, pairs.left.len() + 37, &mut pairs).unwrap();
    }
    pairs
}

fn cloud(random: &mut Rng, center: Position, spread: f64, shared: &[Position]) -> Vec<Position> {
    let mut points = Vec::new();
    for _ in 0..random.usize(0..330) {
        let away = spread * random.f64();
        let point = match random.u8(0..12) {
            0 => center,
            1 if !points.is_empty() => points[random.usize(0..points.len())],
            2 if !shared.is_empty() => shared[random.usize(0..shared.len())],
            _ => scatter(random, center, away),
        };
        points.push(if point.0 > 300.0 && random.u8(0..9) == 0 { (point.0 - 360.0, point.1) } else { point });
    }
    if random.bool() {
        points.sort_by_key(|&(ra, dec)| index_of(ra, dec));
    }
    points
}

#[test]
fn every_kernel_equals_brute_force() {
    let mut matched = 0;
    for seed in 0..500 {
        let mut random = Rng::with_seed(seed);
        let radius_arcsec = 10f64.powf(random.f64() * 8.9 - 3.0);
        let criteria = Criteria {
            n_neighbors: [1, 1, 2, 5, 30, u32::MAX][random.usize(0..6)],
            radius_arcsec,
            min_radius_arcsec: if random.u8(0..4) == 0 { radius_arcsec * random.f64() } else { 0.0 },
            keep_unmatched: random.bool(),
        };
        let center = awkward_center(&mut random);
        let spread = radius_arcsec * 10f64.powf(random.f64() * 1.8 - 0.3);
        let left = cloud(&mut random, center, spread, &[]);
        let right = positions(&cloud(&mut random, center, spread, &left));
        let left = positions(&left);
        let expected = brute_force(&left, &right, &criteria);
        matched += expected.right.iter().filter(|&&row| row != NO_ROW).count();
        for kernel in [Kernel::Merge, Kernel::Narrowed, Kernel::Tree, Kernel::Both] {
            assert!(
                run(&left, &right, criteria, kernel) == expected,
                "seed {seed}, {kernel:?}, {criteria:?} at {center:?}"
            );
        }
    }
    assert!(matched > 100_000, "the clouds are too sparse to test anything");
}

#[test]
fn separation_agrees_with_the_angle_between_vectors() {
    let mut random = Rng::with_seed(1);
    for _ in 0..20_000 {
        let from = awkward_center(&mut random);
        let arcsec = 10f64.powf(random.f64() * 8.7 - 3.0);
        let to = scatter(&mut random, from, arcsec);
        assert!((separation(from, to) - arcsec).abs() < 1e-8, "{from:?} to {to:?}");
        assert_eq!(separation(from, to), separation(to, from));
    }
}

#[test]
fn an_index_made_before_narrowing_to_float32_still_matches() {
    let mut random = Rng::with_seed(2);
    let narrowed = |points: &[Position]| {
        let rounded: Vec<_> = points.iter().map(|&(ra, dec)| (f64::from(ra as f32), f64::from(dec as f32))).collect();
        Positions { index: positions(points).index, ..positions(&rounded) }
    };
    let criteria = Criteria { n_neighbors: 3, radius_arcsec: 0.05, min_radius_arcsec: 0.0, keep_unmatched: false };
    for _ in 0..40 {
        let mut side = || narrowed(&cloud(&mut random, (315.0, 0.0), 1.0, &[]));
        let (left, right) = (side(), side());
        assert!(run(&left, &right, criteria, Kernel::Merge) == brute_force(&left, &right, &criteria));
    }
}

/// Quadratic work here would take hours, so finishing is the test of speed.
#[test]
fn piles_and_parallels_of_100_000_rows_match() {
    let criteria = Criteria { n_neighbors: 1, radius_arcsec: 3600.0, min_radius_arcsec: 0.0, keep_unmatched: false };
    let rows: Vec<u32> = (0..100_000).collect();
    let pile = positions(&vec![(10.0, 20.0); rows.len()]);
    assert!(run(&pile, &pile, criteria, Kernel::Both).right == vec![0; rows.len()]);
    let parallel = positions(&rows.iter().map(|&row| (f64::from(row) * 1e-5, 20.0)).collect::<Vec<_>>());
    assert!(run(&parallel, &parallel, criteria, Kernel::Both).right == rows);
    let pole = positions(&rows.iter().map(|&row| (f64::from(row) * 1e-3, 90.0)).collect::<Vec<_>>());
    assert!(run(&pole, &pole, criteria, Kernel::Both).distance == vec![0.0; rows.len()]);
}
