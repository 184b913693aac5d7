//! Big-endian cells, as both FITS and VOTable store them.

mod decode;
mod encode;

use arrow_schema::DataType;
use lsdb_core::schema::element;

pub(crate) use decode::{Cell, text_up_to_zero};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Element {
    Logical,
    Bit,
    U8,
    I16,
    I32,
    I64,
    F32,
    F64,
    Char,
    WideChar,
}

impl Element {
    pub fn bytes(self, count: u64) -> u64 {
        match self {
            Self::Bit => count.div_ceil(8),
            Self::Logical | Self::U8 | Self::Char => count,
            Self::I16 | Self::WideChar => count.saturating_mul(2),
            Self::I32 | Self::F32 => count.saturating_mul(4),
            Self::I64 | Self::F64 => count.saturating_mul(8),
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Char | Self::WideChar)
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::U8 | Self::I16 | Self::I32 | Self::I64)
    }

    /// Returns the offset by which FITS stores the other signedness, and the type that results.
    pub fn other_sign(self) -> Option<(f64, DataType)> {
        match self {
            Self::U8 => Some((-128.0, DataType::Int8)),
            Self::I16 => Some((32_768.0, DataType::UInt16)),
            Self::I32 => Some((2_147_483_648.0, DataType::UInt32)),
            Self::I64 => Some((9_223_372_036_854_775_808.0, DataType::UInt64)),
            _ => None,
        }
    }
}

/// How one column is stored.
#[derive(Clone, Debug)]
pub(crate) struct Coding {
    pub element: Element,
    /// Elements in each cell, or `None` where that varies.
    pub count: Option<usize>,
    /// For a cell of several strings, the characters of each.
    pub text_width: Option<usize>,
    /// The stored integer that means null.
    pub null: Option<i64>,
    /// The float that stands for null, in a VOTable.
    pub real_null: Option<f64>,
    pub scale: f64,
    pub zero: f64,
}

impl Coding {
    pub fn new(element: Element, count: Option<usize>) -> Self {
        Self { element, count, text_width: None, null: None, real_null: None, scale: 1.0, zero: 0.0 }
    }

    fn value_type(&self) -> DataType {
        let is_scaled = self.scale != 1.0 || self.zero != 0.0;
        match (self.element, self.element.other_sign()) {
            (Element::Logical | Element::Bit, _) => DataType::Boolean,
            (Element::Char | Element::WideChar, _) => DataType::Utf8,
            (_, Some((zero, other))) if self.scale == 1.0 && self.zero == zero => other,
            // A double would round these.
            (Element::I64, _) if self.scale == 1.0 && self.zero.fract() == 0.0 => DataType::Int64,
            _ if is_scaled => DataType::Float64,
            (Element::U8, _) => DataType::UInt8,
            (Element::I16, _) => DataType::Int16,
            (Element::I32, _) => DataType::Int32,
            (Element::F32, _) => DataType::Float32,
            _ => DataType::Float64,
        }
    }

    pub fn data_type(&self) -> DataType {
        let item = self.value_type();
        match (self.count, self.text_width) {
            (_, None) if self.element.is_text() => item,
            (None, _) => DataType::List(element(item)),
            (Some(0), _) => DataType::Null,
            (Some(1), None) => item,
            (Some(count), width) => DataType::FixedSizeList(element(item), (count / width.unwrap_or(1)) as i32),
        }
    }
}
