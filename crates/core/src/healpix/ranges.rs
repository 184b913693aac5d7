use std::ops::Range;

use super::shift;

/// A part of the sky as ascending, disjoint index ranges: start, end, start, end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ranges(pub Vec<u64>);

impl Ranges {
    pub fn from_cells(order: u8, mut cells: Vec<u64>) -> Self {
        cells.sort_unstable();
        cells.dedup();
        let mut bounds = Vec::new();
        for cell in cells {
            let (start, end) = (cell << shift(order), (cell + 1) << shift(order));
            match bounds.last_mut() {
                Some(last) if *last == start => *last = end,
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

    pub fn covers(&self, span: &Range<u64>) -> bool {
        let passed = self.bounds_up_to(span.start);
        passed % 2 == 1 && span.end <= self.0[passed]
    }

    pub fn overlaps(&self, span: &Range<u64>) -> bool {
        let passed = self.bounds_up_to(span.start);
        passed % 2 == 1 || self.0.get(passed).is_some_and(|&start| start < span.end)
    }
}
