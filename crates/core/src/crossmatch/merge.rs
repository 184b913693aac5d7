//! The fast kernel: candidates are the right rows in the few cells that a left row can reach.

use std::ops::Range;

use super::lanes::{LANES, Patch, below, within};
use super::narrowing::{MAX_NEIGHBORS, Narrowing};
use super::{Criteria, Probes, reach};
use crate::healpix::{MAX_ORDER, Neighbourhood, deepest_order_wider_than, shift};
use crate::positions::Positions;

/// With more rows than this to test for each neighbour the tree is faster, and is never quadratic.
const MAX_CANDIDATES: usize = 256;

/// With more candidates than this for each neighbour, it pays to narrow the search first.
const FEW_CANDIDATES: usize = 24;

/// Cells hold about this many right rows: fewer would put more left rows near an edge.
const ROWS_PER_CELL: usize = 2;

pub(super) struct Merge {
    neighbourhood: Neighbourhood,
    narrowing: Narrowing,
    radius_arcsec: f64,
    /// Whether the radius, and not the density, keeps the cells as wide as they are.
    is_crowded: bool,
    /// Where the last search began. Sorted left rows only ever move it a few steps forward.
    cursor: usize,
    /// Where the last narrowed search began.
    beside: usize,
    cells: Vec<u64>,
    pub(super) few_candidates: usize,
    pub(super) most_candidates: usize,
}

/// Returns the order at which a typical row shares its cell with `ROWS_PER_CELL` others.
fn order_for_density(sorted: &[u64]) -> u8 {
    let shared_order = |rows: &[u64]| ((rows[0] ^ rows[ROWS_PER_CELL]).leading_zeros().saturating_sub(6) / 2) as u8;
    let mut orders: Vec<u8> =
        sorted.windows(ROWS_PER_CELL + 1).step_by(sorted.len() / 256 + 1).map(shared_order).collect();
    orders.sort_unstable();
    orders.get(orders.len() * 3 / 4).map_or(0, |&order| (order + 1).min(MAX_ORDER))
}

/// Returns the first position at or above `target`, searched outwards from `hint`.
#[inline(always)]
fn seek(sorted: &[u64], hint: usize, target: u64) -> usize {
    if let Some(around) = sorted.get(hint.wrapping_sub(1)..).and_then(<[u64]>::first_chunk::<{ 2 * LANES }>) {
        let halves = around.as_chunks().0;
        let passed = (below(&halves[0], target) | below(&halves[1], target) << LANES).count_ones() as usize;
        if (1..2 * LANES).contains(&passed) {
            return hint + passed - 1;
        }
    }
    gallop(sorted, hint, target)
}

#[inline(never)]
fn gallop(sorted: &[u64], hint: usize, target: u64) -> usize {
    let mut low = hint;
    let mut high = hint;
    let mut step = 4;
    while low > 0 && sorted[low - 1] >= target {
        (low, high, step) = (low.saturating_sub(step), low, step * 4);
    }
    while high < sorted.len() && sorted[high] < target {
        (low, high, step) = (high, sorted.len().min(high + step), step * 4);
    }
    low + sorted[low..high].partition_point(|&index| index < target)
}

impl Merge {
    /// Returns `None` if the radius is wider than any cell.
    pub(super) fn new(right: &Positions, criteria: &Criteria) -> Option<Self> {
        let reach = reach(criteria.radius_arcsec);
        // In cells much narrower than this, most left rows would be near an edge.
        let deepest = deepest_order_wider_than(4.0 * reach).unwrap_or(0);
        let by_density = order_for_density(&right.index);
        let neighbourhood = Neighbourhood::new(reach, by_density.min(deepest))?;
        Some(Self {
            neighbourhood,
            narrowing: Narrowing::new(criteria)?,
            radius_arcsec: criteria.radius_arcsec,
            is_crowded: by_density > deepest,
            cursor: 0,
            beside: 0,
            cells: Vec::new(),
            few_candidates: FEW_CANDIDATES,
            most_candidates: MAX_CANDIDATES,
        })
    }

    /// Finds candidates for `rows` until there are about `most`, and returns the next row to do.
    // V8 swaps in optimised code only between calls, so the hot loops return often.
    #[inline(never)]
    pub(super) fn gather(
        &mut self,
        right: &Positions,
        left: &Probes,
        rows: Range<usize>,
        wanted: usize,
        most: usize,
        found: &mut Candidates,
    ) -> usize {
        let neighbourhood = self.neighbourhood;
        let shift = shift(self.neighbourhood.order());
        let right = Columns::of(right);
        let own = Columns::of(&left.positions);
        let radii = left.radii.as_deref();
        let mut cursor = self.cursor;
        let mut count = 0;
        let mut slots = std::mem::take(&mut found.slots);
        let mut next = rows.end;
        let can_narrow = wanted <= MAX_NEIGHBORS;
        let budget = if can_narrow { self.few_candidates.saturating_mul(wanted) } else { self.most_candidates };
        for row in rows {
            let index = own.index[row];
            let position = (own.ra[row], own.dec[row]);
            let radius = radii.map_or(self.radius_arcsec, |radii| radii[row]);
            let patch = Patch::around(position, radius);
            let mut search = Search { right, row: row as u32, patch, budget, slots: &mut slots, count };
            cursor = seek(right.index, cursor, index >> shift << shift);
            let is_complete = if neighbourhood.is_clear_of_edges(index) {
                search.scan(cursor, ((index >> shift) + 1) << shift)
            } else if self.is_crowded && wanted == 1 {
                // A close neighbour usually lies beside it in the index, and spares looking into other cells.
                false
            } else {
                // Seeing that its own cell is full is quicker than finding the others.
                right.index.get(cursor.saturating_add(budget)).is_none_or(|other| other >> shift != index >> shift)
                    && search.scan_cells(&neighbourhood, index, cursor, &mut self.cells)
            };
            let found_so_far = match is_complete {
                true => Some(search.count),
                false if can_narrow => {
                    let search = Search { right, row: row as u32, patch, budget, slots: &mut slots, count };
                    self.search_narrowly(search, index, position, radius, wanted)
                }
                false => None,
            };
            match found_so_far {
                Some(total) => count = total,
                None => found.crowded.push(row),
            }
            if count >= most {
                next = row + 1;
                break;
            }
        }
        (self.cursor, found.slots, found.count) = (cursor, slots, count);
        next
    }

    /// Returns the new count of candidates, or nothing if there are still too many.
    #[inline(never)]
    fn search_narrowly(
        &mut self,
        mut search: Search,
        index: u64,
        position: (f64, f64),
        radius: f64,
        wanted: usize,
    ) -> Option<usize> {
        let Columns { index: indexes, ra, dec } = search.right;
        self.beside = seek(indexes, self.beside, index);
        let bound = self.narrowing.bound(position, (ra, dec), self.beside, wanted).min(radius);
        (search.patch, search.budget) =
            (Patch::around(position, bound), self.most_candidates.saturating_mul(wanted + 1));
        search
            .scan_cells(self.narrowing.neighbourhood(bound), index, self.beside, &mut self.cells)
            .then_some(search.count)
    }
}

/// Left rows, each with the rank of a right row that may be near it.
#[derive(Default)]
pub(super) struct Candidates {
    /// There are more slots than `count`, so that a pair can be written before it is known to be wanted.
    slots: Vec<[u32; 2]>,
    count: usize,
    /// The left rows that have too many candidates, and so are given none.
    pub(super) crowded: Vec<usize>,
}

impl Candidates {
    pub(super) fn pairs(&self) -> &[[u32; 2]] {
        &self.slots[..self.count]
    }
}

#[derive(Clone, Copy)]
struct Columns<'a> {
    index: &'a [u64],
    ra: &'a [f64],
    dec: &'a [f64],
}

impl<'a> Columns<'a> {
    /// Slices the columns to one length, which spares two bounds checks in three.
    #[inline(always)]
    fn of(rows: &'a Positions) -> Self {
        Self { index: &rows.index, ra: &rows.ra[..rows.len()], dec: &rows.dec[..rows.len()] }
    }
}

struct Search<'a> {
    right: Columns<'a>,
    row: u32,
    patch: Patch,
    /// How many more right rows may be tested before giving up.
    budget: usize,
    slots: &'a mut Vec<[u32; 2]>,
    count: usize,
}

impl Search<'_> {
    /// Whether there is a candidate cannot be predicted, so the first is added with no branch.
    #[inline(always)]
    fn add(&mut self, first: usize, mut lanes: u32) {
        loop {
            if self.slots.len() <= self.count {
                self.slots.resize(2 * self.count + 1, [0; 2]);
            }
            self.slots[self.count] = [self.row, first as u32 + lanes.trailing_zeros()];
            self.count += usize::from(lanes != 0);
            lanes &= lanes.wrapping_sub(1);
            if lanes == 0 {
                return;
            }
        }
    }

    /// Tests every cell in reach of `index`, whose rows are round the rank `hint`.
    #[inline(always)]
    fn scan_cells(&mut self, neighbourhood: &Neighbourhood, index: u64, hint: usize, cells: &mut Vec<u64>) -> bool {
        let shift = shift(neighbourhood.order());
        neighbourhood.cells(index, cells);
        cells.iter().all(|&cell| self.scan(seek(self.right.index, hint, cell << shift), (cell + 1) << shift))
    }

    /// Tests the right rows from rank `first` whose index is below `end`. False if they are too many.
    #[inline(always)]
    fn scan(&mut self, mut first: usize, end: u64) -> bool {
        let Columns { index, ra, dec } = self.right;
        while let (Some(indexes), Some(ras), Some(decs)) =
            (index[first..].first_chunk(), ra[first..].first_chunk(), dec[first..].first_chunk())
        {
            self.add(first, below(indexes, end) & within(&self.patch, ras, decs));
            if indexes[LANES - 1] >= end {
                return true;
            }
            if index.get(first.saturating_add(self.budget)).is_some_and(|&index| index < end) {
                return false;
            }
            (first, self.budget) = (first + LANES, self.budget.saturating_sub(LANES));
        }
        for rank in first..index.len() {
            self.add(rank, (index[rank] < end && self.patch.may_hold(ra[rank], dec[rank])).into());
        }
        true
    }
}
