//! The keys of some rows as 64-bit words, by which the rows can be compared, ordered and ranked whatever their types.

use std::cmp::Ordering as Comparison;

use arrow_array::{Array, ArrayRef, RecordBatch};

use super::Ordering;
use super::keys::{NAN_KEY, sort_keys};
use crate::positions::sorting_rows;
use crate::{Result, batch};

/// Up to this many rows that tie are put in order by comparing them.
const FEW_ROWS: usize = 64;
/// A larger hash table would leave the processor's cache, and sorting is then as quick.
const MOST_SLOTS: usize = 1 << 17;

/// Each row's place among the distinct keys, in ascending order.
pub struct Ranks {
    pub of_rows: Vec<u32>,
    pub count: usize,
}

impl Ranks {
    fn in_order(words: &[u64], order: impl Iterator<Item = usize>) -> Self {
        let mut of_rows = vec![0; words.len()];
        let mut count = 0;
        let mut last = None;
        for row in order {
            count += usize::from(last != Some(words[row]));
            last = Some(words[row]);
            of_rows[row] = count as u32 - 1;
        }
        Self { of_rows, count }
    }

    /// Returns `None` if there are too many distinct words for a small table.
    fn by_hashing(words: &[u64]) -> Option<Self> {
        let size = (4 * words.len()).next_power_of_two().min(MOST_SLOTS);
        let mut slots = vec![u32::MAX; size];
        let mut distinct = Vec::new();
        let mut arrivals = Vec::with_capacity(words.len());
        for &word in words {
            let mut slot = ((word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - size.ilog2())) as usize;
            while distinct.get(slots[slot] as usize).is_some_and(|&other| other != word) {
                slot = (slot + 1) & (size - 1);
            }
            if slots[slot] == u32::MAX {
                if 4 * distinct.len() > size {
                    return None;
                }
                slots[slot] = distinct.len() as u32;
                distinct.push(word);
            }
            arrivals.push(slots[slot]);
        }
        let ranks = Self::by_sorting(&distinct);
        arrivals.iter_mut().for_each(|arrival| *arrival = ranks.of_rows[*arrival as usize]);
        Some(Self { of_rows: arrivals, count: ranks.count })
    }

    fn by_sorting(words: &[u64]) -> Self {
        match sorting_rows(words) {
            Some(order) => Self::in_order(words, order.into_iter().map(|row| row as usize)),
            None => Self::in_order(words, 0..words.len()),
        }
    }

    fn of(words: &[u64]) -> Self {
        if words.is_sorted() {
            return Self::in_order(words, 0..words.len());
        }
        Self::by_hashing(words).unwrap_or_else(|| Self::by_sorting(words))
    }

    /// Returns the first row of each rank.
    pub fn first_rows(&self) -> Vec<u32> {
        let mut rows = vec![0; self.count];
        self.of_rows.iter().enumerate().rev().for_each(|(row, &rank)| rows[rank as usize] = row as u32);
        rows
    }
}

/// Rows compare as their words do, from the first list to the last. NaN goes between the numbers and the nulls.
pub struct OrderKeys {
    words: Vec<Vec<u64>>,
    rows: usize,
}

impl OrderKeys {
    /// Makes keys by which all the rows tie.
    pub fn new(rows: usize) -> Self {
        Self { words: Vec::new(), rows }
    }

    pub fn of(rows: &RecordBatch, ordering: &Ordering) -> Result<Self> {
        let mut keys = Self::new(rows.num_rows());
        for (name, ascends) in &ordering.keys {
            keys.add(batch::column(rows, name)?, *ascends, ordering.nulls_first)
                .map_err(|error| error.in_column(name))?;
        }
        Ok(keys)
    }

    /// Adds a key that decides between rows which tie so far.
    pub fn add(&mut self, column: &ArrayRef, ascends: bool, nulls_first: bool) -> Result<()> {
        let mut words = sort_keys(column)?;
        if !ascends || nulls_first {
            let flip = if ascends { 0 } else { u64::MAX };
            let beside_nulls = column.data_type().is_floating().then_some(if nulls_first { 0 } else { u64::MAX });
            words.iter_mut().for_each(|word| *word = beside_nulls.filter(|_| *word == NAN_KEY).unwrap_or(*word ^ flip));
        }
        if let Some(nulls) = column.logical_nulls().filter(|nulls| nulls.null_count() > 0) {
            (!nulls.inner()).set_indices().for_each(|row| words[row] = 0);
            self.words.push(nulls.iter().map(|is_valid| u64::from(is_valid == nulls_first)).collect());
        }
        self.words.push(words);
        Ok(())
    }

    pub fn add_words(&mut self, words: Vec<u64>) {
        self.words.push(words);
    }

    pub fn compare(&self, a: usize, b: usize) -> Comparison {
        self.words.iter().map(|words| words[a].cmp(&words[b])).find(|order| order.is_ne()).unwrap_or(Comparison::Equal)
    }

    /// Orders rows that tie in all the words before `depth`. Equal rows stay as they were.
    fn sort(&self, rows: &mut [u32], depth: usize) {
        let Some(words) = self.words.get(depth) else { return };
        if rows.len() <= FEW_ROWS {
            return rows.sort_by(|&a, &b| self.compare(a as usize, b as usize));
        }
        if let Some(order) = sorting_rows(&rows.iter().map(|&row| words[row as usize]).collect::<Vec<_>>()) {
            let sorted: Vec<u32> = order.into_iter().map(|at| rows[at as usize]).collect();
            rows.copy_from_slice(&sorted);
        }
        if depth + 1 < self.words.len() {
            let ties = rows.chunk_by_mut(|&a, &b| words[a as usize] == words[b as usize]);
            ties.filter(|tied| tied.len() > 1).for_each(|tied| self.sort(tied, depth + 1));
        }
    }

    /// Returns the rows in order, equal ones as they were.
    pub fn order(&self) -> Vec<u32> {
        self.first(self.rows)
    }

    /// Returns the first `count` rows of [`Self::order`], without sorting the others.
    pub fn first(&self, count: usize) -> Vec<u32> {
        let mut rows: Vec<u32> = (0..self.rows as u32).collect();
        if (1..self.rows / 2).contains(&count) {
            // A row is dropped as soon as `count` others are known to come before it.
            let mut kept = 0;
            let mut bound = None;
            for row in 0..self.rows {
                if bound.is_some_and(|bound| self.compare(row, bound).is_ge()) {
                    continue;
                }
                rows[kept] = row as u32;
                kept += 1;
                if kept == 2 * count + FEW_ROWS {
                    self.sort(&mut rows[..kept], 0);
                    kept = count;
                    bound = Some(rows[count - 1] as usize);
                }
            }
            rows.truncate(kept);
        }
        self.sort(&mut rows, 0);
        rows.truncate(count);
        rows
    }

    /// With no keys there is one rank, even if there are no rows.
    pub fn ranks(&self) -> Ranks {
        let refine = |ranks: Ranks, next: Ranks| {
            let pairs = ranks.of_rows.iter().zip(&next.of_rows);
            Ranks::of(&pairs.map(|(&high, &low)| u64::from(high) << 32 | u64::from(low)).collect::<Vec<_>>())
        };
        let ranks = self.words.iter().map(|words| Ranks::of(words)).reduce(refine);
        ranks.unwrap_or_else(|| Ranks { of_rows: vec![0; self.rows], count: 1 })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::{Float32Array, Int64Array, StringArray};

    use super::*;
    use crate::table::sort_segments;

    #[test]
    fn orders_and_ranks_agree_with_a_plain_sort() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let count = if seed == 0 { 80_000 } else { random.usize(..2000) };
            let spread = if seed == 0 { 1 << 30 } else { 1 << random.u32(..12) };
            let mut draw = || -> Vec<_> {
                (0..count).map(|_| (random.u8(..20) > 0).then(|| random.i64(-spread..spread))).collect()
            };
            let to_float = |whole: i64| if whole % 5 == 1 { f32::NAN } else { whole as f32 };
            let floats: Float32Array = draw().into_iter().map(|whole| whole.map(to_float)).collect();
            let texts: StringArray = draw().into_iter().map(|whole| whole.map(|whole| whole.to_string())).collect();
            let columns: [ArrayRef; 3] = [Arc::new(Int64Array::from(draw())), Arc::new(floats), Arc::new(texts)];
            let mut names = ["a", "b", "c"];
            let rows = RecordBatch::try_from_iter(names.into_iter().zip(columns)).unwrap();
            random.shuffle(&mut names);
            let keys = names[..random.usize(1..=3)].iter().map(|name| (name.to_string(), random.bool())).collect();
            let ordering = Ordering { keys, nulls_first: random.bool() };

            let expected = sort_segments(&rows, &[0, count as i32], &ordering, false).unwrap();
            let keys = OrderKeys::of(&rows, &ordering).unwrap();
            assert_eq!(keys.order(), expected, "seed {seed}");
            let wanted = random.usize(..300);
            assert_eq!(keys.first(wanted), expected[..wanted.min(count)], "seed {seed}");
            let ranks = keys.ranks();
            let groups: Vec<_> = expected.chunk_by(|&a, &b| keys.compare(a as usize, b as usize).is_eq()).collect();
            assert_eq!(ranks.first_rows(), groups.iter().map(|group| group[0]).collect::<Vec<_>>(), "seed {seed}");
            for (rank, group) in (0..).zip(groups) {
                assert!(group.iter().all(|&row| ranks.of_rows[row as usize] == rank), "seed {seed}");
            }
        }
    }
}
