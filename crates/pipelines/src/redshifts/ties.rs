//! Chooses the best of a galaxy's measurements.

use std::collections::BTreeMap;

use arrow_array::cast::AsArray;
use arrow_array::{Float64Array, RecordBatch, StringArray};
use serde::Deserialize;

use super::ID;
use lsdb_core::positions::floats;
use lsdb_core::{Result, batch};

pub(super) const LOSER: i8 = 0;
pub(super) const BEST: i8 = 1;
pub(super) const TIED: i8 = 2;
pub(super) const STAR: i8 = 3;

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TieRules {
    pub radius_arcsec: f64,
    /// Columns in which higher wins. One of text is scored by `type_scores`.
    pub priority: Vec<String>,
    pub type_scores: BTreeMap<String, f64>,
    pub delta_z: f64,
    /// With a seed, one of each group's tied rows is made the best.
    pub draw_seed: Option<u64>,
}

pub(super) struct Judge<'a> {
    rules: &'a TieRules,
    scores: Vec<Float64Array>,
    z: Float64Array,
    pub ids: StringArray,
}

/// Mixes bits with SplitMix64's finaliser.
fn scrambled(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

fn value_at(values: &Float64Array, row: u32) -> Option<f64> {
    arrow_array::Array::is_valid(values, row as usize).then(|| values.value(row as usize))
}

impl<'a> Judge<'a> {
    pub fn new(rows: &RecordBatch, rules: &'a TieRules) -> Result<Self> {
        let score_of = |kind: Option<&str>| kind.and_then(|kind| rules.type_scores.get(kind).copied()).unwrap_or(0.0);
        let scores = |name: &String| match batch::column(rows, name)?.as_string_opt::<i32>() {
            Some(kinds) => Ok(Float64Array::from_iter_values(kinds.iter().map(score_of))),
            None => floats(rows, name),
        };
        let ids = batch::column(rows, ID)?.as_string::<i32>().clone();
        Ok(Self {
            rules,
            scores: rules.priority.iter().map(scores).collect::<Result<_>>()?,
            z: floats(rows, "z")?,
            ids,
        })
    }

    /// Keeps one row of each run of close redshifts, and every row that has none.
    fn merge_close(&self, candidates: &mut Vec<u32>) {
        let mut measured: Vec<_> = candidates.iter().filter_map(|&row| Some((value_at(&self.z, row)?, row))).collect();
        measured.sort_by(|a, b| a.0.total_cmp(&b.0));
        candidates.retain(|&row| value_at(&self.z, row).is_none());
        let runs = measured.chunk_by(|a, b| a.0 == b.0 || b.0 - a.0 <= self.rules.delta_z);
        candidates
            .extend(runs.filter_map(|run| run.iter().map(|one| one.1).min_by_key(|&row| self.ids.value(row as usize))));
    }

    /// Sets the result of each of a group's rows.
    pub fn decide(&self, group: &[u32], group_id: i64, results: &mut [i8]) {
        let mut candidates = group.to_vec();
        for scores in &self.scores {
            let best = candidates.iter().filter_map(|&row| value_at(scores, row)).reduce(f64::max);
            candidates.retain(|&row| value_at(scores, row) == best);
        }
        if self.rules.delta_z > 0.0 && candidates.len() > 1 {
            self.merge_close(&mut candidates);
        }
        group.iter().for_each(|&row| results[row as usize] = LOSER);
        candidates.iter().for_each(|&row| results[row as usize] = if candidates.len() == 1 { BEST } else { TIED });
        if let Some(seed) = self.rules.draw_seed {
            candidates.sort_by_key(|&row| self.ids.value(row as usize));
            let drawn = scrambled(scrambled(seed) ^ group_id as u64) % candidates.len() as u64;
            results[candidates[drawn as usize] as usize] = BEST;
        }
    }
}
