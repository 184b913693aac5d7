use std::f64::consts::TAU;

use fastrand::Rng;

use super::*;
use crate::crossmatch::separation;
use crate::crossmatch::tests::{Position, awkward_center, positions, scatter};
use crate::healpix::INDEX_END;
use crate::positions::vector::moved;

#[derive(Clone, Copy, Debug)]
enum Shape {
    Field,
    Clump,
    TwoClumps,
    Chain,
    TwoLines,
    ClumpInRing,
}

const SHAPES: [Shape; 6] =
    [Shape::Field, Shape::Clump, Shape::TwoClumps, Shape::Chain, Shape::TwoLines, Shape::ClumpInRing];

/// Points round `center`. The parts of a shape that has two are `gap` apart, and `gap` is its scale too.
fn crowd(random: &mut Rng, shape: Shape, center: Position, gap: f64, count: usize) -> Vec<Position> {
    let (sin_turn, cos_turn) = (random.f64() * TAU).sin_cos();
    let point = |number: usize| {
        let side = if number.is_multiple_of(2) { 1.0 } else { -1.0 };
        let (sin, cos) = (random.f64() * TAU).sin_cos();
        let in_disc = random.f64().sqrt();
        let (x, y) = match shape {
            Shape::Field => (in_disc * cos * (count as f64).sqrt() / 2.0, in_disc * sin * (count as f64).sqrt() / 2.0),
            Shape::Clump => (in_disc * cos / 2.0, in_disc * sin / 2.0),
            Shape::TwoClumps => (side + in_disc * cos / 2.0, in_disc * sin / 2.0),
            Shape::Chain => ((random.f64() - 0.5) * 60.0, 0.0),
            Shape::TwoLines => (side / 2.0, random.f64() - 0.5),
            Shape::ClumpInRing if side > 0.0 => (1.01 * cos, 1.01 * sin),
            Shape::ClumpInRing => (0.01 * in_disc * cos, 0.01 * in_disc * sin),
        };
        moved(center, gap * (x * cos_turn - y * sin_turn), gap * (x * sin_turn + y * cos_turn))
    };
    (0..count).map(point).collect()
}

/// Returns each row's group id and size, by flooding from row to row.
fn brute_force(rows: &Positions, radius_arcsec: f64) -> Vec<(i64, i64)> {
    let are_friends =
        |a: usize, b: usize| rows.index[a] == rows.index[b] || separation(rows.at(a), rows.at(b)) < radius_arcsec;
    let mut found = vec![(0, 0); rows.len()];
    let mut unvisited: Vec<usize> = (0..rows.len()).collect();
    while let Some(seed) = unvisited.pop() {
        let mut members = vec![seed];
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            members.extend(unvisited.extract_if(.., |other| are_friends(member, *other)));
            next += 1;
        }
        let id = members.iter().map(|&member| rows.index[member]).min().unwrap();
        members.iter().for_each(|&member| found[member] = (id as i64, members.len() as i64));
    }
    found
}

/// Returns each row's group id and size, from cells that are cut at the indexes of `cuts` random rows.
fn by_cells(random: &mut Rng, rows: &Positions, radius_arcsec: f64, cuts: usize) -> Vec<(i64, i64)> {
    let mut edges: Vec<u64> = (0..cuts).map(|_| rows.index[random.usize(0..rows.len())]).collect();
    edges.extend([0, INDEX_END]);
    edges.sort_unstable();
    let mut crossings = Vec::new();
    let mut cells = Vec::new();
    for cell in edges.windows(2) {
        let (inside, outside): (Vec<u32>, Vec<u32>) =
            (0..rows.len() as u32).partition(|&row| (cell[0]..cell[1]).contains(&rows.index[row as usize]));
        let local = LocalGroups::new(&rows.take(&inside), radius_arcsec);
        crossings.extend(local.crossings(&rows.take(&outside)).into_iter().map(Crossing::to_words));
        cells.push(local);
    }
    random.shuffle(&mut crossings);
    let joined = join_across_cells(crossings.into_iter().map(Crossing::from_words));
    let group = |&index: &u64| cells[edges.partition_point(|&edge| edge <= index) - 1].group_at(index, &joined);
    rows.index.iter().map(group).collect::<Result<_>>().unwrap()
}

#[test]
fn groups_equal_brute_force_however_the_sky_is_cut() {
    let mut divided = 0;
    for seed in 0..600 {
        let mut random = Rng::with_seed(seed);
        let shape = SHAPES[seed as usize % SHAPES.len()];
        let radius_arcsec = 10f64.powf(random.f64() * 9.0 - 3.0);
        let gap = radius_arcsec * [0.9, 0.999, 1.0, 1.000_001, 1.1][random.usize(0..5)];
        let center = awkward_center(&mut random);
        let count = random.usize(1..400);
        let mut points = crowd(&mut random, shape, center, gap, count);
        for _ in 0..random.usize(0..4) {
            let member = points[random.usize(0..points.len())];
            points.extend([member, scatter(&mut random, member, radius_arcsec)]);
        }
        let rows = positions(&points);
        let expected = brute_force(&rows, radius_arcsec);
        divided += usize::from(expected.iter().any(|&(_, size)| size > 20 && size < points.len() as i64));
        for cuts in [0, 1, 3, 12] {
            let found = by_cells(&mut random, &rows, radius_arcsec, cuts);
            assert!(found == expected, "seed {seed}, {shape:?} at {center:?}, {radius_arcsec}″, {cuts} cuts");
        }
    }
    assert!(divided > 150, "too few crowds fall into several groups to test anything");
}

#[test]
fn positions_narrowed_to_float32_after_indexing_group_by_where_they_are() {
    for seed in 0..30 {
        let mut random = Rng::with_seed(seed);
        let exact = crowd(&mut random, Shape::Field, (315.0, 40.0), 0.1, 300);
        let narrowed: Vec<_> = exact.iter().map(|&(ra, dec)| (f64::from(ra as f32), f64::from(dec as f32))).collect();
        let rows = Positions { index: positions(&exact).index, ..positions(&narrowed) };
        assert!(by_cells(&mut random, &rows, 0.09, 3) == brute_force(&rows, 0.09), "seed {seed}");
    }
}

/// Quadratic work here would take hours, so finishing is the test of speed.
#[test]
fn crowds_of_100_000_rows_group() {
    let mut random = Rng::with_seed(1);
    for (shape, size) in [
        (Shape::Clump, 100_000),
        (Shape::Chain, 100_000),
        (Shape::TwoClumps, 50_000),
        (Shape::TwoLines, 50_000),
        (Shape::ClumpInRing, 50_000),
    ] {
        let rows = positions(&crowd(&mut random, shape, (45.0, 0.0), 60.001, 100_000));
        assert!(by_cells(&mut random, &rows, 60.0, 1).iter().all(|group| group.1 == size), "{shape:?}");
    }
}
