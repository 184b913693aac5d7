//! Pairs by equal keys, through a hash table of the right rows. A null key equals nothing, as in SQL.

use std::hint::select_unpredictable;
use std::rc::Rc;

use arrow_array::RecordBatch;

use super::PairSource;
use crate::crossmatch::Pairs;
use crate::table::fingerprints::fingerprints;
use crate::table::{NO_ROW, are_equal};
use crate::{Result, batch};

/// Rows are hashed this many at a time, so that their fingerprints stay in the processor's cache.
const BLOCK: usize = 8192;

#[derive(Clone, Copy)]
struct Link {
    /// Bits of the row's fingerprint that its bucket does not tell.
    tag: u32,
    /// The next row in the bucket.
    next: u32,
}

pub struct HashTable {
    pub rows: RecordBatch,
    keys: RecordBatch,
    /// The first row in each bucket. The buckets number a power of two.
    heads: Vec<u32>,
    links: Vec<Link>,
}

fn tag_of(fingerprint: u64) -> u32 {
    (fingerprint >> 29) as u32
}

fn block_of(keys: &RecordBatch, start: usize) -> Result<Vec<Option<u64>>> {
    let names: Vec<String> = keys.schema_ref().fields().iter().map(|field| field.name().clone()).collect();
    fingerprints(&keys.slice(start, BLOCK.min(keys.num_rows() - start)), &names)
}

impl HashTable {
    pub fn new(rows: RecordBatch, keys: &[String]) -> Result<Self> {
        let count = rows.num_rows();
        let heads = vec![NO_ROW; count.next_power_of_two()];
        let links = vec![Link { tag: 0, next: NO_ROW }; count];
        let mut table = Self { keys: batch::select(&rows, keys)?, rows, heads, links };
        // The last row goes in first, which leaves each bucket in stored order.
        for start in (0..count).step_by(BLOCK).rev() {
            table.insert(start, &block_of(&table.keys, start)?);
        }
        Ok(table)
    }

    fn bucket_of(&self, fingerprint: u64) -> usize {
        fingerprint as usize & (self.heads.len() - 1)
    }

    #[inline(never)]
    fn insert(&mut self, start: usize, fingerprints: &[Option<u64>]) {
        for (row, fingerprint) in (start..start + fingerprints.len()).zip(fingerprints).rev() {
            let Some(fingerprint) = *fingerprint else { continue };
            let bucket = self.bucket_of(fingerprint);
            let next = std::mem::replace(&mut self.heads[bucket], row as u32);
            self.links[row] = Link { tag: tag_of(fingerprint), next };
        }
    }

    /// Returns for each key a link to the first row that may have it. With no branch on what they give, the reads from
    /// memory overlap, so a few rounds over the block pass most other keys' rows far sooner than one key at a time.
    #[inline(never)]
    fn entries(&self, fingerprints: &[Option<u64>]) -> Vec<Link> {
        const ROUNDS: usize = 3;
        let entry = |fingerprint: &Option<u64>| match *fingerprint {
            Some(own) => Link { tag: tag_of(own), next: self.heads[self.bucket_of(own)] },
            None => Link { tag: 0, next: NO_ROW },
        };
        let mut entries: Vec<Link> = fingerprints.iter().map(entry).collect();
        for _ in 0..ROUNDS {
            for entry in &mut entries {
                let Some(link) = self.links.get(entry.next as usize) else { continue };
                entry.next = select_unpredictable(link.tag == entry.tag, entry.next, link.next);
            }
        }
        entries
    }
}

pub struct EqualKeys {
    keys: RecordBatch,
    table: Rc<HashTable>,
    next_row: usize,
    /// For the block that `next_row` is in.
    entries: Vec<Link>,
}

impl EqualKeys {
    pub fn new(left: &RecordBatch, keys: &[String], table: Rc<HashTable>) -> Result<Self> {
        Ok(Self { keys: batch::select(left, keys)?, table, next_row: 0, entries: Vec::new() })
    }

    /// Returns left and right rows whose fingerprints agree, up to about `limit` or the end of the block.
    #[inline(never)]
    fn candidates(&mut self, limit: usize) -> (Vec<u32>, Vec<u32>) {
        let mut left = Vec::with_capacity(BLOCK);
        let mut right = Vec::with_capacity(BLOCK);
        for &Link { tag, mut next } in &self.entries[self.next_row % BLOCK..] {
            while let Some(link) = self.table.links.get(next as usize) {
                if link.tag == tag {
                    left.push(self.next_row as u32);
                    right.push(next);
                }
                next = link.next;
            }
            self.next_row += 1;
            if left.len() >= limit {
                break;
            }
        }
        (left, right)
    }

    #[inline(never)]
    fn add_pairs(&mut self, limit: usize, pairs: &mut Pairs) -> Result<()> {
        let start = self.next_row;
        if start.is_multiple_of(BLOCK) {
            self.entries = self.table.entries(&block_of(&self.keys, start)?);
        }
        let (left, right) = self.candidates(limit);
        let own = batch::take_rows(&self.keys, &left.clone().into())?;
        let is_equal = are_equal(&own, &batch::take_rows(&self.table.keys, &right.clone().into())?)?;
        // The first row that has been given no pair yet.
        let mut unpaired = start;
        for ((&row, &other), _) in left.iter().zip(&right).zip(is_equal).filter(|&(_, is_equal)| is_equal) {
            (unpaired..row as usize).for_each(|lone| pairs.push(lone, NO_ROW, 0.0));
            pairs.push(row as usize, other, 0.0);
            unpaired = row as usize + 1;
        }
        (unpaired..self.next_row).for_each(|lone| pairs.push(lone, NO_ROW, 0.0));
        Ok(())
    }
}

impl PairSource for EqualKeys {
    fn next_pairs(&mut self, limit: usize) -> Result<Option<Pairs>> {
        let mut pairs = Pairs::with_capacity(limit.min(self.keys.num_rows() - self.next_row));
        while self.next_row < self.keys.num_rows() && pairs.left.len() < limit {
            self.add_pairs(limit - pairs.left.len(), &mut pairs)?;
        }
        Ok(Some(pairs).filter(|pairs| !pairs.left.is_empty()))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::{ArrayRef, Float64Array, Int64Array, StringArray};

    use super::*;
    use crate::table::{JoinKind, join_rows};

    #[test]
    fn the_hash_join_gives_the_pairs_of_the_sorting_join() {
        for seed in 0..60 {
            let mut random = fastrand::Rng::with_seed(seed);
            let most = [0, 5, 300, 3 * BLOCK][random.usize(0..4)];
            let mut side = |is_float: bool| {
                let count = random.usize(0..=most);
                let mut draw = |end: usize| (random.u8(0..9) > 0).then(|| random.usize(0..=end) as i64);
                let numbers: Vec<_> = (0..count).map(|_| draw(most / 3)).collect();
                let bands: StringArray = (0..count).map(|_| draw(1).map(|band| band.to_string())).collect();
                let numbers: ArrayRef = match is_float {
                    true => Arc::new(numbers.iter().map(|own| own.map(|own| own as f64)).collect::<Float64Array>()),
                    false => Arc::new(Int64Array::from(numbers)),
                };
                RecordBatch::try_from_iter([("number", numbers), ("band", Arc::new(bands))]).unwrap()
            };
            let (left, right) = (side(false), side(seed % 2 == 0));
            let keys = ["number".to_owned(), "band".to_owned()];
            let table = Rc::new(HashTable::new(right.clone(), &keys).unwrap());
            let mut source = EqualKeys::new(&left, &keys, table).unwrap();
            let mut found = (Vec::new(), Vec::new());
            while let Some(pairs) = source.next_pairs(random.usize(1..5000)).unwrap() {
                found.0.extend(pairs.left);
                found.1.extend(pairs.right);
            }
            assert!(found == join_rows(&left, &right, JoinKind::Left).unwrap(), "seed {seed}");
        }
    }
}
