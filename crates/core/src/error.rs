use std::fmt;

use arrow_schema::ArrowError;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The caller asked for something that cannot be done.
    Argument,
    /// The bytes or values are wrong.
    Data,
}

/// A failure that a user can act on. The caller adds the file's name.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    pub kind: ErrorKind,
    pub reason: String,
    pub column: Option<String>,
    /// The row, counted from zero.
    pub row: Option<u64>,
}

impl Error {
    pub fn argument(reason: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Argument, reason: reason.into(), column: None, row: None }
    }

    pub fn data(reason: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Data, ..Self::argument(reason) }
    }

    pub fn in_column(self, column: &str) -> Self {
        Self { column: Some(column.to_owned()), ..self }
    }

    pub fn at_row(self, row: usize) -> Self {
        Self { row: Some(row as u64), ..self }
    }

    /// Turns a row of a batch into a row of whatever the batch was cut from.
    pub fn map_row(self, outer_row: impl FnOnce(u64) -> u64) -> Self {
        Self { row: self.row.map(outer_row), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.reason)
    }
}

impl std::error::Error for Error {}

impl From<ArrowError> for Error {
    fn from(error: ArrowError) -> Self {
        Self::data(error.to_string())
    }
}
