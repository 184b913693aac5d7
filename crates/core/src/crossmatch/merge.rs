//! The fast kernel: candidates are the right rows in the few cells that a left row can reach.

use super::{Criteria, Neighbour, keep_nearest, reach, separation};
use crate::healpix::{MAX_ORDER, Neighbourhood, deepest_order_wider_than, shift};
use crate::positions::Positions;

/// With more candidates than this for one left row the tree is faster, and is never quadratic.
const MOST_CANDIDATES: usize = 256;

/// Cells hold about this many right rows: fewer would put more left rows near an edge.
const ROWS_PER_CELL: usize = 2;

pub(super) struct Merge {
    neighbourhood: Neighbourhood,
    /// Where the last search began. Sorted left rows only ever move it a few steps forward.
    cursor: usize,
    cells: Vec<u64>,
    pub(super) most_candidates: usize,
}

/// The order at which a typical row shares its cell with `ROWS_PER_CELL` others.
fn order_for_density(sorted: &[u64]) -> u8 {
    let shared_order = |rows: &[u64]| ((rows[0] ^ rows[ROWS_PER_CELL]).leading_zeros().saturating_sub(6) / 2) as u8;
    let mut orders: Vec<u8> =
        sorted.windows(ROWS_PER_CELL + 1).step_by(sorted.len() / 256 + 1).map(shared_order).collect();
    orders.sort_unstable();
    orders.get(orders.len() * 3 / 4).map_or(0, |&order| (order + 1).min(MAX_ORDER))
}

/// The first position at or above `target`, searched outwards from `hint`.
#[inline]
fn seek(sorted: &[u64], hint: usize, target: u64) -> usize {
    if let Some(ahead) = sorted.get(hint..hint + 4)
        && ahead[3] >= target
        && (hint == 0 || sorted[hint - 1] < target)
    {
        return hint + ahead[..3].iter().map(|&index| usize::from(index < target)).sum::<usize>();
    }
    gallop(sorted, hint, target)
}

fn gallop(sorted: &[u64], hint: usize, target: u64) -> usize {
    let (mut low, mut high, mut step) = (hint, hint, 4);
    while low > 0 && sorted[low - 1] >= target {
        (low, high, step) = (low.saturating_sub(step), low, step * 4);
    }
    while high < sorted.len() && sorted[high] < target {
        (low, high, step) = (high, sorted.len().min(high + step), step * 4);
    }
    low + sorted[low..high].partition_point(|&index| index < target)
}

impl Merge {
    /// `None` if the radius is wider than any cell.
    pub(super) fn new(right: &Positions, criteria: &Criteria) -> Option<Self> {
        let reach = reach(criteria.radius_arcsec);
        // In cells much narrower than this, most left rows would be near an edge.
        let deepest = deepest_order_wider_than(4.0 * reach).unwrap_or(0);
        let neighbourhood = Neighbourhood::new(reach, order_for_density(&right.index).min(deepest))?;
        Some(Self { neighbourhood, cursor: 0, cells: Vec::new(), most_candidates: MOST_CANDIDATES })
    }

    /// Puts the nearest rows in the empty `found`. Returns false, with none, where the sky is too crowded.
    #[inline]
    pub(super) fn search(
        &mut self,
        right: &Positions,
        criteria: &Criteria,
        index: u64,
        position: (f64, f64),
        found: &mut Vec<Neighbour>,
    ) -> bool {
        let shift = shift(self.neighbourhood.order());
        self.cursor = seek(&right.index, self.cursor, index >> shift << shift);
        let mut search = Search { right, criteria, position, budget: self.most_candidates };
        let complete = if self.neighbourhood.is_clear_of_edges(index) {
            search.scan(self.cursor, ((index >> shift) + 1) << shift, found)
        } else {
            self.neighbourhood.cells(index, &mut self.cells);
            self.cells
                .iter()
                .all(|&cell| search.scan(seek(&right.index, self.cursor, cell << shift), (cell + 1) << shift, found))
        };
        keep_nearest(found, criteria.n_neighbors);
        if !complete {
            found.clear();
        }
        complete
    }
}

struct Search<'a> {
    right: &'a Positions,
    criteria: &'a Criteria,
    position: (f64, f64),
    /// Candidates left before giving up.
    budget: usize,
}

impl Search<'_> {
    /// Tests the right rows from rank `first` whose index is below `end`.
    #[inline]
    fn scan(&mut self, first: usize, end: u64, found: &mut Vec<Neighbour>) -> bool {
        let indexes = &self.right.index[first..];
        if indexes.get(self.budget).is_some_and(|&index| index < end) {
            return false;
        }
        // A little wide, so that rounding here never overrules the exact test below.
        let window = self.criteria.radius_arcsec * (1.000_001 / 3600.0);
        for (offset, (&index, &dec)) in indexes.iter().zip(&self.right.dec[first..]).enumerate() {
            if index >= end {
                break;
            }
            self.budget -= 1;
            if (dec - self.position.1).abs() <= window {
                let distance = separation(self.position, (self.right.ra[first + offset], dec));
                if self.criteria.accepts(distance) {
                    found.push(Neighbour { distance, rank: (first + offset) as u32 });
                }
            }
        }
        true
    }
}
