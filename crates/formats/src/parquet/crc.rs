//! CRC-32, fast enough to check every page that is read.
//!
//! WebAssembly has no carry-less multiply, so `crc32fast` falls back on tables there. Instead, most of a page is
//! first divided by x^300 + x^155 + x^117 + x^89 + 1, with x standing for a shift of eight bytes. That is a multiple
//! of the CRC's polynomial, so the remainder has the same checksum, and dividing by it takes only exclusive ors of
//! whole vectors. The method is known as Chorba.

/// How many bytes before each byte of the quotient are the four that it depends on.
const TAPS: [usize; 4] = [8 * (300 - 155), 8 * (300 - 117), 8 * (300 - 89), 8 * 300];
const REMAINDER: usize = TAPS[3];
/// No longer than the nearest tap, so that the bytes of a block do not depend on one another.
const BLOCK: usize = 1024;
/// How much of the quotient is made before its end is moved back to the start of the buffer.
const STRETCH: usize = 16 * BLOCK;

/// `history` ends with the quotient so far.
fn divide(block: &[u8], history: &[u8], quotient: &mut [u8]) {
    let [a, b, c, d] = TAPS.map(|tap| &history[history.len() - tap..][..block.len()]);
    let quotient = &mut quotient[..block.len()];
    for at in 0..block.len() {
        quotient[at] = block[at] ^ a[at] ^ b[at] ^ c[at] ^ d[at];
    }
}

pub(super) fn crc32(bytes: &[u8]) -> u32 {
    if bytes.len() < 2 * REMAINDER {
        return crc32fast::hash(bytes);
    }
    let (head, tail) = bytes.split_at(bytes.len() - REMAINDER);
    let mut buffer = [0; REMAINDER + STRETCH];
    // CRC-32 inverts the first four bytes, which these reach through the farthest tap.
    buffer[..4].fill(0xff);
    for stretch in head.chunks(STRETCH) {
        for (number, block) in stretch.chunks(BLOCK).enumerate() {
            let (history, quotient) = buffer.split_at_mut(REMAINDER + number * BLOCK);
            divide(block, history, quotient);
        }
        buffer.copy_within(stretch.len()..stretch.len() + REMAINDER, 0);
    }
    let mut remainder = tail.to_vec();
    for tap in TAPS {
        remainder.iter_mut().zip(&buffer[REMAINDER - tap..REMAINDER]).for_each(|(byte, earlier)| *byte ^= earlier);
    }
    // This start undoes the library's own inversion.
    let mut hasher = crc32fast::Hasher::new_with_initial(u32::MAX);
    hasher.update(&remainder);
    hasher.finalize()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_library_at_any_length() {
        let mut random = fastrand::Rng::with_seed(1);
        let bytes: Vec<u8> = std::iter::repeat_with(|| random.u8(..)).take(4 * STRETCH).collect();
        let edges = [0, 2 * REMAINDER - 1, 2 * REMAINDER, REMAINDER + STRETCH, REMAINDER + STRETCH + 1];
        for length in edges.into_iter().chain((0..bytes.len()).step_by(997)) {
            assert_eq!(crc32(&bytes[..length]), crc32fast::hash(&bytes[..length]), "{length} bytes");
        }
    }
}
