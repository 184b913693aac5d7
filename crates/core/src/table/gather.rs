use arrow_array::{RecordBatch, UInt32Array};

use super::NO_ROW;
use crate::{Error, Result, batch};

/// Picks rows, in any order, from a table that is seen one chunk at a time and need not fit in memory.
pub struct Gather {
    /// For each chunk, its rows that are wanted.
    wanted: Vec<Vec<u32>>,
    /// For each row of the result, its chunk and its place among that chunk's wanted rows.
    places: Vec<Option<(u32, u32)>>,
    parts: Vec<RecordBatch>,
}

impl Gather {
    /// `starts` has the first row of each chunk. `NO_ROW` gives a row of nulls.
    pub fn new(rows: &[u32], starts: &[u32]) -> Self {
        let mut wanted = vec![Vec::new(); starts.len()];
        let place = |&row: &u32| {
            let chunk = starts.partition_point(|&start| start <= row).checked_sub(1).filter(|_| row != NO_ROW)?;
            wanted[chunk].push(row - starts[chunk]);
            Some((chunk as u32, wanted[chunk].len() as u32 - 1))
        };
        let places = rows.iter().map(place).collect();
        Self { wanted, places, parts: Vec::new() }
    }

    pub fn needs(&self, chunk: usize) -> bool {
        self.wanted.get(chunk).is_some_and(|rows| !rows.is_empty())
    }

    /// Call it for each chunk that is needed, in order.
    pub fn add(&mut self, chunk: usize, rows: &RecordBatch) -> Result<()> {
        let wanted = self.wanted.get(chunk).filter(|wanted| wanted.iter().all(|&row| (row as usize) < rows.num_rows()));
        let wanted = wanted.ok_or_else(|| Error::argument("a position is past the last row"))?;
        self.parts.push(batch::take_rows(rows, &wanted.clone().into())?);
        Ok(())
    }

    /// `empty` gives the columns, in case no chunk was needed.
    pub fn finish(&mut self, empty: &RecordBatch) -> Result<RecordBatch> {
        let joined = batch::join(std::mem::take(&mut self.parts))?.unwrap_or_else(|| empty.clone());
        let starts: Vec<u32> =
            self.wanted.iter().scan(0, |next, rows| Some(std::mem::replace(next, *next + rows.len() as u32))).collect();
        let rows: UInt32Array =
            self.places.iter().map(|place| place.map(|(chunk, at)| starts[chunk as usize] + at)).collect();
        if rows.iter().eq((0..joined.num_rows() as u32).map(Some)) {
            Ok(joined)
        } else {
            batch::take_rows(&joined, &rows)
        }
    }
}
