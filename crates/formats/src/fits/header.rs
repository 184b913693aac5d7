use std::collections::HashMap;

use lsdb_core::{Error, Result};

pub(super) const BLOCK: usize = 2880;
const CARD: usize = 80;

pub(super) struct Header {
    /// Each value, and its comment.
    values: HashMap<String, (String, String)>,
    /// The text of each COMMENT card.
    comments: Vec<String>,
    /// The header's length in bytes, with its padding.
    pub length: usize,
}

/// Returns a card's value without its quotes or trailing blanks, and its comment.
fn card_value(field: &str) -> (String, String) {
    let comment = |rest: &str| rest.split_once('/').map_or("", |(_, comment)| comment.trim()).replace('\0', "''");
    let Some(quoted) = field.trim_start().strip_prefix('\'') else {
        return (field.split('/').next().unwrap_or_default().trim().to_owned(), comment(field));
    };
    let marked = quoted.replace("''", "\0");
    let (value, rest) = marked.split_once('\'').unwrap_or((&marked, ""));
    (value.trim_end().replace('\0', "'"), comment(rest))
}

impl Header {
    /// Parses a header, or returns `None` if the bytes end before it does.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>> {
        if bytes.len() >= CARD && !bytes.starts_with(b"SIMPLE  =") && !bytes.starts_with(b"XTENSION=") {
            return Err(Error::data("this is not a FITS file, or it is damaged: a header is not where it should be"));
        }
        let mut values = HashMap::<String, (String, String)>::new();
        let mut last = String::new();
        let mut comments = Vec::new();
        for (count, card) in bytes.chunks_exact(CARD).enumerate() {
            let key = String::from_utf8_lossy(&card[..8]).trim_end().to_owned();
            if key == "END" {
                return Ok(Some(Self { values, comments, length: ((count + 1) * CARD).next_multiple_of(BLOCK) }));
            }
            if key == "COMMENT" {
                comments.push(String::from_utf8_lossy(&card[8..]).trim_end().to_owned());
            } else if card[8] == b'=' {
                values.entry(key.clone()).or_insert_with(|| card_value(&String::from_utf8_lossy(&card[9..])));
                last = key;
            } else if key == "CONTINUE"
                && let Some((value, _)) = values.get_mut(&last).filter(|(value, _)| value.ends_with('&'))
            {
                value.pop();
                value.push_str(&card_value(&String::from_utf8_lossy(&card[8..])).0);
            }
        }
        Ok(None)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(|(value, _)| value.as_str()).filter(|value| !value.is_empty())
    }

    /// Leaves out the one that CFITSIO writes when it is given none.
    pub fn comment(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(|(_, comment)| comment.as_str()).filter(|text| !text.starts_with("label for "))
    }

    /// astropy describes columns in YAML, over COMMENT cards that it continues with a backslash.
    pub fn astropy_yaml(&self) -> Option<String> {
        let start = self.comments.iter().position(|text| text == "--BEGIN-ASTROPY-SERIALIZED-COLUMNS--")?;
        let cards = self.comments[start + 1..].iter().take_while(|text| *text != "--END-ASTROPY-SERIALIZED-COLUMNS--");
        let line = |text: &String| match text.strip_suffix('\\').filter(|start| start.len() == 70) {
            Some(start) => start.to_owned(),
            None => format!("{text}\n"),
        };
        Some(cards.map(line).collect())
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
    Signed(i128),
    Text(&'a str),
}

pub(super) fn pad_to_block(file: &mut Vec<u8>, filler: u8) {
    file.resize(file.len().next_multiple_of(BLOCK), filler);
}

pub(super) fn is_printable(symbol: char) -> bool {
    matches!(symbol, ' '..='~')
}

/// Returns the quoted pieces of a text, each short enough for a card. All but the last end in `&`.
fn text_pieces(text: &str) -> Vec<String> {
    let mut pieces = vec![String::new()];
    for symbol in text.chars() {
        let plain = if is_printable(symbol) {
            symbol
        } else if symbol.is_ascii() {
            ' '
        } else {
            '?'
        };
        if let Some(full) = pieces.last_mut().filter(|last| last.len() > 65) {
            full.push('&');
            pieces.push(String::new());
        }
        pieces
            .last_mut()
            .into_iter()
            .for_each(|last| last.extend(std::iter::repeat_n(plain, 1 + usize::from(plain == '\''))));
    }
    pieces.iter().map(|piece| format!("'{piece:<8}'")).collect()
}

pub(super) fn write_header(file: &mut Vec<u8>, cards: &[(impl AsRef<str>, Value)]) {
    for (key, value) in cards {
        let pieces = match value {
            Value::Flag(flag) => vec![format!("{:>20}", if *flag { "T" } else { "F" })],
            Value::Integer(number) => vec![format!("{number:>20}")],
            Value::Signed(number) => vec![format!("{number:>20}")],
            Value::Text(text) => text_pieces(text),
        };
        for (at, piece) in pieces.iter().enumerate() {
            let start = if at == 0 { format!("{:<8}= ", key.as_ref()) } else { "CONTINUE  ".to_owned() };
            file.extend(format!("{start}{piece:<70}").bytes());
        }
    }
    file.extend(b"END");
    pad_to_block(file, b' ');
}

/// Writes the data-less first unit that a table must follow.
pub(super) fn write_empty_primary(file: &mut Vec<u8>) {
    use Value::{Flag, Integer};
    write_header(
        file,
        &[("SIMPLE", Flag(true)), ("BITPIX", Integer(8)), ("NAXIS", Integer(0)), ("EXTEND", Flag(true))],
    );
}
