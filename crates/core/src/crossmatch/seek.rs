//! Finds a place in the sorted index, starting from one that is usually close.

use super::lanes::{LANES, below};

/// Within this many rows of the hint, a search takes a fixed number of steps and has no branch to mispredict.
const NEARBY: usize = 64;

/// Returns the first position at or above `target`.
#[inline(always)]
pub(super) fn seek(sorted: &[u64], hint: usize, target: u64) -> usize {
    if let Some(around) = sorted.get(hint.wrapping_sub(1)..).and_then(<[u64]>::first_chunk::<{ 2 * LANES }>) {
        let halves = around.as_chunks().0;
        let passed = (below(&halves[0], target) | below(&halves[1], target) << LANES).count_ones() as usize;
        if (1..2 * LANES).contains(&passed) {
            return hint + passed - 1;
        }
    }
    seek_far(sorted, hint, target)
}

#[inline(never)]
pub(super) fn seek_far(sorted: &[u64], hint: usize, target: u64) -> usize {
    let first = hint.saturating_sub(NEARBY);
    if let Some(around) = sorted.get(first..).and_then(<[u64]>::first_chunk::<{ 2 * NEARBY }>)
        && (around[0] < target) & (around[2 * NEARBY - 1] >= target)
    {
        let last_below = [64, 32, 16, 8, 4, 2, 1]
            .iter()
            .fold(0, |at: usize, &step| at + step * usize::from(around[(at + step) % (2 * NEARBY)] < target));
        return first + last_below + 1;
    }
    let mut low = hint;
    let mut high = hint;
    let mut step = 8 * NEARBY;
    while low > 0 && sorted[low - 1] >= target {
        (low, high, step) = (low.saturating_sub(step), low, step.saturating_mul(8));
    }
    while high < sorted.len() && sorted[high] < target {
        (low, high, step) = (high, sorted.len().min(high.saturating_add(step)), step.saturating_mul(8));
    }
    low + sorted[low..high].partition_point(|&index| index < target)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_hint_gives_the_same_place() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..300 {
            let mut sorted: Vec<u64> = (0..random.usize(0..3000)).map(|_| random.u64(0..2000)).collect();
            sorted.sort_unstable();
            for _ in 0..100 {
                let target = random.u64(0..2001);
                let place = sorted.partition_point(|&index| index < target);
                let hint = (place + random.usize(0..200)).saturating_sub(100).min(sorted.len());
                assert_eq!(seek(&sorted, hint, target), place);
                assert_eq!(seek(&sorted, random.usize(0..=sorted.len()), target), place);
            }
        }
    }
}
