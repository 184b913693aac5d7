//! Sorts 64-bit words by dealing them into buckets, which beats comparing them when they are spread out.

/// More buckets than this would not stay in the processor's cache while they fill.
const MOST_BUCKET_BITS: u32 = 11;
/// Up to this many are put in order by insertion.
const FEW: usize = 16;
/// Words that so many rounds of dealing have not spread are too bunched for it.
const MOST_ROUNDS: u32 = 3;

#[derive(Default)]
pub(crate) struct WordSorter {
    spare: Vec<u64>,
    ends: Vec<u32>,
}

fn insertion_sort(words: &mut [u64]) {
    let mut greatest = 0;
    for next in 0..words.len() {
        let word = words[next];
        let mut at = next;
        if word >= greatest {
            greatest = word;
            continue;
        }
        while at > 0 && words[at - 1] > word {
            words[at] = words[at - 1];
            at -= 1;
        }
        words[at] = word;
    }
}

impl WordSorter {
    pub fn sort(&mut self, words: &mut [u64]) {
        self.sort_from(0, words);
    }

    fn sort_from(&mut self, round: u32, words: &mut [u64]) {
        if words.len() <= FEW || round == MOST_ROUNDS {
            return words.sort_unstable();
        }
        let (least, most) = words.iter().fold((u64::MAX, 0), |(least, most), &word| (word.min(least), word.max(most)));
        let bits = (words.len().ilog2() + 2).min(MOST_BUCKET_BITS);
        let shift = (64 - (most - least).leading_zeros()).saturating_sub(bits);
        let bucket = |word: u64| ((word - least) >> shift) as usize;
        let first = self.ends.len();
        self.ends.resize(first + bucket(most) + 1, 0);
        let ends = &mut self.ends[first..];
        words.iter().for_each(|&word| ends[bucket(word)] += 1);
        let mut total = 0;
        let mut fullest = 0;
        for end in ends.iter_mut() {
            fullest = fullest.max(*end);
            total += std::mem::replace(end, total);
        }
        self.spare.clear();
        self.spare.extend_from_slice(words);
        for &word in &self.spare {
            let end = &mut ends[bucket(word)];
            words[*end as usize] = word;
            *end += 1;
        }
        let mut start = 0;
        for at in (first..self.ends.len()).take_while(|_| fullest as usize > FEW) {
            let end = self.ends[at] as usize;
            if end - start > FEW {
                self.sort_from(round + 1, &mut words[start..end]);
            }
            start = end;
        }
        self.ends.truncate(first);
        insertion_sort(words);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_sorts_as_the_standard_library_does() {
        let mut sorter = WordSorter::default();
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let count = random.usize(0..5000) >> random.u32(0..9);
            let spread = random.u32(1..=64);
            let mut words: Vec<u64> = (0..count).map(|_| random.u64(..) >> random.u32(spread / 2..spread)).collect();
            words.extend(random.bool().then_some(u64::MAX));
            let mut expected = words.clone();
            expected.sort();
            sorter.sort(&mut words);
            assert_eq!(words, expected, "seed {seed}");
        }
    }
}
