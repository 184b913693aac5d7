//! Estimates the completeness, and whatever else must be known of all the primaries at once.
//!
//! Each primary is boiled down to a record of numbers. It has the group's evidence for each pattern of members, and then
//! three for each other catalog: whether that covers the primary, its density, and the variance of their offset.
//! Nothing that is made of the records depends on their order.

use arrow_array::cast::AsArray;
use serde::Serialize;

use super::Groups;
use crate::{Result, batch};

const FACTS: usize = 3;
const MOST_ROUNDS: usize = 1000;
const SETTLED: f64 = 1e-8;
/// Probabilities are summed as whole multiples of this, so that the order of the terms does not matter.
const GRAIN: f64 = 1.0 / (1_u64 << 40) as f64;
/// A radius of this many σ loses 4 counterparts in a million.
const ENOUGH_SIGMAS: f64 = 5.0;

impl Groups {
    pub fn records(&self) -> Result<Vec<f64>> {
        let patterns = 1 << self.candidates.len();
        let coverage = self.model.others.iter().map(|other| {
            other.covered.as_ref().map(|name| Ok(batch::column(&self.rows, name)?.as_boolean())).transpose()
        });
        let coverage = coverage.collect::<Result<Vec<_>>>()?;
        let mut records = Vec::new();
        self.each_group(&mut |row, group| {
            let start = records.len();
            let top = group.rows.iter().map(|own| own.ln_evidence).fold(f64::NEG_INFINITY, f64::max);
            records.resize(start + patterns, 0.0);
            for own in &group.rows {
                records[start + own.pattern as usize] += (own.ln_evidence - top).exp();
            }
            for (other, candidates) in self.candidates.iter().enumerate() {
                let is_covered = coverage[other].is_none_or(|flags| flags.value(row));
                let near = &candidates.list[candidates.of(row)];
                let nearest = near.iter().min_by(|a, b| a.separation.total_cmp(&b.separation));
                let parts = &self.model.others[other].errors.parts;
                let constant = if parts[0].column.is_none() { parts[0].scale.powi(2) } else { 0.0 };
                let own = nearest.map_or(constant, |candidate| candidate.covariance.largest_variance());
                let variance = self.errors[row].largest_variance() + own;
                records.extend([f64::from(is_covered), self.densities[other].at(row), variance]);
            }
            Ok(())
        })?;
        Ok(records)
    }
}

/// What the records say of one other catalog.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Summary {
    /// The share of the covered primaries that have a counterpart.
    pub completeness: f64,
    pub covered_share: f64,
    /// The median over the covered primaries, or 0 if there are none.
    pub density: f64,
    /// About this share of the true counterparts lie beyond the radius.
    pub lost_share: f64,
    /// A radius that is enough for 99% of the primaries.
    pub enough_arcsec: f64,
}

struct Records<'a> {
    numbers: &'a [f64],
    others: usize,
}

impl Records<'_> {
    /// Gives each record's evidence and its facts.
    fn iter(&self) -> impl Iterator<Item = (&[f64], &[[f64; FACTS]])> {
        self.numbers.chunks_exact((1 << self.others) + FACTS * self.others).map(|record| {
            let (evidence, facts) = record.split_at(1 << self.others);
            (evidence, facts.as_chunks().0)
        })
    }

    /// Repeats the step of expectation-maximisation. `covered` counts each catalog's primaries. One that covers none
    /// is judged by them all.
    fn completeness(&self, covered: &[usize]) -> Vec<f64> {
        let mut shares = vec![0.5; self.others];
        for _ in 0..MOST_ROUNDS {
            let prior_of = |pattern: usize| -> f64 {
                (0..)
                    .zip(&shares)
                    .map(|(other, &own)| if pattern >> other & 1 == 1 { own } else { 1.0 - own })
                    .product()
            };
            let priors: Vec<f64> = (0..1 << self.others).map(prior_of).collect();
            let mut totals = vec![(0_u64, 0.0); self.others];
            for (evidence, facts) in self.iter() {
                let weights = || evidence.iter().zip(&priors).map(|(evidence, prior)| evidence * prior);
                let all: f64 = weights().sum();
                for other in (0..self.others).filter(|&other| facts[other][0] > 0.0 || covered[other] == 0) {
                    let own = weights().enumerate().filter(|(pattern, _)| pattern >> other & 1 == 1);
                    totals[other].0 += (own.map(|(_, weight)| weight).sum::<f64>() / all / GRAIN) as u64;
                    totals[other].1 += 1.0;
                }
            }
            let mut change = 0.0_f64;
            for (share, (total, count)) in shares.iter_mut().zip(totals) {
                // No sample shows that every primary has a counterpart, or that none has.
                let margin = 1.0 / (count + 2.0);
                let next = (total as f64 * GRAIN / f64::max(count, 1.0)).clamp(margin, 1.0 - margin);
                change = change.max((next - *share).abs());
                *share = next;
            }
            if change < SETTLED {
                break;
            }
        }
        shares
    }
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values.get((values.len() as f64 * share) as usize).copied().unwrap_or(0.0)
}

pub fn summarise(numbers: &[f64], others: usize, radius_arcsec: f64) -> Vec<Summary> {
    let records = Records { numbers, others };
    let count = records.iter().count().max(1) as f64;
    let facts_of = |other: usize| records.iter().map(move |(_, facts)| facts[other]);
    let densities = |other| facts_of(other).filter(|facts| facts[0] > 0.0).map(|[_, density, _]| density);
    let covered: Vec<usize> = (0..others).map(|other| densities(other).count()).collect();
    let summary = |(other, completeness): (usize, f64)| {
        let variances = || facts_of(other).map(|[.., variance]| variance);
        let lost = variances().map(|variance| ((-radius_arcsec.powi(2) / (2.0 * variance)).exp() / GRAIN) as u64);
        Summary {
            completeness,
            covered_share: covered[other] as f64 / count,
            density: quantile(densities(other).collect(), 0.5),
            lost_share: lost.sum::<u64>() as f64 * GRAIN / count,
            enough_arcsec: ENOUGH_SIGMAS * quantile(variances().collect(), 0.99).sqrt(),
        }
    };
    records.completeness(&covered).into_iter().enumerate().map(summary).collect()
}
