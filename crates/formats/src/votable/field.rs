//! A FIELD element: one column's type, and how its cells are spelled.

use std::collections::{HashMap, HashSet};

use arrow_schema::{DataType, Field};
use lsdb_core::{Error, Result};

use crate::LARGEST_ROW;
use crate::binary::{Coding, Element};
use crate::table_file::{DESCRIPTION, UCD, UNIT, described_field, unique_name};
use crate::text::{Literal, TextColumn};

pub(super) const TYPE_NAMES: [(&str, Element); 12] = [
    ("boolean", Element::Logical),
    ("bit", Element::Bit),
    ("unsignedByte", Element::U8),
    ("short", Element::I16),
    ("int", Element::I32),
    ("long", Element::I64),
    ("float", Element::F32),
    ("double", Element::F64),
    ("char", Element::Char),
    ("unicodeChar", Element::WideChar),
    ("floatComplex", Element::F32),
    ("doubleComplex", Element::F64),
];

pub(super) struct VoField {
    pub field: Field,
    pub coding: Coding,
    /// What the length before a variable array must be multiplied by: 2 for complex numbers.
    pub values_each: u64,
    /// The values in each slice of a variable array of several dimensions.
    pub slice: u64,
    pub id: Option<String>,
    /// The ID of another element that describes it, such as a COOSYS.
    pub reference: Option<String>,
}

/// Hexadecimal digits give the element's bits, so they may stand for a negative number.
fn parse_integer(element: Element, text: &str) -> Option<i64> {
    let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) else { return text.parse().ok() };
    u64::from_str_radix(digits, 16).ok().map(|bits| match element {
        Element::I16 if bits <= u16::MAX.into() => i64::from(bits as i16),
        Element::I32 if bits <= u32::MAX.into() => i64::from(bits as i32),
        _ => bits as i64,
    })
}

fn parse_real(element: Element, text: &str) -> Option<f64> {
    match element {
        Element::F32 => text.parse::<f32>().ok().map(f64::from),
        _ => text.parse().ok().filter(|_| element == Element::F64),
    }
}

impl VoField {
    /// `given` has the element's attributes, with its `description` and its VALUES element's `null`.
    pub fn new(given: &HashMap<String, String>, position: usize, taken: &mut HashSet<String>) -> Result<Self> {
        let attribute = |key: &str| given.get(key).map(|text| text.trim());
        let name = unique_name(attribute("name").or(attribute("ID")), position, taken);
        let invalid = |key: &str| Error::data(format!("the FIELD has no valid {key}")).in_column(&name);
        let type_name = attribute("datatype").unwrap_or_default();
        let &(_, element) = TYPE_NAMES
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(type_name))
            .ok_or_else(|| invalid("datatype"))?;
        let values_each: u64 = if type_name.ends_with("Complex") { 2 } else { 1 };
        let mut sizes: Vec<&str> = attribute("arraysize")
            .filter(|size| !size.is_empty())
            .into_iter()
            .flat_map(|size| size.split('x'))
            .collect();
        let is_variable = sizes.pop_if(|last| last.ends_with('*')).is_some();
        let mut shape: Vec<usize> = sizes
            .iter()
            .map(|size| size.parse().ok().filter(|&size| size > 0))
            .collect::<Option<_>>()
            .ok_or_else(|| invalid("arraysize"))?;
        let count = shape.iter().fold(values_each, |count, &size| count.saturating_mul(size as u64));
        if element.bytes(count).max(count) > LARGEST_ROW {
            return Err(Error::data("each cell would be over 256 MiB").in_column(&name));
        }
        let mut coding = Coding::new(element, (!is_variable).then_some(count as usize));
        coding.null = attribute("null").and_then(|text| parse_integer(element, text));
        coding.real_null = attribute("null").and_then(|text| parse_real(element, text));
        if element.is_text() && shape.len() + usize::from(is_variable) > 1 {
            coding.text_width = Some(shape.remove(0));
        }
        let notes = [(UNIT, attribute("unit")), (DESCRIPTION, attribute("description")), (UCD, attribute("ucd"))];
        let field = described_field(name, coding.data_type(), &notes, if is_variable { &[] } else { &shape });
        Ok(Self {
            field,
            coding,
            values_each,
            slice: count,
            id: given.get("ID").cloned(),
            reference: given.get("ref").cloned(),
        })
    }

    /// Adds the text of a TD.
    pub fn push(&self, text: &str, column: &mut TextColumn) -> Result<()> {
        let element = self.coding.element;
        let is_list = self.field.data_type().is_nested();
        let word = |word| match element.is_integer().then(|| parse_integer(element, word)).flatten() {
            Some(value) if Some(value) == self.coding.null => Literal::Bare("null"),
            Some(value) if word.contains(['x', 'X']) => Literal::Quoted(value.to_string()),
            _ if self.coding.real_null.is_some_and(|null| parse_real(element, word) == Some(null)) => {
                Literal::Bare("null")
            }
            _ => Literal::Bare(if word == "?" { "null" } else { word }),
        };
        let literal = match (element, text.trim()) {
            _ if *self.field.data_type() == DataType::Utf8 => Literal::Quoted(text.to_owned()),
            (_, "") if self.coding.count.is_some() => Literal::Bare("null"),
            (_, trimmed) if !is_list => word(trimmed),
            (Element::Char | Element::WideChar, _) => {
                let symbols = text.chars().collect::<Vec<_>>();
                let width = self.coding.text_width.unwrap_or(1);
                let mut texts: Vec<_> = symbols
                    .chunks(width)
                    .map(|one| Literal::Quoted(String::from_iter(one).trim_end().to_owned()))
                    .collect();
                texts.resize_with(texts.len().max(self.coding.count.unwrap_or(0) / width), || {
                    Literal::Quoted(String::new())
                });
                Literal::List(texts)
            }
            (Element::Bit, bits) => Literal::List(bits.matches(|bit: char| !bit.is_whitespace()).map(word).collect()),
            (_, words) => Literal::List(
                words.split([' ', '\t', '\n', '\r', ',']).filter(|one| !one.is_empty()).map(word).collect(),
            ),
        };
        if column.push_literal(&literal) { Ok(()) } else { Err(column.fault(text)) }
    }
}
