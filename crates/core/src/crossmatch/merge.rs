//! The fast kernel: candidates are the right rows whose indexes lie in a square round the left row's.

use std::ops::Range;

use super::lanes::{LANES, Patch, below, within};
use super::narrowing::{MAX_NEIGHBORS, Narrowing};
use super::seek::{seek, seek_far};
use super::{Criteria, Probes, reach};
use crate::healpix::{MAX_ORDER, Neighbourhood, Square};
use crate::positions::Positions;

/// With more rows than this to test for each neighbour the tree is faster, and is never quadratic.
const MAX_CANDIDATES: usize = 256;

/// With more rows than this in reach for each neighbour, it pays to narrow the search first.
const FEW_CANDIDATES: usize = 6;

/// Testing this many rows takes about as long as cutting a square in two.
const ROWS_PER_CUT: usize = 24;
/// A square that is still full after so many cuts holds few rows but its own.
const MOST_CUTS: u32 = 6;

pub(super) struct Merge {
    narrowing: Narrowing,
    radius_arcsec: f64,
    /// The rank of the last left row among the right ones. Sorted left rows only ever move it a few steps forward.
    cursor: usize,
    pub(super) few_candidates: usize,
    pub(super) most_candidates: usize,
}

/// Where a left row looks.
#[derive(Clone, Copy)]
struct Circle {
    index: u64,
    position: (f64, f64),
    radius: f64,
}

impl Circle {
    #[inline(always)]
    fn square(&self) -> Option<Square> {
        Square::around(self.index, self.position.1, reach(self.radius))
    }

    #[inline(always)]
    fn patch(&self) -> Patch {
        Patch::around(self.position, self.radius)
    }
}

impl Merge {
    /// Returns `None` if the radius is wider than any cell.
    pub(super) fn new(criteria: &Criteria) -> Option<Self> {
        Neighbourhood::new(reach(criteria.radius_arcsec), MAX_ORDER)?;
        Some(Self {
            narrowing: Narrowing::new(criteria),
            radius_arcsec: criteria.radius_arcsec,
            cursor: 0,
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
        let right = Columns::of(right);
        let own = Columns::of(&left.positions);
        let radii = left.radii.as_deref();
        found.count = 0;
        for row in rows.clone() {
            let radius = radii.map_or(self.radius_arcsec, |radii| radii[row]);
            let circle = Circle { index: own.index[row], position: (own.ra[row], own.dec[row]), radius };
            self.cursor = seek(right.index, self.cursor, circle.index);
            if !self.search_beside(right, row as u32, &circle, found) {
                self.search_widely(&right, row as u32, circle, wanted, found);
            }
            if found.count >= most {
                return row + 1;
            }
        }
        rows.end
    }

    /// Tests the rows beside the cursor, if no others can be in the circle. In a sparse field that is nearly always so.
    #[inline(always)]
    fn search_beside(&self, right: Columns, row: u32, circle: &Circle, found: &mut Candidates) -> bool {
        let before = self.cursor.wrapping_sub(LANES / 2 + 1);
        let fenced = right.index.get(before..).and_then(<[u64]>::first_chunk::<{ LANES + 2 }>);
        if let (Some(fenced), Some(square)) = (fenced, circle.square())
            && (fenced[0] < square.low) & (fenced[LANES + 1] > square.high)
            && let Some((_, ras, decs)) = right.lanes(before + 1)
        {
            found.add(row, before + 1, within(&circle.patch(), ras, decs));
            return true;
        }
        false
    }

    /// Judges by the rows on each side of the cursor whether the circle holds far more than are wanted.
    fn is_crowded(&self, index: &[u64], circle: &Circle, wanted: usize) -> bool {
        // The finest cells are this many to a square arcsecond.
        const CELLS: f64 = 6.47e6;
        let rows = self.few_candidates.saturating_mul(wanted);
        let span = |other: Option<&u64>| other.map_or(u64::MAX, |other| other.abs_diff(circle.index));
        let before = span(self.cursor.checked_sub(rows).and_then(|rank| index.get(rank)));
        let after = span(index.get(self.cursor.saturating_add(rows)));
        rows == 0 || (before.min(after) as f64) < CELLS * std::f64::consts::PI * circle.radius * circle.radius
    }

    #[inline(never)]
    fn search_widely(&self, right: &Columns, row: u32, mut circle: Circle, wanted: usize, found: &mut Candidates) {
        let can_narrow = wanted <= MAX_NEIGHBORS;
        if wanted == 1 || (can_narrow && self.is_crowded(right.index, &circle, wanted)) {
            let bound = self.narrowing.bound(circle.position, (right.ra, right.dec), self.cursor, wanted);
            circle.radius = if bound < circle.radius { bound } else { circle.radius };
            if self.search_beside(*right, row, &circle, found) {
                return;
            }
        }
        let count = found.count;
        let budget = self.most_candidates.saturating_mul(if can_narrow { wanted + 1 } else { 1 });
        let mut search = Search { right: *right, row, patch: circle.patch(), cursor: self.cursor, budget, found };
        let is_complete = match circle.square() {
            Some(square) => search.walk(square, seek_far(right.index, self.cursor, square.low), MOST_CUTS),
            None => search.cross_base_cells(&circle),
        };
        if !is_complete {
            found.count = count;
            found.crowded.push(row as usize);
        }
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

    /// Adds the ranks from `first` whose bits are set in `lanes`. Those cannot be predicted, so it has no branch on them.
    #[inline(always)]
    fn add(&mut self, row: u32, first: usize, lanes: u32) {
        if self.slots.len() < self.count + LANES {
            self.grow();
        }
        let slots = &mut self.slots[self.count..][..LANES];
        let mut kept = 0;
        for lane in 0..LANES {
            slots[kept % LANES] = [row, (first + lane) as u32];
            kept += (lanes >> lane & 1) as usize;
        }
        self.count += kept;
    }

    #[cold]
    fn grow(&mut self) {
        self.slots.resize(2 * self.count + LANES, [0; 2]);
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

    #[inline(always)]
    fn lanes(&self, first: usize) -> Option<(&'a [u64; LANES], &'a [f64; LANES], &'a [f64; LANES])> {
        let ranks = first..first + LANES;
        let index = self.index.get(ranks.clone())?.first_chunk()?;
        Some((index, self.ra.get(ranks.clone())?.first_chunk()?, self.dec.get(ranks)?.first_chunk()?))
    }
}

/// One left row's search. Each method returns false if there are too many rows to test.
struct Search<'a> {
    right: Columns<'a>,
    row: u32,
    patch: Patch,
    cursor: usize,
    /// How many more right rows may be tested before giving up.
    budget: usize,
    found: &'a mut Candidates,
}

impl Search<'_> {
    /// Tests the rows of a square, which start at the rank `first`. Cutting it leaves out rows that are only between.
    fn walk(&mut self, square: Square, first: usize, cuts: u32) -> bool {
        let is_long = self.right.index.get(first + ROWS_PER_CUT).is_some_and(|&index| index <= square.high);
        let Some([lower, upper]) = square.halves().filter(|_| is_long && cuts > 0) else {
            return self.scan(first, square.high + 1);
        };
        self.walk(lower, first, cuts - 1)
            && self.walk(upper, seek_far(self.right.index, self.cursor, upper.low), cuts - 1)
    }

    /// Tests the whole of each cell that a circle touches, for one that lies on the edge of a base cell.
    #[inline(never)]
    fn cross_base_cells(&mut self, circle: &Circle) -> bool {
        let Some(neighbourhood) = Neighbourhood::new(reach(circle.radius), MAX_ORDER) else { return false };
        let mut cells = Vec::new();
        neighbourhood.cells(circle.index, &mut cells);
        let mut squares = cells.into_iter().map(|cell| Square::of_cell(neighbourhood.order(), cell));
        squares.all(|square| self.walk(square, seek_far(self.right.index, self.cursor, square.low), 0))
    }

    /// Tests the right rows from the rank `first` whose index is below `end`.
    #[inline(always)]
    fn scan(&mut self, mut first: usize, end: u64) -> bool {
        let Columns { index, ra, dec } = self.right;
        let patch = self.patch;
        if index.get(first.saturating_add(self.budget)).is_some_and(|&index| index < end) {
            return false;
        }
        let start = first;
        while let Some((indexes, ras, decs)) = self.right.lanes(first) {
            self.found.add(self.row, first, below(indexes, end) & within(&patch, ras, decs));
            if indexes[LANES - 1] >= end {
                self.budget = self.budget.saturating_sub(first - start);
                return true;
            }
            first += LANES;
        }
        for rank in first..index.len() {
            self.found.add(self.row, rank, (index[rank] < end && patch.may_hold(ra[rank], dec[rank])).into());
        }
        true
    }
}
