//! Turns pieces of JSON, cut anywhere, into whole records.

use lsdb_core::{Error, Result};

use crate::LONGEST_RECORD;
use crate::text::Literal;

pub(super) type Record<'a> = [(String, Literal<'a>)];

pub(super) struct Records {
    /// How many records have been seen, including skipped ones.
    pub count: usize,
    pending: String,
    is_in_list: bool,
    has_list: bool,
    skips_bad_rows: bool,
}

pub(super) fn not_records() -> Error {
    Error::data(
        "this JSON is not a list of records, nor one record on each line; from pandas, save it with orient=\"records\"",
    )
}

/// Returns the length of the object that the text starts with, or `None` if the text ends first.
fn object_length(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    let mut is_in_string = false;
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' if is_in_string => _ = bytes.next(),
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'{' => depth += 1,
            b'}' if depth == 1 => return Some(at + 1),
            b'}' => depth -= 1,
            _ => {}
        }
    }
    None
}

impl Records {
    pub fn new(skips_bad_rows: bool) -> Self {
        Self { count: 0, pending: String::new(), is_in_list: false, has_list: false, skips_bad_rows }
    }

    pub fn is_lone_object(&self) -> bool {
        self.count == 1 && !self.has_list
    }

    pub fn push(&mut self, text: &str, is_final: bool, mut visit: impl FnMut(&Record) -> Result<()>) -> Result<()> {
        self.pending.push_str(text);
        let mut rest = self.pending.as_str();
        loop {
            rest = rest.trim_start_matches(|symbol: char| symbol.is_whitespace() || symbol == ',');
            let length = match rest.bytes().next() {
                None => break,
                Some(b'{') => {
                    let Some(length) = object_length(rest) else { break };
                    match Literal::parse(&rest[..length]) {
                        Some(Literal::Object(record)) => visit(&record).map_err(|error| error.at_row(self.count))?,
                        _ if self.skips_bad_rows => {}
                        _ => return Err(Error::data("the record is not valid JSON").at_row(self.count)),
                    }
                    self.count += 1;
                    length
                }
                Some(bracket @ (b'[' | b']')) if self.is_in_list == (bracket == b']') => {
                    self.is_in_list = bracket == b'[';
                    self.has_list = true;
                    1
                }
                Some(_) if self.count == 0 => return Err(not_records()),
                Some(_) => return Err(Error::data("what follows is not a JSON record").at_row(self.count)),
            };
            rest = &rest[length..];
        }
        match rest.len() {
            length if length > LONGEST_RECORD && self.count == 0 && !self.has_list => return Err(not_records()),
            length if length > LONGEST_RECORD => {
                return Err(Error::data("the record is over 16 MiB long").at_row(self.count));
            }
            length if is_final && (length > 0 || self.is_in_list) => {
                return Err(Error::data("the JSON is truncated").at_row(self.count));
            }
            length => self.pending.drain(..self.pending.len() - length),
        };
        Ok(())
    }
}
