//! A radix sort of words. It takes no branch on their values, which is what a comparison sort spends most of its time on.

use std::ops::Range;

/// The counts of a digit's values stay in the first-level cache.
const MOST_DIGIT_BITS: u32 = 11;

/// Sorts by these `bits` alone, and keeps the order of words that agree in them. It takes as much memory again.
pub(crate) fn sort_by_bits(words: &mut Vec<u64>, bits: Range<u32>) {
    let passes = (bits.len() as u32).div_ceil(MOST_DIGIT_BITS);
    let (width, mut spare) = ((bits.len() as u32).div_ceil(passes.max(1)), vec![0; words.len()]);
    for low in (0..passes).map(|pass| bits.start + pass * width) {
        let mask = (1 << width.min(bits.end - low)) - 1;
        let digit = |word: u64| (word >> low & mask) as usize % (1 << MOST_DIGIT_BITS);
        let mut places = [0u32; 1 << MOST_DIGIT_BITS];
        words.iter().for_each(|&word| places[digit(word)] += 1);
        places.iter_mut().fold(0, |before, place| before + std::mem::replace(place, before));
        for &word in &*words {
            let place = &mut places[digit(word)];
            spare[*place as usize] = word;
            *place += 1;
        }
        std::mem::swap(words, &mut spare);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    #[test]
    fn it_agrees_with_a_stable_sort_on_any_bits() {
        for (start, end) in (0..=64).step_by(4).flat_map(|end| (0..=end).step_by(3).map(move |start| (start, end))) {
            let mut words: Vec<u64> = (0..mix(end.into()) % 500).map(mix).collect();
            let mut expected = words.clone();
            expected.sort_by_key(|&word| (u128::from(word) % (1 << end)) >> start);
            sort_by_bits(&mut words, start..end);
            assert_eq!(words, expected, "bits {start}..{end}");
        }
    }
}
