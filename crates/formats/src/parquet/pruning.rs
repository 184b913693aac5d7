//! Decides from statistics alone which rows of a row group lie in some part of the sky.

use std::ops::Range;

use lsdb_core::Result;
use lsdb_core::healpix::{Ranges, shift};
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::page_index::column_index::ColumnIndexMetaData;
use parquet::file::page_index::index_reader::decode_column_index;
use parquet::file::statistics::Statistics;

use super::column_feed::page_rows;
use super::damaged;
use super::row_group::{page_locations, row_count};
use super::runs::Runs;
use crate::pull::Io;

/// Rows in neither set are outside.
#[derive(Default)]
pub(super) struct Verdicts {
    pub inside: Runs,
    pub undecided: Runs,
}

impl Verdicts {
    fn add(&mut self, rows: Range<usize>, indexes: Option<Range<u64>>, ranges: &Ranges) {
        match indexes {
            Some(indexes) if ranges.covers(&indexes) => self.inside.push(rows, 0),
            Some(indexes) if !ranges.overlaps(&indexes) => {}
            _ => self.undecided.push(rows, 0),
        }
    }
}

/// The indexes that cells from `min` to `max` span, unless those are not cells of that order.
fn index_span<N: Copy + Into<i64>>(min: Option<&N>, max: Option<&N>, order: u8) -> Option<Range<u64>> {
    let (min, max): (u64, u64) = ((*min?).into().try_into().ok()?, (*max?).into().try_into().ok()?);
    (min <= max && max < 12 << (2 * order)).then(|| min << shift(order)..(max + 1) << shift(order))
}

/// `index` is the leaf that holds each row's cell, and the order of those cells.
pub(super) async fn prune<T>(
    io: &Io<T>,
    group: &RowGroupMetaData,
    index: Option<(usize, u8)>,
    ranges: &Ranges,
) -> Result<Verdicts> {
    let rows = row_count(group)?;
    let mut verdicts = Verdicts::default();
    // A blank index is outside the statistics, and must be found so that it can be reported.
    let has_blanks =
        |leaf| group.column(leaf).statistics().and_then(Statistics::null_count_opt).is_some_and(|count| count > 0);
    let Some((leaf, order)) = index.filter(|&(leaf, _)| !has_blanks(leaf)) else {
        verdicts.add(0..rows, None, ranges);
        return Ok(verdicts);
    };
    let chunk = group.column(leaf);
    let span = match chunk.statistics() {
        Some(Statistics::Int64(values)) => index_span(values.min_opt(), values.max_opt(), order),
        Some(Statistics::Int32(values)) => index_span(values.min_opt(), values.max_opt(), order),
        _ => None,
    };
    verdicts.add(0..rows, span, ranges);
    let Some(stored) = chunk.column_index_range().filter(|_| verdicts.undecided.count() > 0) else {
        return Ok(verdicts);
    };
    let statistics = decode_column_index(&io.read_one(stored).await?, chunk.column_type()).map_err(damaged)?;
    let pages = page_rows(&page_locations(io, group, &[leaf]).await?.concat(), rows)?;
    if pages.is_empty() || pages.len() as u64 != statistics.num_pages() {
        return Ok(verdicts);
    }
    let mut verdicts = Verdicts::default();
    for (page, rows) in pages.into_iter().enumerate() {
        let span = match &statistics {
            ColumnIndexMetaData::INT64(values) => index_span(values.min_value(page), values.max_value(page), order),
            ColumnIndexMetaData::INT32(values) => index_span(values.min_value(page), values.max_value(page), order),
            _ => None,
        };
        verdicts.add(rows, span, ranges);
    }
    Ok(verdicts)
}
