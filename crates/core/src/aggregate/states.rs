//! What each statistic keeps of a group's rows in one batch, and how the states of many batches give its value.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, Decimal128Array, Float64Array, Int64Array, UInt32Array};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;
use serde::Deserialize;

use crate::batch::take_values;
use crate::expression::as_integers;
use crate::nest::{floats, usable};
use crate::table::{NO_ROW, Ranks, sort_keys};
use crate::{Error, Result};

/// All but `Size`, `FirstRow` and `LastRow` leave out nulls and NaN.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "camelCase")]
pub enum Statistic {
    /// The number of rows.
    Size,
    Count,
    Sum,
    Mean,
    /// Takes the weights as a second argument.
    WeightedMean,
    /// The standard deviation, with this many degrees of freedom taken off.
    Std(u32),
    Min,
    Max,
    First,
    Last,
    FirstRow,
    LastRow,
    /// Interpolates linearly between the two nearest values.
    Quantile(f64),
    /// The number of distinct values.
    Distinct,
}

/// The rows that count, by group.
struct Members<'a> {
    groups: &'a Ranks,
    kept: Option<NullBuffer>,
}

impl<'a> Members<'a> {
    fn all(groups: &'a Ranks) -> Self {
        Self { groups, kept: None }
    }

    fn with_values(groups: &'a Ranks, arguments: &[ArrayRef]) -> Result<Self> {
        let add = |kept: Option<NullBuffer>, values| Ok(NullBuffer::union(kept.as_ref(), usable(values)?.as_ref()));
        Ok(Self { groups, kept: arguments.iter().try_fold::<_, _, Result<_>>(None, add)? })
    }

    /// Returns for each group what `add` makes of `start` and each of its rows in turn.
    #[inline]
    fn fold<T: Copy>(&self, start: T, add: impl Fn(T, usize) -> T) -> Vec<T> {
        let mut totals = vec![start; self.groups.count];
        let groups = &self.groups.of_rows;
        let mut visit = |rows: std::ops::Range<usize>| {
            for (row, &group) in rows.clone().zip(&groups[rows]) {
                let total = &mut totals[group as usize];
                *total = add(*total, row);
            }
        };
        match &self.kept {
            Some(kept) => kept.valid_slices().for_each(|(start, end)| visit(start..end)),
            None => visit(0..groups.len()),
        }
        totals
    }

    fn counts(&self) -> Vec<f64> {
        self.fold(0u32, |count, _| count + 1).into_iter().map(f64::from).collect()
    }

    fn sums(&self, values: &[f64]) -> Vec<f64> {
        self.fold(0.0, |sum, row| sum + values[row])
    }

    fn products(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        self.fold(0.0, |sum, row| sum + a[row] * b[row])
    }

    fn exact_sums(&self, values: &[i128]) -> Vec<i128> {
        self.fold(0, |sum, row| sum + values[row])
    }

    /// Returns each group's weighted mean, and the weighted squares of the distances from it.
    fn spreads(&self, values: &[f64], weights: &[f64]) -> [Vec<f64>; 2] {
        let totals = self.products(values, weights).into_iter().zip(self.sums(weights));
        let means: Vec<f64> = totals.map(|(sum, weight)| if weight > 0.0 { sum / weight } else { 0.0 }).collect();
        let mean_at = |row: usize| means[self.groups.of_rows[row] as usize];
        let squares = self.fold(0.0, |sum, row| sum + weights[row] * (values[row] - mean_at(row)).powi(2));
        [means, squares]
    }

    /// Returns one of each group's values, or null if it has none.
    fn pick(&self, statistic: Statistic, values: &ArrayRef) -> Result<ArrayRef> {
        let rows = match statistic {
            Statistic::Min | Statistic::Max => {
                let flip = if statistic == Statistic::Max { u64::MAX } else { 0 };
                let keys = sort_keys(values)?;
                let beats =
                    |row: usize, best: u32| keys.get(best as usize).is_none_or(|key| keys[row] ^ flip < key ^ flip);
                self.fold(NO_ROW, |best, row| if beats(row, best) { row as u32 } else { best })
            }
            Statistic::First | Statistic::FirstRow => self.fold(NO_ROW, |first, row| first.min(row as u32)),
            _ => self.fold(NO_ROW, |_, row| row as u32),
        };
        take_values(values, &rows.into_iter().map(|row| (row != NO_ROW).then_some(row)).collect::<UInt32Array>())
    }
}

fn float_column(values: Vec<f64>) -> ArrayRef {
    Arc::new(Float64Array::from(values))
}

/// Returns the quotients, which are null where the divisor is zero.
fn quotients(sums: Vec<f64>, divisors: Vec<f64>) -> Float64Array {
    sums.into_iter().zip(divisors).map(|(sum, divisor)| (divisor != 0.0).then(|| sum / divisor)).collect()
}

impl Statistic {
    pub(super) fn state_columns(self) -> usize {
        match self {
            Self::Mean | Self::WeightedMean => 2,
            Self::Std(_) => 3,
            _ => 1,
        }
    }

    /// Returns the state of each group of one batch. A count is kept as a float, which is exact up to 2⁵³.
    pub(super) fn start(self, arguments: &[ArrayRef], groups: &Ranks) -> Result<Vec<ArrayRef>> {
        let members = match self {
            Self::Size | Self::FirstRow | Self::LastRow => Members::all(groups),
            _ => Members::with_values(groups, arguments)?,
        };
        let numbers = |at: usize| floats(&arguments[at]).map(|numbers| numbers.values().clone());
        let states = match self {
            Self::Size | Self::Count | Self::Distinct | Self::Quantile(_) => vec![members.counts()],
            Self::Sum if arguments[0].data_type().is_integer() || *arguments[0].data_type() == DataType::Boolean => {
                // These are wide, so that whether a sum overflows does not depend on how the rows were shared out.
                let sums = Decimal128Array::from(members.exact_sums(&as_integers(&arguments[0])?));
                return Ok(vec![Arc::new(sums.with_data_type(DataType::Decimal128(38, 0)))]);
            }
            Self::Sum => vec![members.sums(&numbers(0)?)],
            Self::Mean => vec![members.sums(&numbers(0)?), members.counts()],
            Self::WeightedMean => {
                let weights = numbers(1)?;
                vec![members.products(&numbers(0)?, &weights), members.sums(&weights)]
            }
            Self::Std(_) => {
                let [means, squares] = members.spreads(&numbers(0)?, &vec![1.0; groups.of_rows.len()]);
                vec![members.counts(), means, squares]
            }
            _ => return Ok(vec![members.pick(self, &arguments[0])?]),
        };
        Ok(states.into_iter().map(float_column).collect())
    }

    /// Returns each group's value from its states. For a quantile or a distinct count, it is the number of values.
    pub(super) fn finish(self, states: &[ArrayRef], groups: &Ranks) -> Result<ArrayRef> {
        let members = Members::all(groups);
        let state = |at: usize| states[at].as_primitive::<Float64Type>().values();
        let total = |at: usize| members.sums(state(at));
        Ok(match self {
            Self::Size | Self::Count | Self::Distinct | Self::Quantile(_) => {
                Arc::new(Int64Array::from_iter_values(total(0).into_iter().map(|count| count as i64)))
            }
            Self::Sum if let Some(sums) = states[0].as_primitive_opt::<Decimal128Type>() => {
                let sums = members.exact_sums(sums.values()).into_iter().map(i64::try_from);
                let sums = sums.collect::<std::result::Result<Vec<_>, _>>();
                let overflow = |_| Error::data("the sum overflows a 64-bit integer; sum float(x) instead");
                Arc::new(Int64Array::from(sums.map_err(overflow)?))
            }
            Self::Sum => float_column(total(0)),
            Self::Mean | Self::WeightedMean => Arc::new(quotients(total(0), total(1))),
            Self::Std(freedom) => {
                let [_, between] = members.spreads(state(1), state(0));
                let squares = total(2).into_iter().zip(between).map(|(within, between)| within + between).collect();
                let divisors = total(0).into_iter().map(|count| (count - f64::from(freedom)).max(0.0)).collect();
                Arc::new(quotients(squares, divisors).unary::<_, Float64Type>(f64::sqrt))
            }
            Self::FirstRow | Self::LastRow => members.pick(self, &states[0])?,
            _ => Members::with_values(groups, states)?.pick(self, &states[0])?,
        })
    }
}

/// Returns the counts that [`Statistic::finish`] gave.
pub(super) fn counts_in(finished: &ArrayRef) -> &[i64] {
    finished.as_primitive::<Int64Type>().values()
}
