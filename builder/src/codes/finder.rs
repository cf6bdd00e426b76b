//! Searches a sorted list of integers through a table of their top bits, since a build does so for every value.

pub(crate) struct Finder {
    starts: Vec<u64>,
    base: u64,
    shift: u32,
    /// For each slot of `1 << shift` integers from `base`, the starts below it.
    slots: Vec<u32>,
}

impl Finder {
    pub fn new(mut starts: Vec<u64>) -> Self {
        let (base, top) = (starts.first().copied().unwrap_or(0), starts.last().copied().unwrap_or(0));
        let slot_bits = (starts.len().max(1).ilog2() + 4).min(16);
        let shift = (64 - (top - base).leading_zeros()).saturating_sub(slot_bits);
        let mut slots = vec![0; ((top - base) >> shift) as usize + 2];
        starts.iter().for_each(|start| slots[((start - base) >> shift) as usize + 1] += 1);
        (1..slots.len()).for_each(|slot| slots[slot] += slots[slot - 1]);
        starts.push(u64::MAX);
        Self { starts, base, shift, slots }
    }

    /// The number of starts that are at most `value`.
    #[inline(always)]
    pub fn rank(&self, value: u64) -> usize {
        let slot = (value.saturating_sub(self.base) >> self.shift).min(self.slots.len() as u64 - 2) as usize;
        let (first, end) = (self.slots[slot] as usize, self.slots[slot + 1] as usize);
        if end - first > 1 {
            return first + self.starts[first..end].partition_point(|&start| start <= value);
        }
        end.min(first + usize::from(self.starts[first] <= value))
    }
}
