//! Pairs by the nearest spatial index.

use arrow_array::RecordBatch;
use serde::Deserialize;

use super::PairSource;
use crate::Result;
use crate::crossmatch::Pairs;
use crate::positions::{indexes, sorting_rows};
use crate::table::NO_ROW;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Direction {
    Backward,
    Forward,
    Nearest,
}

pub struct AsOf {
    /// The right row of each left one.
    right: Vec<u32>,
    next: usize,
}

impl AsOf {
    /// As in pandas, going backward finds the last of equal rows, and wins a tie with going forward.
    pub fn new(left: &RecordBatch, right: &RecordBatch, direction: Direction) -> Result<Self> {
        let others = indexes(right)?;
        let order = sorting_rows(&others).unwrap_or_else(|| (0..others.len() as u32).collect());
        let choose = |&index: &u64| {
            let backward =
                order.partition_point(|&row| others[row as usize] <= index).checked_sub(1).map(|at| order[at]);
            let forward = order.get(order.partition_point(|&row| others[row as usize] < index)).copied();
            match direction {
                Direction::Backward => backward,
                Direction::Forward => forward,
                Direction::Nearest => {
                    backward.into_iter().chain(forward).min_by_key(|&row| others[row as usize].abs_diff(index))
                }
            }
        };
        let right = indexes(left)?.iter().map(|index| choose(index).unwrap_or(NO_ROW)).collect();
        Ok(Self { right, next: 0 })
    }
}

impl PairSource for AsOf {
    fn next_pairs(&mut self, limit: usize) -> Result<Option<Pairs>> {
        let rows = self.next..self.right.len().min(self.next.saturating_add(limit));
        self.next = rows.end;
        let left = (rows.start as u32..rows.end as u32).collect();
        Ok((!rows.is_empty()).then(|| Pairs {
            distance: vec![0.0; rows.len()],
            left,
            right: self.right[rows].to_vec(),
            chi_square: Vec::new(),
        }))
    }
}
