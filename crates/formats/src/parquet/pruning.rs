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
    fn of(stretches: impl IntoIterator<Item = Stretch>, ranges: &Ranges) -> Self {
        let mut verdicts = Self::default();
        for Stretch { rows, indexes } in stretches {
            match indexes {
                Some(indexes) if ranges.covers(&indexes) => verdicts.inside.push(rows, 0),
                Some(indexes) if !ranges.overlaps(&indexes) => {}
                _ => verdicts.undecided.push(rows, 0),
            }
        }
        verdicts
    }
}

/// The indexes that cells from `min` to `max` span, unless those are not cells of that order.
fn index_span<N: Copy + Into<i64>>(min: Option<&N>, max: Option<&N>, order: u8) -> Option<Range<u64>> {
    let min: u64 = (*min?).into().try_into().ok()?;
    let max: u64 = (*max?).into().try_into().ok()?;
    (min <= max && max < 12 << (2 * order)).then(|| min << shift(order)..(max + 1) << shift(order))
}

/// Neighbouring rows of a row group, and the indexes that they lie within, if statistics say.
pub(super) struct Stretch {
    pub rows: Range<usize>,
    pub indexes: Option<Range<u64>>,
}

/// The leaf that holds each row's cell, and the order of those cells.
type IndexLeaf = Option<(usize, u8)>;

/// A blank index is outside the statistics, and must be found so that it can be reported.
fn without_blanks(group: &RowGroupMetaData, index: IndexLeaf) -> IndexLeaf {
    let blanks = |leaf| group.column(leaf).statistics().and_then(Statistics::null_count_opt);
    index.filter(|&(leaf, _)| blanks(leaf).is_none_or(|count| count == 0))
}

pub(super) fn group_stretch(group: &RowGroupMetaData, index: IndexLeaf) -> Result<Stretch> {
    let indexes = without_blanks(group, index).and_then(|(leaf, order)| match group.column(leaf).statistics() {
        Some(Statistics::Int64(values)) => index_span(values.min_opt(), values.max_opt(), order),
        Some(Statistics::Int32(values)) => index_span(values.min_opt(), values.max_opt(), order),
        _ => None,
    });
    Ok(Stretch { rows: 0..row_count(group)?, indexes })
}

/// A stretch for each page of the index, if the file has a page index.
pub(super) async fn page_stretches<T>(
    io: &Io<T>,
    group: &RowGroupMetaData,
    index: IndexLeaf,
) -> Result<Option<Vec<Stretch>>> {
    let Some((leaf, order)) = without_blanks(group, index) else { return Ok(None) };
    let chunk = group.column(leaf);
    let Some(stored) = chunk.column_index_range() else { return Ok(None) };
    let statistics = decode_column_index(&io.read_one(stored).await?, chunk.column_type()).map_err(damaged)?;
    let pages = page_rows(&page_locations(io, group, &[leaf]).await?.concat(), row_count(group)?)?;
    if pages.is_empty() || pages.len() as u64 != statistics.num_pages() {
        return Ok(None);
    }
    let span = |page| match &statistics {
        ColumnIndexMetaData::INT64(values) => index_span(values.min_value(page), values.max_value(page), order),
        ColumnIndexMetaData::INT32(values) => index_span(values.min_value(page), values.max_value(page), order),
        _ => None,
    };
    Ok(Some(pages.into_iter().enumerate().map(|(page, rows)| Stretch { rows, indexes: span(page) }).collect()))
}

pub(super) async fn prune<T>(
    io: &Io<T>,
    group: &RowGroupMetaData,
    index: IndexLeaf,
    ranges: &Ranges,
) -> Result<Verdicts> {
    let whole = Verdicts::of([group_stretch(group, index)?], ranges);
    if whole.undecided.count() == 0 {
        return Ok(whole);
    }
    Ok(page_stretches(io, group, index).await?.map_or(whole, |pages| Verdicts::of(pages, ranges)))
}
