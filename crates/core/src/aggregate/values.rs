//! Quantiles and distinct counts, which need every value of a group, although the group may not fit in memory.
//!
//! With either, the partial rows take a longer form. A group has one row that holds its states, as a nest of one
//! element, and then a row for each distinct value of each input, with how often it occurs. In sorted order the states
//! come first and say how many values there are, so the wanted ones can be picked as they stream past.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, Float64Array, Int32Array, Int64Array, RecordBatch, StringArray, StructArray};
use arrow_buffer::OffsetBuffer;
use arrow_schema::DataType;

use super::states::counts_in;
use super::{Aggregate, NamedColumn, Statistic, blamed, named, table_of, take_each};
use crate::byte_text::{as_text, is_bytes};
use crate::expression::Operand;
use crate::nest::{self, floats, interpolate, usable};
use crate::steps::with_column;
use crate::table::{OrderKeys, Ranks, float_of_key, sort_keys};
use crate::{Result, batch};

/// Says which series a value is of, counted from one. The row of states has zero.
const SERIES: &str = "series";
const VALUE: &str = "value";
/// Holds values that do not fit in 64 bits. The column is absent if no input has any.
const TEXT: &str = "text";
const REPEATS: &str = "repeats";
const STATES: &str = "states";
/// The columns that order the partial rows of one group.
pub(super) const ORDER: [&str; 3] = [SERIES, VALUE, TEXT];

/// A value's sort key is stored with this bit flipped, so that it keeps its order as a signed integer.
const SIGN: u64 = 1 << 63;

/// The values of one input. Its quantiles all share one series, in which they are floats.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Series {
    input: usize,
    is_float: bool,
}

fn own_series(Aggregate { statistic, arguments, .. }: &Aggregate) -> Option<Series> {
    let is_float = matches!(statistic, Statistic::Quantile(_));
    (is_float || *statistic == Statistic::Distinct).then(|| Series { input: arguments[0], is_float })
}

pub(super) fn series_of(aggregates: &[Aggregate]) -> Vec<Series> {
    let mut all = Vec::new();
    for series in aggregates.iter().filter_map(own_series) {
        if !all.contains(&series) {
            all.push(series);
        }
    }
    all
}

/// Returns the values as text, if their sort keys would be ranks, which mean nothing in another batch.
fn long_values(values: &ArrayRef) -> Result<Option<ArrayRef>> {
    Ok(match values.data_type() {
        DataType::Utf8 | DataType::Decimal128(..) => Some(batch::cast(values, &DataType::Utf8)?),
        bytes if is_bytes(bytes) => Some(as_text(values)),
        _ => None,
    })
}

#[derive(Default)]
struct LongRows {
    groups: Vec<u32>,
    series: Vec<i32>,
    values: Vec<i64>,
    repeats: Vec<i32>,
    texts: Option<Vec<Option<String>>>,
}

impl LongRows {
    fn add(&mut self, number: i32, values: &ArrayRef, groups: &Ranks) -> Result<()> {
        let words = sort_keys(values)?;
        let mut keys = OrderKeys::new(words.len());
        keys.add_words(groups.of_rows.iter().map(|&group| group.into()).collect());
        keys.add_words(words.clone());
        let mut order = keys.order();
        if let Some(kept) = usable(values)? {
            order.retain(|&row| kept.is_valid(row as usize));
        }
        let long = long_values(values)?;
        let long = long.as_ref().map(|long| long.as_string::<i32>());
        if long.is_some() {
            self.texts.get_or_insert_default().resize(self.groups.len(), None);
        }
        for equal in order.chunk_by(|&a, &b| keys.compare(a as usize, b as usize).is_eq()) {
            let row = equal[0] as usize;
            self.groups.push(groups.of_rows[row]);
            self.series.push(number);
            self.values.push(if long.is_some() { 0 } else { (words[row] ^ SIGN) as i64 });
            self.repeats.push(equal.len() as i32);
            if let Some(texts) = &mut self.texts {
                texts.push(long.map(|long| long.value(row).to_owned()));
            }
        }
        Ok(())
    }
}

/// Returns partial rows in the longer form. `keys` and `states` have a row for each group.
pub(super) fn with_values(
    keys: &[ArrayRef],
    states: RecordBatch,
    all_series: &[Series],
    inputs: &[Operand],
    groups: &Ranks,
) -> Result<RecordBatch> {
    let count = groups.count;
    let mut rows = LongRows {
        groups: (0..count as u32).collect(),
        series: vec![0; count],
        values: vec![0; count],
        repeats: vec![0; count],
        texts: None,
    };
    for (number, series) in (1..).zip(all_series) {
        let input = &inputs[series.input];
        let mut add = || match series.is_float {
            true => rows.add(number, &(Arc::new(floats(&input.values)?) as ArrayRef), groups),
            false => rows.add(number, &input.values, groups),
        };
        add().map_err(|error| blamed(error, Some(input)))?;
    }
    let length = rows.groups.len();
    let offsets = OffsetBuffer::from_lengths((0..length).map(|row| usize::from(row < count)));
    let mut columns = named("key", take_each(keys, rows.groups)?);
    let mut add = |name: &str, values: ArrayRef| columns.push((name.to_owned(), values));
    add(SERIES, Arc::new(Int32Array::from(rows.series)));
    add(VALUE, Arc::new(Int64Array::from(rows.values)));
    if let Some(texts) = rows.texts {
        add(TEXT, Arc::new(StringArray::from(texts)));
    }
    add(REPEATS, Arc::new(Int32Array::from(rows.repeats)));
    add(STATES, Arc::new(nest::assemble(offsets, Arc::new(StructArray::from(states)), None)?));
    table_of(columns, length)
}

/// Makes the rows at `moved` come before all the partial rows of their groups.
pub(super) fn before_states(splitters: &RecordBatch, moved: &[u32]) -> Result<RecordBatch> {
    let mut series = batch::column(splitters, SERIES)?.as_primitive::<Int32Type>().values().to_vec();
    moved.iter().for_each(|&row| series[row as usize] = -1);
    with_column(splitters, SERIES, Arc::new(Int32Array::from(series)))
}

/// The states among some partial rows, each with its row and its group.
pub(super) struct Unpacked {
    pub states: Vec<ArrayRef>,
    pub rows: Vec<u32>,
    pub groups: Ranks,
}

/// Returns `None` if the rows are not in the longer form.
pub(super) fn states_of(partial: &RecordBatch, groups: &Ranks) -> Result<Option<Unpacked>> {
    if partial.column_by_name(STATES).is_none() {
        return Ok(None);
    }
    let (offsets, states) = nest::elements(partial, STATES)?;
    let rows = nest::owners(&offsets).values().to_vec();
    let of_rows = rows.iter().map(|&row| groups.of_rows[row as usize]).collect();
    Ok(Some(Unpacked { states: states.columns().to_vec(), rows, groups: Ranks { of_rows, count: groups.count } }))
}

/// What one aggregate has seen of one group's sorted values.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    passed: u64,
    distinct: i64,
    /// The values on either side of a quantile.
    below: f64,
    above: f64,
}

/// Replaces the count in the result of each quantile and distinct count by its value.
///
/// `carried` has each aggregate's tally so far for the first group. The same for the last group is returned.
pub(super) fn tally(
    aggregates: &[Aggregate],
    partial: &RecordBatch,
    groups: &Ranks,
    carried: &[Tally],
    results: &mut [NamedColumn],
) -> Result<Vec<Tally>> {
    let small = |name| batch::column(partial, name).map(|values| values.as_primitive::<Int32Type>().values());
    let numbers = small(SERIES)?;
    let repeats = small(REPEATS)?;
    let values = batch::column(partial, VALUE)?.as_primitive::<Int64Type>().values();
    let mut keys = OrderKeys::new(partial.num_rows());
    keys.add_words(
        numbers.iter().zip(&groups.of_rows).map(|(&high, &low)| (high as u64) << 32 | u64::from(low)).collect(),
    );
    for column in [VALUE, TEXT].into_iter().filter_map(|name| partial.column_by_name(name)) {
        keys.add(column, true, false)?;
    }
    let order = keys.order();
    let all_series = series_of(aggregates);
    let mut last_tallies = vec![Tally::default(); aggregates.len()];
    for (at, (aggregate, (_, result))) in aggregates.iter().zip(results).enumerate() {
        let Some(place) = all_series.iter().position(|&series| Some(series) == own_series(aggregate)) else { continue };
        let past = |number: usize| order.partition_point(|&row| numbers[row as usize] as usize <= number);
        let own = &order[past(place)..past(place + 1)];
        let counts = counts_in(result);
        let mut tallies = vec![Tally::default(); groups.count];
        if let Some((first, earlier)) = tallies.first_mut().zip(carried.get(at)) {
            *first = *earlier;
        }
        let group_of = |row: u32| groups.of_rows[row as usize] as usize;
        let finished: ArrayRef = if let Statistic::Quantile(fraction) = aggregate.statistic {
            let position = |group: usize| fraction * (counts[group] - 1) as f64;
            for &row in own {
                let tally = &mut tallies[group_of(row)];
                let wanted = position(group_of(row));
                let value = float_of_key(values[row as usize] as u64 ^ SIGN);
                tally.below = if tally.passed as f64 <= wanted { value } else { tally.below };
                tally.above = if (tally.passed as f64) < wanted + 1.0 { value } else { tally.above };
                tally.passed += repeats[row as usize] as u64;
            }
            let value = |(group, tally): (usize, &Tally)| {
                (counts[group] > 0).then(|| interpolate(tally.below, tally.above, position(group).fract()))
            };
            Arc::new(tallies.iter().enumerate().map(value).collect::<Float64Array>())
        } else {
            let distinct = own.chunk_by(|&a, &b| keys.compare(a as usize, b as usize).is_eq());
            distinct.for_each(|equal| tallies[group_of(equal[0])].distinct += 1);
            Arc::new(Int64Array::from_iter_values(tallies.iter().map(|tally| tally.distinct)))
        };
        *result = finished;
        last_tallies[at] = tallies.last().copied().unwrap_or_default();
    }
    Ok(last_tallies)
}
