//! Reads Parquet's packed integers. Each function gives `None` if the bytes are damaged.

use std::ops::Range;

use super::page_header::take_varint;

/// Values are unpacked this many at a time.
const GROUP: usize = 32;

/// Takes up to a group of values of `width` bits off the front of `bytes`. Any that are missing are zero.
#[inline(always)]
fn take_group(bytes: &mut &[u8], width: usize, count: usize) -> [u64; GROUP] {
    // Each value is loaded as a whole word, which may reach past the group.
    const ROOM: usize = 8 * GROUP + 16;
    let mut padded;
    let room: &[u8; ROOM] = match bytes.first_chunk() {
        Some(room) => room,
        None => {
            padded = [0; ROOM];
            padded[..bytes.len()].copy_from_slice(bytes);
            &padded
        }
    };
    let word = |byte: usize| u64::from_le_bytes(room[byte..][..8].try_into().unwrap_or_default());
    let mask = u64::MAX.checked_shr(64 - width as u32).unwrap_or(0);
    let mut group = [0; GROUP];
    for (at, value) in group.iter_mut().enumerate() {
        let byte = at * width / 8 % (8 * GROUP);
        let shift = at * width % 8;
        let high = if width > 56 { word(byte + 8) << 1 << (63 - shift) } else { 0 };
        *value = (word(byte) >> shift | high) & mask;
    }
    *bytes = &bytes[(count * width / 8).min(bytes.len())..];
    group
}

/// Returns the key of up to 32 bits that starts at `bit`, with whatever follows it.
#[inline(always)]
fn key_at(keys: &[u8], bit: usize) -> u64 {
    let word = match keys.get(bit / 8..bit / 8 + 8) {
        Some(bytes) => u64::from_le_bytes(bytes.try_into().unwrap_or_default()),
        None => keys.iter().skip(bit / 8).rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word >> (bit % 8)
}

// V8 swaps in optimised code only between calls, and one page can be millions of values.
#[inline(never)]
fn look_up<T: Copy>(keys: &[u8], mut bit: usize, width: usize, dictionary: &[T], out: &mut [T]) -> Option<()> {
    let mask = (1 << width) - 1;
    for value in out {
        *value = *dictionary.get((key_at(keys, bit) & mask) as usize)?;
        bit += width;
    }
    Some(())
}

/// Appends the values of a page of `RLE_DICTIONARY` that lie in some ranges, which ascend.
pub(super) fn from_dictionary<T: Copy + Default>(
    mut page: &[u8],
    dictionary: &[T],
    wanted: &[Range<usize>],
    values: &mut Vec<T>,
) -> Option<()> {
    const AT_ONCE: usize = 2048;
    let width = usize::from(*page.split_off_first().filter(|&&width| width <= 32)?);
    let start = values.len();
    values.resize(start + wanted.iter().map(Range::len).sum::<usize>(), T::default());
    let mut out = &mut values[start..];
    // The run in hand: its values' numbers, its keys, and whether one key stands for them all.
    let mut run = 0..0;
    let mut keys: &[u8] = &[];
    let mut is_repeated = false;
    for Range { mut start, end } in wanted.iter().cloned() {
        while start < end {
            if start >= run.end {
                let header = take_varint(&mut page)?;
                let length = usize::try_from(header >> 1).ok()?;
                is_repeated = header & 1 == 0;
                let bytes = if is_repeated { width.div_ceil(8) } else { length.saturating_mul(width) };
                keys = page;
                page = page.get(bytes..).unwrap_or_default();
                run = run.end..run.end.saturating_add(if is_repeated { length } else { length.saturating_mul(8) });
                continue;
            }
            let some = out.split_off_mut(..(end.min(run.end) - start).min(AT_ONCE))?;
            let (passed, taken) = if is_repeated { (0, 1) } else { (start - run.start, some.len()) };
            let first_bit = passed as u64 * width as u64;
            let own = keys.get(usize::try_from(first_bit / 8).ok()?..)?;
            let bit = (first_bit % 8) as usize;
            (bit + taken * width <= own.len().saturating_mul(8)).then_some(())?;
            look_up(own, bit, width, dictionary, &mut some[..taken])?;
            if is_repeated {
                some.fill(some[0]);
            }
            start += some.len();
        }
    }
    Some(())
}

fn take_signed(bytes: &mut &[u8]) -> Option<u64> {
    take_varint(bytes).map(|zigzag| zigzag >> 1 ^ (zigzag & 1).wrapping_neg())
}

/// Fills `out` from the `DELTA_BINARY_PACKED` numbers at the front of `page`. `narrow` keeps the low bits of a sum.
pub(super) fn from_deltas<T>(page: &mut &[u8], mut out: &mut [T], narrow: impl Fn(u64) -> T) -> Option<()> {
    let mut size = || usize::try_from(take_varint(page)?).ok();
    let block = size()?;
    let miniblocks = size()?;
    let count = size()?;
    let miniblock =
        block.checked_div(miniblocks).filter(|&size| size > 0 && size % GROUP == 0 && count >= out.len())?;
    let mut sum = take_signed(page)?;
    out.split_off_first_mut().into_iter().for_each(|first| *first = narrow(sum));
    while !out.is_empty() {
        let least = take_signed(page)?;
        for &width in page.split_off(..miniblocks)? {
            if out.is_empty() {
                break;
            }
            let mut packed = *page;
            for some in out.split_off_mut(..miniblock.min(out.len()))?.chunks_mut(GROUP) {
                if width > 64 || (some.len() * usize::from(width)).div_ceil(8) > packed.len() {
                    return None;
                }
                for (value, delta) in some.iter_mut().zip(take_group(&mut packed, width.into(), GROUP)) {
                    sum = sum.wrapping_add(least).wrapping_add(delta);
                    *value = narrow(sum);
                }
            }
            // The last miniblock is padded to its full size, though not by every writer.
            *page = &page[(miniblock / 8).saturating_mul(width.into()).min(page.len())..];
        }
    }
    Some(())
}
