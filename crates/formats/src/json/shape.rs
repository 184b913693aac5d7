//! Decides the type of each key from all of its values.

use std::collections::HashMap;

use lsdb_core::missing::is_missing_word;
use lsdb_core::schema::{Column, ColumnType};
use lsdb_core::{Error, Result};

use super::records::Record;
use crate::csv::{Evidence, decide_types};
use crate::text::Literal;
use crate::{MOST_COLUMNS, too_many_columns};

/// What the values seen so far have in common.
#[derive(Default)]
enum Shape {
    #[default]
    Null,
    /// Numbers, true and false, and words for "no value".
    Bare(Evidence),
    Text,
    List(Box<Shape>),
    Object(Members),
}

#[derive(Default)]
pub(super) struct Members {
    /// The members' shapes, in the order in which they first appear.
    shapes: Vec<(String, Shape)>,
    places: HashMap<String, usize>,
}

impl Shape {
    fn add(&mut self, value: &Literal, markers: &[String]) -> Result<()> {
        if value.is_null(markers) {
            return Ok(());
        }
        if let Self::Null = self {
            *self = match value {
                Literal::Bare(_) | Literal::Quoted(_) => Self::Bare(Evidence::default()),
                Literal::List(_) => Self::List(Box::default()),
                Literal::Object(_) => Self::Object(Members::default()),
            };
        }
        match (&mut *self, value) {
            (Self::Bare(evidence), Literal::Bare(text)) => evidence.add(text),
            (Self::Bare(evidence), Literal::Quoted(text)) if is_missing_word(text) && !text.is_empty() => {
                evidence.add(text)
            }
            (Self::Bare(_) | Self::Text, Literal::Bare(_) | Literal::Quoted(_)) => *self = Self::Text,
            (Self::List(shape), Literal::List(items)) => items.iter().try_for_each(|item| shape.add(item, markers))?,
            (Self::Object(members), Literal::Object(record)) => members.add(record, markers)?,
            _ => return Err(Error::data("single values, lists and objects are mixed in it")),
        }
        Ok(())
    }

    fn column_type(&self) -> ColumnType {
        match self {
            Self::Null => ColumnType::Scalar("Null".into()),
            Self::Bare(evidence) => ColumnType::Scalar(decide_types(&[vec![evidence.clone()]]).remove(0).type_name),
            Self::Text => ColumnType::Scalar("Utf8".into()),
            Self::List(item) => ColumnType::List { list: Box::new(item.column_type()), size: None },
            // Parquet cannot hold a struct with no fields.
            Self::Object(members) if members.shapes.is_empty() => ColumnType::Scalar("Null".into()),
            Self::Object(members) => ColumnType::Struct { fields: members.columns() },
        }
    }
}

impl Members {
    fn place_of(&mut self, key: &str) -> Result<usize> {
        if let Some(&place) = self.places.get(key) {
            return Ok(place);
        }
        if self.shapes.len() == MOST_COLUMNS {
            return Err(too_many_columns());
        }
        self.places.insert(key.to_owned(), self.shapes.len());
        self.shapes.push((key.to_owned(), Shape::Null));
        Ok(self.shapes.len() - 1)
    }

    pub fn add(&mut self, record: &Record, markers: &[String]) -> Result<()> {
        let mut places = Vec::with_capacity(record.len());
        for (key, value) in record {
            let place = self.place_of(key)?;
            self.shapes[place].1.add(value, markers).map_err(|error| error.in_column(key))?;
            places.push(place);
        }
        places.sort_unstable();
        match places.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::data("the record has this key twice").in_column(&self.shapes[pair[0]].0)),
            None => Ok(()),
        }
    }

    /// Says whether one object with these members is more likely a whole table than a row of one.
    pub fn holds_a_table(&self) -> bool {
        const ROW_LISTS: [&str; 6] = ["data", "rows", "records", "results", "items", "features"];
        let has_no_scalar = self.shapes.iter().all(|(_, shape)| matches!(shape, Shape::List(_) | Shape::Object(_)));
        let is_row_list = |(key, shape): &(String, Shape)| {
            matches!(shape, Shape::List(_)) && ROW_LISTS.contains(&key.to_lowercase().as_str())
        };
        has_no_scalar || self.shapes.iter().any(is_row_list)
    }

    pub fn columns(&self) -> Vec<Column> {
        let column = |(name, shape): &(String, Shape)| Column {
            name: name.clone(),
            column_type: shape.column_type(),
            metadata: Default::default(),
        };
        self.shapes.iter().map(column).collect()
    }
}
