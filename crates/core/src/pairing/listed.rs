//! Pairs by equal keys, or by the nearest spatial index.

use arrow_array::RecordBatch;
use serde::Deserialize;

use super::PairSource;
use crate::crossmatch::Pairs;
use crate::positions::{indexes, sorting_rows};
use crate::table::{JoinKind, NO_ROW, join_rows};
use crate::{Result, batch};

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Direction {
    Backward,
    Forward,
    Nearest,
}

/// Pairs that are all worked out at the start.
pub struct Listed {
    left: Vec<u32>,
    right: Vec<u32>,
    next: usize,
}

impl Listed {
    pub fn by_keys(left: &RecordBatch, right: &RecordBatch, left_on: &[String], right_on: &[String]) -> Result<Self> {
        let (left, right) =
            join_rows(&batch::select(left, left_on)?, &batch::select(right, right_on)?, JoinKind::Left)?;
        Ok(Self { left, right, next: 0 })
    }

    /// As in pandas, going backward finds the last of equal rows, and wins a tie with going forward.
    pub fn as_of(left: &RecordBatch, right: &RecordBatch, direction: Direction) -> Result<Self> {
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
        Ok(Self { left: (0..left.num_rows() as u32).collect(), right, next: 0 })
    }
}

impl PairSource for Listed {
    fn next_pairs(&mut self, limit: usize) -> Result<Option<Pairs>> {
        let start = self.next;
        let Some(&last) = self.left[start..].iter().take(limit).next_back() else { return Ok(None) };
        self.next = self.left.partition_point(|&row| row <= last);
        let (left, right) = (self.left[start..self.next].to_vec(), self.right[start..self.next].to_vec());
        Ok(Some(Pairs { distance: vec![0.0; left.len()], left, right }))
    }
}
