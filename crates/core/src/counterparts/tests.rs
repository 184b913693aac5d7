use fastrand::Rng;

use super::density::{Local, NEIGHBOURS};
use super::learning::{Selected, Tally};
use super::shared::Discounts;
use super::{bayes, completeness};
use crate::crossmatch::separation;
use crate::crossmatch::tests::{awkward_center, scatter};
use crate::positions::tangent::Tangent;
use crate::positions::uncertainty::Covariance;
use crate::positions::vector::moved;

#[test]
fn round_ellipses_weigh_as_circles_do() {
    let mut random = Rng::with_seed(1);
    for _ in 0..500 {
        let center = awkward_center(&mut random);
        let plane = Tangent::at(center);
        let mut member = |_| {
            let arcsec = 5.0 * random.f64();
            (scatter(&mut random, center, arcsec), 0.2 + random.f64())
        };
        let members: Vec<_> = (0..4).map(&mut member).collect();
        let variances: Vec<f64> = members.iter().map(|(_, sigma)| sigma * sigma).collect();
        let placed: Vec<_> = members.iter().map(|&(at, sigma)| (plane.offset(at), Covariance::circle(sigma))).collect();
        let circles = bayes::of_circles(&variances, &|a, b| separation(members[a].0, members[b].0));
        assert!((circles - bayes::of_ellipses(&placed)).abs() < 1e-5, "at {center:?}");
    }
}

#[test]
fn an_ellipse_points_the_same_way_in_a_nearby_plane() {
    let mut random = Rng::with_seed(2);
    for _ in 0..500 {
        let center = awkward_center(&mut random);
        let own = scatter(&mut random, center, 4.0);
        let degrees = 360.0 * random.f64();
        let (east, north) = degrees.to_radians().sin_cos();
        let plane = Tangent::at(center);
        let [from, tip] = [own, moved(own, 3.0 * east, 3.0 * north)].map(|at| plane.offset(at));
        let precision = Covariance::ellipse(3.0, 0.1, degrees).seen_in(&plane, own).inverse();
        assert!((precision.weigh([tip[0] - from[0], tip[1] - from[1]]) - 1.0).abs() < 1e-4, "at {center:?}");
    }
}

/// Sums over every way to pair off the candidates that are left.
fn pairings(affinities: &[Vec<f64>], first: &[usize], second: &[usize]) -> f64 {
    let Some((&a, rest)) = first.split_first() else { return 1.0 };
    let paired = second.iter().map(|&b| {
        let others: Vec<usize> = second.iter().copied().filter(|&other| other != b).collect();
        affinities[a][b] * pairings(affinities, rest, &others)
    });
    pairings(affinities, rest, second) + paired.sum::<f64>()
}

#[test]
fn discounts_agree_with_every_pairing() {
    let mut random = Rng::with_seed(3);
    for _ in 0..200 {
        let counts = [random.usize(..6), random.usize(..6)];
        let mut affinity = |_| if random.u8(..3) == 0 { 50.0 * random.f64() } else { 0.0 };
        let affinities: Vec<Vec<f64>> = (0..counts[0]).map(|_| (0..counts[1]).map(&mut affinity).collect()).collect();
        let discounts = Discounts::new(counts, &|a, b| affinities[a][b]).unwrap();
        let sum_without = |members: [Option<usize>; 2]| {
            let [first, second] =
                [0, 1].map(|side| (0..counts[side]).filter(|&own| Some(own) != members[side]).collect::<Vec<_>>());
            pairings(&affinities, &first, &second)
        };
        let choices = |side: usize| (0..counts[side]).map(Some).chain([None]);
        for members in choices(0).flat_map(|a| choices(1).map(move |b| [a, b])) {
            let expected = sum_without(members) / sum_without([None, None]);
            assert!((discounts.without(members) / expected - 1.0).abs() < 1e-9);
        }
    }
    assert!(Discounts::new([17, 17], &|_, _| 1.0).is_none());
}

/// Measures at the origin, among rows strewn one to a square arcsecond wherever `is_surveyed` says.
fn measured(is_surveyed: fn([f64; 2]) -> bool) -> (f64, f64) {
    const TRIALS: usize = 500;
    let mut random = Rng::with_seed(4);
    let mut trial = |_| {
        let mut points: Vec<[f64; 2]> =
            (0..1600).map(|_| [random.f64(), random.f64()].map(|unit| 40.0 * unit - 20.0)).collect();
        points.retain(|&point| is_surveyed(point));
        points.sort_by(|a, b| a[0].hypot(a[1]).total_cmp(&b[0].hypot(b[1])));
        Local::among(&points[..NEIGHBOURS], 1000.0)
    };
    let found: Vec<Local> = (0..TRIALS).map(&mut trial).collect();
    let density = found.iter().map(|local| local.per_deg2 / 3600.0 / 3600.0).sum::<f64>() / TRIALS as f64;
    (density, found.iter().filter(|local| local.is_covered).count() as f64 / TRIALS as f64)
}

#[test]
fn the_density_holds_at_edges_and_in_patches() {
    let regions: [fn([f64; 2]) -> bool; 4] = [
        |_| true,
        |[east, _]| east > -0.5,
        |[east, north]| east > -0.5 && north > -0.5,
        |[east, north]| !(2.0..15.0).contains(&east.hypot(north)),
    ];
    for (at, region) in regions.into_iter().enumerate() {
        let (density, _) = measured(region);
        assert!((density - 1.0).abs() < 0.1, "region {at} has {density}");
    }
}

#[test]
fn coverage_ends_at_edges_and_holes() {
    assert!(measured(|_| true).1 > 0.99);
    assert_eq!(measured(|[east, _]| east > 0.1).1, 0.0);
    assert!(measured(|[east, north]| east.hypot(north) > 5.0).1 < 0.01);
}

#[test]
fn completeness_counts_covered_primaries_in_any_order() {
    let sure = [0.0, 1.0, 1.0, 5.0, 1.0];
    let alone = [1.0, 0.0, 1.0, 5.0, 1.0];
    let outside = [1.0, 0.0, 0.0, 1.0, 1.0];
    let doubtful = [0.3, 1.0, 1.0, 5.0, 1.0];
    let estimate = |records: &[[f64; 5]]| completeness::summarise(records.as_flattened(), 1, 5.0).remove(0);
    let mut records = [vec![sure; 30], vec![alone; 10], vec![outside; 60]].concat();
    let summary = estimate(&records);
    assert_eq!((summary.completeness, summary.covered_share, summary.density), (0.75, 0.4, 5.0));
    records.extend([doubtful; 7]);
    let before = estimate(&records).completeness;
    Rng::with_seed(5).shuffle(&mut records);
    assert_eq!(estimate(&records).completeness, before);
}

#[test]
fn learned_histograms_integrate_to_one_even_for_few_values() {
    let mut random = Rng::with_seed(6);
    for distinct in [1, 2, 5, 1000] {
        let mut sighting = |row| [row, 0, 0, 1.0_f64.to_bits(), f64::from(random.u32(..distinct)).to_bits()];
        let selected = Selected::new((0..200).map(&mut sighting).collect());
        let mut weights = vec![0.0; selected.edges.len() + 2];
        weights[0] = 7.0;
        let bins = selected.bins(&Tally { weights, least: -3.0, most: -1.0 });
        let integral = |density: fn(&super::model::Bin) -> f64| -> f64 {
            bins.iter().map(|bin| density(bin) * (bin.hi - bin.lo)).sum()
        };
        assert!((integral(|bin| bin.selected) - 1.0).abs() < 1e-12);
        assert!((integral(|bin| bin.others) - 1.0).abs() < 1e-12);
        assert_eq!((bins[0].lo, bins[0].selected), (-4.0, 0.0));
    }
}
