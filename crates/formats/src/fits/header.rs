use std::collections::HashMap;

use lsdb_core::{Error, Result};

const BLOCK: usize = 2880;
const CARD: usize = 80;

pub(super) struct Header {
    values: HashMap<String, String>,
    /// With its padding.
    pub length: usize,
}

/// A card's value without its quotes, trailing blanks or comment.
fn card_value(field: &str) -> String {
    let Some(quoted) = field.trim_start().strip_prefix('\'') else {
        return field.split('/').next().unwrap_or_default().trim().to_owned();
    };
    quoted.replace("''", "\0").split('\'').next().unwrap_or_default().trim_end().replace('\0', "'")
}

impl Header {
    /// `None` if the bytes end before the header does.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>> {
        if bytes.len() >= CARD && !bytes.starts_with(b"SIMPLE  =") && !bytes.starts_with(b"XTENSION=") {
            return Err(Error::data("this is not a FITS file, or it is damaged: a header is not where it should be"));
        }
        let mut values = HashMap::new();
        for (count, card) in bytes.chunks_exact(CARD).enumerate() {
            let key = String::from_utf8_lossy(&card[..8]).trim_end().to_owned();
            if key == "END" {
                return Ok(Some(Self { values, length: ((count + 1) * CARD).next_multiple_of(BLOCK) }));
            }
            if card[8] == b'=' {
                values.entry(key).or_insert_with(|| card_value(&String::from_utf8_lossy(&card[9..])));
            }
        }
        Ok(None)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub fn count(&self, key: &str) -> Result<u64> {
        self.text(key)
            .and_then(|value| value.parse().ok())
            .ok_or_else(|| Error::data(format!("the FITS header has no valid {key}")))
    }
}

pub(super) enum Value<'a> {
    Flag(bool),
    Integer(u64),
    Text(&'a str),
}

pub(super) fn pad_to_block(file: &mut Vec<u8>, filler: u8) {
    file.resize(file.len().next_multiple_of(BLOCK), filler);
}

pub(super) fn write_header(file: &mut Vec<u8>, cards: &[(&str, Value)]) {
    for (key, value) in cards {
        let value = match value {
            Value::Flag(flag) => format!("{:>20}", if *flag { "T" } else { "F" }),
            Value::Integer(number) => format!("{number:>20}"),
            Value::Text(text) => format!("'{:<8}'", text.replace('\'', "''")),
        };
        file.extend(format!("{key:<8}= {value:<70}").bytes());
    }
    file.extend(b"END");
    pad_to_block(file, b' ');
}

/// The data-less first unit that a table must follow.
pub(super) fn write_empty_primary(file: &mut Vec<u8>) {
    use Value::{Flag, Integer};
    write_header(
        file,
        &[("SIMPLE", Flag(true)), ("BITPIX", Integer(8)), ("NAXIS", Integer(0)), ("EXTEND", Flag(true))],
    );
}
