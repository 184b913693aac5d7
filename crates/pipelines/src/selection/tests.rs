use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use fastrand::Rng;
use lsdb_core::table::Ordering;

use super::*;

#[test]
fn a_histogram_counts_by_its_stored_edges() {
    let mut random = Rng::with_seed(1);
    let edges: Vec<f64> = (0..=30).map(|edge| f64::from(edge) * 0.1).collect();
    let mut values: Vec<f64> = (0..2000).map(|_| f64::from(random.i32(-20..320)) / 100.0).collect();
    values.extend(&edges);
    let is_in =
        |bin: &[f64], value: f64| bin[0] <= value && (value < bin[1] || (value == bin[1] && value == edges[30]));
    let mut expected: Vec<f64> =
        edges.windows(2).map(|bin| values.iter().filter(|&&value| is_in(bin, value)).count() as f64).collect();
    values.extend([f64::NAN, f64::INFINITY]);
    let column: ArrayRef = Arc::new(Float64Array::from(values));
    assert_eq!(histogram(&column, &edges, None).unwrap(), expected);
    expected[0] += 2.0;
    assert_eq!(histogram(&column, &edges, Some(0.05)).unwrap(), expected);
}

#[test]
fn ranking_equals_a_stable_sort_of_each_segment() {
    let mut random = Rng::with_seed(2);
    let [first, second]: [Vec<i64>; 2] = [40, 3].map(|end| (0..300).map(|_| random.i64(0..end)).collect());
    let column = |values: &[i64]| Arc::new(Int64Array::from(values.to_vec())) as ArrayRef;
    let rows = RecordBatch::try_from_iter([("first", column(&first)), ("second", column(&second))]).unwrap();
    let ordering = Ordering { keys: vec![("first".to_owned(), true), ("second".to_owned(), true)], nulls_first: false };
    let mut expected: Vec<u32> = (0..300).collect();
    expected.sort_by_key(|&row| (row >= 120, first[row as usize], second[row as usize]));
    assert_eq!(ranked(&rows, &[0, 120, 300], &ordering).unwrap(), expected);
}

#[test]
fn a_row_takes_the_first_level_that_has_room() {
    let column = |values: [i64; 5]| Arc::new(Int64Array::from(values.to_vec())) as ArrayRef;
    let rows = RecordBatch::try_from_iter([("tile", column([0, 1, 1, 1, 4])), ("rank", column([4, 3, 1, 2, 5]))]);
    let ordering = Ordering { keys: vec![("rank".to_owned(), true)], nulls_first: false };
    let levels = [
        Quotas { shift: 2, groups: vec![0], counts: vec![1] },
        Quotas { shift: 0, groups: vec![0, 1], counts: vec![1, 1] },
    ];
    let kept = top_rows(&rows.unwrap(), "tile", &ordering, &levels).unwrap();
    let values = |name| kept[name].as_primitive::<Int64Type>().values().to_vec();
    assert_eq!(values("rank"), [1, 2, 4]);
    assert_eq!(values(LEVEL_COLUMN), [0, 1, 1]);
}

#[test]
fn tiles_have_the_floats_of_python_and_no_stray_tab() {
    let numbers: ArrayRef = Arc::new(Float64Array::from(vec![1e-5, 1e16, 0.5, f64::NAN]));
    let words: ArrayRef = Arc::new(StringArray::from(vec![Some("a\tb"), None, Some("c\nd"), Some("e")]));
    let rows = RecordBatch::try_from_iter([("number", numbers), ("word", words)]).unwrap();
    let (text, ends) = tile_lines(&rows, &[1, 0, 2, 3]).unwrap();
    assert_eq!(text, "1e+16\t\n1e-05\ta b\n0.5\tc d\n\te\n");
    assert_eq!(ends, [7, 17, 25, 28]);
}
