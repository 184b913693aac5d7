//! Reads some columns of a file, for all its rows or for those in a part of the sky.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Int64Array, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, Fields};
use lsdb_core::conform::conform_batch;
use lsdb_core::expression::{Instruction, evaluate_mask};
use lsdb_core::healpix::{INDEX_COLUMN, INDEX_END, MAX_ORDER, Ranges, shift};
use lsdb_core::positions::{self, CoordinateColumns};
use lsdb_core::range_index::RangeIndex;
use lsdb_core::schema::{Column, to_fields};
use lsdb_core::{Error, Result, batch};
use parquet::file::metadata::RowGroupMetaData;
use serde::Deserialize;

use super::footer::{Footer, read_footer};
use super::projection::{leaves_for, require_sub_columns};
use super::pruning::prune;
use super::row_group::{GroupReader, row_count};
use super::runs::Runs;
use super::statistics::SkipRule;
use crate::pull::{Io, Pull};

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ScanSpec {
    pub columns: Vec<Column>,
    pub batch_bytes: usize,
    /// Makes `_healpix_29` available, whether or not the file stores it.
    pub sky: Option<SkySpec>,
    #[serde(default)]
    pub skip: Vec<SkipRule>,
    pub screen: Option<Screen>,
    /// Only the row groups that start from the first of these rows and before the second.
    pub rows: Option<(u64, u64)>,
}

/// A condition that the caller will apply. Its columns are decoded first, and the others only near rows that pass.
#[derive(Clone, Debug, Deserialize)]
pub struct Screen {
    pub columns: Vec<Column>,
    pub code: Vec<Instruction>,
}

/// Rows that fail a screen are decoded anyway if they lie in a gap this short, which is quicker than stepping over them.
const SCREENED_GAP: usize = 16;

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SkySpec {
    pub coordinates: Option<CoordinateColumns>,
    /// The stored spatial index and its order.
    pub index: Option<(String, u8)>,
    /// The order and number of the cell that every row must lie in.
    pub partition: Option<(u8, u64)>,
    pub check_positions: bool,
}

/// Where `_healpix_29` comes from in one file.
enum IndexSource {
    Stored(String),
    Coordinates(CoordinateColumns),
}

impl IndexSource {
    fn find(sky: &SkySpec, stored: &Fields) -> Result<Self> {
        match (&sky.index, &sky.coordinates) {
            (Some((name, MAX_ORDER)), _) if stored.find(name).is_some() => Ok(Self::Stored(name.clone())),
            (_, Some(coordinates)) => Ok(Self::Coordinates(coordinates.clone())),
            _ => Err(Error::data("the file has neither a spatial index of order 29 nor coordinates")),
        }
    }

    fn fields(&self) -> Fields {
        match self {
            Self::Stored(name) => vec![Field::new(name, DataType::Int64, true)].into(),
            Self::Coordinates(CoordinateColumns { ra, dec }) => {
                [ra, dec].iter().map(|name| Field::new(*name, DataType::Float64, true)).collect()
            }
        }
    }
}

struct Scan {
    io: Io<RecordBatch>,
    footer: Footer,
    spec: ScanSpec,
    index_source: Option<IndexSource>,
}

impl Scan {
    /// The stored columns behind `fields`.
    #[inline(never)]
    fn stored_fields(&self, fields: &Fields) -> Fields {
        let range_index = self.footer.range_index.as_ref().map(RangeIndex::name);
        let stored = fields.iter().filter(|field| Some(field.name().as_str()) != range_index);
        match (&self.index_source, fields.find(INDEX_COLUMN)) {
            (Some(source), Some(_)) => {
                let others = stored.filter(|field| field.name() != INDEX_COLUMN);
                others.chain(&source.fields()).cloned().collect()
            }
            _ => stored.cloned().collect(),
        }
    }

    #[inline(never)]
    fn finish(&self, stored: &RecordBatch, fields: &Fields) -> Result<RecordBatch> {
        let (Some(source), Some(_)) = (&self.index_source, fields.find(INDEX_COLUMN)) else {
            return conform_batch(stored, fields);
        };
        let index = match source {
            IndexSource::Stored(name) => batch::column(stored, name)?.clone(),
            IndexSource::Coordinates(columns) => {
                Arc::new(Int64Array::from(positions::compute_indexes(stored, columns)?))
            }
        };
        // Columns are found by name, so the one in front hides any stored under the same name.
        let index_field: FieldRef = Arc::new(Field::new(INDEX_COLUMN, index.data_type().clone(), true));
        let stored_fields = [&[index_field], &stored.schema_ref().fields()[..]].concat();
        let rows = batch::from_columns(stored_fields, [&[index], stored.columns()].concat(), stored.num_rows())?;
        let rows = conform_batch(&rows, fields)?;
        check_partition(&rows, self.spec.sky.as_ref().and_then(|sky| sky.partition))?;
        Ok(rows)
    }

    /// The rows of a group that lie in `ranges`. Only pages that statistics leave open are decoded.
    async fn rows_in(&self, group: &RowGroupMetaData, first_row: u64, ranges: &Ranges) -> Result<Runs> {
        let index = self.spec.sky.as_ref().and_then(|sky| sky.index.as_ref()).and_then(|(name, order)| {
            let leaves = leaves_for(&self.footer.fields, &IndexSource::Stored(name.clone()).fields()).ok()?;
            Some((*leaves.first()?, *order))
        });
        let verdicts = prune(&self.io, group, index, ranges).await?;
        let mut found = Runs::default();
        if verdicts.undecided.count() > 0 {
            let fields = IndexSource::Stored(INDEX_COLUMN.to_owned()).fields();
            let mut reader = self.open(group, &fields, verdicts.undecided).await?;
            while let Some((stored, rows)) = reader.next(&self.io).await? {
                let keys = self.finish(&stored, &fields).map_err(|error| in_file(error, first_row, &rows))?;
                found.push_chosen(&rows, &ranges.holding(&positions::indexes(&keys)?), 0);
            }
        }
        Ok(verdicts.inside.union(found))
    }

    /// Returns those of the `wanted` rows that may pass the screen.
    async fn screened(&self, group: &RowGroupMetaData, screen: &Screen, wanted: &Runs) -> Result<Runs> {
        let fields = to_fields(&screen.columns)?;
        let mut passed = Runs::default();
        let mut reader = self.open(group, &fields, wanted.clone()).await?;
        while let Some((stored, rows)) = reader.next(&self.io).await? {
            let (mask, _) = evaluate_mask(&screen.code, &self.finish(&stored, &fields)?)?;
            passed.push_chosen(&rows, mask.values(), SCREENED_GAP);
        }
        Ok(wanted.0.iter().flat_map(|run| passed.within(run.clone())).collect())
    }

    async fn open(&self, group: &RowGroupMetaData, fields: &Fields, rows: Runs) -> Result<GroupReader> {
        GroupReader::open(&self.io, &self.footer, group, &self.stored_fields(fields), rows, self.spec.batch_bytes).await
    }

    async fn run(&self, ranges: Option<&Ranges>) -> Result<()> {
        let fields = to_fields(&self.spec.columns)?;
        let checked = self.spec.sky.as_ref().filter(|sky| sky.check_positions).and_then(|sky| sky.coordinates.as_ref());
        if self.spec.sky.is_some() {
            require_sub_columns(&self.footer.fields, &fields)?;
        }
        let range_index = self.footer.range_index.as_ref().filter(|index| fields.find(index.name()).is_some());
        let mut first_row = 0;
        for group in self.footer.metadata.row_groups() {
            let mut wanted = match ranges {
                _ if self.spec.rows.is_some_and(|(start, end)| !(start..end).contains(&first_row)) => Runs::default(),
                _ if self.spec.skip.iter().any(|rule| rule.skips(&self.footer, group)) => Runs::default(),
                Some(ranges) => self.rows_in(group, first_row, ranges).await?,
                None => Runs::all(row_count(group)?),
            };
            // A screen is only a saving. A fault in it is met again below or by the caller, who can say where it is.
            if let Some(screen) = self.spec.screen.as_ref().filter(|_| wanted.count() > 0) {
                wanted = self.screened(group, screen, &wanted).await.unwrap_or(wanted);
            }
            if wanted.count() > 0 {
                let mut reader = self.open(group, &fields, wanted).await?;
                while let Some((mut stored, rows)) = reader.next(&self.io).await? {
                    if let Some(index) = range_index {
                        stored = index.append_to(&stored, rows.rows().map(|row| first_row + row as u64))?;
                    }
                    let finished = self.finish(&stored, &fields).and_then(|finished| {
                        checked.map_or(Ok(()), |columns| positions::check(&finished, columns)).map(|()| finished)
                    });
                    drop(stored);
                    self.io.emit(finished.map_err(|error| in_file(error, first_row, &rows))?).await;
                }
            }
            first_row += row_count(group)? as u64;
        }
        Ok(())
    }
}

#[cold]
fn in_file(error: Error, first_row: u64, rows: &Runs) -> Error {
    error.map_row(|row| first_row + rows.rows().nth(row as usize).unwrap_or(0) as u64)
}

/// A row outside its partition would be invisible to searches and matches, so it is an error.
#[inline(never)]
fn check_partition(rows: &RecordBatch, partition: Option<(u8, u64)>) -> Result<()> {
    let Range { start, end } =
        partition.map_or(0..INDEX_END, |(order, cell)| cell << shift(order)..(cell + 1) << shift(order));
    let indexes = positions::indexes(rows)?;
    let is_outside = |index: &u64| index.wrapping_sub(start) >= end - start;
    match indexes.iter().position(is_outside) {
        Some(row) => Err(Error::data("the row lies outside its partition; import the catalog again").at_row(row)),
        None => Ok(()),
    }
}

/// Rows come in stored order. `ranges` needs `spec.sky`.
pub fn scan(file_size: u64, spec: ScanSpec, ranges: Option<Ranges>) -> Pull<RecordBatch> {
    Pull::new(file_size, async move |io| {
        let footer = read_footer(&io).await?;
        let index_source = spec.sky.as_ref().map(|sky| IndexSource::find(sky, &footer.fields)).transpose()?;
        Scan { io, footer, spec, index_source }.run(ranges.as_ref()).await
    })
}
