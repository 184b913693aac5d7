//! JSON records: a list of objects, or one object after another. Like delimited text, it is read twice.

mod records;
mod shape;

use arrow_array::RecordBatch;
use lsdb_core::schema::{Column, to_fields};
use lsdb_core::{Error, Result};
use serde::Deserialize;

use crate::table_file::TableInfo;
use crate::text::{Literal, TextTable};
use records::Records;
use shape::Members;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Options {
    pub skip_bad_rows: bool,
    pub na_values: Vec<String>,
}

/// The first pass, which finds every key and its type.
pub struct Survey {
    records: Records,
    members: Members,
    options: Options,
}

impl Survey {
    pub fn new(options: Options) -> Self {
        Self { records: Records::new(options.skip_bad_rows), members: Members::default(), options }
    }

    pub fn push(&mut self, text: &str, is_final: bool) -> Result<()> {
        let Options { skip_bad_rows, na_values } = &self.options;
        self.records.push(text, is_final, |record| match self.members.add(record, na_values) {
            Err(error) if !skip_bad_rows => Err(error),
            _ => Ok(()),
        })
    }

    pub fn finish(&self) -> Result<TableInfo> {
        if self.records.is_lone_object() && self.members.holds_a_table() {
            return Err(records::not_records());
        }
        let columns = self.members.columns();
        if columns.is_empty() {
            return Err(Error::data("the JSON holds no records, so it has no columns"));
        }
        Ok(TableInfo { columns, rows: self.records.count as u64, ..TableInfo::default() })
    }
}

/// The second pass, for some of the columns that the first found.
pub struct Decoder {
    records: Records,
    table: TextTable,
}

impl Decoder {
    pub fn new(columns: &[Column], options: Options) -> Result<Self> {
        let table = TextTable::new(to_fields(columns)?, options.skip_bad_rows, &options.na_values);
        Ok(Self { records: Records::new(options.skip_bad_rows), table })
    }

    /// Returns how many rows have been seen, including skipped ones.
    pub fn rows_seen(&self) -> usize {
        self.records.count
    }

    /// Returns the rows that this piece of text completes.
    pub fn push(&mut self, text: &str, is_final: bool) -> Result<RecordBatch> {
        let fields = self.table.fields.clone();
        self.records.push(text, is_final, |record| {
            self.table.push_row(|at, column| {
                let name = fields[at].name();
                // Records usually keep one order of keys.
                let in_place = record.get(at).filter(|(key, _)| key == name);
                let value = in_place.or_else(|| record.iter().find(|(key, _)| key == name));
                let value = value.map_or(&Literal::Bare("null"), |(_, value)| value);
                if column.push_literal(value) { Ok(()) } else { Err(column.fault(value.shown())) }
            })
        })?;
        self.table.finish()
    }
}
