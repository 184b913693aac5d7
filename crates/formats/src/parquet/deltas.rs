//! Writes `DELTA_BINARY_PACKED`.

const BLOCK: usize = 128;
const MINIBLOCK: usize = 32;

pub(super) fn push_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

fn push_signed(out: &mut Vec<u8>, value: i64) {
    push_varint(out, (value << 1 ^ value >> 63) as u64);
}

fn push_packed(out: &mut Vec<u8>, values: &[u64; MINIBLOCK], width: u32) {
    let mut words = [0u64; MINIBLOCK + 2];
    let mut bit = 0;
    let mut word = 0;
    for &value in values {
        let at = bit as usize / 64;
        let shift = bit % 64;
        word |= value << shift;
        words[at] = word;
        bit += width;
        word = if shift + width >= 64 { value >> 1 >> (63 - shift) } else { word };
    }
    words[bit as usize / 64] = word;
    out.extend_from_slice(&words.map(u64::to_le_bytes).as_flattened()[..bit as usize / 8]);
}

/// Differences wrap round in the values' own width.
pub(super) fn encode<T: Copy + Into<i64>>(values: &[T], out: &mut Vec<u8>) {
    let unused = 64 - 8 * size_of::<T>();
    for size in [BLOCK, BLOCK / MINIBLOCK, values.len()] {
        push_varint(out, size as u64);
    }
    push_signed(out, values.first().map_or(0, |&first| first.into()));
    for (earlier, later) in values.chunks(BLOCK).zip(values.get(1..).unwrap_or_default().chunks(BLOCK)) {
        let mut deltas = [0; BLOCK];
        for (delta, (&from, &to)) in deltas.iter_mut().zip(earlier.iter().zip(later)) {
            *delta = to.into().wrapping_sub(from.into()) << unused >> unused;
        }
        let least = deltas[..later.len()].iter().copied().min().unwrap_or(0);
        deltas[later.len()..].fill(least);
        let above = deltas.map(|delta| delta.wrapping_sub(least) as u64);
        let miniblocks = above.as_chunks::<MINIBLOCK>().0;
        let widths: [u8; BLOCK / MINIBLOCK] =
            std::array::from_fn(|at| 64 - miniblocks[at].iter().fold(0, |all, one| all | one).leading_zeros() as u8);
        push_signed(out, least);
        out.extend(widths);
        for (miniblock, width) in miniblocks.iter().zip(widths) {
            push_packed(out, miniblock, width.into());
        }
    }
}
