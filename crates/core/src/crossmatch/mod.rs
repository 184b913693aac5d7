//! Finds each left row's nearest right rows.
//!
//! The merge kernel walks the sorted spatial index and suits small radii. The tree kernel suits
//! any radius and any crowding, and takes the rows that the merge gives up on.

pub mod friends;
mod merge;
mod probes;
mod separation;
#[cfg(test)]
pub(crate) mod tests;
mod tree;

use merge::Merge;
pub use probes::{ProbeSpec, Probes};
pub use separation::separation;
use tree::Tree;

use crate::Result;
use crate::positions::{INDEX_TOLERANCE, Positions, sorting_rows};
use crate::table::NO_ROW;

#[derive(Clone, Copy, Debug)]
pub struct Criteria {
    pub n_neighbors: u32,
    pub radius_arcsec: f64,
    pub min_radius_arcsec: f64,
    pub keep_unmatched: bool,
}

impl Criteria {
    #[inline]
    fn is_far_enough(&self, distance: f64) -> bool {
        distance > self.min_radius_arcsec || self.min_radius_arcsec == 0.0
    }

    #[inline]
    fn accepts(&self, distance: f64) -> bool {
        distance < self.radius_arcsec && self.is_far_enough(distance)
    }
}

/// How far apart the stored indexes of two rows within `radius` of each other can lie.
pub fn reach(radius_arcsec: f64) -> f64 {
    radius_arcsec + 2.0 * INDEX_TOLERANCE
}

/// A right row, by its rank in the order of the spatial index. Ranks break ties of distance.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Neighbour {
    distance: f64,
    rank: u32,
}

fn keep_nearest(neighbours: &mut Vec<Neighbour>, count: u32) {
    if neighbours.len() > 1 {
        neighbours.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then(a.rank.cmp(&b.rank)));
        neighbours.truncate(count as usize);
    }
}

/// Matches in left order, then by distance.
#[derive(Debug, Default, PartialEq)]
pub struct Pairs {
    pub left: Vec<u32>,
    pub right: Vec<u32>,
    pub distance: Vec<f64>,
}

impl Pairs {
    pub fn with_capacity(capacity: usize) -> Self {
        let rows = || Vec::with_capacity(capacity);
        Self { left: rows(), right: rows(), distance: Vec::with_capacity(capacity) }
    }

    pub fn retain(&mut self, is_kept: impl Fn(u32) -> bool) {
        let mut kept = Self::default();
        for (pair, &right) in self.right.iter().enumerate().filter(|&(_, &right)| is_kept(right)) {
            kept.push(self.left[pair] as usize, right, self.distance[pair]);
        }
        *self = kept;
    }

    #[inline]
    pub fn push(&mut self, left: usize, right: u32, distance: f64) {
        self.left.push(left as u32);
        self.right.push(right);
        self.distance.push(distance);
    }
}

pub struct Matcher {
    criteria: Criteria,
    /// The right rows in the order of their index.
    right: Positions,
    /// The stored row of each rank, unless they are the same.
    stored_rows: Option<Vec<u32>>,
    merge: Option<Merge>,
    tree: Option<Tree>,
    found: Vec<Neighbour>,
    /// For each left row, a right row that it must not pair with.
    pub excluded: Option<Vec<u32>>,
}

impl Matcher {
    pub fn new(right: Positions, criteria: Criteria) -> Self {
        let stored_rows = sorting_rows(&right.index);
        let right = stored_rows.as_ref().map_or(right.clone(), |rows| right.take(rows));
        let merge = Merge::new(&right, &criteria);
        Self { criteria, right, stored_rows, merge, tree: None, found: Vec::new(), excluded: None }
    }

    /// Matches left rows from `start` until there are `limit` pairs, and returns the next row to do.
    pub fn match_rows(&mut self, left: &Probes, start: usize, limit: usize, pairs: &mut Pairs) -> Result<usize> {
        let mut row = start;
        while row < left.positions.len() && pairs.left.len() < limit {
            row = self.match_block(left, row..left.positions.len().min(row + 4096), limit, pairs)?;
        }
        Ok(row)
    }

    // V8 swaps in optimised code only between calls, so the hot loop returns often.
    #[inline(never)]
    fn match_block(
        &mut self,
        left: &Probes,
        rows: std::ops::Range<usize>,
        limit: usize,
        pairs: &mut Pairs,
    ) -> Result<usize> {
        let Self { criteria: asked, right, stored_rows, merge, tree, found, excluded } = self;
        let stored = |rank: u32| stored_rows.as_ref().map_or(rank, |rows| rows[rank as usize]);
        let mut criteria =
            Criteria { n_neighbors: asked.n_neighbors.saturating_add(excluded.is_some().into()), ..*asked };
        for row in rows.clone() {
            found.clear();
            criteria.radius_arcsec = left.radii.as_ref().map_or(asked.radius_arcsec, |radii| radii[row]);
            let (index, position) = (left.positions.index[row], left.positions.at(row));
            if !merge.as_mut().is_some_and(|merge| merge.search(right, &criteria, index, position, found)) {
                let tree = match tree {
                    Some(tree) => tree,
                    None => tree.insert(Tree::new(right)?),
                };
                tree.search(right, &criteria, position, found);
            }
            if let Some(excluded) = excluded {
                found.retain(|neighbour| stored(neighbour.rank) != excluded[row]);
                found.truncate(asked.n_neighbors as usize);
            }
            for &Neighbour { distance, rank } in found.iter() {
                pairs.push(row, stored(rank), distance);
            }
            if found.is_empty() && criteria.keep_unmatched {
                pairs.push(row, NO_ROW, 0.0);
            }
            if pairs.left.len() >= limit {
                return Ok(row + 1);
            }
        }
        Ok(rows.end)
    }
}
