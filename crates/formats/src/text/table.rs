use arrow_array::RecordBatch;
use arrow_schema::{DataType, Fields};
use arrow_select::filter::filter_record_batch;
use lsdb_core::{Error, Result, batch};

use super::TextColumn;
use crate::LARGEST_ROW;

/// Collects rows of text, and leaves out the bad ones if it may.
pub(crate) struct TextTable {
    pub fields: Fields,
    columns: Vec<TextColumn>,
    is_good: Vec<bool>,
    skips_bad_rows: bool,
    /// What the arrays of fixed length take in each row, even where their cells are empty.
    fixed_bytes: u64,
}

fn fixed_bytes(data_type: &DataType) -> u64 {
    match data_type {
        DataType::FixedSizeList(item, size) => (*size as u64).saturating_mul(fixed_bytes(item.data_type()).max(8)),
        _ => 0,
    }
}

impl TextTable {
    /// A cell that equals one of the `markers` is null.
    pub fn new(fields: Fields, skips_bad_rows: bool, markers: &[String]) -> Self {
        let columns = fields.iter().map(|field| TextColumn::new(field.data_type(), markers)).collect();
        let fixed_bytes = fields.iter().map(|field| fixed_bytes(field.data_type())).fold(0, u64::saturating_add);
        Self { fields, columns, is_good: Vec::new(), skips_bad_rows, fixed_bytes }
    }

    /// `push` must add one row to the column that it is given, even when it fails.
    pub fn push_row(&mut self, mut push: impl FnMut(usize, &mut TextColumn) -> Result<()>) -> Result<()> {
        if self.fixed_bytes.saturating_mul(self.is_good.len() as u64 + 1) > LARGEST_ROW {
            return Err(Error::data("its arrays are declared far larger than their text: over 256 MiB at a time"));
        }
        let mut is_good = true;
        for (at, column) in self.columns.iter_mut().enumerate() {
            match push(at, column) {
                Err(error) if !self.skips_bad_rows => return Err(error.in_column(self.fields[at].name())),
                outcome => is_good &= outcome.is_ok(),
            }
        }
        self.is_good.push(is_good);
        Ok(())
    }

    /// Returns the rows so far, and forgets them.
    pub fn finish(&mut self) -> Result<RecordBatch> {
        let is_good = std::mem::take(&mut self.is_good);
        let columns = self.columns.iter_mut().map(TextColumn::finish).collect::<Result<_>>()?;
        let rows = batch::from_columns(self.fields.clone(), columns, is_good.len())?;
        if is_good.contains(&false) { Ok(filter_record_batch(&rows, &is_good.into())?) } else { Ok(rows) }
    }
}
