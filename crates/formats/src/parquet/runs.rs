use std::ops::Range;

use arrow_buffer::BooleanBuffer;

/// Rows of a row group, as ascending runs that do not touch.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Runs(pub Vec<Range<usize>>);

impl Runs {
    pub fn all(rows: usize) -> Self {
        std::iter::once(0..rows).collect()
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(Range::len).sum()
    }

    /// Adds rows that come after all the others, and any gap before them of up to `bridged` rows.
    pub fn push(&mut self, run: Range<usize>, bridged: usize) {
        match self.0.last_mut() {
            _ if run.is_empty() => {}
            Some(last) if run.start - last.end <= bridged => last.end = run.end,
            _ => self.0.push(run),
        }
    }

    /// Adds those of some later `rows` whose flags are set.
    #[inline(never)]
    pub fn push_chosen(&mut self, rows: &Self, flags: &BooleanBuffer, bridged: usize) {
        let mut passed = 0;
        for run in &rows.0 {
            for (start, end) in flags.slice(passed, run.len()).set_slices() {
                self.push(run.start + start..run.start + end, bridged);
            }
            passed += run.len();
        }
    }

    pub fn bridging(&self, gap: usize) -> Self {
        let mut bridged = Self::default();
        self.0.iter().for_each(|run| bridged.push(run.clone(), gap));
        bridged
    }

    pub fn union(self, other: Self) -> Self {
        let mut runs = [self.0, other.0].concat();
        runs.sort_by_key(|run| run.start);
        runs.into_iter().collect()
    }

    /// The parts of the runs that lie in `span`.
    pub fn within(&self, span: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let Range { start, end } = span;
        let first = self.0.partition_point(|run| run.end <= start);
        self.0[first..].iter().map(move |run| run.start.max(start)..run.end.min(end)).take_while(|run| !run.is_empty())
    }

    pub fn overlaps(&self, span: Range<usize>) -> bool {
        self.within(span).next().is_some()
    }

    /// Up to `count` of the rows from `start` on.
    pub fn next_rows(&self, start: usize, mut count: usize) -> Self {
        let clip = |run: Range<usize>| {
            let taken = run.len().min(count);
            count -= taken;
            (taken > 0).then_some(run.start..run.start + taken)
        };
        self.within(start..usize::MAX).map_while(clip).collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(Clone::clone)
    }

    pub fn span(&self) -> Range<usize> {
        self.0.first().map_or(0, |run| run.start)..self.0.last().map_or(0, |run| run.end)
    }
}

impl FromIterator<Range<usize>> for Runs {
    fn from_iter<I: IntoIterator<Item = Range<usize>>>(runs: I) -> Self {
        let mut joined = Self::default();
        runs.into_iter().for_each(|run| joined.push(run, 0));
        joined
    }
}
