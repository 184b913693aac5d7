//! Learns a prior on a column: its histogram among secure counterparts, and among rows that cannot be counterparts.

use arrow_array::RecordBatch;
use serde::Deserialize;

use super::Groups;
use super::model::{Bin, usable};
use crate::Result;
use crate::positions::{floats, identity, indexes};
use crate::table::NO_ROW;

/// The selected sample is cut into this many bins of equal weight.
const BINS: usize = 14;
/// An association with a `dist_post` above this may be real.
const POSSIBLE: f64 = 0.01;

/// Says which associations are secure, and which are possible.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Rule {
    /// Secure ones have a `dist_post` above this.
    Posterior(f64),
    /// Secure ones are narrower than the first, and possible ones than the second.
    Radii(f64, f64),
}

/// A member of a possible association: its index and ordinal, its primary's index, and the bits of its weight and of
/// its value. The weight is 0 unless the association is secure.
pub type Sighting = [u64; 5];

impl Groups {
    /// Lists one other catalog's members of possible associations, with their values for one of its priors.
    pub fn sightings(&self, other: usize, prior: usize, rule: Rule) -> Result<Vec<Sighting>> {
        let candidates = &self.candidates[other];
        let priors = self.model.others[other].priors.len();
        let mut sightings = Vec::new();
        self.each_group(&mut |primary, group| {
            let members = group.members.iter().skip(other).step_by(self.candidates.len());
            for (row, &member) in group.rows.iter().zip(members).filter(|&(_, &member)| member != NO_ROW) {
                let (weight, is_possible) = match (rule, row.dist_post()) {
                    (Rule::Posterior(least), own) => (if own > least { own } else { 0.0 }, own > POSSIBLE),
                    (Rule::Radii(secure, possible), _) => {
                        (f64::from(row.separation_max < secure), row.separation_max < possible)
                    }
                };
                if is_possible || weight > 0.0 {
                    let own = &candidates.list[member as usize];
                    let value = candidates.values[member as usize * priors + prior];
                    let from = self.positions.index[primary];
                    sightings.push([own.index, own.ordinal.into(), from, weight.to_bits(), value.to_bits()]);
                }
            }
            Ok(())
        })?;
        Ok(sightings)
    }
}

/// Weights by bin, for edges that may yet be extended at either end.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    /// The weight below the first edge, then from each edge to below the next, then at the last edge, then above it.
    pub weights: Vec<f64>,
    pub least: f64,
    pub most: f64,
}

impl Tally {
    fn new(edges: &[f64]) -> Self {
        Self { weights: vec![0.0; edges.len() + 2], least: f64::INFINITY, most: f64::NEG_INFINITY }
    }

    fn add(&mut self, edges: &[f64], value: f64, weight: f64) {
        let is_above = edges.last().is_some_and(|&last| value > last);
        self.weights[edges.partition_point(|&edge| edge <= value) + usize::from(is_above)] += weight;
        self.least = self.least.min(value);
        self.most = self.most.max(value);
    }

    /// Counts a column's values, but not those of the `excluded` rows, each an index and an ordinal, in ascending order.
    pub fn of(rows: &RecordBatch, column: &str, edges: &[f64], excluded: &[[u64; 2]], is_nway: bool) -> Result<Self> {
        let indexes = indexes(rows)?;
        let ordinals = identity::ordinals(&indexes);
        let mut tally = Self::new(edges);
        for (row, value) in floats(rows, column)?.iter().enumerate() {
            let value = usable(value, is_nway);
            if !value.is_nan() && excluded.binary_search(&[indexes[row], ordinals[row].into()]).is_err() {
                tally.add(edges, value, 1.0);
            }
        }
        Ok(tally)
    }

    /// Returns the weight in each bin, with or without one more at each end.
    fn binned(&self, has_lower: bool, has_upper: bool) -> Vec<f64> {
        let mut weights = self.weights.clone();
        let top: f64 = weights.drain(weights.len() - 2..).sum();
        match weights.last_mut() {
            Some(last) if !has_upper => *last += top,
            _ => weights.push(top),
        }
        weights.split_off(usize::from(!has_lower))
    }
}

/// The secure counterparts, and the rows that must stay out of the other sample.
pub struct Selected {
    /// Values with their weights, in ascending order.
    sample: Vec<(f64, f64)>,
    pub edges: Vec<f64>,
    pub excluded: Vec<[u64; 2]>,
}

/// Returns the values at equal steps of the running weight, without repeats.
fn edges_of(sample: &[(f64, f64)]) -> Vec<f64> {
    let [first, .., last] = sample else { return Vec::new() };
    let total: f64 = sample.iter().map(|(_, weight)| weight).sum();
    let mut running = 0.0;
    let mut shares = Vec::new();
    for (_, weight) in sample {
        running += weight;
        shares.push(running / total);
    }
    shares[0] = 0.0;
    shares[sample.len() - 1] = 1.0;
    let value_at = |step: usize| {
        let share = step as f64 / BINS as f64;
        let after = shares.partition_point(|&own| own <= share);
        let (low, high) = (sample[after - 1].0, sample[after].0);
        low + (high - low) * (share - shares[after - 1]) / (shares[after] - shares[after - 1])
    };
    let mut edges: Vec<f64> = [first.0].into_iter().chain((1..BINS).map(value_at)).chain([last.0]).collect();
    edges.dedup();
    edges
}

impl Selected {
    /// The sightings from one primary must be in the order of its group.
    pub fn new(mut sightings: Vec<Sighting>) -> Self {
        sightings.sort_by(|a, b| a[..3].cmp(&b[..3]));
        let mut sample = Vec::new();
        let mut excluded = Vec::new();
        for of_row in sightings.chunk_by(|a, b| a[..2] == b[..2]) {
            excluded.push([of_row[0][0], of_row[0][1]]);
            let mut seen = of_row.iter().map(|&[.., weight, value]| (f64::from_bits(value), f64::from_bits(weight)));
            sample.extend(seen.find(|&(value, weight)| weight > 0.0 && !value.is_nan()));
        }
        sample.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { edges: edges_of(&sample), sample, excluded }
    }

    pub fn count(&self) -> usize {
        self.sample.len()
    }

    /// Returns the prior. `others` is on these edges, of which there must be one at least.
    pub fn bins(&self, others: &Tally) -> Vec<Bin> {
        let mut selected = Tally::new(&self.edges);
        self.sample.iter().for_each(|&(value, weight)| selected.add(&self.edges, value, weight));
        let lower = (others.least < selected.least).then_some(others.least - 1.0);
        // Counterparts that all have one value still need a bin with a width.
        let has_upper = others.most > selected.most || self.edges.len() == 1;
        let upper = has_upper.then_some(others.most.max(selected.most) + 1.0);
        let edges: Vec<f64> = lower.into_iter().chain(self.edges.iter().copied()).chain(upper).collect();
        let [selected, others] = [&selected, others].map(|tally| {
            let total: f64 = tally.weights.iter().sum();
            (tally.binned(lower.is_some(), has_upper), total.max(f64::MIN_POSITIVE))
        });
        let bin = |(at, pair): (usize, &[f64])| {
            let density = |(weights, total): &(Vec<f64>, f64)| weights[at] / total / (pair[1] - pair[0]);
            Bin { lo: pair[0], hi: pair[1], selected: density(&selected), others: density(&others) }
        };
        edges.windows(2).enumerate().map(bin).collect()
    }
}
