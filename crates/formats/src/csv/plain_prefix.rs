//! Looks through sixteen bytes of a cell at once.

/// Counts the bytes before the first that is the delimiter, a blank, a quote, a control or part of a wider character.
#[cfg(target_feature = "simd128")]
#[inline(always)]
pub(super) fn plain_prefix(bytes: &[u8; 16], delimiter: u8) -> usize {
    use std::arch::wasm32::*;
    // SAFETY: any sixteen bytes are a vector.
    let bytes: v128 = unsafe { std::mem::transmute(*bytes) };
    let stops = v128_or(i8x16_le(bytes, u8x16_splat(b'"')), u8x16_eq(bytes, u8x16_splat(delimiter)));
    u8x16_bitmask(stops).trailing_zeros() as usize
}

#[cfg(not(target_feature = "simd128"))]
pub(super) fn plain_prefix(bytes: &[u8; 16], delimiter: u8) -> usize {
    bytes.iter().take_while(|&&byte| byte as i8 > b'"' as i8 && byte != delimiter).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_stops_at_each_byte_that_needs_care_wherever_that_is() {
        for byte in 0..=u8::MAX {
            let is_plain = byte.is_ascii() && byte > b'"' && byte != b';';
            for place in 0..16 {
                let mut bytes = [b'7'; 16];
                bytes[place] = byte;
                assert_eq!(plain_prefix(&bytes, b';'), if is_plain { 16 } else { place });
            }
        }
    }
}
