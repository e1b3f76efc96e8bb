//! The checker's own memory: bytes whose values it has learnt, eight at a time.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Mismatch;
use crate::state::{Packed, Pages};
use crate::types::PAGE_SIZE;

pub const WORD: u64 = 8;
const PAGE_WORDS: usize = (PAGE_SIZE / WORD) as usize;

/// Some of the bytes of an aligned word.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Bytes {
    /// Zero in the bytes that are not known.
    value: u64,
    /// All ones in the bytes that are.
    known: u64,
}

impl Bytes {
    /// All eight, as zeros.
    pub const ALL: Self = Self {
        value: 0,
        known: u64::MAX,
    };

    /// The low `size` bytes of `value`, placed at `address`, as the one or two words that they
    /// touch, each with its address.
    pub fn spread(address: u64, size: u8, value: u64) -> impl Iterator<Item = (u64, Self)> {
        let shift = 8 * (address % WORD);
        let known = ((1u128 << (8 * size)) - 1) << shift;
        let value = u128::from(value) << shift & known;
        let half = move |n: u64| {
            let bytes = Self {
                value: (value >> (64 * n)) as u64,
                known: (known >> (64 * n)) as u64,
            };
            ((address - address % WORD).wrapping_add(n * WORD), bytes)
        };
        (0..2).map(half).filter(|(_, bytes)| bytes.known != 0)
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.known == 0
    }

    /// These bytes, less those that `other` has.
    pub fn without(self, other: Self) -> Self {
        Self {
            value: self.value & !other.known,
            known: self.known & !other.known,
        }
    }

    /// These bytes, and those of `below` where it has none.
    pub fn over(self, below: Self) -> Self {
        Self {
            value: self.value | below.without(self).value,
            known: self.known | below.known,
        }
    }

    /// The offset and values of the first byte that both know, and disagree on.
    pub fn mismatch(self, expected: Self) -> Option<(u64, Mismatch)> {
        let different = (self.value ^ expected.value) & self.known & expected.known;
        let byte = (different != 0).then(|| different.trailing_zeros() as usize / 8)?;
        let mismatch = Mismatch {
            found: self.value.to_le_bytes()[byte],
            expected: expected.value.to_le_bytes()[byte],
        };
        Some((byte as u64, mismatch))
    }
}

/// A page as values and a bit for each known byte, which takes little more room than the page.
#[derive(Clone)]
struct Page {
    values: [u64; PAGE_WORDS],
    known: [u8; PAGE_WORDS],
}

impl Packed for Page {
    const SIZE: usize = PAGE_SIZE as usize + PAGE_WORDS;

    fn pack(&self, out: &mut Vec<u8>) {
        out.extend(self.values.iter().flat_map(|word| word.to_le_bytes()));
        out.extend(self.known);
    }

    fn unpack(bytes: &[u8]) -> Self {
        let (values, known) = bytes.split_at(PAGE_SIZE as usize);
        Self {
            values: std::array::from_fn(|word| u64::from_le_bytes(values.as_chunks().0[word])),
            known: Packed::unpack(known),
        }
    }
}

/// What a serial run would hold in memory, as far as that is known.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Shadow {
    pages: Pages<Page>,
}

impl Shadow {
    /// The known bytes of the word at `word`.
    pub fn get(&self, word: u64) -> Bytes {
        let page = self.pages.get(word / PAGE_SIZE);
        page.map_or_else(Bytes::default, |page| page.get(index(word)))
    }

    /// Replaces the word at `word` by what `change` makes of it.
    pub fn update(&mut self, word: u64, change: impl FnOnce(Bytes) -> Bytes) {
        let page = self
            .pages
            .get_or_insert_with(word / PAGE_SIZE, Page::unknown);
        page.set(index(word), change(page.get(index(word))));
    }

    /// Forgets every word that `range` touches.
    pub fn forget(&mut self, range: Range<u64>) {
        let (first, end) = (range.start / PAGE_SIZE, range.end.div_ceil(PAGE_SIZE));
        for number in self.pages.numbers_within(first, end) {
            let start = number * PAGE_SIZE;
            let first = range.start.saturating_sub(start) / WORD;
            let words = first as usize..(range.end - start).min(PAGE_SIZE).div_ceil(WORD) as usize;
            if words.len() == PAGE_WORDS {
                self.pages.remove(number);
            } else {
                let page = self.pages.get_or_insert_with(number, Page::unknown);
                words.for_each(|word| page.set(word, Bytes::default()));
            }
        }
    }
}

impl Page {
    fn unknown() -> Self {
        Self {
            values: [0; _],
            known: [0; _],
        }
    }

    fn get(&self, index: usize) -> Bytes {
        let bits = self.known[index];
        let known = match bits {
            u8::MAX => u64::MAX,
            _ => u64::from_le_bytes(std::array::from_fn(|byte| (bits >> byte & 1) * u8::MAX)),
        };
        Bytes {
            value: self.values[index],
            known,
        }
    }

    fn set(&mut self, index: usize, bytes: Bytes) {
        self.values[index] = bytes.value;
        self.known[index] = match bytes.known {
            u64::MAX => u8::MAX,
            known => (known.to_le_bytes().iter().rev()).fold(0, |bits, byte| bits << 1 | byte & 1),
        };
    }
}

fn index(word: u64) -> usize {
    (word % PAGE_SIZE / WORD) as usize
}
