//! Writes a binary table.

use arrow_array::RecordBatch;
use arrow_schema::DataType;
use lsdb_core::{Error, Result};

use super::columns::{LETTERS, MOST_COLUMNS};
use super::header::Value::{Integer, Signed, Text};
use super::header::{BLOCK, is_printable, write_empty_primary, write_header};
use crate::binary::{Coding, Element};
use crate::flat::{ColumnProfile, Profile};
use crate::table_file::{DESCRIPTION, Encoder, FRAME, UCD, UNIT, change_warnings, dimensions_of};

fn coding_of(profile: &ColumnProfile) -> Result<Coding> {
    let value_type = profile.value_type();
    let element = match (value_type, value_type.primitive_width()) {
        (DataType::Utf8, _) => return Ok(Coding::new(Element::Char, Some(profile.longest.max(1)))),
        (DataType::Boolean, _) => Element::Logical,
        (DataType::Float32, _) => Element::F32,
        (DataType::Float64, _) => Element::F64,
        (_, Some(1)) => Element::U8,
        (_, Some(2)) => Element::I16,
        (_, Some(4)) => Element::I32,
        _ => Element::I64,
    };
    let mut coding = Coding::new(element, profile.count());
    coding.zero = element.other_sign().filter(|(_, other)| other == value_type).map_or(0.0, |(zero, _)| zero);
    if element.is_integer() && profile.null_values > 0 {
        coding.null = profile.unused_integer().map(|unused| unused.wrapping_sub(coding.zero as i128 as i64));
        // Readers disagree on whether the null has the offset in it, so a wider type does without one.
        if coding.zero != 0.0 && !profile.exceeds_int64 {
            return Ok(Coding { null: Some(i64::MIN), ..Coding::new(Element::I64, coding.count) });
        }
        match (coding.null, element) {
            (None, Element::I64) => {
                return Err(Error::data("no integer is free to stand for null in FITS").in_column(profile.field.name()));
            }
            (None, _) => coding = Coding { null: Some(i64::MIN), ..Coding::new(Element::I64, coding.count) },
            _ => {}
        }
    }
    Ok(coding)
}

fn heap_bytes(codings: &[Coding], profile: &Profile) -> u64 {
    let in_heap = codings.iter().zip(&profile.columns).filter(|(coding, _)| coding.count.is_none());
    in_heap.map(|(coding, column)| coding.element.bytes(column.values)).sum()
}

pub struct Writer {
    profile: Profile,
    codings: Vec<Coding>,
    heap_bytes: u64,
    heap_written: u64,
}

impl Writer {
    pub fn new(profile: Profile) -> Result<Self> {
        if profile.columns.len() as u64 > MOST_COLUMNS {
            return Err(Error::argument("a FITS table can have at most 999 columns; select fewer, or write Parquet"));
        }
        if let Some(column) = profile.columns.iter().find(|column| !column.field.name().chars().all(is_printable)) {
            return Err(
                Error::argument("FITS allows only ASCII in a column's name; rename it").in_column(column.field.name())
            );
        }
        let codings: Vec<_> = profile.columns.iter().map(coding_of).collect::<Result<_>>()?;
        let heap_bytes = heap_bytes(&codings, &profile);
        Ok(Self { profile, codings, heap_bytes, heap_written: 0 })
    }

    /// The size of each of the two numbers that locate an array.
    fn pointer_bytes(&self) -> usize {
        if self.heap_bytes > i32::MAX as u64 { 8 } else { 4 }
    }

    fn cell_bytes(&self, coding: &Coding) -> usize {
        coding.count.map_or(2 * self.pointer_bytes(), |count| coding.element.bytes(count as u64) as usize)
    }

    fn row_bytes(&self) -> u64 {
        self.codings.iter().map(|coding| self.cell_bytes(coding) as u64).sum()
    }

    fn column_texts(
        &self,
        coding: &Coding,
        ColumnProfile { field, longest, .. }: &ColumnProfile,
    ) -> Vec<(&'static str, String)> {
        let letter = LETTERS.iter().find(|(_, element)| *element == coding.element).map_or('A', |&(letter, _)| letter);
        let form = match coding.count {
            Some(1) if !coding.element.is_text() => letter.to_string(),
            Some(count) => format!("{count}{letter}"),
            None => format!("{}{letter}({longest})", if self.pointer_bytes() == 4 { 'P' } else { 'Q' }),
        };
        let mut texts = vec![("TTYPE", field.name().clone()), ("TFORM", form)];
        for (card, key) in [("TUNIT", UNIT), ("TCOMM", DESCRIPTION), ("TUCD", UCD), ("TFRAM", FRAME)] {
            texts.extend(field.metadata().get(key).map(|text| (card, text.clone())));
        }
        let shape =
            coding.count.filter(|_| !coding.element.is_text()).and_then(|count| dimensions_of(field, count, ","));
        texts.extend(shape.map(|sizes| ("TDIM", format!("({sizes})"))));
        texts
    }
}

impl Encoder for Writer {
    fn start(&mut self) -> Result<Vec<u8>> {
        let columns = || self.codings.iter().zip(&self.profile.columns);
        let texts: Vec<_> = columns().map(|(coding, column)| self.column_texts(coding, column)).collect();
        let mut cards: Vec<_> = [
            ("XTENSION", Text("BINTABLE")),
            ("BITPIX", Integer(8)),
            ("NAXIS", Integer(2)),
            ("NAXIS1", Integer(self.row_bytes())),
            ("NAXIS2", Integer(self.profile.rows)),
            ("PCOUNT", Integer(self.heap_bytes)),
            ("GCOUNT", Integer(1)),
            ("TFIELDS", Integer(self.codings.len() as u64)),
        ]
        .map(|(key, value)| (key.to_owned(), value))
        .into();
        for (number, (coding, texts)) in (1..).zip(self.codings.iter().zip(&texts)) {
            cards.extend(texts.iter().map(|(key, text)| (format!("{key}{number}"), Text(text))));
            cards.extend(coding.null.map(|null| (format!("TNULL{number}"), Signed(null.into()))));
            cards.extend((coding.zero != 0.0).then(|| (format!("TZERO{number}"), Signed(coding.zero as i128))));
        }
        let mut file = Vec::new();
        write_empty_primary(&mut file);
        write_header(&mut file, &cards);
        Ok(file)
    }

    fn rows(&mut self, rows: &RecordBatch) -> Result<Vec<u8>> {
        let row_bytes = self.row_bytes() as usize;
        let pointer_bytes = self.pointer_bytes();
        let mut out = vec![0; row_bytes * rows.num_rows()];
        let mut start = 0;
        for (coding, column) in self.codings.iter().zip(rows.columns()) {
            let encoded = coding.encode(column)?;
            let width = self.cell_bytes(coding);
            for row in 0..rows.num_rows() {
                let target = &mut out[row * row_bytes + start..][..width];
                let (bytes, count) = encoded.cell(row);
                if coding.count.is_some() {
                    target.copy_from_slice(bytes);
                    continue;
                }
                for (half, number) in target.chunks_mut(pointer_bytes).zip([count as u64, self.heap_written]) {
                    half.copy_from_slice(&number.to_be_bytes()[8 - pointer_bytes..]);
                }
                self.heap_written += bytes.len() as u64;
            }
            start += width;
        }
        Ok(out)
    }

    fn skip(&mut self, earlier: &Profile) {
        self.heap_written += heap_bytes(&self.codings, earlier);
    }

    fn has_heap(&self) -> bool {
        self.heap_bytes > 0
    }

    fn heap(&mut self, rows: &RecordBatch) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        for (coding, column) in self.codings.iter().zip(rows.columns()).filter(|(coding, _)| coding.count.is_none()) {
            out.append(&mut coding.encode(column)?.bytes);
        }
        Ok(out)
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        let length = self.row_bytes() * self.profile.rows + self.heap_bytes;
        Ok(vec![0; (length.next_multiple_of(BLOCK as u64) - length) as usize])
    }

    fn warnings(&self) -> Vec<String> {
        let warn = |column: &ColumnProfile| {
            let value_type = column.value_type();
            let only = |is_so: bool, count: u64| if is_so { count } else { 0 };
            let notes = [UNIT, DESCRIPTION].iter().filter_map(|key| column.field.metadata().get(key));
            let changes = [
                (
                    only(value_type.is_floating(), column.null_values),
                    "FITS has no null for floats, so nulls became NaN",
                ),
                (
                    only(*value_type == DataType::Utf8, column.null_values),
                    "FITS has no null for text, so nulls became empty",
                ),
                (
                    only(column.count().is_none(), column.null_rows),
                    "FITS has no null for arrays, so nulls became empty",
                ),
                (
                    only(
                        value_type.is_integer()
                            && (value_type.is_unsigned_integer() != (value_type.primitive_width() == Some(1)))
                            && !column.exceeds_int64,
                        column.null_values,
                    ),
                    "FITS readers disagree on nulls in this type, so the column became int64",
                ),
                (u64::from(!column.is_ascii), "FITS text should be ASCII, but other letters were written as UTF-8"),
                (column.padded_texts, "FITS readers drop spaces at the end of a text"),
                (column.cut_texts, "FITS readers end a text at a zero byte"),
                (
                    notes.filter(|text| !text.is_ascii()).count() as u64,
                    "FITS headers are ASCII, so other letters in units and descriptions became ?",
                ),
            ];
            change_warnings(column.field.name(), &changes)
        };
        self.profile.columns.iter().flat_map(warn).collect()
    }
}
