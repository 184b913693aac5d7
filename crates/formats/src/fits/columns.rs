//! The columns of a table extension, from its header.

use std::collections::HashSet;

use arrow_schema::{DataType, Field};
use lsdb_core::{Error, Result};

use super::header::Header;
use crate::binary::{Coding, Element};
use crate::table_file::{DESCRIPTION, FRAME, UCD, UNIT, described_field, unique_name};

pub(super) const MOST_COLUMNS: u64 = 999;

pub(super) const LETTERS: [(char, Element); 9] = [
    ('L', Element::Logical),
    ('X', Element::Bit),
    ('B', Element::U8),
    ('I', Element::I16),
    ('J', Element::I32),
    ('K', Element::I64),
    ('E', Element::F32),
    ('D', Element::F64),
    ('A', Element::Char),
];

pub(super) enum Storage {
    InRow,
    /// The row holds a count and a heap offset. A complex number counts as one but is two values.
    InHeap {
        values_each: u64,
    },
    /// A column of an ASCII table, where a number without a point has `decimals` implied.
    Printed {
        null: Option<String>,
        decimals: i32,
    },
}

pub(super) struct FitsColumn {
    pub field: Field,
    pub coding: Coding,
    pub storage: Storage,
    pub start: usize,
    pub width: usize,
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|symbol: char| !symbol.is_ascii_digit()).unwrap_or(text.len()))
}

fn binary_form(form: &str) -> Option<(Coding, Storage, u64)> {
    let (digits, letters) = split_digits(form);
    let repeat: u32 = if digits.is_empty() { 1 } else { digits.parse().ok()? };
    let element = |letter: char| match letter {
        'C' => Some((Element::F32, 2)),
        'M' => Some((Element::F64, 2)),
        _ => LETTERS.iter().find(|&&(own, _)| own == letter).map(|&(_, element)| (element, 1u64)),
    };
    let mut letters = letters.chars();
    match letters.next()? {
        'P' | 'Q' if repeat == 0 => Some((Coding::new(Element::U8, Some(0)), Storage::InRow, 0)),
        pointer @ ('P' | 'Q') if repeat == 1 => {
            let (element, values_each) = element(letters.next()?)?;
            Some((Coding::new(element, None), Storage::InHeap { values_each }, if pointer == 'P' { 8 } else { 16 }))
        }
        letter => {
            let (element, values_each) = element(letter)?;
            let count = u64::from(repeat) * values_each;
            Some((Coding::new(element, Some(count.try_into().ok()?)), Storage::InRow, element.bytes(count)))
        }
    }
}

fn printed_form(form: &str, null: Option<&str>) -> Option<(Coding, Storage, u64)> {
    let (width, rest) = split_digits(form.get(1..)?);
    let element = match form.chars().next()? {
        'A' => Element::Char,
        'I' => Element::I64,
        'F' | 'E' | 'D' => Element::F64,
        _ => return None,
    };
    let decimals = rest.strip_prefix('.').map_or(Some(0), |decimals| split_digits(decimals).0.parse().ok())?;
    let storage = Storage::Printed { null: null.map(|text| text.trim().to_owned()), decimals };
    Some((Coding::new(element, Some(1)), storage, width.parse().ok()?))
}

/// Parses a cell's dimensions, fastest first. There are none unless they fit in the cell.
fn dimensions(text: Option<&str>, count: Option<usize>) -> Option<Vec<usize>> {
    let sizes = text?
        .trim_matches(['(', ')', ' '])
        .split(',')
        .map(|size| size.trim().parse().ok())
        .collect::<Option<Vec<usize>>>()?;
    let product = sizes.iter().try_fold(1usize, |product, &size| product.checked_mul(size))?;
    (product > 0 && Some(product) <= count).then_some(sizes)
}

pub(super) fn columns_of(header: &Header) -> Result<Vec<FitsColumn>> {
    let count = header.count("TFIELDS")?;
    let row_bytes = header.count("NAXIS1")?;
    if count > MOST_COLUMNS {
        return Err(Error::data(format!("the FITS header claims {count} columns, but 999 is the most")));
    }
    let is_printed = header.text("XTENSION") == Some("TABLE");
    let mut columns = Vec::new();
    let mut names = HashSet::new();
    let mut next = 0u64;
    for number in 1..=count {
        let card = |key: &str| header.text(&format!("{key}{number}"));
        let name = unique_name(card("TTYPE"), columns.len(), &mut names);
        let invalid = |key: &str| Error::data(format!("the FITS header has no valid {key}{number}")).in_column(&name);
        let form = card("TFORM").unwrap_or_default().trim().to_ascii_uppercase();
        let parsed = if is_printed { printed_form(&form, card("TNULL")) } else { binary_form(&form) };
        let (mut coding, storage, width) = parsed.ok_or_else(|| invalid("TFORM"))?;
        if is_printed {
            next = header.count(&format!("TBCOL{number}"))?.checked_sub(1).ok_or_else(|| invalid("TBCOL"))?;
        }
        if next.saturating_add(width) > row_bytes {
            return Err(Error::data("the FITS header is damaged: the column ends past its row").in_column(&name));
        }
        let real = |key: &str, usual: f64| {
            let parse = |text: &str| text.replace(['D', 'd'], "E").parse().ok().filter(|value: &f64| value.is_finite());
            card(key).map_or(Some(usual), parse).ok_or_else(|| invalid(key))
        };
        (coding.scale, coding.zero) = (real("TSCAL", 1.0)?, real("TZERO", 0.0)?);
        coding.null = card("TNULL").and_then(|text| text.parse().ok());
        let mut shape = dimensions(card("TDIM").filter(|_| !is_printed), coding.count).unwrap_or_default();
        if !shape.is_empty() && !form.ends_with(['C', 'M']) {
            // What the dimensions leave over is fill.
            coding.count = Some(shape.iter().product());
        } else if Some(shape.iter().product()) != coding.count {
            shape.clear();
        }
        if coding.element.is_text() && shape.len() > 1 {
            coding.text_width = Some(shape.remove(0));
        }
        let is_scaled = (coding.scale, coding.zero) != (1.0, 0.0) && !coding.element.is_text();
        let data_type = if is_printed && is_scaled { DataType::Float64 } else { coding.data_type() };
        let standard_frame = [card("RADE"), card("EQUI")].into_iter().flatten().collect::<Vec<_>>().join(" ");
        let notes = [
            (FRAME, card("TFRAM").or(Some(&standard_frame))),
            (UNIT, card("TUNIT")),
            (DESCRIPTION, card("TCOMM").or(header.comment(&format!("TTYPE{number}")))),
            (UCD, card("TUCD")),
        ];
        let field = described_field(name, data_type, &notes, &shape);
        columns.push(FitsColumn { field, coding, storage, start: next as usize, width: width as usize });
        next += width;
    }
    Ok(columns)
}
