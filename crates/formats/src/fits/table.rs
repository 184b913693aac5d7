//! Reads a binary or ASCII table extension.

use std::ops::Range;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::DataType;
use lsdb_core::{Error, Result, batch};

use super::columns::{FitsColumn, Storage, columns_of};
use super::header::{BLOCK, Header};
use crate::binary::Cell;
use crate::pull::Io;
use crate::table_file::Choice;
use crate::text::TextColumn;
use crate::{LARGEST_ROW, LONGEST_RECORD};

const MAX_UNITS: usize = 10_000;
/// Arrays this close together in the heap are fetched as one.
const HEAP_GAP: u64 = 64 << 10;

pub(super) struct Table {
    pub header: Header,
    pub columns: Vec<FitsColumn>,
    pub rows: u64,
    pub number: usize,
    start: u64,
    row_bytes: u64,
    heap: Range<u64>,
    end: u64,
}

pub(super) async fn read_header<T>(io: &Io<T>, start: u64) -> Result<Header> {
    for length in
        (2..).map(|doublings| (BLOCK as u64) << doublings).take_while(|&length| length < 2 * LONGEST_RECORD as u64)
    {
        let end = (start + length).min(io.size());
        match Header::parse(&io.read_one(start..end).await?)? {
            Some(header) => return Ok(header),
            None if end == io.size() => return Err(Error::data("the FITS file is truncated: it ends inside a header")),
            None => {}
        }
    }
    Err(Error::data("a FITS header is over 16 MiB long"))
}

fn data_bytes(header: &Header) -> Result<u64> {
    let width = header.text("BITPIX").and_then(|bits| bits.parse::<i64>().ok()).map(|bits| bits.unsigned_abs() / 8);
    let width = width.ok_or_else(|| Error::data("the FITS header has no valid BITPIX"))?;
    let axes = header.count("NAXIS")?.min(999);
    let first_axis = 1 + u64::from(header.text("GROUPS") == Some("T"));
    let mut values = u64::from(axes > 0);
    for axis in first_axis..=axes {
        values = values.saturating_mul(header.count(&format!("NAXIS{axis}"))?);
    }
    let group = values.saturating_add(header.count("PCOUNT").unwrap_or(0));
    Ok(group.saturating_mul(header.count("GCOUNT").unwrap_or(1)).saturating_mul(width))
}

/// Returns the header of the first table from `start` on that `is_wanted`, with its number and where its data lies.
async fn next_table<T>(
    io: &Io<T>,
    mut start: u64,
    first: usize,
    choice: Option<&Choice>,
) -> Result<Option<(Header, usize, Range<u64>)>> {
    for number in first..MAX_UNITS {
        if start >= io.size() {
            break;
        }
        let header = read_header(io, start).await?;
        let data = start + header.length as u64..(start + header.length as u64).saturating_add(data_bytes(&header)?);
        if data.end > io.size() && !data.is_empty() {
            return Err(Error::data(format!("the FITS file is truncated: it ends inside HDU {number}")));
        }
        let is_table = matches!(header.text("XTENSION"), Some("BINTABLE" | "A3DTABLE" | "TABLE"))
            && header.text("ZIMAGE") != Some("T");
        if is_table && choice.is_none_or(|choice| choice.picks(number, header.text("EXTNAME"))) {
            return Ok(Some((header, number, data)));
        }
        start = data.end.next_multiple_of(BLOCK as u64);
    }
    Ok(None)
}

impl Table {
    pub async fn find<T>(io: &Io<T>, choice: Option<&Choice>) -> Result<Self> {
        let missing = || match choice {
            Some(choice) => Error::argument(format!("the FITS file has no table at HDU {choice}")),
            None => Error::data("the FITS file has no table"),
        };
        Self::new(next_table(io, 0, 0, choice).await?.ok_or_else(missing)?)
    }

    pub async fn next<T>(&self, io: &Io<T>, choice: Option<&Choice>) -> Result<Option<Self>> {
        next_table(io, self.next_start(), self.number + 1, choice).await?.map(Self::new).transpose()
    }

    /// Returns the number of the next table's HDU, whether or not that table can be read.
    pub async fn next_number<T>(&self, io: &Io<T>) -> Result<Option<usize>> {
        Ok(next_table(io, self.next_start(), self.number + 1, None).await?.map(|(_, number, _)| number))
    }

    fn next_start(&self) -> u64 {
        self.end.next_multiple_of(BLOCK as u64)
    }

    fn new((header, number, data): (Header, usize, Range<u64>)) -> Result<Self> {
        if header.text("ZTABLE") == Some("T") {
            return Err(Error::data("the FITS table is tile-compressed; expand it with funpack first"));
        }
        let rows = header.count("NAXIS2")?;
        let row_bytes = header.count("NAXIS1")?;
        if row_bytes > LARGEST_ROW {
            return Err(Error::data("a row of the FITS table is over 256 MiB"));
        }
        let all_rows = rows.saturating_mul(row_bytes.max(1));
        if all_rows > data.end - data.start {
            return Err(Error::data("the FITS header is damaged: its rows do not fit in its data"));
        }
        let heap = data.start.saturating_add(header.count("THEAP").unwrap_or(all_rows))..data.end;
        Ok(Self {
            columns: columns_of(&header)?,
            header,
            rows,
            number,
            start: data.start,
            row_bytes,
            heap,
            end: data.end,
        })
    }

    /// Returns where an array lies, and how many values it has.
    fn array_at(&self, column: &FitsColumn, row: &[u8], values_each: u64) -> Result<(Range<u64>, usize)> {
        let (count, offset) = row[column.start..][..column.width].split_at(column.width / 2);
        let number = |bytes: &[u8]| bytes.iter().fold(0u64, |number, &byte| number << 8 | u64::from(byte));
        let count = number(count).saturating_mul(values_each);
        let start = self.heap.start.saturating_add(number(offset));
        let length = column.coding.element.bytes(count);
        match count {
            0 => Ok((self.start..self.start, 0)),
            _ if start.saturating_add(length) > self.heap.end => {
                Err(Error::data("the FITS file is damaged: the array lies outside its heap"))
            }
            _ if length.max(count) > LARGEST_ROW => Err(Error::data("the array is over 256 MiB")),
            _ => Ok((start..start + length, count as usize)),
        }
    }

    async fn read_arrays<T>(
        &self,
        io: &Io<T>,
        column: &FitsColumn,
        arrays: Vec<(Range<u64>, usize)>,
    ) -> Result<ArrayRef> {
        let mut spans: Vec<_> = arrays.iter().map(|(range, _)| range.clone()).collect();
        spans.sort_unstable_by_key(|span| span.start);
        let mut allowance = 256 * HEAP_GAP;
        spans.dedup_by(|next, last| {
            let gap = next.start.saturating_sub(last.end);
            let is_near = gap <= HEAP_GAP.min(allowance);
            if is_near {
                (last.end, allowance) = (last.end.max(next.end), allowance - gap);
            }
            is_near
        });
        let fetched = io.read(spans.clone()).await?;
        let cell = |(range, count): &(Range<u64>, usize)| -> Cell {
            let at = spans.partition_point(|span| span.start <= range.start) - 1;
            (&fetched[at][(range.start - spans[at].start) as usize..][..(range.end - range.start) as usize], *count)
        };
        column.coding.decode(&arrays.iter().map(cell).collect::<Vec<_>>(), None)
    }

    async fn read_column<T>(&self, io: &Io<T>, column: &FitsColumn, rows: &[&[u8]]) -> Result<ArrayRef> {
        let cells = rows.iter().map(|row| &row[column.start..][..column.width]);
        match &column.storage {
            Storage::InRow => {
                let count = column.coding.count.unwrap_or(0);
                let used = column.coding.element.bytes(count as u64) as usize;
                column.coding.decode(&cells.map(|bytes| (&bytes[..used], count)).collect::<Vec<_>>(), None)
            }
            Storage::InHeap { values_each } => {
                let arrays = rows.iter().map(|row| self.array_at(column, row, *values_each)).collect::<Result<_>>()?;
                self.read_arrays(io, column, arrays).await
            }
            Storage::Printed { null, decimals } => read_printed(column, cells, null.as_deref(), *decimals),
        }
    }

    /// Returns as many of the rows as fit in `budget` with their arrays, and at least one.
    fn rows_that_fit(&self, columns: &[&FitsColumn], rows: &[&[u8]], budget: u64) -> Result<usize> {
        if !columns.iter().any(|column| matches!(column.storage, Storage::InHeap { .. })) {
            return Ok(rows.len());
        }
        let mut total = 0;
        for (at, row) in rows.iter().enumerate() {
            for column in columns {
                if let Storage::InHeap { values_each } = column.storage {
                    let (range, _) = self
                        .array_at(column, row, values_each)
                        .map_err(|error| error.in_column(column.field.name()).at_row(at))?;
                    total += range.end - range.start;
                }
            }
            match at {
                0 if total > LARGEST_ROW => return Err(Error::data("the row is over 256 MiB").at_row(0)),
                1.. if total > budget => return Ok(at),
                _ => {}
            }
        }
        Ok(rows.len())
    }

    /// Returns some rows from the start of `wanted`. A row in an error counts from there.
    pub async fn read<T>(
        &self,
        io: &Io<T>,
        columns: &[&FitsColumn],
        wanted: Range<u64>,
        budget: u64,
    ) -> Result<RecordBatch> {
        let count = (budget / self.row_bytes.max(1)).clamp(1, wanted.end - wanted.start);
        let start = self.start + wanted.start * self.row_bytes;
        let bytes = io.read_one(start..start + count * self.row_bytes).await?;
        let width = self.row_bytes as usize;
        let mut rows: Vec<&[u8]> = (0..count as usize).map(|row| &bytes[row * width..][..width]).collect();
        rows.truncate(self.rows_that_fit(columns, &rows, budget)?);
        let mut arrays = Vec::new();
        for column in columns {
            arrays
                .push(self.read_column(io, column, &rows).await.map_err(|error| error.in_column(column.field.name()))?);
        }
        batch::from_columns(columns.iter().map(|column| column.field.clone()).collect::<Vec<_>>(), arrays, rows.len())
    }
}

fn read_printed<'a>(
    column: &FitsColumn,
    cells: impl Iterator<Item = &'a [u8]>,
    null: Option<&str>,
    decimals: i32,
) -> Result<ArrayRef> {
    let target = column.field.data_type();
    let coding = &column.coding;
    let mut values = TextColumn::new(target, &[]);
    for (row, cell) in cells.enumerate() {
        let text: String = cell.iter().copied().map(char::from).collect();
        let real = |text: &str| {
            let value: f64 = text.replace(['D', 'd'], "E").parse().ok().or_else(|| {
                // Fortran leaves the E out before an exponent of three digits.
                let (digits, exponent) = text.split_at(text.rfind(['+', '-'])?);
                format!("{digits}E{exponent}").parse().ok()
            })?;
            let implied = if text.contains('.') { 1.0 } else { 10f64.powi(decimals) };
            Some((value / implied * coding.scale + coding.zero).to_string())
        };
        let is_valid = match (target, text.trim()) {
            (_, trimmed) if Some(trimmed) == null => {
                values.push_null();
                true
            }
            (DataType::Utf8, _) => values.push(text.trim_end()),
            (DataType::Float64, trimmed) => values.push(real(trimmed).as_deref().unwrap_or(trimmed)),
            (_, trimmed) => values.push(trimmed),
        };
        if !is_valid {
            return Err(values.fault(text.trim()).at_row(row));
        }
    }
    values.finish()
}
