use super::shift;

/// Rows or bytes per cell, held sparsely.
pub struct CellCounts {
    order: u8,
    counts: Vec<[u64; 2]>,
    /// How many of `counts` there were when they were last sorted and summed.
    tidy: usize,
}

impl CellCounts {
    pub fn new(order: u8) -> Self {
        Self { order, counts: Vec::new(), tidy: 0 }
    }

    fn tidy(&mut self) {
        self.counts.sort_by_key(|&[cell, _]| cell);
        self.counts.dedup_by(|next, last| {
            last[1] += if next[0] == last[0] { next[1] } else { 0 };
            next[0] == last[0]
        });
        self.tidy = self.counts.len();
    }

    /// Takes cells of this order, each with an amount.
    pub fn add_cells(&mut self, amounts: impl Iterator<Item = [u64; 2]>) {
        for [cell, amount] in amounts {
            match self.counts.last_mut() {
                Some([last, total]) if *last == cell => *total += amount,
                _ => self.counts.push([cell, amount]),
            }
        }
        if self.counts.len() > 2 * self.tidy + (1 << 16) {
            self.tidy();
        }
    }

    /// Each row counts as its weight, or else as one.
    pub fn add(&mut self, indexes: &[u64], weights: Option<&[u64]>) {
        let shift = shift(self.order);
        self.add_cells(
            indexes.iter().enumerate().map(|(row, index)| [index >> shift, weights.map_or(1, |weights| weights[row])]),
        );
    }

    /// Returns each cell followed by its count, in ascending order of cell.
    pub fn pairs(&mut self) -> Vec<u64> {
        self.tidy();
        self.counts.as_flattened().to_vec()
    }
}
