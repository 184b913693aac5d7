//! Finds each left row's nearest right rows.
//!
//! The merge kernel walks the sorted spatial index, and in a crowd narrows its search. The tree kernel
//! suits any radius and any pile of rows, and takes those that the merge gives up on.

pub mod friends;
mod lanes;
mod merge;
mod narrowing;
mod probes;
mod ranking;
mod seek;
mod separation;
#[cfg(test)]
pub(crate) mod tests;
mod tree;

use std::ops::Range;

use merge::{Candidates, Merge};
pub use probes::{ProbeSpec, Probes};
pub use separation::separation;
use separation::separations;
use tree::Tree;

use crate::Result;
use crate::positions::{INDEX_TOLERANCE, Positions, sorting_rows};
use crate::table::NO_ROW;

/// Rows are matched about this many at a time, so that their candidates stay in the processor's cache.
const BLOCK: usize = 2048;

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

/// Returns how far apart the stored indexes of two rows within `radius` of each other can lie.
#[inline]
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
    let total = neighbours.len();
    // Sorting is far quicker when it finds them in order.
    if (4..=ranking::MOST).contains(&total) {
        let order = ranking::rough_order(neighbours.iter().map(|neighbour| neighbour.distance));
        neighbours.extend_from_within(..);
        let (ordered, given) = neighbours.split_at_mut(total);
        ordered.iter_mut().zip(order).for_each(|(neighbour, at)| *neighbour = given[usize::from(at)]);
        neighbours.truncate(total);
    }
    if !neighbours.is_sorted_by(|a, b| a.distance < b.distance) {
        neighbours.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then(a.rank.cmp(&b.rank)));
    }
    neighbours.truncate(count as usize);
}

/// Matches in left order, then by distance.
#[derive(Debug, Default, PartialEq)]
pub struct Pairs {
    pub left: Vec<u32>,
    pub right: Vec<u32>,
    pub distance: Vec<f64>,
    /// This is empty unless the match goes by errors.
    pub chi_square: Vec<f64>,
}

impl Pairs {
    pub fn with_capacity(capacity: usize) -> Self {
        let rows = || Vec::with_capacity(capacity);
        Self { left: rows(), right: rows(), distance: Vec::with_capacity(capacity), chi_square: Vec::new() }
    }

    pub fn retain(&mut self, is_kept: impl Fn(u32) -> bool) {
        let mut kept = Self::default();
        for (pair, &right) in self.right.iter().enumerate().filter(|&(_, &right)| is_kept(right)) {
            kept.push(self.left[pair] as usize, right, self.distance[pair]);
            kept.chi_square.extend(self.chi_square.get(pair));
        }
        *self = kept;
    }

    fn pop(&mut self) {
        self.left.pop();
        self.right.pop();
        self.distance.pop();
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
    /// For the rows in hand: their candidates, and how far each is.
    candidates: Candidates,
    distances: Vec<f64>,
    /// For each left row, a right row that it must not pair with.
    pub excluded: Option<Vec<u32>>,
}

impl Matcher {
    pub fn new(right: Positions, criteria: Criteria) -> Self {
        let stored_rows = sorting_rows(&right.index);
        let right = stored_rows.as_ref().map_or(right.clone(), |rows| right.take(rows));
        let merge = Merge::new(&criteria);
        Self {
            criteria,
            right,
            stored_rows,
            merge,
            tree: None,
            candidates: Candidates::default(),
            distances: Vec::new(),
            excluded: None,
        }
    }

    /// Matches left rows from `start` until there are about `limit` pairs, and returns the next row to do.
    pub fn match_rows(&mut self, left: &Probes, start: usize, limit: usize, pairs: &mut Pairs) -> Result<usize> {
        let Criteria { n_neighbors, keep_unmatched, .. } = self.criteria;
        let is_plain = n_neighbors == 1 && !keep_unmatched && self.excluded.is_none() && left.radii.is_none();
        let mut row = start;
        while row < left.positions.len() && pairs.left.len() < limit {
            let rows = self.gather(left, row, BLOCK.min(limit - pairs.left.len()));
            separations(&left.positions, &self.right, self.candidates.pairs(), &mut self.distances);
            row = if is_plain && self.candidates.crowded.is_empty() {
                self.keep_closest(pairs);
                rows.end
            } else {
                self.keep_by_row(left, rows, limit, pairs)?
            };
        }
        Ok(row)
    }

    /// Finds candidates until there are `most` of them, or of rows, and returns the rows done.
    fn gather(&mut self, left: &Probes, start: usize, most: usize) -> Range<usize> {
        let rows = start..left.positions.len().min(start + most);
        self.candidates.crowded.clear();
        let wanted = self.wanted() as usize;
        let Some(merge) = &mut self.merge else {
            self.candidates.crowded.extend(rows.clone());
            return rows;
        };
        start..merge.gather(&self.right, left, rows, wanted, most, &mut self.candidates)
    }

    /// Returns how many neighbours to find, which is one more than was asked for if one may be excluded.
    fn wanted(&self) -> u32 {
        self.criteria.n_neighbors.saturating_add(self.excluded.is_some().into())
    }

    fn stored_row(&self, rank: u32) -> u32 {
        self.stored_rows.as_ref().map_or(rank, |rows| rows[rank as usize])
    }

    #[inline(never)]
    fn keep_closest(&self, pairs: &mut Pairs) {
        let mut closest = (NO_ROW, Neighbour { distance: 0.0, rank: 0 });
        for (&[row, rank], &distance) in self.candidates.pairs().iter().zip(&self.distances) {
            let neighbour = Neighbour { distance, rank };
            if self.criteria.accepts(distance) && (row != closest.0 || neighbour < closest.1) {
                if row == closest.0 {
                    pairs.pop();
                }
                pairs.push(row as usize, self.stored_row(rank), distance);
                closest = (row, neighbour);
            }
        }
    }

    #[inline(never)]
    fn keep_by_row(&mut self, left: &Probes, rows: Range<usize>, limit: usize, pairs: &mut Pairs) -> Result<usize> {
        let asked = self.criteria;
        let n_neighbors = self.wanted();
        let mut next = 0;
        let mut crowded = self.candidates.crowded.iter().peekable();
        let mut found = Vec::new();
        for row in rows.clone() {
            found.clear();
            let criteria = Criteria { n_neighbors, radius_arcsec: left.radius_of(row, &asked), ..asked };
            if crowded.next_if_eq(&&row).is_some() {
                let tree = match &mut self.tree {
                    Some(tree) => tree,
                    None => self.tree.insert(Tree::new(&self.right)?),
                };
                tree.search(&self.right, &criteria, left.positions.at(row), &mut found);
            }
            let candidates = &self.candidates.pairs()[next..];
            let count = candidates.iter().take_while(|[own, _]| *own as usize == row).count();
            let measured = candidates[..count].iter().zip(&self.distances[next..]);
            found.extend(measured.map(|(&[_, rank], &distance)| Neighbour { distance, rank }));
            found.retain(|neighbour| criteria.accepts(neighbour.distance));
            next += count;
            keep_nearest(&mut found, n_neighbors);
            if let Some(excluded) = &self.excluded {
                found.retain(|neighbour| self.stored_row(neighbour.rank) != excluded[row]);
                found.truncate(asked.n_neighbors as usize);
            }
            pairs.left.resize(pairs.left.len() + found.len(), row as u32);
            pairs.right.extend(found.iter().map(|neighbour| self.stored_row(neighbour.rank)));
            pairs.distance.extend(found.iter().map(|neighbour| neighbour.distance));
            if found.is_empty() && asked.keep_unmatched {
                pairs.push(row, NO_ROW, 0.0);
            }
            if pairs.left.len() >= limit {
                return Ok(row + 1);
            }
        }
        Ok(rows.end)
    }
}
