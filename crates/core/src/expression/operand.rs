//! Values at different depths, and how they are lined up.

use arrow_array::{ArrayRef, UInt32Array};
use arrow_buffer::OffsetBuffer;
use arrow_schema::DataType;

use super::precision;
use crate::batch::take_values;
use crate::{Error, Result, nest};

#[derive(Clone, Debug)]
pub enum Layer {
    Scalar,
    Rows(usize),
    /// The offsets start at zero.
    Elements {
        nest: String,
        offsets: OffsetBuffer<i32>,
    },
}

impl Layer {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Rows(rows) => *rows,
            Self::Elements { offsets, .. } => offsets[offsets.len() - 1] as usize,
        }
    }

    pub(super) fn row_of(&self, position: u64) -> Option<u64> {
        match self {
            Self::Scalar => None,
            Self::Rows(_) => Some(position),
            Self::Elements { offsets, .. } => {
                Some(offsets.partition_point(|&start| start as u64 <= position) as u64 - 1)
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Operand {
    pub values: ArrayRef,
    pub layer: Layer,
    /// The first column that went into it, for messages.
    pub column: Option<String>,
    /// The float type that the values were stored in, if it is narrower than a double.
    pub(super) precision: Option<DataType>,
}

/// Returns a scalar as `length` values. Anything else is that long already.
pub(super) fn repeat(values: &ArrayRef, length: usize) -> Result<ArrayRef> {
    if values.len() == length { Ok(values.clone()) } else { take_values(values, &UInt32Array::from(vec![0; length])) }
}

impl Operand {
    pub(super) fn new(values: ArrayRef, layer: Layer, column: Option<String>) -> Self {
        Self { precision: precision::of_type(values.data_type()), values, layer, column }
    }

    /// Returns one value for each position of `layer`, repeating a row's value over its elements.
    pub fn spread_over(self, layer: &Layer) -> Result<Self> {
        let values = match (&self.layer, layer) {
            (Layer::Scalar, _) => repeat(&self.values, layer.len())?,
            (Layer::Rows(_), Layer::Elements { offsets, .. }) => take_values(&self.values, &nest::owners(offsets))?,
            (Layer::Elements { nest, offsets }, Layer::Elements { nest: other, offsets: others }) => {
                if let Some(row) = offsets.lengths().zip(others.lengths()).position(|(own, theirs)| own != theirs) {
                    return Err(Error::data(format!("it and the nest \"{other}\" differ in length"))
                        .in_column(nest)
                        .at_row(row));
                }
                self.values
            }
            (Layer::Rows(_), _) => self.values,
            (Layer::Elements { nest, .. }, _) => {
                return Err(Error::argument("a value for each element cannot go in a base column").in_column(nest));
            }
        };
        Ok(Self { values, layer: layer.clone(), ..self })
    }
}

/// Brings operands to their deepest layer. Scalars stay single values.
pub(super) fn align(operands: Vec<Operand>) -> Result<(Vec<Operand>, Layer)> {
    let depth = |layer: &&Layer| match layer {
        Layer::Scalar => 0,
        Layer::Rows(_) => 1,
        Layer::Elements { .. } => 2,
    };
    let layer = operands.iter().rev().map(|operand| &operand.layer).max_by_key(depth).cloned().unwrap_or(Layer::Scalar);
    let spread = |operand: Operand| {
        if matches!(operand.layer, Layer::Scalar) { Ok(operand) } else { operand.spread_over(&layer) }
    };
    Ok((operands.into_iter().map(spread).collect::<Result<_>>()?, layer))
}
