//! `BYTE_STREAM_SPLIT`: the first byte of every value, then the second of each, and so on.
//!
//! Sixteen values are rearranged at a time. One perfect shuffle rotates the bits of each byte's position by one.

type Lanes = [u8; 16];

#[cfg(target_feature = "simd128")]
#[inline(always)]
fn interleave(a: Lanes, b: Lanes) -> [Lanes; 2] {
    use std::arch::wasm32::{u8x16_shuffle, v128};
    use std::mem::transmute;
    // SAFETY: any sixteen bytes are a vector, and the other way round.
    unsafe {
        let [a, b] = transmute::<[Lanes; 2], [v128; 2]>([a, b]);
        transmute([
            u8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(a, b),
            u8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(a, b),
        ])
    }
}

#[cfg(not(target_feature = "simd128"))]
fn interleave(a: Lanes, b: Lanes) -> [Lanes; 2] {
    [0, 8].map(|first| std::array::from_fn(|at| [a, b][at % 2][first + at / 2]))
}

#[inline(always)]
fn shuffled<const WIDTH: usize>(mut block: [Lanes; WIDTH], rounds: u32) -> [Lanes; WIDTH] {
    for _ in 0..rounds {
        let before = block;
        for at in 0..WIDTH / 2 {
            [block[2 * at], block[2 * at + 1]] = interleave(before[at], before[at + WIDTH / 2]);
        }
    }
    block
}

fn split_as<const WIDTH: usize>(values: &[u8], planes: &mut [u8]) {
    let count = values.len() / WIDTH;
    for (at, block) in values.as_chunks::<16>().0.as_chunks::<WIDTH>().0.iter().enumerate() {
        for (plane, lanes) in shuffled(*block, 4).iter().enumerate() {
            planes[plane * count + 16 * at..][..16].copy_from_slice(lanes);
        }
    }
    for at in count / 16 * 16 * WIDTH..values.len() {
        planes[at % WIDTH * count + at / WIDTH] = values[at];
    }
}

fn join_as<const WIDTH: usize>(planes: &[u8], values: &mut [u8]) {
    let count = planes.len() / WIDTH;
    for (at, block) in values.as_chunks_mut::<16>().0.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        for (plane, lanes) in block.iter_mut().enumerate() {
            lanes.copy_from_slice(&planes[plane * count + 16 * at..][..16]);
        }
        *block = shuffled(*block, WIDTH.ilog2());
    }
    for at in count / 16 * 16 * WIDTH..values.len() {
        values[at] = planes[at % WIDTH * count + at / WIDTH];
    }
}

/// `width` is 4 or 8, and the two slices are the same whole number of values long.
pub(super) fn split(width: usize, values: &[u8], planes: &mut [u8]) {
    if width == 4 { split_as::<4>(values, planes) } else { split_as::<8>(values, planes) }
}

/// The reverse of [`split`].
pub(super) fn join(width: usize, planes: &[u8], values: &mut [u8]) {
    if width == 4 { join_as::<4>(planes, values) } else { join_as::<8>(planes, values) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_byte_goes_to_its_plane_and_comes_back() {
        for width in [4, 8] {
            for count in 0..70 {
                // The modulus is prime, so that no two bytes of a block are equal.
                let values: Vec<u8> = (0..width * count).map(|at| (at % 251) as u8).collect();
                let expected: Vec<u8> =
                    (0..width).flat_map(|plane| values.iter().skip(plane).step_by(width)).copied().collect();
                let mut planes = vec![0; values.len()];
                split(width, &values, &mut planes);
                assert_eq!(planes, expected);
                let mut joined = vec![0; values.len()];
                join(width, &planes, &mut joined);
                assert_eq!(joined, values);
            }
        }
    }
}
