//! The base64 rows of BINARY and BINARY2.

use arrow_array::RecordBatch;
use arrow_buffer::NullBuffer;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use lsdb_core::{Error, Result, batch};

use super::field::VoField;
use crate::LARGEST_ROW;
use crate::binary::Cell;

pub(super) struct Stream {
    has_null_flags: bool,
    letters: Vec<u8>,
    bytes: Vec<u8>,
}

impl Stream {
    pub fn new(has_null_flags: bool) -> Self {
        Self { has_null_flags, letters: Vec::new(), bytes: Vec::new() }
    }

    pub fn push(&mut self, text: &str) -> Result<()> {
        self.letters.extend(text.bytes().filter(|letter| !letter.is_ascii_whitespace()));
        let whole = self.letters.len() / 4 * 4;
        let decoded = STANDARD.decode_vec(&self.letters[..whole], &mut self.bytes);
        self.letters.drain(..whole);
        decoded.map_err(|_| Error::data("the VOTable's base64 stream is damaged"))
    }

    pub fn is_spent(&self) -> bool {
        self.letters.is_empty() && self.bytes.is_empty()
    }

    /// Adds the cells of the row at the start of `rest`, and moves past it. False if it is not all there.
    fn split_row<'a>(fields: &[VoField], rest: &mut &'a [u8], cells: &mut Vec<Cell<'a>>) -> Result<bool> {
        let mut total = 0u64;
        for VoField { field, coding, values_each, slice, .. } in fields {
            let count = match (coding.count, rest.split_first_chunk()) {
                (Some(count), _) => count as u64,
                (None, None) => return Ok(false),
                (None, Some((length, after))) => {
                    *rest = after;
                    u64::from(u32::from_be_bytes(*length)) * values_each
                }
            };
            if count % slice != 0 {
                let reason = "the array's length is not a whole number of slices; save the VOTable as TABLEDATA";
                return Err(Error::data(reason).in_column(field.name()));
            }
            total += coding.element.bytes(count).max(count);
            if total > LARGEST_ROW {
                return Err(Error::data("the row is over 256 MiB, or the stream is damaged").in_column(field.name()));
            }
            let Some(bytes) = rest.split_off(..coding.element.bytes(count) as usize) else { return Ok(false) };
            cells.push((bytes, count as usize));
        }
        Ok(true)
    }

    /// Returns the whole rows that have arrived, for the fields at `places`.
    pub fn take(&mut self, fields: &[VoField], places: &[usize]) -> Result<RecordBatch> {
        let flag_bytes = if self.has_null_flags { fields.len().div_ceil(8) } else { 0 };
        let mut rest = &self.bytes[..];
        let mut flags = Vec::new();
        let mut cells = Vec::new();
        while !rest.is_empty()
            && !fields.is_empty()
            && let Some((own_flags, mut after)) = rest.split_at_checked(flag_bytes)
            && Self::split_row(fields, &mut after, &mut cells).map_err(|error| error.at_row(flags.len()))?
        {
            flags.push(own_flags);
            rest = after;
        }
        let decode = |&place: &usize| {
            let own: Vec<Cell> = cells.iter().copied().skip(place).step_by(fields.len()).take(flags.len()).collect();
            let nulls = self
                .has_null_flags
                .then(|| flags.iter().map(|flags| flags[place / 8] << (place % 8) < 128).collect::<NullBuffer>());
            fields[place].coding.decode(&own, nulls.filter(|nulls| nulls.null_count() > 0))
        };
        let columns = places.iter().map(decode).collect::<Result<_>>()?;
        let rows = batch::from_columns(
            places.iter().map(|&place| fields[place].field.clone()).collect::<Vec<_>>(),
            columns,
            flags.len(),
        );
        self.bytes.drain(..self.bytes.len() - rest.len());
        rows
    }
}
