//! Evaluates expressions on whole columns. They arrive parsed, in postfix order, so nothing here recurses.

mod arithmetic;
mod casts;
mod coerce;
mod compare;
mod formulas;
mod functions;
mod numbers;
mod operand;
mod precision;
mod stored;
mod text;
mod times;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, BooleanArray, Float64Array, Int32Array, Int64Array, NullArray, RecordBatch, StringArray,
    UInt64Array,
};
use arrow_schema::DataType;
use serde::Deserialize;

pub(crate) use coerce::as_integers;
pub use coerce::as_numbers;
pub use operand::{Layer, Operand};

use crate::nest::{self, Reduction};
use crate::{Error, Result, batch};

/// Numbers travel as text, because JSON would round a 64-bit integer and has no infinity.
#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "type", content = "value", rename_all = "camelCase")]
pub enum Literal {
    Integer(String),
    Float(String),
    Text(String),
    Boolean(bool),
    Null,
}

impl Literal {
    pub fn to_array(&self) -> Result<ArrayRef> {
        let out_of_range = |text| Error::argument(format!("{text} is outside the range of 64-bit numbers"));
        Ok(match self {
            Self::Integer(text) => match text.parse::<i64>() {
                Ok(value) => Arc::new(Int64Array::from(vec![value])),
                Err(_) => Arc::new(UInt64Array::from(vec![text.parse::<u64>().map_err(|_| out_of_range(text))?])),
            },
            Self::Float(text) => {
                Arc::new(Float64Array::from(vec![text.parse::<f64>().map_err(|_| out_of_range(text))?]))
            }
            Self::Text(text) => Arc::new(StringArray::from(vec![text.as_str()])),
            Self::Boolean(value) => Arc::new(BooleanArray::from(vec![*value])),
            Self::Null => Arc::new(NullArray::new(1)),
        })
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "op", rename_all = "camelCase")]
pub enum Instruction {
    Column {
        name: String,
    },
    SubColumn {
        nest: String,
        name: String,
    },
    Literal {
        literal: Literal,
    },
    /// Takes `arity` values off the stack, the first argument deepest.
    Call {
        name: String,
        arity: usize,
    },
    In {
        set: Vec<Literal>,
    },
    /// One value for each row, from its elements.
    Reduce {
        reduction: Reduction,
        arity: usize,
    },
}

fn pop(stack: &mut Vec<Operand>, count: usize) -> Result<Vec<Operand>> {
    let first = stack.len().checked_sub(count).filter(|_| count > 0);
    Ok(stack.split_off(first.ok_or_else(|| Error::argument("the expression is incomplete"))?))
}

fn call(name: &str, arguments: &[ArrayRef], length: usize) -> Result<ArrayRef> {
    if let Some(result) = formulas::floats(name, arguments, length) {
        return result;
    }
    match (name, arguments) {
        ("+", [a, b]) if [a, b].iter().any(|side| *side.data_type() == DataType::Utf8) => {
            text::concatenate(a, b, length)
        }
        ("astype", [values, target]) => casts::astype(values, target),
        ("healpix", [_, _, order]) => formulas::healpix(&arguments[..2], order, length),
        ("parent_cell", [indexes, order]) => formulas::parent_cells(indexes, order),
        ("bin", [values, edges @ ..]) => formulas::bins(values, edges, length),
        ("to_mjd", [values]) => times::to_mjd(values),
        ("from_mjd", [values]) => times::from_mjd(values),
        ("+" | "-" | "*" | "/" | "//" | "%" | "**" | "arctan2", [a, b]) => arithmetic::apply(name, a, b, length),
        ("and" | "or", [a, b]) => functions::connective(name == "and", a, b, length),
        ("where", [condition, yes, no]) => functions::either(condition, yes, no, length),
        ("number", [values]) => Ok(Arc::new(as_numbers(values)?)),
        ("finite", [values]) => coerce::finite(values),
        ("pixel", [ra, dec, order]) => coerce::pixels(ra, dec, order, length),
        ("fillna", [values, filler]) => functions::fill_nulls(values, filler, length),
        ("len", [values]) if let Some(list) = values.as_list_opt::<i32>() => {
            let length = |(row, length)| if list.is_valid(row) { length as i32 } else { 0 };
            Ok(Arc::new(Int32Array::from_iter_values(list.offsets().lengths().enumerate().map(length))))
        }
        (_, [values, rest @ ..]) if let Some(method) = name.strip_prefix("str.") => text::apply(method, values, rest),
        (_, [values]) => functions::unary(name, values),
        _ => Err(Error::argument(format!("{name} does not take {} arguments", arguments.len()))),
    }
}

fn step(instruction: &Instruction, stack: &mut Vec<Operand>, rows: &RecordBatch) -> Result<Operand> {
    let combine = |operands, apply: &dyn Fn(&[ArrayRef], &Layer) -> Result<ArrayRef>| {
        let (arguments, layer) = operand::align(operands)?;
        let column = arguments.iter().find_map(|argument| argument.column.clone());
        let arrays: Vec<_> = arguments.into_iter().map(|argument| argument.values).collect();
        match apply(&arrays, &layer) {
            Ok(values) => Ok(Operand::new(values, layer, column)),
            Err(error) => Err(Error { column, row: error.row.and_then(|at| layer.row_of(at)), ..error }),
        }
    };
    match instruction {
        Instruction::Column { name } => {
            Ok(Operand::new(batch::column(rows, name)?.clone(), Layer::Rows(rows.num_rows()), Some(name.clone())))
        }
        Instruction::SubColumn { nest, name } => {
            let (offsets, elements) = nest::elements(rows, nest)?;
            let values = elements
                .column_by_name(name)
                .ok_or_else(|| Error::data("the sub-column is missing").in_column(name))?
                .clone();
            Ok(Operand::new(values, Layer::Elements { nest: nest.clone(), offsets }, Some(format!("{nest}.{name}"))))
        }
        Instruction::Literal { literal } => Ok(Operand::new(literal.to_array()?, Layer::Scalar, None)),
        Instruction::Call { name, arity: 2 } if matches!(name.as_str(), "<" | "<=" | ">" | ">=" | "==" | "!=") => {
            let operands = pop(stack, 2)?;
            let narrow = precision::of_comparison(&operands);
            let round = |values: &ArrayRef| precision::round(values, narrow.as_ref());
            combine(operands, &|sides, layer| {
                stored::compare(name, &round(&sides[0])?, &round(&sides[1])?, layer.len())
            })
        }
        Instruction::Call { name, arity } => {
            let operands = pop(stack, *arity)?;
            let kept = precision::after_call(name, &operands);
            let result = combine(operands, &|arguments, layer| call(name, arguments, layer.len()))?;
            Ok(Operand { precision: kept.or(result.precision), ..result })
        }
        Instruction::In { set } => {
            let operands = pop(stack, 1)?;
            let narrow = precision::shared(&operands);
            combine(operands, &|arguments, _| stored::is_in(&arguments[0], set, narrow.as_ref()))
        }
        Instruction::Reduce { reduction, arity } => {
            let reduced = combine(pop(stack, *arity)?, &|arguments, layer| match layer {
                Layer::Elements { offsets, .. } => {
                    let full = arguments
                        .iter()
                        .map(|values| operand::repeat(values, layer.len()))
                        .collect::<Result<Vec<_>>>()?;
                    nest::reduce(*reduction, &full, offsets)
                }
                _ => Err(Error::argument("a value for each row needs a sub-column to come from")),
            })?;
            Ok(Operand { layer: Layer::Rows(rows.num_rows()), ..reduced })
        }
    }
}

/// Returns one value for each row of the batch, or for each element of one of its nests.
pub fn evaluate(code: &[Instruction], rows: &RecordBatch) -> Result<Operand> {
    let mut stack = Vec::new();
    for instruction in code {
        let result = step(instruction, &mut stack, rows)?;
        stack.push(result);
    }
    let result = pop(&mut stack, 1)?.swap_remove(0);
    match result.layer {
        Layer::Scalar => result.spread_over(&Layer::Rows(rows.num_rows())),
        _ => Ok(result),
    }
}

/// Does what [`evaluate`] does, for a condition. Null counts as false.
pub fn evaluate_mask(code: &[Instruction], rows: &RecordBatch) -> Result<(BooleanArray, Layer)> {
    let Operand { values, layer, column, .. } = evaluate(code, rows)?;
    let truth = functions::booleans(&values).map_err(|error| Error { column, ..error })?;
    let mask = truth.nulls().map_or_else(|| truth.values().clone(), |nulls| truth.values() & nulls.inner());
    Ok((BooleanArray::new(mask, None), layer))
}
