//! Finds the delimiter and the header from the start of a file.

use std::collections::HashSet;

use lsdb_core::missing::is_missing_word;
use lsdb_core::positions::looks_like_angle;
use lsdb_core::{Error, Result};
use serde::Deserialize;

use super::fixed::Span;
use super::tokens::{BLANKS, Cell, Found, Tokens, filled, fits};
use super::units_row::{is_unit, is_units_row, units_in};

/// Where two fit equally the earlier wins, since it is the less likely to occur inside a value.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', BLANKS];
const SAMPLED_RECORDS: usize = 200;

/// What the user, or a header of its format's own, says of a file. The rest is found from its text.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Dialect {
    pub delimiter: Option<char>,
    pub skip_lines: u64,
    pub is_headless: bool,
    /// Names to use in place of the header's.
    pub names: Option<Vec<String>>,
    /// Whether ECSV's rules hold: the header is the first record, a row of empty cells is a row, and "" is null.
    pub is_exact: bool,
    pub skip_bad_rows: bool,
    /// Texts that stand for null in any column.
    pub na_values: Vec<String>,
    /// For a table of fixed widths, which also needs `names`: where each column lies in a line.
    pub spans: Option<Vec<Span>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub delimiter: u8,
    pub names: Vec<String>,
    /// The units from a second header row, if there is one.
    pub units: Vec<String>,
    /// Why the header may not be the right line.
    pub doubt: Option<&'static str>,
    /// Whether every cell of the first record is in quotes.
    pub quotes_all: bool,
    /// The byte and line at which rows begin.
    pub body_start: usize,
    pub body_line: u64,
}

struct Record<'a> {
    cells: Vec<Cell<'a>>,
    is_comment: bool,
    /// For a comment: whether an earlier one of its run has as many cells.
    has_rival: bool,
    end: usize,
    next_line: u64,
}

impl Record<'_> {
    fn count(&self, test: impl Fn(&str) -> bool) -> usize {
        self.cells.iter().filter(|cell| !cell.text.is_empty() && test(&cell.text)).count()
    }

    fn is_all_quoted(&self) -> bool {
        filled(&self.cells).iter().all(|cell| cell.is_quoted)
    }

    fn is_mostly_words(&self) -> bool {
        self.numbers_held() * 2 < self.words().iter().filter(|word| **word != "|").count()
    }

    /// Returns the record's cells. Under a wrong delimiter a whole line is one cell, which is then split at its blanks.
    fn words(&self) -> Vec<&str> {
        match filled(&self.cells) {
            [only] if !only.is_quoted && !looks_like_angle(&only.text) => only.text.split_whitespace().collect(),
            cells => cells.iter().map(|cell| &*cell.text).filter(|text| !text.is_empty()).collect(),
        }
    }

    fn numbers_held(&self) -> usize {
        self.words().into_iter().filter(|word| looks_like_angle(word)).count()
    }

    fn is_mostly_units(&self) -> bool {
        self.count(is_unit) * 2 > self.count(|text| !is_missing_word(text))
    }

    fn numbers(&self) -> impl Iterator<Item = bool> {
        self.cells.iter().map(|cell| looks_like_angle(&cell.text))
    }

    /// Says whether this is a line of dashes under the header. Fewer than three may mean a missing value.
    fn is_rule(&self) -> bool {
        self.count(|text| text.len() > 2) > 0
            && self.count(|text| text.contains(|symbol| !"-=+: ".contains(symbol))) == 0
    }
}

/// Returns the first records. Of a run of comments only the last is kept, which may be the header, with any units under
/// it.
fn sample<'a>(mut tokens: Tokens<'a>) -> Vec<Record<'a>> {
    let mut records = Vec::<Record>::new();
    let mut cells = Vec::new();
    let mut comment_widths = Vec::new();
    while records.len() < SAMPLED_RECORDS {
        let is_comment = match tokens.next(&mut cells, None) {
            Ok(Found::Record) => false,
            Ok(Found::Comment) => true,
            Ok(Found::End) | Err(_) => break,
        };
        if !filled(&cells).is_empty() {
            let mut record = Record {
                cells: cells.clone(),
                is_comment,
                has_rival: false,
                end: tokens.position,
                next_line: tokens.line,
            };
            let is_as_wide = |last: &Record| last.cells.len() == cells.len();
            let is_units = record.is_mostly_units();
            let is_dropped = |last: &mut Record| last.is_comment && is_comment && !(is_units && is_as_wide(last));
            while let Some(dropped) = records.pop_if(is_dropped) {
                comment_widths.push(dropped.cells.len());
            }
            record.has_rival = is_comment && comment_widths.contains(&cells.len());
            records.push(record);
        }
    }
    records
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    /// Rows as wide as the header that hold a number. A wrong delimiter leaves few.
    numeric_rows: usize,
    has_several_columns: bool,
    /// The share of the rows that are as wide as the header.
    fitting: f64,
    is_not_comment: bool,
}

/// Returns the units, if the lines between the header and the first numbers have them, and the header's last line.
fn under_header<'a, 'b>(
    header: &'b Record<'a>,
    between: &'b [Record<'a>],
    rows: &[&Record],
) -> (Vec<String>, &'b Record<'a>) {
    let rows: Vec<&[Cell]> = rows.iter().map(|row| &row.cells[..]).collect();
    let is_as_wide = |record: &&Record| fits(&record.cells, filled(&header.cells).len());
    let holds_units = |record: &&Record| is_as_wide(record) && is_units_row(&record.cells, &rows);
    match between {
        // Over a rule, the line can be nothing else, whatever its words.
        [units, rule, ..] if rule.is_rule() && !units.is_rule() => {
            let is_units = is_as_wide(&units) && (!units.is_comment || holds_units(&units));
            (if is_units { units_in(&units.cells) } else { Vec::new() }, rule)
        }
        [rule, units, ..] if rule.is_rule() && holds_units(&units) => (units_in(&units.cells), units),
        [rule, ..] if rule.is_rule() => (Vec::new(), rule),
        [units, ..] if holds_units(&units) => (units_in(&units.cells), units),
        _ => (Vec::new(), header),
    }
}

fn doubt_about(header: &Record, above: &[Record], first_row: Option<&Record>) -> Option<&'static str> {
    let has_fraction = header.count(|text| text.contains('.') && looks_like_angle(text)) > 0;
    let width = filled(&header.cells).len();
    let is_wide_line = |record: &Record| !record.is_comment && record.count(|_| true) > width;
    match first_row {
        Some(row) if has_fraction && row.numbers().eq(header.numbers()) => Some("its header looks like a row"),
        _ if header.has_rival && width > 1 => Some("several comments could be its header, and the last was taken"),
        None if above.iter().any(is_wide_line) => Some("a line that could be its header was skipped as a title"),
        _ => None,
    }
}

fn best_header(text: &str, delimiter: u8, is_final: bool) -> Option<(Score, Layout)> {
    let records = sample(Tokens::new(text, delimiter, is_final, 1));
    // A title can hold a number too, but it is not as wide as what follows it.
    let is_row = |at: usize| {
        let record = &records[at];
        let next = records[at + 1..].iter().find(|record| !record.is_comment);
        let is_title = next.is_some_and(|next| {
            next.count(looks_like_angle) == 0
                && next.numbers_held() < 2
                && (record.is_mostly_words() || record.count(|_| true) < next.count(|_| true))
        });
        let has_numbers = record.count(looks_like_angle) > 0 || record.numbers_held() > 1;
        let is_only_numbers = at > 0 && record.count(|_| true) > 1 && record.count(|text| !looks_like_angle(text)) == 0;
        !record.is_comment && has_numbers && (is_only_numbers || !is_title) && (at > 0 || !record.is_mostly_words())
    };
    let first_row = (0..records.len()).find(|&at| is_row(at)).unwrap_or(records.len());
    let mut best: Option<((Score, usize), usize)> = None;
    for (at, header) in
        records[..first_row].iter().enumerate().filter(|(_, record)| record.is_mostly_words() && !record.is_rule())
    {
        let width = filled(&header.cells).len();
        let is_unsplit = header.cells[0].text.contains(['\t', ';', '|', ',']) && !header.cells[0].is_quoted;
        let is_remark = header.is_comment && records.get(first_row).is_some_and(|row| row.numbers_held() > 1);
        if width == 1 && (is_unsplit || is_remark) {
            continue;
        }
        let rows =
            records[if first_row < records.len() { first_row } else { at + 1 }..].iter().filter(|row| !row.is_comment);
        let total = rows.clone().count();
        let fitted = rows.filter(|row| fits(&row.cells, width));
        // A header with no rows is believable only if nothing but comments comes before it.
        let alone = if records[..at].iter().all(|record| record.is_comment) { 0.5 } else { 0.0 };
        let fitting = if total == 0 { alone } else { fitted.clone().count() as f64 / total as f64 };
        let score = Score {
            numeric_rows: fitted.filter(|row| row.count(looks_like_angle) > 0).count(),
            has_several_columns: width > 1 && (fitting > 0.0 || delimiter != BLANKS),
            fitting,
            is_not_comment: !header.is_comment,
        };
        // pandas leaves the name of its index blank.
        let named = header.count(|_| true);
        let score = (score, named + usize::from(header.cells[0].text.is_empty() && named + 1 == width));
        if best.is_none_or(|(best, _)| score > best) && (fitting > 0.0 || !header.is_comment) {
            best = Some((score, at));
        }
    }
    let ((score, _), at) = best?;
    let header = &records[at];
    let rows: Vec<_> = records[first_row..].iter().filter(|row| !row.is_comment).collect();
    let (units, last) = under_header(header, &records[at + 1..first_row], &rows);
    let doubt = doubt_about(header, &records[..at], rows.first().copied());
    let name = |(position, cell): (usize, &Cell)| match cell.text.trim() {
        "" => format!("column_{}", position + 1),
        name => name.to_owned(),
    };
    let names = filled(&header.cells).iter().enumerate().map(name).collect();
    let quotes_all = header.is_all_quoted();
    Some((
        score,
        Layout { delimiter, names, units, doubt, quotes_all, body_start: last.end, body_line: last.next_line },
    ))
}

/// Takes the first record as the header, or else as the first row.
fn from_first_record(text: &str, delimiter: u8, is_final: bool, dialect: &Dialect) -> Option<(Score, Layout)> {
    let records: Vec<_> =
        sample(Tokens::new(text, delimiter, is_final, 1)).into_iter().filter(|record| !record.is_comment).collect();
    let width = dialect.names.as_ref().map(Vec::len).or(records.first().map(|first| first.cells.len()))?;
    let fitted = records.iter().filter(|row| fits(&row.cells, width));
    let score = Score {
        numeric_rows: fitted.clone().filter(|row| row.count(looks_like_angle) > 0).count(),
        has_several_columns: width > 1,
        fitting: fitted.count() as f64 / records.len().max(1) as f64,
        is_not_comment: true,
    };
    let (names, body_start, body_line) = match dialect.is_headless {
        true => ((1..=width).map(|number| format!("column_{number}")).collect(), 0, 1),
        false => records.first().map(|header| {
            (header.cells.iter().map(|cell| cell.text.to_string()).collect(), header.end, header.next_line)
        })?,
    };
    let quotes_all = records.first().is_some_and(Record::is_all_quoted);
    Some((score, Layout { delimiter, names, quotes_all, body_start, body_line, ..Layout::default() }))
}

pub(super) fn find_layout(text: &str, is_final: bool, dialect: &Dialect) -> Result<Layout> {
    if text.contains('\0') {
        return Err(Error::data("this is not a table that can be read: it holds binary data of an unknown kind"));
    }
    if let (Some(names), Some(_)) = (&dialect.names, &dialect.spans) {
        return checked(Layout { names: names.clone(), body_line: 1, ..Layout::default() });
    }
    let delimiters = dialect.delimiter.map_or(DELIMITERS.to_vec(), |given| vec![given as u8]);
    let candidate = |delimiter| match dialect.is_headless || dialect.is_exact {
        true => from_first_record(text, delimiter, is_final, dialect),
        false => best_header(text, delimiter, is_final),
    };
    let best =
        delimiters.into_iter().filter_map(candidate).reduce(|best, next| if next.0 > best.0 { next } else { best });
    let Some((_, mut layout)) = best else {
        return Err(Error::data(match text.trim() {
            "" => "the file is empty",
            long if !is_final && !long.contains(['\n', '\r']) => "the header is over 1 MiB long",
            _ => {
                "it looks like rows of values with no header; put a line of column names above the rows, or give them with --names or the option columnNames"
            }
        }));
    };
    if let Some(names) = &dialect.names {
        let given = names.len();
        let found = layout.names.len();
        if given != found {
            return Err(Error::data(format!("{given} column names were given, but the header has {found}")));
        }
        layout.names.clone_from(names);
    }
    checked(layout)
}

fn checked(layout: Layout) -> Result<Layout> {
    if layout.names.len() > crate::MOST_COLUMNS {
        return Err(crate::too_many_columns());
    }
    let mut seen = HashSet::new();
    match layout.names.iter().find(|&name| !seen.insert(name)) {
        Some(name) => Err(Error::data("the header has this name twice").in_column(name)),
        None => Ok(layout),
    }
}
