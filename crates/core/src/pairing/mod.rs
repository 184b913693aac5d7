//! Pairs the rows of two batches, by position, key or index, and gives the result in bounded batches.

mod as_of;
mod assemble;
mod chi_square;
mod equal_keys;
mod nearest;

use arrow_array::RecordBatch;
use serde::Deserialize;

pub use as_of::{AsOf, Direction};
use assemble::Output;
pub use chi_square::{ByChiSquare, ChiSquareSpec};
pub use equal_keys::{EqualKeys, HashTable};
pub use nearest::{MatchSpec, Nearest};

use crate::crossmatch::Pairs;
use crate::table::NO_ROW;
use crate::{Result, batch};

/// Which left rows give output.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "camelCase")]
pub enum Keep {
    Matched,
    All,
    Unmatched,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Layout {
    pub keep: Keep,
    outputs: Vec<Output>,
    /// Gives one row for each left row, with all but its own columns in a nest of this name.
    nest: Option<String>,
    batch_bytes: usize,
}

pub trait PairSource {
    /// Returns about `limit` more pairs, never splitting a left row's. `None` when there are no more rows.
    fn next_pairs(&mut self, limit: usize) -> Result<Option<Pairs>>;
}

pub struct Pairing {
    left: RecordBatch,
    right: RecordBatch,
    layout: Layout,
    source: Box<dyn PairSource>,
    pairs_per_batch: usize,
}

impl Pairing {
    pub fn new(left: RecordBatch, right: RecordBatch, layout: Layout, source: Box<dyn PairSource>) -> Self {
        let row_bytes = |rows: &RecordBatch| batch::byte_size(rows) / rows.num_rows().max(1);
        let pairs_per_batch = (layout.batch_bytes / (row_bytes(&left) + row_bytes(&right) + 8)).max(1);
        Self { left, right, layout, source, pairs_per_batch }
    }

    pub fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        while let Some(mut pairs) = self.source.next_pairs(self.pairs_per_batch)? {
            match self.layout.keep {
                Keep::Matched if pairs.right.contains(&NO_ROW) => pairs.retain(|right| right != NO_ROW),
                Keep::Unmatched => pairs.retain(|right| right == NO_ROW),
                _ => {}
            }
            if !pairs.left.is_empty() {
                return assemble::assemble(&self.left, &self.right, pairs, &self.layout).map(Some);
            }
        }
        Ok(None)
    }
}
