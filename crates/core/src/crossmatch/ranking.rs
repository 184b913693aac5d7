//! Orders a few distances by counting how many lie below each, which has no branch to mispredict.

/// The most that can be ranked at once.
pub(super) const MOST: usize = 64;

#[inline(always)]
fn order_among<const N: usize>(sizes: impl Iterator<Item = f64>) -> [u8; MOST] {
    let mut keys = [i32::MAX; N];
    let mut places = [0i32; N];
    let mut count = 0;
    // The low bits hold the position, so that no two keys are equal.
    for (key, size) in keys.iter_mut().zip(sizes) {
        *key = ((size as f32).to_bits() & i32::MAX as u32 & !(MOST as u32 - 1) | count as u32) as i32;
        count += 1;
    }
    for &other in &keys[..count] {
        for (place, &key) in places.iter_mut().zip(&keys) {
            *place += i32::from(other < key);
        }
    }
    let mut order = [0; MOST];
    for (at, &place) in places[..count].iter().enumerate() {
        order[place as usize % MOST] = at as u8;
    }
    order
}

/// Returns the positions of `sizes` from least to greatest, except that those within 1 in 10⁵ may be either way round.
#[inline(always)]
pub(super) fn rough_order(sizes: impl ExactSizeIterator<Item = f64>) -> [u8; MOST] {
    match sizes.len() {
        ..=16 => order_among::<16>(sizes),
        17..=32 => order_among::<32>(sizes),
        _ => order_among::<MOST>(sizes),
    }
}
