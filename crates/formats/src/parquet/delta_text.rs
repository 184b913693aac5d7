//! Checks a page of text whose lengths are delta-encoded. The library trusts their count and their sizes.

use parquet::basic::Encoding;

use super::page_header::take_varint;
use super::unpack::from_deltas;
use crate::LARGEST_BATCH;

fn take_lengths(bytes: &mut &[u8], most: u32) -> Option<Vec<u32>> {
    let mut header = *bytes;
    let [_, _, count] = [(); 3].map(|()| take_varint(&mut header));
    let mut lengths = vec![0; count.filter(|&count| count <= u64::from(most).min(LARGEST_BATCH / 16))? as usize];
    from_deltas(bytes, &mut lengths, |sum| sum as u32)?;
    Some(lengths)
}

/// `None` if the values are damaged. Each text of `DELTA_BYTE_ARRAY` starts with a part of the one before.
pub(super) fn check(encoding: Encoding, mut values: &[u8], most: u32) -> Option<()> {
    if values.is_empty() {
        return Some(());
    }
    let shared = (encoding == Encoding::DELTA_BYTE_ARRAY).then(|| take_lengths(&mut values, most));
    let shared = shared.unwrap_or(Some(Vec::new()))?;
    let own = take_lengths(&mut values, most)?;
    let mut previous = 0;
    let mut total = 0;
    for (&shared, &own) in shared.iter().zip(&own) {
        previous = Some(u64::from(shared)).filter(|&shared| shared <= previous)? + u64::from(own);
        total += previous;
    }
    (own.iter().copied().map(u64::from).sum::<u64>() <= values.len() as u64 && total <= LARGEST_BATCH).then_some(())
}
