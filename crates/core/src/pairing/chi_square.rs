//! Pairs rows whose positions agree within their errors (Pineau et al. 2017).

use arrow_array::RecordBatch;
use serde::Deserialize;

use super::{MatchSpec, Nearest, PairSource};
use crate::Result;
use crate::crossmatch::{Pairs, Probes};
use crate::positions::Positions;
use crate::positions::tangent::Tangent;
use crate::positions::uncertainty::{Covariance, ErrorSpec, Errors};
use crate::table::NO_ROW;

#[derive(Clone, Debug, Deserialize)]
pub struct ChiSquareSpec {
    pub left: ErrorSpec,
    pub right: ErrorSpec,
    /// The largest χ² that is accepted.
    pub most: f64,
}

/// Gives each left row's accepted right rows, the least χ² first.
pub struct ByChiSquare {
    within_radius: Nearest,
    left: Positions,
    right: Positions,
    left_errors: Vec<Covariance>,
    right_errors: Errors,
    most: f64,
    n_neighbors: usize,
}

impl ByChiSquare {
    pub fn new(
        probes: Probes,
        [left, right]: [&RecordBatch; 2],
        spec: &MatchSpec,
        errors: &ChiSquareSpec,
    ) -> Result<Self> {
        let everything = MatchSpec { n_neighbors: u32::MAX, ..spec.clone() };
        Ok(Self {
            left: probes.positions.clone(),
            right: Positions::of(right, &spec.right)?,
            left_errors: Errors::new(left, &errors.left)?.all()?,
            right_errors: Errors::new(right, &errors.right)?,
            within_radius: Nearest::new(probes, right, None, &everything, true)?,
            most: errors.most,
            n_neighbors: spec.n_neighbors as usize,
        })
    }
}

impl PairSource for ByChiSquare {
    fn next_pairs(&mut self, limit: usize) -> Result<Option<Pairs>> {
        let Some(near) = self.within_radius.next_pairs(limit)? else {
            return Ok(None);
        };
        let mut pairs = Pairs::default();
        let mut accepted = Vec::new();
        let mut start = 0;
        for own in near.left.chunk_by(|a, b| a == b) {
            let row = own[0] as usize;
            let plane = Tangent::at(self.left.at(row));
            accepted.clear();
            for pair in (start..start + own.len()).filter(|&pair| near.right[pair] != NO_ROW) {
                let other = near.right[pair] as usize;
                let position = self.right.at(other);
                let both = self.left_errors[row].plus(self.right_errors.at(other)?.seen_in(&plane, position));
                let chi_square = both.inverse().weigh(plane.offset(position));
                if chi_square <= self.most {
                    // Among equals, the earlier stays first.
                    let place = accepted.partition_point(|&(least, _)| least <= chi_square);
                    accepted.insert(place, (chi_square, pair));
                    accepted.truncate(self.n_neighbors);
                }
            }
            for &(chi_square, pair) in &accepted {
                pairs.push(row, near.right[pair], near.distance[pair]);
                pairs.chi_square.push(chi_square);
            }
            if accepted.is_empty() {
                pairs.push(row, NO_ROW, 0.0);
                pairs.chi_square.push(0.0);
            }
            start += own.len();
        }
        Ok(Some(pairs))
    }
}
