//! Repetition and definition levels, in Parquet's mix of repeated and bit-packed runs.

use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};

use super::page_header::take_varint;

/// Splits the length-prefixed levels off the front of a version 1 page.
pub(super) fn take_levels<'a>(page: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u32::from_le_bytes(page.split_off(..4)?.try_into().ok()?);
    page.split_off(..length as usize)
}

/// Calls `visit` with each level and how many times it repeats, for `count` levels in all.
/// `None` if the bytes are damaged.
#[inline]
pub(super) fn for_each_run(
    mut bytes: &[u8],
    max_level: i16,
    mut count: usize,
    mut visit: impl FnMut(u8, usize),
) -> Option<()> {
    let width = (u8::BITS - u8::try_from(max_level).ok()?.leading_zeros()) as usize;
    while count > 0 {
        let header = take_varint(&mut bytes)?;
        let length = usize::try_from(header >> 1).ok()?;
        if header & 1 == 0 {
            visit(*bytes.split_off_first()?, length.min(count));
            count -= length.min(count);
            continue;
        }
        // The last group of eight may be cut short.
        for group in bytes.split_off(..length.checked_mul(width)?.min(bytes.len()))?.chunks(width) {
            let bits = group.iter().rev().fold(0u64, |bits, &byte| bits << 8 | u64::from(byte));
            (0..count.min(8)).for_each(|slot| visit((bits >> (slot * width) & ((1 << width) - 1)) as u8, 1));
            count -= count.min(8);
        }
    }
    Some(())
}

/// Returns `count` levels that are each 0 or 1. Packed ones are already a bitmap.
pub(super) fn flags(mut bytes: &[u8], count: usize) -> Option<BooleanBuffer> {
    let mut flags = BooleanBufferBuilder::new(count);
    while flags.len() < count {
        let header = take_varint(&mut bytes)?;
        let length = usize::try_from(header >> 1).ok()?;
        let missing = count - flags.len();
        if header & 1 == 0 {
            flags.append_n(length.min(missing), *bytes.split_off_first()? == 1);
        } else {
            let packed = bytes.split_off(..length.min(bytes.len()))?;
            flags.append_packed_range(0..packed.len().saturating_mul(8).min(missing), packed);
        }
    }
    Some(flags.finish())
}

/// How many rows begin in a version 1 page of a list column.
pub(super) fn count_row_starts(mut page: &[u8], max_level: i16, values: usize) -> Option<usize> {
    let mut starts = 0;
    for_each_run(take_levels(&mut page)?, max_level, values, |level, repeats| {
        starts += if level == 0 { repeats } else { 0 }
    })?;
    Some(starts)
}
