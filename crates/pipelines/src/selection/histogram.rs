use arrow_array::ArrayRef;

use lsdb_core::Result;
use lsdb_core::expression::as_numbers;

/// How many values are numbers, and the least and greatest of them.
pub fn extremes(values: &ArrayRef) -> Result<[f64; 3]> {
    let numbers = as_numbers(values)?;
    let start = [0.0, f64::INFINITY, f64::NEG_INFINITY];
    let add = |[count, low, high]: [f64; 3], &value: &f64| [count + 1.0, low.min(value), high.max(value)];
    Ok(numbers.values().iter().filter(|value| !value.is_nan()).fold(start, add))
}

/// Each bin holds its lower edge, and the last its upper one too. What is not finite counts as `sentinel`.
pub fn histogram(values: &ArrayRef, edges: &[f64], sentinel: Option<f64>) -> Result<Vec<f64>> {
    let mut counts = vec![0.0; edges.len().saturating_sub(1)];
    let [low, .., high] = *edges else { return Ok(counts) };
    let last = counts.len() - 1;
    let scale = counts.len() as f64 / (high - low);
    for &given in as_numbers(values)?.values() {
        let value = if given.is_finite() { given } else { sentinel.unwrap_or(f64::NAN) };
        if value >= low && value <= high {
            // The division is only a guess, since the stored edges decide.
            let guess = (((value - low) * scale) as usize).min(last);
            let is_right = edges[guess] <= value && value < edges[guess + 1];
            counts[if is_right { guess } else { (edges.partition_point(|&edge| edge <= value) - 1).min(last) }] += 1.0;
        }
    }
    Ok(counts)
}
