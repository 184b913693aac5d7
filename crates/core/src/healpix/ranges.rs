use std::ops::Range;

use arrow_buffer::BooleanBuffer;

use super::shift;

/// A part of the sky as ascending, disjoint index ranges: start, end, start, end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ranges(pub Vec<u64>);

impl Ranges {
    pub fn from_cells(order: u8, cells: Vec<u64>) -> Self {
        Self::from_mixed_cells(cells.into_iter().map(|cell| (order, cell)).collect())
    }

    /// Makes ranges from cells, each given as an order and a number. They may overlap.
    pub fn from_mixed_cells(cells: Vec<(u8, u64)>) -> Self {
        let span = |(order, cell): (u8, u64)| [cell << shift(order), (cell + 1) << shift(order)];
        Self::from_spans(cells.into_iter().map(span).collect())
    }

    /// Makes ranges from starts and ends, which may overlap.
    pub fn from_spans(mut spans: Vec<[u64; 2]>) -> Self {
        spans.sort_unstable_by_key(|&[start, _]| start);
        let mut bounds = Vec::new();
        for [start, end] in spans {
            match bounds.last_mut() {
                Some(last) if *last >= start => *last = end.max(*last),
                _ => bounds.extend([start, end]),
            }
        }
        Self(bounds)
    }

    fn bounds_up_to(&self, index: u64) -> usize {
        self.0.partition_point(|&bound| bound <= index)
    }

    pub fn contains(&self, index: u64) -> bool {
        self.bounds_up_to(index) % 2 == 1
    }

    /// Tests many indexes. It is quickest where each is near the last.
    #[inline(never)]
    pub fn holding(&self, indexes: &[u64]) -> BooleanBuffer {
        let mut span = 0..0;
        let mut is_inside = false;
        BooleanBuffer::collect_bool(indexes.len(), |row| {
            if !span.contains(&indexes[row]) {
                let passed = self.bounds_up_to(indexes[row]);
                let start = passed.checked_sub(1).map_or(0, |last| self.0[last]);
                (span, is_inside) = (start..self.0.get(passed).copied().unwrap_or(u64::MAX), passed % 2 == 1);
            }
            is_inside
        })
    }

    pub fn covers(&self, span: &Range<u64>) -> bool {
        let passed = self.bounds_up_to(span.start);
        passed % 2 == 1 && span.end <= self.0[passed]
    }

    pub fn overlaps(&self, span: &Range<u64>) -> bool {
        let passed = self.bounds_up_to(span.start);
        passed % 2 == 1 || self.0.get(passed).is_some_and(|&start| start < span.end)
    }
}
