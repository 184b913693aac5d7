use std::collections::{HashMap, HashSet};

use arrow_array::RecordBatch;
use arrow_schema::Fields;
use lsdb_core::conform::conform_batch;
use lsdb_core::schema::{Column, to_fields};
use lsdb_core::{Error, Result, batch};
use serde::Deserialize;

use super::field::VoField;
use super::frames::Frames;
use super::stream::Stream;
use super::xml::{Attributes, Item, Pieces};
use crate::table_file::{Choice, FRAME, TableInfo};
use crate::text::TextTable;
use crate::{LONGEST_RECORD, MOST_COLUMNS};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct ReaderSpec {
    /// The columns to read. If they are unset, the reader learns the columns and reads no rows.
    pub columns: Option<Vec<Column>>,
    pub table: Option<Choice>,
    pub skip_bad_rows: bool,
    pub na_values: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Before,
    Fields,
    Data,
    After,
}

struct Document {
    spec: ReaderSpec,
    stage: Stage,
    tables_seen: usize,
    fields: Vec<VoField>,
    names: HashSet<String>,
    frames: Frames,
    open_field: Option<HashMap<String, String>>,
    /// The null of each VALUES element that has an ID, for those that refer to it.
    nulls: HashMap<String, String>,
    /// The text of the element that is open, if that is wanted.
    text: Option<String>,
    is_failed_query: bool,
    cells: Vec<String>,
    /// Where each wanted column is among the fields.
    places: Vec<usize>,
    printed: Option<TextTable>,
    stream: Option<Stream>,
    rows_seen: usize,
    warnings: Vec<String>,
}

impl Document {
    fn open_table(&mut self, given: &HashMap<String, String>) -> Result<()> {
        let name = given.get("name").or(given.get("ID")).map(String::as_str);
        if self.stage == Stage::Before
            && self.spec.table.as_ref().is_none_or(|choice| choice.picks(self.tables_seen, name))
        {
            if given.contains_key("ref") {
                return Err(Error::data("the table takes its columns from another, by ref; save it with its own"));
            }
            self.stage = Stage::Fields;
        } else if self.spec.table.is_none() && self.tables_seen == 1 {
            self.warnings
                .push("the first table was read, but there are more; choose with --table or the option table".into());
        }
        self.tables_seen += 1;
        Ok(())
    }

    fn open_values(&mut self, mut given: HashMap<String, String>) {
        let Some(null) = given.remove("null").or_else(|| self.nulls.get(given.get("ref")?).cloned()) else { return };
        self.nulls.extend(given.remove("ID").map(|id| (id, null.clone())));
        if let Some(field) = &mut self.open_field {
            field.insert("null".to_owned(), null);
        }
    }

    fn open_data(&mut self) -> Result<()> {
        for column in self.spec.columns.iter().flatten() {
            let place = self.fields.iter().position(|own| *own.field.name() == column.name);
            self.places.push(place.ok_or_else(|| Error::data("the column is missing").in_column(&column.name))?);
        }
        self.stage = Stage::Data;
        Ok(())
    }

    fn open(&mut self, name: &str, attributes: &Attributes) -> Result<()> {
        match (self.stage, name) {
            (Stage::Data, "TD") => self.text = Some(String::new()),
            (Stage::Data, "TR") => self.cells.clear(),
            (Stage::Data, "TABLEDATA") => {
                let fields = self.places.iter().map(|&place| self.fields[place].field.clone()).collect();
                self.printed = Some(TextTable::new(fields, self.spec.skip_bad_rows, &self.spec.na_values));
            }
            (Stage::Data, "BINARY" | "BINARY2") => self.stream = Some(Stream::new(name == "BINARY2")),
            (Stage::Data, "STREAM") if self.stream.is_none() || attributes.all()?.contains_key("href") => {
                return Err(Error::data(
                    "the VOTable's rows are in FITS or in another file; save it as TABLEDATA or BINARY2",
                ));
            }
            (_, "TABLE") => self.open_table(&attributes.all()?)?,
            (Stage::Fields, "FIELD") => self.open_field = Some(attributes.all()?),
            (Stage::Fields, "DESCRIPTION") if self.open_field.is_some() => self.text = Some(String::new()),
            (Stage::Before | Stage::Fields, "COOSYS") => self.frames.open_system(&attributes.all()?),
            (Stage::Before | Stage::Fields, "GROUP") => self.frames.open_group(&attributes.all()?),
            (Stage::Before | Stage::Fields, "FIELDref") => self.frames.list_field(&attributes.all()?),
            (_, "VALUES") => self.open_values(attributes.all()?),
            (Stage::Fields, "DATA") => self.open_data()?,
            (_, "INFO") => {
                let given = attributes.all()?;
                match given
                    .get("name")
                    .filter(|name| *name == "QUERY_STATUS")
                    .and(given.get("value"))
                    .map(String::as_str)
                {
                    Some("ERROR") => (self.is_failed_query, self.text) = (true, Some(String::new())),
                    Some("OVERFLOW") => {
                        self.warnings.push("the service that wrote it cut the result short at its row limit".into())
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn close_row(&mut self) -> Result<()> {
        let Some(table) = &mut self.printed else { return Ok(()) };
        let found = self.cells.len();
        let expected = self.fields.len();
        if found == expected {
            let pushed =
                table.push_row(|at, column| self.fields[self.places[at]].push(&self.cells[self.places[at]], column));
            pushed.map_err(|error| error.at_row(self.rows_seen))?;
        } else if !self.spec.skip_bad_rows {
            return Err(Error::data(format!("the row has {found} cells, but the table has {expected} columns"))
                .at_row(self.rows_seen));
        }
        self.rows_seen += 1;
        Ok(())
    }

    fn close(&mut self, name: &str) -> Result<()> {
        match (self.stage, name) {
            (Stage::Data, "TD") if self.cells.len() <= MOST_COLUMNS => self.cells.extend(self.text.take()),
            (Stage::Data, "TR") => self.close_row()?,
            (Stage::Fields, "DESCRIPTION") if let Some(field) = &mut self.open_field => {
                field.extend(self.text.take().map(|text| ("description".to_owned(), text)));
            }
            (Stage::Fields, "FIELD") if self.fields.len() >= MOST_COLUMNS => return Err(crate::too_many_columns()),
            (Stage::Fields, "FIELD") if let Some(given) = self.open_field.take() => {
                self.fields.push(VoField::new(&given, self.fields.len(), &mut self.names)?);
            }
            (Stage::Before | Stage::Fields, "COOSYS" | "GROUP") => self.frames.close(),
            (Stage::Fields, "TABLE") | (Stage::Data, "DATA") => self.stage = Stage::After,
            (_, "INFO") if self.is_failed_query => {
                let message: String = self.text.take().unwrap_or_default().trim().chars().take(300).collect();
                return Err(Error::data(format!("it reports that its query failed: {message}")));
            }
            _ => {}
        }
        Ok(())
    }

    fn visit(&mut self, item: Item) -> Result<()> {
        match item {
            _ if self.spec.columns.is_none() && self.stage >= Stage::Data => Ok(()),
            Item::Open(name, attributes) => self.open(name, &attributes),
            Item::Close(name) => self.close(name),
            Item::Text(more) => match (&mut self.text, &mut self.stream) {
                (Some(text), _) if text.len() + more.len() > LONGEST_RECORD => {
                    Err(Error::data("a cell is over 16 MiB long").at_row(self.rows_seen))
                }
                (Some(text), _) => {
                    text.push_str(more);
                    Ok(())
                }
                (None, Some(stream)) if self.stage == Stage::Data => stream.push(more),
                _ => Ok(()),
            },
        }
    }
}

pub struct Reader {
    pieces: Pieces,
    document: Document,
    wanted: Fields,
}

impl Reader {
    pub fn new(spec: ReaderSpec) -> Result<Self> {
        let wanted = to_fields(spec.columns.as_deref().unwrap_or_default())?;
        let document = Document {
            spec,
            stage: Stage::Before,
            tables_seen: 0,
            fields: Vec::new(),
            names: HashSet::new(),
            frames: Frames::default(),
            open_field: None,
            nulls: HashMap::new(),
            text: None,
            is_failed_query: false,
            cells: Vec::new(),
            places: Vec::new(),
            printed: None,
            stream: None,
            rows_seen: 0,
            warnings: Vec::new(),
        };
        Ok(Self { pieces: Pieces::default(), document, wanted })
    }

    /// Describes the table once all the columns have been seen. The rows are not counted.
    pub fn describe(&self) -> Option<TableInfo> {
        let Document { stage, fields, frames, .. } = &self.document;
        let column_of = |own: &VoField| {
            let mut column = Column::from(&own.field);
            let frame = frames.of_field(own.id.as_ref(), own.reference.as_ref());
            column.metadata.extend(frame.map(|frame| (FRAME.to_owned(), frame.clone())));
            column
        };
        let keywords = frames.only().map(|frame| ("COOSYS".to_owned(), frame.clone())).into_iter().collect();
        let columns = fields.iter().map(column_of).collect();
        (*stage >= Stage::Data).then_some(TableInfo { columns, keywords, ..TableInfo::default() })
    }

    /// Returns how many rows have been seen, including skipped ones.
    pub fn rows_seen(&self) -> usize {
        self.document.rows_seen
    }

    pub fn warnings(&self) -> &[String] {
        &self.document.warnings
    }

    /// Returns the rows that this piece of text completes.
    pub fn push(&mut self, text: &str, is_final: bool) -> Result<RecordBatch> {
        let before = self.document.rows_seen as u64;
        let document = &mut self.document;
        self.pieces.push(text, is_final, |item| document.visit(item))?;
        let in_file = |error: Error| error.map_row(|row| before + row);
        let rows = match (&mut document.printed, &mut document.stream) {
            (Some(table), _) => Some(table.finish()?),
            (_, Some(stream)) => Some(stream.take(&document.fields, &document.places).map_err(in_file)?)
                .inspect(|rows| document.rows_seen += rows.num_rows()),
            _ => None,
        };
        let is_whole = document.stage == Stage::After && document.stream.as_ref().is_none_or(Stream::is_spent);
        match (document.stage, &document.spec.table) {
            _ if !is_final || is_whole || (document.stage == Stage::Data && document.spec.columns.is_none()) => {}
            (Stage::Before, Some(choice)) => return Err(Error::argument(format!("the VOTable has no table {choice}"))),
            (Stage::Before, None) => return Err(Error::data("this XML file holds no VOTable table")),
            _ => return Err(Error::data("the VOTable is truncated").at_row(document.rows_seen)),
        }
        match rows {
            Some(rows) => conform_batch(&rows, &self.wanted).map_err(in_file),
            None => batch::from_text(self.wanted.clone(), vec![Vec::new(); self.wanted.len()]),
        }
    }
}
