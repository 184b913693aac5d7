//! The middle of a join over the whole sky: sends each right row to the places of the left rows that may share its key.

use arrow_array::RecordBatch;
use arrow_buffer::ScalarBuffer;

use super::keyed;
use crate::{Result, batch, positions};

/// Walks two batches that are keyed, and sorted, by fingerprint.
pub struct Candidates {
    left_prints: ScalarBuffer<u64>,
    left_indexes: ScalarBuffer<u64>,
    right_prints: ScalarBuffer<u64>,
    /// Without its fingerprints.
    right: RecordBatch,
    next_left: usize,
    next_right: usize,
    /// The places that have yet to be given the right rows from `next_right` up to `right_end`.
    places: Vec<u64>,
    right_end: usize,
}

impl Candidates {
    pub fn new(left: &RecordBatch, right: &RecordBatch) -> Result<Self> {
        Ok(Self {
            left_prints: keyed::keys(left)?,
            left_indexes: positions::indexes(left)?,
            right_prints: keyed::keys(right)?,
            right: right.project(&(1..right.num_columns()).collect::<Vec<_>>())?,
            next_left: 0,
            next_right: 0,
            places: Vec::new(),
            right_end: 0,
        })
    }

    /// Moves to the next fingerprint that both sides have.
    fn advance(&mut self) -> Option<()> {
        self.next_right = self.right_end;
        loop {
            let left = *self.left_prints.get(self.next_left)?;
            let right = *self.right_prints.get(self.next_right)?;
            if left == right {
                let run = |prints: &[u64]| prints.iter().take_while(|&&print| print == left).count();
                let left_end = self.next_left + run(&self.left_prints[self.next_left..]);
                self.right_end = self.next_right + run(&self.right_prints[self.next_right..]);
                // Left rows at one place share one copy of the right rows.
                self.places.extend(&self.left_indexes[self.next_left..left_end]);
                self.places.sort_unstable();
                self.places.dedup();
                self.next_left = left_end;
                return Some(());
            }
            self.next_left += usize::from(left < right);
            self.next_right += usize::from(right < left);
        }
    }

    /// About `bytes` more of the right rows, each keyed by a left row's spatial index in a column `key`.
    pub fn next_batch(&mut self, key: &str, bytes: usize) -> Result<Option<RecordBatch>> {
        let most = bytes / (batch::byte_size(&self.right) / self.right.num_rows().max(1) + 8);
        let mut places = Vec::new();
        let mut rows = Vec::new();
        while rows.len() <= most {
            let Some(place) = self.places.pop().or_else(|| self.advance().and_then(|()| self.places.pop())) else {
                break;
            };
            rows.extend(self.next_right as u32..self.right_end as u32);
            places.resize(rows.len(), place as i64);
        }
        if rows.is_empty() {
            return Ok(None);
        }
        keyed::with_key(&batch::take_rows(&self.right, &rows.into())?, key, places).map(Some)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::sync::Arc;

    use arrow_array::{ArrayRef, Int64Array};

    use super::*;
    use crate::healpix::INDEX_COLUMN;

    fn table(rows: &[(i64, i64)]) -> RecordBatch {
        let (prints, indexes): (Vec<i64>, Vec<i64>) = rows.iter().copied().unzip();
        let column = |values| Arc::new(Int64Array::from(values)) as ArrayRef;
        RecordBatch::try_from_iter([("print", column(prints)), (INDEX_COLUMN, column(indexes))]).unwrap()
    }

    #[test]
    fn each_right_row_goes_once_to_each_place_that_has_its_fingerprint() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut left: Vec<_> = (0..random.usize(..40)).map(|_| (random.i64(0..12), random.i64(0..6))).collect();
            let mut right: Vec<_> = (0..random.i64(0..40)).map(|row| (random.i64(0..12), row)).collect();
            left.sort_by_key(|&(print, _)| print);
            right.sort_by_key(|&(print, _)| print);
            let meeting = |&(print, place): &(i64, i64)| {
                right.iter().filter(move |other| other.0 == print).map(move |other| (place as u64, other.1 as u64))
            };
            let expected: BTreeSet<_> = left.iter().flat_map(meeting).collect();

            let mut candidates = Candidates::new(&table(&left), &table(&right)).unwrap();
            let mut found = Vec::new();
            while let Some(rows) = candidates.next_batch("place", random.usize(..200)).unwrap() {
                let places = keyed::keys(&rows).unwrap();
                found.extend(places.iter().copied().zip(positions::indexes(&rows).unwrap().iter().copied()));
            }
            found.sort_unstable();
            assert_eq!(found, Vec::from_iter(expected), "seed {seed}");
        }
    }
}
