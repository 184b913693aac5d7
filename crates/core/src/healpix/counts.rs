use std::collections::BTreeMap;

use super::shift;

/// Rows per cell, held sparsely.
pub struct CellCounts {
    order: u8,
    counts: BTreeMap<u64, u64>,
}

impl CellCounts {
    pub fn new(order: u8) -> Self {
        Self { order, counts: BTreeMap::new() }
    }

    pub fn add(&mut self, indexes: &[u64]) {
        let shift = shift(self.order);
        for run in indexes.chunk_by(|a, b| a >> shift == b >> shift) {
            *self.counts.entry(run[0] >> shift).or_default() += run.len() as u64;
        }
    }

    /// Cell, count, cell, count, in ascending order of cell.
    pub fn pairs(&self) -> Vec<u64> {
        self.counts.iter().flat_map(|(&cell, &count)| [cell, count]).collect()
    }
}
