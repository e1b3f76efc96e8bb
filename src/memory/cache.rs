//! One set-associative array of tags and states, with true LRU replacement.

use std::hint::select_unpredictable;
use std::ops::IndexMut;

use bytemuck::Zeroable;

use crate::config::CacheConfig;
use crate::state::Table;
use crate::types::{Line, LineState};

/// A place for one line in a cache. A line keeps its slot for as long as it stays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot(pub u32);

/// All zeros is an empty way, so the host backs a large cache only where it is used.
#[derive(Clone, Copy, Zeroable)]
pub struct Way {
    /// The line above the three bits of its state.
    tag: u64,
    /// The cache's count of uses when this line was last used.
    pub last_use: u64,
}

impl Way {
    const STATE_BITS: u32 = 3;

    pub(super) fn tag(line: Line, state: LineState) -> u64 {
        line.0 << Self::STATE_BITS | state as u64
    }

    pub(super) fn untag(tag: u64) -> (Line, LineState) {
        let way = Self { tag, last_use: 0 };
        (way.line(), way.state())
    }

    fn line(self) -> Line {
        Line(self.tag >> Self::STATE_BITS)
    }

    fn state(self) -> LineState {
        use LineState::{Exclusive, Invalid, Modified, Owned, Shared};
        static STATES: [LineState; 1 << Way::STATE_BITS] = [
            Invalid, Shared, Owned, Exclusive, Modified, Invalid, Invalid, Invalid,
        ];
        STATES[self.tag as usize % STATES.len()]
    }
}

/// Where a cache keeps its ways, set after set.
pub trait Ways: IndexMut<usize, Output = Way> {
    /// The distance from one set to the next.
    fn stride(associativity: usize) -> usize;
    fn empty(sets: usize, stride: usize) -> Self;
    fn set(&self, first: usize, associativity: usize) -> &[Way];
}

/// An L1 is small, and the interpreter stamps its ways by their slots.
pub type L1 = Cache<Vec<Way>>;

impl Ways for Vec<Way> {
    fn stride(associativity: usize) -> usize {
        associativity
    }

    fn empty(sets: usize, stride: usize) -> Self {
        bytemuck::zeroed_vec(sets * stride)
    }

    #[inline(always)]
    fn set(&self, first: usize, associativity: usize) -> &[Way] {
        &self[first..first + associativity]
    }
}

/// An L2 is large, so checkpoints share it.
pub type L2 = Cache<Table<Way>>;

impl Ways for Table<Way> {
    fn stride(associativity: usize) -> usize {
        associativity.next_power_of_two()
    }

    fn empty(sets: usize, stride: usize) -> Self {
        Self::of_rows(sets, stride)
    }

    #[inline(always)]
    fn set(&self, first: usize, associativity: usize) -> &[Way] {
        self.row(first, associativity)
    }
}

/// The tags of one cache.
#[derive(Clone)]
pub struct Cache<W> {
    ways: W,
    associativity: usize,
    stride: usize,
    set_mask: u64,
    uses: u64,
    /// Accesses that it could not serve.
    pub misses: u64,
}

impl<W: Ways> Cache<W> {
    /// An empty cache of this shape.
    pub fn new(shape: &CacheConfig, line_size: u64) -> Self {
        let sets = shape.size / line_size / shape.ways;
        let stride = W::stride(shape.ways as usize);
        Self {
            ways: W::empty(sets as usize, stride),
            associativity: shape.ways as usize,
            stride,
            set_mask: sets - 1,
            uses: 0,
            misses: 0,
        }
    }

    /// Counts an access that leaves no line here: one that was refused, say.
    pub fn count(&mut self, missed: bool) {
        self.uses += 1;
        self.misses += u64::from(missed);
    }

    /// How many accesses it has had.
    pub fn use_count(&self) -> u64 {
        self.uses
    }

    /// Sets its totals. It must have had no more `uses` so far.
    pub fn set_counts(&mut self, uses: u64, misses: u64) {
        (self.uses, self.misses) = (uses, misses);
    }

    /// Its lines, the least recently used first.
    pub fn by_age(&self) -> impl Iterator<Item = (Line, LineState)> {
        let all = (0..=self.set_mask).flat_map(|set| self.set(Line(set)).1);
        let mut valid: Vec<&Way> = all.filter(|way| way.tag != 0).collect();
        valid.sort_unstable_by_key(|way| way.last_use);
        valid.into_iter().map(|way| Way::untag(way.tag))
    }

    /// Where `line` is and in what state, if it is here. This does not count as a use.
    #[inline(always)]
    pub fn find(&self, line: Line) -> Option<(Slot, LineState)> {
        let (first, set) = self.set(line);
        let index = unrolled(set, |set| position(set, line));
        let state = set.get(index)?.state();
        Some((Slot((first + index) as u32), state))
    }

    /// The slot that `line` would take, and what it would displace.
    #[inline(always)]
    pub fn victim(&self, line: Line) -> (Slot, Option<(Line, LineState)>) {
        let (first, set) = self.set(line);
        let index = unrolled(set, least_recent);
        let way = set[index];
        let occupant = (way.state() != LineState::Invalid).then(|| (way.line(), way.state()));
        (Slot((first + index) as u32), occupant)
    }

    /// Puts `line` in `slot` in this state, or empties the slot if the state is invalid.
    #[inline]
    pub fn set_state(&mut self, slot: Slot, line: Line, state: LineState) {
        let way = &mut self.ways[slot.0 as usize];
        match state {
            // Line 0 lies below RAM, so no search finds an empty way.
            LineState::Invalid => *way = Way::zeroed(),
            _ => way.tag = Way::tag(line, state),
        }
    }

    /// Puts `line` in `slot` in this valid state, as the most recently used.
    #[inline(always)]
    pub fn use_as(&mut self, slot: Slot, line: Line, state: LineState) {
        self.uses += 1;
        self.ways[slot.0 as usize] = Way {
            tag: Way::tag(line, state),
            last_use: self.uses,
        };
    }

    #[inline]
    fn set(&self, line: Line) -> (usize, &[Way]) {
        let first = (line.0 & self.set_mask) as usize * self.stride;
        (first, self.ways.set(first, self.associativity))
    }
}

impl L1 {
    /// Lends out the right to record hits.
    #[inline]
    pub fn uses(&mut self) -> Uses<'_> {
        Uses {
            count: self.uses,
            home: &mut self.uses,
            ways: &mut self.ways,
        }
    }

    /// The bytes that a clone takes.
    pub fn footprint(&self) -> usize {
        size_of_val(&*self.ways)
    }
}

/// Runs `search` on `set`, in a copy of its own for the usual associativity.
#[inline(always)]
fn unrolled(set: &[Way], search: impl Fn(&[Way]) -> usize) -> usize {
    match <&[Way; 4]>::try_from(set) {
        Ok(four) => search(four),
        Err(_) => search(set),
    }
}

/// Where `line` is in `set`, or past its end. Stopping at the match would be a branch that the
/// host cannot predict.
#[inline(always)]
fn position(set: &[Way], line: Line) -> usize {
    let mut found = usize::MAX;
    for (index, way) in set.iter().enumerate() {
        found = select_unpredictable(way.line() == line, index, found);
    }
    found
}

#[inline(always)]
fn least_recent(set: &[Way]) -> usize {
    let (mut found, mut oldest) = (0, u64::MAX);
    for (index, way) in set.iter().enumerate() {
        found = select_unpredictable(way.last_use < oldest, index, found);
        oldest = oldest.min(way.last_use);
    }
    found
}

/// Records hits on lines whose slots are known, which is all that a hit changes in a cache.
pub struct Uses<'a> {
    /// A copy, which spares each hit a pointer. It goes home on drop.
    count: u64,
    home: &'a mut u64,
    ways: &'a mut [Way],
}

impl<'a> Uses<'a> {
    /// For where there is no cache.
    pub fn nowhere(home: &'a mut u64) -> Self {
        Self {
            count: 0,
            home,
            ways: &mut [],
        }
    }

    /// Makes the line in `slot` the most recently used.
    #[inline(always)]
    pub fn touch(&mut self, slot: Slot) {
        self.count += 1;
        if let Some(way) = self.ways.get_mut(slot.0 as usize) {
            way.last_use = self.count;
        }
    }
}

#[cfg(translator)]
impl Uses<'_> {
    /// The ways and the count, for code that records hits as `touch` does.
    #[inline(always)]
    pub fn parts(&mut self) -> (*mut Way, &mut u64) {
        (self.ways.as_mut_ptr(), &mut self.count)
    }
}

impl Drop for Uses<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home = self.count;
    }
}
