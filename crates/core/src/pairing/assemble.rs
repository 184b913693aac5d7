//! Turns pairs of row numbers into output rows.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Float64Array, RecordBatch, StructArray, UInt32Array};
use arrow_buffer::{BooleanBuffer, NullBuffer, OffsetBuffer, ScalarBuffer};
use arrow_schema::Field;
use serde::Deserialize;

use super::Layout;
use crate::crossmatch::Pairs;
use crate::positions::{identity, indexes};
use crate::steps::with_column;
use crate::table::NO_ROW;
use crate::{Result, batch, nest};

/// A column of the result: its name there, and where it comes from.
#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "from", rename_all = "camelCase")]
pub(super) enum Output {
    Left {
        column: String,
        name: String,
    },
    Right {
        column: String,
        name: String,
    },
    Distance {
        name: String,
    },
    ChiSquare {
        name: String,
    },
    /// With the right row's index, this says which row it is.
    RightOrdinal {
        name: String,
    },
}

fn gather<'a>(
    left: &RecordBatch,
    right: &RecordBatch,
    mut pairs: Pairs,
    outputs: impl Iterator<Item = &'a Output>,
) -> Result<RecordBatch> {
    let matched = pairs.right.contains(&NO_ROW).then(|| {
        let matched = BooleanBuffer::collect_bool(pairs.right.len(), |pair| pairs.right[pair] != NO_ROW);
        pairs.right.iter_mut().filter(|row| **row == NO_ROW).for_each(|row| *row = 0);
        NullBuffer::new(matched)
    });
    let left_rows = UInt32Array::from(pairs.left);
    let right_rows = UInt32Array::new(pairs.right.into(), matched.clone());
    let distance: ArrayRef = Arc::new(Float64Array::new(pairs.distance.into(), matched.clone()));
    let chi_square = ScalarBuffer::from(pairs.chi_square);
    let take = |side: &RecordBatch, rows: &UInt32Array, column: &str, name: &str| {
        let position = batch::position_of(side, column)?;
        Ok((
            side.schema_ref().field(position).clone().with_name(name),
            batch::take_values(side.column(position), rows)?,
        ))
    };
    let computed = |name: &str, values: ArrayRef| Ok((Field::new(name, values.data_type().clone(), true), values));
    let columns = outputs.map(|output| match output {
        Output::Left { column, name } => take(left, &left_rows, column, name),
        Output::Right { column, name } => take(right, &right_rows, column, name),
        Output::Distance { name } => computed(name, distance.clone()),
        Output::ChiSquare { name } => computed(name, Arc::new(Float64Array::new(chi_square.clone(), matched.clone()))),
        Output::RightOrdinal { name } => {
            let ordinals: ArrayRef = Arc::new(UInt32Array::from(identity::ordinals(&indexes(right)?)));
            computed(name, batch::take_values(&ordinals, &right_rows)?)
        }
    });
    let (fields, columns): (Vec<Field>, _) = columns.collect::<Result<_>>()?;
    batch::from_columns(fields, columns, left_rows.len())
}

pub(super) fn assemble(
    left: &RecordBatch,
    right: &RecordBatch,
    mut pairs: Pairs,
    layout: &Layout,
) -> Result<RecordBatch> {
    let Some(nest) = &layout.nest else {
        return gather(left, right, pairs, layout.outputs.iter());
    };
    let mut owners = Pairs::default();
    let mut lengths = Vec::new();
    let mut first = 0;
    for own in pairs.left.chunk_by(|a, b| a == b) {
        owners.push(own[0] as usize, 0, 0.0);
        lengths.push(if pairs.right[first] == NO_ROW { 0 } else { own.len() });
        first += own.len();
    }
    pairs.retain(|right| right != NO_ROW);
    let (own, nested): (Vec<_>, Vec<_>) =
        layout.outputs.iter().partition(|output| matches!(output, Output::Left { .. }));
    let base = gather(left, right, owners, own.into_iter())?;
    if nested.is_empty() {
        return Ok(base);
    }
    let elements = StructArray::from(gather(left, right, pairs, nested.into_iter())?);
    let occupied = lengths.iter().map(|&length| length > 0).collect();
    with_column(
        &base,
        nest,
        Arc::new(nest::assemble(OffsetBuffer::from_lengths(lengths), Arc::new(elements), Some(occupied))?),
    )
}
