//! Friends-of-friends groups, found a cell at a time and then joined across the cells' edges.
//!
//! A cell is any one range of the spatial index. Rows at one index are always friends, so a group's label is the
//! least index in it.

mod across_cells;
mod bounds;
mod linking;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use across_cells::Span;
pub use across_cells::{Crossing, join_across_cells};
use arrow_array::{Int64Array, RecordBatch};
use linking::{Radius, link_between, link_within};
use tree::Tree;

use crate::disjoint_sets::DisjointSets;
use crate::positions::{self, Positions};
use crate::steps::with_column;
use crate::{Error, Result};

/// Returns the distinct positions in order of index, and how many rows are at each.
fn distinct(rows: &Positions) -> (Positions, Vec<u32>) {
    let key =
        |&row: &u32| (rows.index[row as usize], rows.ra[row as usize].to_bits(), rows.dec[row as usize].to_bits());
    let mut order: Vec<u32> = (0..rows.len() as u32).collect();
    order.sort_by_key(key);
    let (firsts, counts): (Vec<u32>, _) =
        order.chunk_by(|a, b| key(a) == key(b)).map(|equal| (equal[0], equal.len() as u32)).unzip();
    (rows.take(&firsts), counts)
}

/// The groups that the rows of one cell form among themselves.
pub struct LocalGroups {
    tree: Tree,
    radius: Radius,
    groups: DisjointSets,
    /// For each point, the rows that are there.
    counts: Vec<u32>,
    /// For each point, the first point of its group.
    leaders: Vec<u32>,
    /// For each leader, the rows in its group.
    sizes: Vec<u32>,
}

impl LocalGroups {
    pub fn new(rows: &Positions, radius_arcsec: f64) -> Self {
        Self::with_radius(rows, Radius::new(radius_arcsec))
    }

    fn with_radius(rows: &Positions, radius: Radius) -> Self {
        let (points, counts) = distinct(rows);
        let mut groups = DisjointSets::new(points.len());
        for (pair, point) in points.index.windows(2).zip(0..) {
            if pair[0] == pair[1] {
                groups.join(point, point + 1);
            }
        }
        let mut tree = Tree::new(points);
        link_within(&mut tree, radius, &mut groups);
        let leaders: Vec<u32> = (0..counts.len() as u32).map(|point| groups.leader(point)).collect();
        let mut sizes = vec![0; counts.len()];
        leaders.iter().zip(&counts).for_each(|(&leader, count)| sizes[leader as usize] += count);
        Self { tree, radius, groups, counts, leaders, sizes }
    }

    fn label_of(&self, point: usize) -> u64 {
        self.tree.points.index[self.leaders[point] as usize]
    }

    /// Returns what [`join_across_cells`] needs from this cell. `outside` must hold every other row that is within
    /// reach.
    pub fn crossings(&self, outside: &Positions) -> Vec<Crossing> {
        let Some(&start) = self.tree.points.index.first() else { return Vec::new() };
        let mut crossings = Vec::new();
        let mut crosses = vec![false; self.leaders.len()];
        // One link stands for all those to a group of outside rows, and trusts other cells to join that group. If two
        // cells trusted each other, neither might. So earlier rows are taken apart from later ones, and the links
        // to earlier cells are complete by induction. Those to later cells only show which groups cross.
        let (earlier, later): (Vec<u32>, Vec<u32>) =
            (0..outside.len() as u32).partition(|&row| outside.index[row as usize] < start);
        for rows in [earlier, later] {
            let others = Self::with_radius(&outside.take(&rows), self.radius);
            let mut groups = self.groups.followed_by(&others.groups);
            link_between(&self.tree, &others.tree, self.radius, &mut groups, |own, other| {
                crosses[self.leaders[own as usize] as usize] = true;
                let friend = others.tree.points.index[other as usize];
                crossings.push(Crossing::Link { label: self.label_of(own as usize), friend });
            });
        }
        crossings.extend(self.spans(&crosses).into_iter().map(Crossing::Span));
        crossings
    }

    /// Returns where the groups lie whose leaders are marked in `crosses`.
    fn spans(&self, crosses: &[bool]) -> Vec<Span> {
        let mut spans: Vec<Span> = Vec::new();
        for point in (0..self.leaders.len()).filter(|&point| crosses[self.leaders[point] as usize]) {
            let label = self.label_of(point);
            let index = self.tree.points.index[point];
            let rows = u64::from(self.counts[point]);
            match spans.last_mut() {
                Some(span) if span.label == label => {
                    span.last = index;
                    span.rows += rows;
                }
                _ => spans.push(Span { label, first: index, last: index, rows }),
            }
        }
        spans
    }

    /// Returns the id and size of the whole group of a row of this cell.
    fn group_at(&self, index: u64, joined: &[[u64; 3]]) -> Result<(i64, i64)> {
        let point = self.tree.points.index.binary_search(&index);
        let point = point.map_err(|_| Error::data("the rows changed while they were being grouped"))?;
        let label = self.label_of(point);
        Ok(match joined.binary_search_by_key(&label, |group| group[0]).map(|at| joined[at]) {
            Ok([_, id, size]) => (id as i64, size as i64),
            Err(_) => (label as i64, self.sizes[self.leaders[point] as usize].into()),
        })
    }

    /// Adds each row's group and its size. `joined` is what [`join_across_cells`] gave.
    pub fn label(&self, rows: &RecordBatch, joined: &[[u64; 3]], [id, size]: [&str; 2]) -> Result<RecordBatch> {
        let (ids, sizes): (Vec<i64>, Vec<i64>) =
            positions::indexes(rows)?.iter().map(|&index| self.group_at(index, joined)).collect::<Result<_>>()?;
        let with_ids = with_column(rows, id, Arc::new(Int64Array::from(ids)))?;
        with_column(&with_ids, size, Arc::new(Int64Array::from(sizes)))
    }
}
