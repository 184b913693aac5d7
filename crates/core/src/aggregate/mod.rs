//! Statistics of groups of rows, in two steps, so that the rows may be spread over any number of tasks.
//!
//! Each batch is first reduced to partial rows: the keys of each of its groups, and a few columns of state. The partial
//! rows of all the batches are then brought into the order of their keys, and a [`Merger`] finishes the groups.

mod states;
#[cfg(test)]
mod tests;
mod values;

use arrow_array::{Array, ArrayRef, RecordBatch, UInt32Array};
use arrow_schema::Field;
use serde::Deserialize;

pub use states::Statistic;
use values::Tally;

use crate::expression::{Instruction, Layer, Operand, evaluate};
use crate::table::{OrderKeys, Ranks};
use crate::{Error, Result, batch};

#[derive(Clone, Debug, Deserialize)]
pub struct Key {
    pub name: String,
    pub code: Vec<Instruction>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Aggregate {
    pub name: String,
    /// The user's column that it goes into, for messages.
    pub label: Option<String>,
    pub statistic: Statistic,
    /// Positions in the aggregation's `inputs`.
    pub arguments: Vec<usize>,
}

/// If any key or input is on a nest, its elements are grouped in place of the rows.
#[derive(Clone, Debug, Deserialize)]
pub struct Aggregation {
    pub keys: Vec<Key>,
    pub inputs: Vec<Vec<Instruction>>,
    pub aggregates: Vec<Aggregate>,
}

type NamedColumn = (String, ArrayRef);

fn table_of(columns: Vec<NamedColumn>, rows: usize) -> Result<RecordBatch> {
    let fields: Vec<_> =
        columns.iter().map(|(name, values)| Field::new(name, values.data_type().clone(), true)).collect();
    batch::from_columns(fields, columns.into_iter().map(|(_, values)| values).collect(), rows)
}

fn named(prefix: &str, columns: Vec<ArrayRef>) -> Vec<NamedColumn> {
    columns.into_iter().enumerate().map(|(at, values)| (format!("{prefix} {at}"), values)).collect()
}

fn take_each(columns: &[ArrayRef], rows: Vec<u32>) -> Result<Vec<ArrayRef>> {
    let rows = UInt32Array::from(rows);
    columns.iter().map(|values| batch::take_values(values, &rows)).collect()
}

fn blamed(error: Error, operand: Option<&Operand>) -> Error {
    Error { column: operand.and_then(|operand| operand.column.clone()), ..error }
}

impl Aggregation {
    /// Returns the keys and then the inputs, all on one layer, and the length of that layer.
    fn operands(&self, rows: &RecordBatch) -> Result<(Vec<Operand>, usize)> {
        let codes = self.keys.iter().map(|key| &key.code).chain(&self.inputs);
        let operands = codes.map(|code| evaluate(code, rows)).collect::<Result<Vec<_>>>()?;
        let deepest =
            operands.iter().map(|operand| &operand.layer).find(|layer| matches!(layer, Layer::Elements { .. }));
        let layer = deepest.cloned().unwrap_or(Layer::Rows(rows.num_rows()));
        let operands = operands.into_iter().map(|operand| operand.spread_over(&layer)).collect::<Result<Vec<_>>>()?;
        let length = operands.first().map_or(rows.num_rows(), |operand| operand.values.len());
        Ok((operands, length))
    }

    /// Reduces a batch to partial rows.
    pub fn partial(&self, rows: &RecordBatch) -> Result<RecordBatch> {
        let (operands, length) = self.operands(rows)?;
        let (keys, inputs) = operands.split_at(self.keys.len());
        let mut order_keys = OrderKeys::new(length);
        for key in keys {
            order_keys.add(&key.values, true, false).map_err(|error| blamed(error, Some(key)))?;
        }
        let groups = order_keys.ranks();
        let keys: Vec<_> = keys.iter().map(|key| key.values.clone()).collect();
        let keys = take_each(&keys, groups.first_rows())?;
        let mut states = Vec::new();
        for Aggregate { statistic, arguments, .. } in &self.aggregates {
            let values: Vec<_> = arguments.iter().map(|&at| inputs[at].values.clone()).collect();
            let first = arguments.first().map(|&at| &inputs[at]);
            states.extend(statistic.start(&values, &groups).map_err(|error| blamed(error, first))?);
        }
        let states = named("state", states);
        match values::series_of(&self.aggregates).as_slice() {
            [] => table_of([named("key", keys), states].concat(), groups.count),
            series => values::with_values(&keys, table_of(states, groups.count)?, series, inputs, &groups),
        }
    }

    /// Returns the columns by which partial rows must be brought together.
    pub fn order_columns(&self, partial: &RecordBatch) -> Vec<String> {
        let names = partial.schema_ref().fields().iter().map(|field| field.name());
        let is_key = |&(at, name): &(usize, &String)| at < self.keys.len() || values::ORDER.contains(&name.as_str());
        names.enumerate().filter(is_key).map(|(_, name)| name.clone()).collect()
    }

    fn groups_of(&self, partial: &RecordBatch) -> Result<Ranks> {
        let mut keys = OrderKeys::new(partial.num_rows());
        partial.columns()[..self.keys.len()].iter().try_for_each(|key| keys.add(key, true, false))?;
        Ok(keys.ranks())
    }

    /// Moves some of the sorted splitters of a sample sort back to where their groups start. It also returns the buckets
    /// that start with a whole group, at which a new [`Merger`] may take over.
    pub fn align_splitters(&self, splitters: &RecordBatch) -> Result<(RecordBatch, Vec<u32>)> {
        if values::series_of(&self.aggregates).is_empty() {
            return Ok((splitters.clone(), (1..=splitters.num_rows() as u32).collect()));
        }
        let firsts = if splitters.num_rows() == 0 { Vec::new() } else { self.groups_of(splitters)?.first_rows() };
        // With no keys, the bucket before the first splitter is empty, and no merger may be given that alone.
        let starts = firsts.iter().filter(|_| !self.keys.is_empty()).map(|row| row + 1).collect();
        Ok((values::before_states(splitters, &firsts)?, starts))
    }
}

/// The last group of a batch, whose values may go on in the next.
struct OpenGroup {
    state_rows: RecordBatch,
    tallies: Vec<Tally>,
}

/// Finishes groups from their partial rows.
pub struct Merger {
    aggregation: Aggregation,
    open: Option<OpenGroup>,
}

impl Merger {
    pub fn new(aggregation: Aggregation) -> Self {
        Self { aggregation, open: None }
    }

    /// Returns the groups that are now whole, in the order of their keys.
    ///
    /// Every row must come after those of earlier calls, by [`Aggregation::order_columns`]. Within a call the rows may
    /// be in any order, but those that tie must be in the order of the input.
    pub fn add(&mut self, partial: &RecordBatch, is_last: bool) -> Result<RecordBatch> {
        let Self { aggregation, open } = self;
        let Aggregation { keys, aggregates, .. } = &*aggregation;
        let (rows, carried) = match open.take() {
            Some(OpenGroup { state_rows, tallies }) => (batch::join(vec![state_rows, partial.clone()])?, tallies),
            None => (None, Vec::new()),
        };
        let rows = rows.unwrap_or_else(|| partial.clone());
        let groups = aggregation.groups_of(&rows)?;
        let unpacked = values::states_of(&rows, &groups)?;
        let (states, owners) = match &unpacked {
            Some(unpacked) => (unpacked.states.as_slice(), &unpacked.groups),
            None => (&rows.columns()[keys.len()..], &groups),
        };
        let key_columns = take_each(&rows.columns()[..keys.len()], groups.first_rows())?;
        let mut columns: Vec<_> = keys.iter().map(|key| key.name.clone()).zip(key_columns).collect();
        let mut states = states.iter();
        for Aggregate { name, label, statistic, .. } in aggregates {
            let own: Vec<_> = states.by_ref().take(statistic.state_columns()).cloned().collect();
            columns.push((
                name.clone(),
                statistic.finish(&own, owners).map_err(|error| Error { column: label.clone(), ..error })?,
            ));
        }
        let Some(unpacked) = unpacked else { return table_of(columns, groups.count) };
        let tallies = values::tally(aggregates, &rows, &groups, &carried, &mut columns[keys.len()..])?;
        let whole = if is_last { groups.count } else { groups.count.saturating_sub(1) };
        if whole < groups.count {
            let own = unpacked.rows.into_iter().filter(|&row| groups.of_rows[row as usize] as usize == whole);
            *open =
                Some(OpenGroup { state_rows: batch::take_rows(&rows, &UInt32Array::from_iter_values(own))?, tallies });
        }
        Ok(table_of(columns, groups.count)?.slice(0, whole))
    }
}
