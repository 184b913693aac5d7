//! Feeds one column chunk to the decoder a few pages at a time, so that a chunk of any size is read
//! in bounded memory and unwanted pages are never decompressed.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use lsdb_core::Result;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::page_index::offset_index::PageLocation;

use super::codec::{Packing, open_page};
use super::page_header::{self, Fault, PageHeader, PageKind};
use super::runs::Runs;
use super::{damaged, levels};

/// Read past the estimate, since a read that falls short costs a round trip.
const READ_AHEAD: u64 = 128 << 10;

enum Content {
    Stored(PageHeader, Bytes),
    Open(Page),
    /// Holds no wanted row, so the decoder will step over it.
    Unwanted,
}

struct Slot {
    content: Content,
    /// Known if the page begins and ends with a row.
    rows: Option<usize>,
    is_dictionary: bool,
}

struct Queue {
    slots: VecDeque<Slot>,
    packing: Packing,
    /// Whether the chunk's last page has been queued.
    is_complete: bool,
    last_read_is_whole_rows: bool,
}

/// The decoder's view of the queue.
#[derive(Clone)]
pub(super) struct Pages(Arc<Mutex<Queue>>);

impl Pages {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The most values that the wanted pages in the queue hold. Nothing if it is empty.
    pub fn values_queued(&self) -> Option<u64> {
        let values = |slot: &Slot| match &slot.content {
            Content::Stored(header, _) if !slot.is_dictionary => u64::from(header.values),
            Content::Open(page) => page.num_values().into(),
            _ => 0,
        };
        self.queue().slots.iter().map(values).reduce(|total, count| total + count)
    }

    /// The next page in the queue, or if that is unwanted, its rows.
    pub fn take_wanted(&self) -> Result<Option<(usize, Option<Page>)>> {
        let mut queue = self.queue();
        let Some(slot) = queue.slots.pop_front() else { return Ok(None) };
        Ok(Some(match slot.content {
            Content::Stored(header, stored) => (0, Some(open_page(&header, stored, queue.packing)?)),
            Content::Open(page) => (0, Some(page)),
            Content::Unwanted => (slot.rows.unwrap_or(0), None),
        }))
    }

    pub fn into_page_iterator(self) -> Box<dyn PageIterator> {
        Box::new(OneChunk(Some(self)))
    }
}

fn starved() -> ParquetError {
    ParquetError::General("its pages do not hold the rows that their headers promise".to_owned())
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        let mut queue = self.queue();
        let Some(slot) = queue.slots.pop_front() else {
            return if queue.is_complete { Ok(None) } else { Err(starved()) };
        };
        queue.last_read_is_whole_rows = slot.rows.is_some();
        match slot.content {
            Content::Stored(header, stored) => open_page(&header, stored, queue.packing)
                .map(Some)
                .map_err(|error| ParquetError::External(Box::new(error))),
            Content::Open(page) => Ok(Some(page)),
            Content::Unwanted => Err(starved()),
        }
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        let describe =
            |slot: &Slot| PageMetadata { num_rows: slot.rows, num_levels: None, is_dict: slot.is_dictionary };
        Ok(self.queue().slots.front().map(describe))
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.queue().slots.pop_front();
        Ok(())
    }

    fn at_record_boundary(&mut self) -> ParquetResult<bool> {
        let queue = self.queue();
        Ok(queue.last_read_is_whole_rows || (queue.is_complete && queue.slots.is_empty()))
    }
}

impl Iterator for Pages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

struct OneChunk(Option<Pages>);

impl Iterator for OneChunk {
    type Item = ParquetResult<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(|pages| Ok(Box::new(pages) as _))
    }
}

impl PageIterator for OneChunk {}

pub(super) struct ColumnFeed {
    pub pages: Pages,
    /// The bytes of the chunk that are not queued yet.
    remaining: Range<u64>,
    /// Bytes from the start of `remaining` that are fetched but end inside a page, or are not needed yet.
    window: Bytes,
    /// The least that the window must hold for the next page to be read.
    shortfall: u64,
    /// The byte range and rows of each page still to come, if the file lists them.
    listed: VecDeque<(Range<u64>, Range<usize>)>,
    /// Rows that have begun in queued pages.
    rows_begun: usize,
    /// Whether the last of those rows may go on into the next page.
    last_row_may_continue: bool,
    rows: usize,
    bytes_per_row: f64,
    max_repetition: i16,
}

impl ColumnFeed {
    pub fn new(chunk: &ColumnChunkMetaData, packing: Packing, rows: usize, locations: &[PageLocation]) -> Result<Self> {
        // Some writers give a dictionary offset of zero for "none".
        let start = chunk.dictionary_page_offset().filter(|&offset| offset > 0).unwrap_or(chunk.data_page_offset());
        let (Ok(start), Ok(length)) = (u64::try_from(start), u64::try_from(chunk.compressed_size())) else {
            return Err(damaged("a column has a negative offset or size"));
        };
        let queue = Queue { slots: VecDeque::new(), packing, is_complete: false, last_read_is_whole_rows: false };
        let bytes = |page: &PageLocation| {
            page.offset as u64..(page.offset as u64).saturating_add(page.compressed_page_size as u64)
        };
        Ok(Self {
            pages: Pages(Arc::new(Mutex::new(queue))),
            remaining: start..start + length,
            window: Bytes::new(),
            shortfall: 0,
            listed: locations.iter().map(bytes).zip(page_rows(locations, rows)?).collect(),
            rows_begun: 0,
            last_row_may_continue: false,
            rows,
            bytes_per_row: length as f64 / rows.max(1) as f64,
            max_repetition: chunk.column_descr().max_rep_level(),
        })
    }

    fn has_rows_before(&self, end: usize) -> bool {
        self.remaining.is_empty() || self.rows_begun >= end + usize::from(self.last_row_may_continue)
    }

    /// The bytes to fetch next so that the wanted rows before `end` can be decoded. Empty once they can.
    pub fn wants(&self, wanted: &Runs, end: usize, most_bytes: usize) -> Vec<Range<u64>> {
        if self.has_rows_before(end) {
            return Vec::new();
        }
        let start = self.remaining.start + self.window.len() as u64;
        let Some((first_page, _)) = self.listed.front() else {
            let estimate = (end.saturating_sub(self.rows_begun) as f64 * self.bytes_per_row) as u64;
            let length = estimate.min(most_bytes as u64).max(self.shortfall) + READ_AHEAD;
            return std::iter::once(start..self.remaining.end.min(self.remaining.start + length).max(start)).collect();
        };
        let dictionary = start..first_page.start;
        let pages = self.listed.iter().take_while(|(_, rows)| rows.start < end);
        let pages = pages.filter(|(_, rows)| wanted.overlaps(rows.clone())).map(|(bytes, _)| bytes.clone());
        let mut ranges: Vec<Range<u64>> = Vec::new();
        for range in std::iter::once(dictionary).chain(pages).filter(|range| !range.is_empty()) {
            match ranges.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => ranges.push(range),
            }
        }
        ranges
    }

    /// Takes the bytes of one of the ranges that [`Self::wants`] gave, in order.
    pub fn supply(&mut self, offset: u64, bytes: Bytes, wanted: &Runs, end: usize) -> Result<()> {
        if bytes.is_empty() || offset != self.remaining.start + self.window.len() as u64 {
            return Err(damaged("a column's pages are not where its metadata puts them"));
        }
        self.queue_pages(bytes, wanted, end)
    }

    /// Queues what it can of the window followed by `fresh`, stopping once `end` is reached.
    pub fn queue_pages(&mut self, mut fresh: Bytes, wanted: &Runs, end: usize) -> Result<()> {
        while !self.has_rows_before(end) {
            if self.skip_listed_page(wanted) {
                continue;
            }
            if self.window.is_empty() {
                self.window = std::mem::take(&mut fresh);
            }
            let header = match page_header::parse(&self.window) {
                Ok(header) => Some(header),
                Err(Fault::Incomplete) => None,
                Err(Fault::Damaged(error)) => return Err(error),
            };
            let length = header.map_or(self.window.len() * 2 + 64, |header| header.header_bytes + header.stored_bytes);
            match header {
                Some(header) if length <= self.window.len() => self.queue_page(header, wanted)?,
                _ if fresh.is_empty() => {
                    self.shortfall = length as u64;
                    break;
                }
                // Copy only as much as completes the page that straddles the two reads.
                _ => self.extend_window(fresh.split_to(fresh.len().min(length - self.window.len()))),
            }
        }
        self.extend_window(fresh);
        self.pages.queue().is_complete = self.remaining.is_empty();
        Ok(())
    }

    fn extend_window(&mut self, bytes: Bytes) {
        if self.window.is_empty() {
            self.window = bytes;
        } else if !bytes.is_empty() {
            self.window = [&self.window[..], &bytes].concat().into();
        }
    }

    fn skip_listed_page(&mut self, wanted: &Runs) -> bool {
        let is_unwanted = |(bytes, rows): &mut (Range<u64>, Range<usize>)| {
            bytes.start == self.remaining.start && self.window.is_empty() && !wanted.overlaps(rows.clone())
        };
        let Some((bytes, rows)) = self.listed.pop_front_if(is_unwanted) else { return false };
        (self.remaining.start, self.rows_begun) = (bytes.end, rows.end);
        self.pages.queue().slots.push_back(Slot {
            content: Content::Unwanted,
            rows: Some(rows.len()),
            is_dictionary: false,
        });
        true
    }

    fn queue_page(&mut self, header: PageHeader, wanted: &Runs) -> Result<()> {
        let length = header.header_bytes + header.stored_bytes;
        let stored = self.window.split_to(length).slice(header.header_bytes..);
        self.remaining.start += length as u64;
        self.shortfall = 0;
        let is_dictionary = matches!(header.kind, PageKind::Dictionary);
        let listed_rows = if is_dictionary { None } else { self.listed.pop_front().map(|(_, rows)| rows.len()) };
        let rows = match header.kind {
            PageKind::Dictionary => None,
            PageKind::DataV2 { rows, .. } => Some(rows as usize),
            PageKind::Data { .. } if self.max_repetition == 0 => Some(header.values as usize),
            PageKind::Data { .. } => listed_rows,
        };
        let first = self.rows_begun;
        let slot = match rows {
            None if !is_dictionary => self.open_list_page(header, stored, wanted)?,
            Some(rows) if !wanted.overlaps(first..first + rows) => {
                Slot { content: Content::Unwanted, rows: Some(rows), is_dictionary }
            }
            _ => Slot { content: Content::Stored(header, stored), rows, is_dictionary },
        };
        self.rows_begun += rows.unwrap_or(0);
        if self.rows_begun > self.rows || (self.remaining.is_empty() && self.rows_begun < self.rows) {
            return Err(damaged("a column's pages do not add up to its rows"));
        }
        self.pages.queue().slots.push_back(slot);
        Ok(())
    }

    /// An unlisted page of lists says how many rows it holds only once it is decompressed.
    fn open_list_page(&mut self, header: PageHeader, stored: Bytes, wanted: &Runs) -> Result<Slot> {
        let page = open_page(&header, stored, self.pages.queue().packing)?;
        let starts = matches!(header.kind, PageKind::Data { repetition_encoding: Encoding::RLE, .. })
            .then(|| levels::count_row_starts(page.buffer(), self.max_repetition, header.values as usize));
        let starts = starts.flatten().ok_or_else(|| damaged("a page's repetition levels cannot be read"))?;
        let first = self.rows_begun;
        (self.rows_begun, self.last_row_may_continue) = (first + starts, true);
        // The decoder can step over such a page only from inside a row, so it always gets the first.
        Ok(if first == 0 || self.remaining.is_empty() || wanted.overlaps(first - 1..first + starts) {
            Slot { content: Content::Open(page), rows: None, is_dictionary: false }
        } else {
            Slot { content: Content::Unwanted, rows: Some(starts), is_dictionary: false }
        })
    }
}

/// The rows of each listed page.
pub(super) fn page_rows(locations: &[PageLocation], rows: usize) -> Result<Vec<Range<usize>>> {
    let bounds: Vec<i64> = locations.iter().map(|page| page.first_row_index).chain([rows as i64]).collect();
    if !bounds.is_sorted() || locations.first().is_some_and(|page| page.first_row_index != 0) {
        return Err(damaged("a page index is out of order"));
    }
    Ok(bounds.windows(2).map(|pair| pair[0] as usize..pair[1] as usize).collect())
}
