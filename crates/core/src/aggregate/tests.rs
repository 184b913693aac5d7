use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
use arrow_schema::DataType;

use super::{Aggregate, Aggregation, Key, Merger, Statistic};
use crate::batch;
use crate::expression::Instruction;
use crate::table::{OrderKeys, Ordering};

fn plain_statistic(statistic: Statistic, rows: &[Option<f64>]) -> Option<f64> {
    let values: Vec<f64> = rows.iter().flatten().copied().filter(|value| !value.is_nan()).collect();
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    let sum: f64 = values.iter().sum();
    match statistic {
        Statistic::Size => Some(rows.len() as f64),
        Statistic::Sum => Some(sum),
        Statistic::Distinct => Some(values.iter().map(|value| value.to_bits()).collect::<BTreeSet<_>>().len() as f64),
        _ if values.is_empty() => None,
        Statistic::Std(_) => (count > 1.0)
            .then(|| (values.iter().map(|value| (value - sum / count).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()),
        Statistic::Quantile(fraction) => {
            let position = fraction * (count - 1.0);
            let below = sorted[position as usize];
            Some(below + (sorted[position.ceil() as usize] - below) * position.fract())
        }
        Statistic::Min => sorted.first().copied(),
        Statistic::First => values.first().copied(),
        Statistic::Last => values.last().copied(),
        _ => Some(sum / count),
    }
}

#[test]
fn statistics_do_not_depend_on_where_rows_or_partial_rows_are_cut() {
    use Statistic::{Distinct, First, Last, Mean, Min, Quantile, Size, Std, Sum};
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let count = random.usize(1..300);
        let key_count = 1 << random.u32(..7);
        let keys: Vec<_> =
            (0..count).map(|_| (random.u8(..9) > 0).then(|| random.i64(..=i64::MAX) % key_count)).collect();
        let value = |_| [None, Some(f64::NAN)].get(random.usize(..12)).copied().unwrap_or(Some(random.i8(..).into()));
        let values: Vec<_> = (0..count).map(value).collect();
        let columns: [ArrayRef; 2] =
            [Arc::new(Int64Array::from(keys.clone())), Arc::new(Float64Array::from(values.clone()))];
        let rows = RecordBatch::try_from_iter(["key", "value"].into_iter().zip(columns)).unwrap();
        let all = [Size, Sum, Mean, Std(1), Min, First, Last, Quantile(random.f64()), Distinct, Quantile(1.0)];
        let statistics = &all[..if random.bool() { 7 } else { 10 }];
        let code = |name: &str| vec![Instruction::Column { name: name.to_owned() }];
        let aggregate = |(at, &statistic): (usize, _)| Aggregate {
            name: at.to_string(),
            label: None,
            statistic,
            arguments: vec![0],
        };
        let aggregation = Aggregation {
            keys: vec![Key { name: "key".to_owned(), code: code("key") }],
            inputs: vec![code("value")],
            aggregates: statistics.iter().enumerate().map(aggregate).collect(),
        };

        let step = random.usize(1..=count);
        let pieces = (0..count).step_by(step).map(|start| rows.slice(start, step.min(count - start)));
        let partial = batch::join(pieces.map(|piece| aggregation.partial(&piece).unwrap()).collect()).unwrap().unwrap();
        let order_keys = OrderKeys::of(&partial, &Ordering::ascending(&aggregation.order_columns(&partial))).unwrap();
        let order = order_keys.order();
        let ties: Vec<_> = order.chunk_by(|&a, &b| order_keys.compare(a as usize, b as usize).is_eq()).collect();
        let mut merger = Merger::new(aggregation);
        let add =
            |ties: &[&[u32]]| merger.add(&batch::take_rows(&partial, &ties.concat().into()).unwrap(), false).unwrap();
        let mut finished: Vec<_> = ties.chunks(random.usize(1..20)).map(add).collect();
        finished.push(merger.add(&partial.slice(0, 0), true).unwrap());
        let found = batch::join(finished).unwrap().unwrap();

        let mut groups = BTreeMap::<_, Vec<_>>::new();
        keys.iter().zip(values).for_each(|(key, value)| groups.entry((key.is_none(), key)).or_default().push(value));
        assert_eq!(found.num_rows(), groups.len(), "seed {seed}");
        for (&statistic, column) in statistics.iter().zip(&found.columns()[1..]) {
            let column = batch::cast(column, &DataType::Float64).unwrap();
            for (found, group) in column.as_primitive::<Float64Type>().iter().zip(groups.values()) {
                let expected = plain_statistic(statistic, group);
                let is_close = found.zip(expected).map_or(found == expected, |(a, b)| (a - b).abs() < 1e-9);
                assert!(is_close, "seed {seed}, {statistic:?}: {found:?} is not {expected:?}");
            }
        }
    }
}
