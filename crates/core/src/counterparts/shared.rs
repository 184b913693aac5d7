//! Allows for unrelated objects that two catalogs both have.
//!
//! Two candidates, one from each catalog, may be such an object, with a weight that is called their affinity here. Z is
//! the sum, over every way to choose disjoint pairs, of the product of their affinities. Taking candidates as
//! counterparts leaves fewer ways, so an association is discounted by the Z of the rest over the Z of all.

use crate::disjoint_sets::DisjointSets;

const NEGLIGIBLE_AFFINITY: f64 = 1e-9;
/// The work doubles with each candidate on the narrower side of a cluster.
const MOST_ON_NARROW_SIDE: usize = 16;

/// Candidates that are linked by affinities, and so do not factorise.
struct Cluster {
    /// The catalog, 0 or 1, that has fewer of them.
    narrow: usize,
    /// Z by the candidate left out on the wide side, and then on the narrow side. The first of each leaves out none.
    sums: Vec<Vec<f64>>,
}

impl Cluster {
    /// `links` has, for each candidate on the wide side, those on the narrow side with their affinities.
    fn new(narrow: usize, width: usize, links: &[Vec<(usize, f64)>]) -> Self {
        let sums_without = |left_out: usize| {
            // The sum over the pairings that use exactly each set of the narrow side.
            let mut ways = vec![0.0; 1 << width];
            ways[0] = 1.0;
            for (_, own) in links.iter().enumerate().filter(|&(wide, _)| wide + 1 != left_out) {
                for used in (1..ways.len()).rev() {
                    for &(partner, affinity) in own.iter().filter(|&&(partner, _)| used >> partner & 1 == 1) {
                        ways[used] += ways[used ^ 1 << partner] * affinity;
                    }
                }
            }
            let avoiding =
                |bits: usize| (0..).zip(&ways).filter(|(used, _)| used & bits == 0).map(|(_, sum)| sum).sum();
            (0..=width).map(|left_out| avoiding(1 << left_out >> 1)).collect()
        };
        Self { narrow, sums: (0..=links.len()).map(sums_without).collect() }
    }

    /// Takes a place for each catalog, counted from 1, or 0 for none.
    fn discount(&self, places: [usize; 2]) -> f64 {
        self.sums[places[1 - self.narrow]][places[self.narrow]] / self.sums[0][0]
    }
}

pub struct Discounts {
    clusters: Vec<Cluster>,
    /// For each catalog's candidates: the cluster, and the place in it counted from 1.
    homes: [Vec<(usize, usize)>; 2],
}

impl Discounts {
    /// Returns `None` if a cluster is too large to sum over.
    pub fn new(counts: [usize; 2], affinity: &dyn Fn(usize, usize) -> f64) -> Option<Self> {
        let mut sets = DisjointSets::new(counts[0] + counts[1]);
        for a in 0..counts[0] {
            for b in (0..counts[1]).filter(|&b| affinity(a, b) > NEGLIGIBLE_AFFINITY) {
                sets.join(a as u32, (counts[0] + b) as u32);
            }
        }
        let mut members = vec![[Vec::new(), Vec::new()]; counts[0] + counts[1]];
        let mut homes = [Vec::new(), Vec::new()];
        for side in 0..2 {
            for candidate in 0..counts[side] {
                let cluster = sets.leader((side * counts[0] + candidate) as u32) as usize;
                members[cluster][side].push(candidate);
                homes[side].push((cluster, members[cluster][side].len()));
            }
        }
        let cluster_of = |sides: &[Vec<usize>; 2]| {
            let narrow = usize::from(sides[1].len() < sides[0].len());
            let links_of = |&wide: &usize| {
                let between = |&other: &usize| if narrow == 0 { affinity(other, wide) } else { affinity(wide, other) };
                sides[narrow].iter().map(between).enumerate().filter(|&(_, own)| own > NEGLIGIBLE_AFFINITY).collect()
            };
            let width = sides[narrow].len();
            (width <= MOST_ON_NARROW_SIDE)
                .then(|| Cluster::new(narrow, width, &sides[1 - narrow].iter().map(links_of).collect::<Vec<_>>()))
        };
        Some(Self { clusters: members.iter().map(cluster_of).collect::<Option<_>>()?, homes })
    }

    /// Takes each catalog's member, if there is one.
    pub fn without(&self, [a, b]: [Option<usize>; 2]) -> f64 {
        match (a.map(|a| self.homes[0][a]), b.map(|b| self.homes[1][b])) {
            (Some((own, a)), Some((other, b))) if own == other => self.clusters[own].discount([a, b]),
            (a, b) => {
                a.map_or(1.0, |(own, a)| self.clusters[own].discount([a, 0]))
                    * b.map_or(1.0, |(own, b)| self.clusters[own].discount([0, b]))
            }
        }
    }
}
