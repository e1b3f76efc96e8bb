//! Versioning in hardware: a transaction's own copies of the lines that it has written.
//!
//! This is the write buffer of the lazy designs, and stands for the on-chip log too. That is undone
//! before anybody else gets the line, so no program can tell where the new value was: only the costs
//! differ. The copies lie in RAM's spare room, and `machine::buffering` moves the bytes.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Tag;
use crate::memory::SPARE_SIZE;
use crate::state::{Inconsistent, bytes_of_map, ensure};
use crate::types::VirtAddr;

/// The bytes that one R or W bit stands for under `tm.granularity=word`.
pub const WORD: u64 = 4;

const MASK_BITS: u64 = u64::BITS as u64;

/// Some of the bytes of a line, by their offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    /// The 1 to 8 bytes from `offset` on.
    #[inline]
    pub fn of(offset: u64, size: u64) -> Self {
        let mut set = Self::default();
        let bits = ((1_u128 << size) - 1) << (offset % MASK_BITS);
        let first = (offset / MASK_BITS) as usize;
        set.0[first] = bits as u64;
        if let Some(next) = set.0.get_mut(first + 1) {
            *next = (bits >> MASK_BITS) as u64;
        }
        set
    }

    #[inline]
    pub fn has(self, offset: u64) -> bool {
        self.0[(offset / MASK_BITS) as usize] >> (offset % MASK_BITS) & 1 != 0
    }

    #[inline]
    pub fn with(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }

    #[inline]
    pub fn covers(self, other: Self) -> bool {
        self.with(other) == self
    }

    /// A bit for each word that has one of its bytes.
    pub fn words(self) -> u64 {
        let each = self
            .runs()
            .flat_map(|run| run.start / WORD..run.end.div_ceil(WORD));
        each.fold(0, |words, word| words | 1 << word)
    }

    /// Its stretches of neighbours, in order.
    pub fn runs(self) -> impl Iterator<Item = Range<u64>> {
        let parts = (0..).step_by(MASK_BITS as usize).zip(self.0);
        parts.flat_map(|(first, mut bits): (u64, u64)| {
            std::iter::from_fn(move || {
                let start = (bits != 0).then(|| bits.trailing_zeros())?;
                let end = start + (bits >> start).trailing_ones();
                bits &= u64::MAX.unbounded_shl(end);
                Some(first + u64::from(start)..first + u64::from(end))
            })
        })
    }
}

/// A transaction's copy of one line.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LineCopy {
    /// Where it lies in the spare room.
    pub place: u64,
    /// The address of its first store.
    pub address: VirtAddr,
    /// What it has stored. The other bytes are only a copy of memory, for the filters.
    pub dirty: ByteSet,
}

/// A copy as it was before a nested level changed it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Saved {
    pub line: Tag,
    /// None if there was no copy.
    pub before: Option<(ByteSet, Vec<u8>)>,
}

/// A nested level that is open.
#[derive(Clone, Serialize, Deserialize)]
struct Level {
    /// Where its part of the trail begins.
    trail: usize,
    checkpoint: Vec<u64>,
}

/// The copies of one transaction.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WriteBuffer {
    #[serde(serialize_with = "crate::state::sorted")]
    lines: FxHashMap<Tag, LineCopy>,
    /// The same lines, in the order of their first stores.
    order: Vec<Tag>,
    /// Under `tm.granularity=word`, a bit for each word that any level has read.
    #[serde(serialize_with = "crate::state::sorted")]
    words_read: FxHashMap<Tag, u64>,
    /// From level 2 inward.
    nested: Vec<Level>,
    trail: Vec<Saved>,
}

impl WriteBuffer {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    pub fn len(&self) -> u64 {
        self.order.len() as u64
    }

    #[inline]
    pub fn get(&self, line: Tag) -> Option<&LineCopy> {
        self.lines.get(&line)
    }

    #[inline]
    pub fn get_mut(&mut self, line: Tag) -> Option<&mut LineCopy> {
        self.lines.get_mut(&line)
    }

    /// The copy that was made after `index` others.
    pub fn nth(&self, index: u64) -> Option<(Tag, LineCopy)> {
        let line = *self.order.get(index as usize)?;
        Some((line, self.lines[&line]))
    }

    /// All copies, the oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (Tag, LineCopy)> {
        (0..).map_while(|index| self.nth(index))
    }

    /// Adds the copy of a line that has none.
    pub fn insert(&mut self, line: Tag, copy: LineCopy) {
        self.lines.insert(line, copy);
        self.order.push(line);
    }

    /// Drops the copy of `line`, if it has one.
    pub fn remove(&mut self, line: Tag, room: &mut SpareRoom) {
        if let Some(copy) = self.lines.remove(&line) {
            room.free.push(copy.place);
            let index = self.order.iter().rposition(|&other| other == line);
            self.order.remove(index.expect("both list the same lines"));
        }
    }

    pub fn note_words_read(&mut self, line: Tag, words: u64) {
        *self.words_read.entry(line).or_default() |= words;
    }

    pub fn has_read_any(&self, line: Tag, words: u64) -> bool {
        (self.words_read.get(&line)).is_some_and(|read| read & words != 0)
    }

    /// Whether a level is open that may have to be undone alone.
    pub fn is_nested(&self) -> bool {
        !self.nested.is_empty()
    }

    pub fn save(&mut self, saved: Saved) {
        self.trail.push(saved);
    }

    /// Begins a level, whose registers are `checkpoint`.
    pub fn nest(&mut self, checkpoint: &[u64]) {
        self.nested.push(Level {
            trail: self.trail.len(),
            checkpoint: checkpoint.to_vec(),
        });
    }

    pub(super) fn merge(&mut self) {
        self.nested.pop();
        if self.nested.is_empty() {
            self.trail.clear();
        }
    }

    /// Ends the levels from `level`, a nested one, inward. Gives that level's checkpoint, and what
    /// they have replaced, the oldest first.
    pub fn unnest(&mut self, level: u64) -> (Vec<u64>, Vec<Saved>) {
        let outermost = self.nested.drain(level as usize - 2..).next();
        let Level { trail, checkpoint } = outermost.expect("the level is open");
        (
            checkpoint,
            self.trail.split_off(trail.min(self.trail.len())),
        )
    }

    pub(super) fn clear(&mut self, room: &mut SpareRoom) {
        for line in self.order.drain(..).rev() {
            room.free
                .extend(self.lines.remove(&line).map(|copy| copy.place));
        }
        if !self.words_read.is_empty() {
            self.words_read = FxHashMap::default();
        }
        self.nested.clear();
        self.trail.clear();
    }

    /// Checks one from a file, for a transaction with so many `nested` levels.
    pub(super) fn check(
        &self,
        nested: u64,
        line_size: u64,
        is_ram: impl Fn(Tag) -> bool,
    ) -> Result<(), Inconsistent> {
        let fits = |dirty: ByteSet| dirty.runs().all(|run| run.end <= line_size);
        let is_sound = |(line, copy): (&Tag, &LineCopy)| {
            is_ram(*line) && SpareRoom::is_place(copy.place, line_size) && fits(copy.dirty)
        };
        let mut listed = self.order.clone();
        listed.sort_unstable();
        listed.dedup();
        let mut before = self.trail.iter().filter_map(|saved| saved.before.as_ref());
        let holds = self.lines.iter().all(is_sound)
            && listed.len() == self.order.len()
            && listed.len() == self.lines.len()
            && listed.iter().all(|line| self.lines.contains_key(line))
            && self.nested.len() as u64 == nested
            && before.all(|(dirty, bytes)| fits(*dirty) && bytes.len() as u64 == line_size);
        ensure(holds, "a write buffer")
    }

    pub(super) fn footprint(&self) -> usize {
        bytes_of_map(&self.lines)
            + bytes_of_map(&self.words_read)
            + size_of_val(&*self.order)
            + size_of_val(&*self.trail)
    }
}

/// Which lines of RAM's spare room are in use.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct SpareRoom {
    /// All from here on are free too.
    end: u64,
    free: Vec<u64>,
}

impl SpareRoom {
    /// The place for one more line, unless the room is full.
    pub fn take(&mut self, line_size: u64) -> Option<u64> {
        self.free.pop().or_else(|| {
            let place = self.end;
            (place < SPARE_SIZE).then(|| self.end += line_size)?;
            Some(place)
        })
    }

    /// Checks one from a file.
    pub(super) fn check(&self, line_size: u64) -> Result<(), Inconsistent> {
        let holds = self.end.is_multiple_of(line_size)
            && (self.free.iter()).all(|&place| Self::is_place(place, line_size));
        ensure(holds, "a write buffer")
    }

    pub(super) fn footprint(&self) -> usize {
        size_of_val(&*self.free)
    }

    fn is_place(place: u64, line_size: u64) -> bool {
        place < SPARE_SIZE && place.is_multiple_of(line_size)
    }
}

#[cfg(test)]
mod tests {
    use super::ByteSet;

    #[test]
    fn a_set_of_bytes_knows_its_runs_and_words() {
        let set = ByteSet::of(3, 2)
            .with(ByteSet::of(60, 8))
            .with(ByteSet::of(255, 1));
        assert_eq!(Vec::from_iter(set.runs()), [3..5, 60..64, 64..68, 255..256]);
        assert_eq!(set.words(), 0b11 | 0b11 << 15 | 1 << 63);
        assert!(set.covers(ByteSet::of(62, 4)) && !set.covers(ByteSet::of(2, 2)));
    }
}
