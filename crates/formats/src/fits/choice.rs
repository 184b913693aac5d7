//! Reads the table that a user chose of a file, or else the one that holds its sources.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;
use lsdb_core::conform::conform_batch;
use lsdb_core::schema::to_fields;
use lsdb_core::{Error, Result};

use super::columns::FitsColumn;
use super::table::{Table, read_header};
use crate::pull::{Io, Pull};
use crate::table_file::{ASTROPY_YAML, Choice, ReadSpec, TableInfo};

/// SExtractor's FITS_LDAC has two tables for each image: its header, then its sources.
const IMAGE_HEADER: &str = "LDAC_IMHEAD";
const SOURCES: &str = "LDAC_OBJECTS";
const FRAME_KEYWORDS: [&str; 5] = ["RADESYS", "RADECSYS", "COORDSYS", "EQUINOX", "EPOCH"];

struct Chosen {
    /// The tables to read, whose rows follow one another.
    tables: Vec<Table>,
    is_ldac: bool,
}

async fn choose<T>(io: &Io<T>, choice: Option<&Choice>) -> Result<Chosen> {
    let first = Table::find(io, choice).await?;
    if choice.is_some() || first.header.text("EXTNAME") != Some(IMAGE_HEADER) {
        return Ok(Chosen { tables: vec![first], is_ldac: false });
    }
    let sources = Choice::Name(SOURCES.into());
    let mut tables: Vec<Table> = Vec::new();
    while let Some(next) = tables.last().unwrap_or(&first).next(io, Some(&sources)).await? {
        let fields = |table: &Table| table.columns.iter().map(|column| column.field.clone()).collect::<Vec<_>>();
        if tables.first().is_some_and(|first| fields(first) != fields(&next)) {
            return Err(Error::data(format!(
                "its {SOURCES} tables have different columns; choose one with --table or the option table"
            )));
        }
        tables.push(next);
    }
    if tables.is_empty() {
        return Err(Error::data(format!("the FITS_LDAC file has an image's header but no {SOURCES} table")));
    }
    Ok(Chosen { tables, is_ldac: true })
}

/// Returns what the table's header says of the whole table, or failing that the file's first header.
async fn keywords_of<T>(io: &Io<T>, table: &Table) -> Result<BTreeMap<String, String>> {
    let primary = read_header(io, 0).await?;
    let has_own = FRAME_KEYWORDS[..4].iter().any(|key| table.header.text(key).is_some());
    let header = if has_own || table.header.text("EPOCH").is_some() { &table.header } else { &primary };
    let frame = FRAME_KEYWORDS.iter().filter_map(|&key| Some((key.to_owned(), header.text(key)?.to_owned())));
    Ok(frame.chain(table.header.astropy_yaml().map(|yaml| (ASTROPY_YAML.to_owned(), yaml))).collect())
}

pub fn describe(file_size: u64, choice: Option<Choice>) -> Pull<TableInfo> {
    Pull::new(file_size, async move |io| {
        let Chosen { tables, is_ldac } = choose(&io, choice.as_ref()).await?;
        let table = &tables[0];
        let mut warnings = Vec::new();
        if choice.is_none()
            && !is_ldac
            && let Ok(Some(other)) = table.next_number(&io).await
        {
            let own = table.number;
            warnings.push(format!("the table at HDU {own} was read, but there is another at HDU {other}; choose with --table or the option table"));
        }
        let is_ambiguous = |column: &&FitsColumn| {
            column.coding.null.is_some() && column.field.data_type().is_integer() && column.coding.zero != 0.0
        };
        warnings.extend(table.columns.iter().filter(is_ambiguous).map(|column| {
            let name = column.field.name();
            format!("column \"{name}\": TNULL was compared before TZERO is added, as FITS says; astropy does it after")
        }));
        let columns = table.columns.iter().map(|column| (&column.field).into()).collect();
        let rows = tables.iter().map(|table| table.rows).sum();
        let keywords = keywords_of(&io, table).await?;
        io.emit(TableInfo { columns, rows, warnings, keywords }).await;
        Ok(())
    })
}

pub fn scan(file_size: u64, spec: ReadSpec) -> Pull<RecordBatch> {
    Pull::new(file_size, async move |io| {
        let fields = to_fields(&spec.columns)?;
        let (first, last) = spec.rows.unwrap_or((0, u64::MAX));
        let mut rows_before = 0;
        for table in choose(&io, spec.table.as_ref()).await?.tables {
            let columns: Vec<_> =
                table.columns.iter().filter(|column| fields.find(column.field.name()).is_some()).collect();
            let mut next = first.saturating_sub(rows_before);
            let end = last.saturating_sub(rows_before).min(table.rows);
            while next < end {
                let read = table.read(&io, &columns, next..end, spec.batch_bytes as u64 / 2).await;
                let rows = read
                    .and_then(|rows| conform_batch(&rows, &fields))
                    .map_err(|error| error.map_row(|row| rows_before + next + row))?;
                next += rows.num_rows() as u64;
                io.emit(rows).await;
            }
            rows_before += table.rows;
        }
        Ok(())
    })
}
