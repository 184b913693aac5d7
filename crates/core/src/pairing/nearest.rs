//! Pairs by position.

use arrow_array::RecordBatch;
use serde::Deserialize;

use super::{ChiSquareSpec, PairSource};
use crate::Result;
use crate::crossmatch::{Criteria, Matcher, Pairs, ProbeSpec, Probes};
use crate::positions::identity::twins;
use crate::positions::{CoordinateColumns, Positions, sort_by_index};
use crate::table::NO_ROW;

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct MatchSpec {
    pub left: ProbeSpec,
    pub right: CoordinateColumns,
    pub n_neighbors: u32,
    pub min_radius_arcsec: f64,
    /// Whether both sides are one table, in which case no row may pair with itself.
    pub exclude_self: bool,
    pub chi_square: Option<ChiSquareSpec>,
}

/// For a one-to-one match: each left row, and each right row's nearest, as rows of the rivals.
struct Mutual {
    own: Vec<u32>,
    nearest: Vec<u32>,
}

pub struct Nearest {
    probes: Probes,
    matcher: Matcher,
    mutual: Option<Mutual>,
    next_row: usize,
}

impl Nearest {
    /// `rivals` makes the match one-to-one. It has every left row that could be nearer to a chosen right row.
    pub fn new(
        probes: Probes,
        right: &RecordBatch,
        rivals: Option<&RecordBatch>,
        spec: &MatchSpec,
        keep_unmatched: bool,
    ) -> Result<Self> {
        let right = Positions::of(right, &spec.right)?;
        let MatchSpec { n_neighbors, min_radius_arcsec, exclude_self, .. } = *spec;
        let criteria =
            Criteria { n_neighbors, radius_arcsec: probes.largest_radius, min_radius_arcsec, keep_unmatched };
        let mutual = rivals.map(|rivals| -> Result<Mutual> {
            // In stored order, so that rows which move to one spot tie the same way under any partitioning.
            let rivals = Probes::new(&sort_by_index(rivals)?, &ProbeSpec { radius_column: None, ..spec.left.clone() })?;
            let mut backwards = Matcher::new(rivals.positions, Criteria { keep_unmatched: true, ..criteria });
            backwards.excluded = exclude_self.then(|| twins(&right.index, &rivals.stored_index));
            let mut pairs = Pairs::default();
            backwards.match_rows(&right.clone().into(), 0, usize::MAX, &mut pairs)?;
            Ok(Mutual { own: twins(&probes.stored_index, &rivals.stored_index), nearest: pairs.right })
        });
        let mutual = mutual.transpose()?;
        let excluded = exclude_self.then(|| twins(&probes.stored_index, &right.index));
        let mut matcher = Matcher::new(right, criteria);
        matcher.excluded = excluded;
        Ok(Self { probes, matcher, mutual, next_row: 0 })
    }
}

impl PairSource for Nearest {
    fn next_pairs(&mut self, limit: usize) -> Result<Option<Pairs>> {
        let rows_left = self.probes.positions.len() - self.next_row;
        if rows_left == 0 {
            return Ok(None);
        }
        let mut pairs = Pairs::with_capacity(limit.min(rows_left));
        self.next_row = self.matcher.match_rows(&self.probes, self.next_row, limit, &mut pairs)?;
        if let Some(Mutual { own, nearest }) = &self.mutual {
            for (&left, right) in pairs.left.iter().zip(&mut pairs.right) {
                if nearest.get(*right as usize) != Some(&own[left as usize]) {
                    *right = NO_ROW;
                }
            }
        }
        Ok(Some(pairs))
    }
}
