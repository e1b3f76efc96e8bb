//! VTM's XADT: the hash table of overflowed lines, with its overflow count and its filter, the XF.
//!
//! A transaction keeps its marks and copies when its lines overflow, so conflicts are found as
//! before. This table decides what that costs: each operation gives the lines of the table that the
//! hardware's walker reads and writes, and `machine::overflow` takes them through the caches.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::config::VtmConfig;
use crate::memory::TABLE_LINES;
use crate::state::bytes_of_map;
use crate::types::{Line, scramble};

const FILTER_HASHES: u64 = 2;
const COUNTERS_PER_LINE: u64 = 64;
const BUCKETS_PER_LINE: u64 = 8;

// Where the parts of the table begin, in lines. The first holds the overflow count.
const STATUS_WORDS: u64 = 1;
const FILTER: u64 = 1 << 10;
const BUCKETS: u64 = 1 << 16;
const ENTRIES: u64 = 1 << 20;

/// The walker's use of the table's line with this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Walk {
    Read(u64),
    Write(u64),
}

/// One overflowed line of one transaction. It takes a line for its header, and one for its data.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Entry {
    line: Line,
    owner: u64,
    slot: u64,
    is_written: bool,
}

impl Entry {
    fn header(self) -> u64 {
        ENTRIES + self.slot % ((TABLE_LINES - ENTRIES) / 2) * 2
    }
}

/// The table that all harts share.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Xadt {
    #[serde(serialize_with = "crate::state::sorted")]
    chains: FxHashMap<u64, Vec<Entry>>,
    /// The counters of the XF that are not zero.
    #[serde(serialize_with = "crate::state::sorted")]
    filter: FxHashMap<u64, u64>,
    /// The lines of each transaction that has some and has not ended.
    #[serde(serialize_with = "crate::state::sorted")]
    live: FxHashMap<u64, Vec<Line>>,
    /// The entries that wait to be cleaned up, by line and owner.
    stale: VecDeque<(Line, u64)>,
    last_owner: u64,
    last_slot: u64,
    free_slots: Vec<u64>,
}

impl Xadt {
    /// Whether the overflow count is zero.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.chains.is_empty()
    }

    /// A name for a transaction that is about to have its first entry.
    pub fn new_owner(&mut self) -> u64 {
        self.last_owner = self.last_owner.wrapping_add(1);
        self.last_owner
    }

    pub fn has(&self, shape: VtmConfig, owner: u64, line: Line) -> bool {
        let mut chain = self.chains.get(&bucket(shape, line)).into_iter().flatten();
        chain.any(|entry| (entry.line, entry.owner) == (line, owner))
    }

    /// `owner`'s `line` leaves the cache.
    pub fn insert(
        &mut self,
        shape: VtmConfig,
        owner: u64,
        line: Line,
        is_written: bool,
    ) -> Vec<Walk> {
        let bucket = bucket(shape, line);
        let chain = self.chains.entry(bucket).or_default();
        let mut walk = Vec::new();
        let known = (chain.iter()).position(|entry| (entry.line, entry.owner) == (line, owner));
        let index = known.unwrap_or_else(|| {
            let slot = self.free_slots.pop().unwrap_or_else(|| {
                self.last_slot = self.last_slot.wrapping_add(1);
                self.last_slot
            });
            chain.push(Entry {
                line,
                owner,
                slot,
                is_written,
            });
            self.live.entry(owner).or_default().push(line);
            for counter in counters(shape, line) {
                *self.filter.entry(counter).or_default() += 1;
                walk.push(Walk::Write(FILTER + counter / COUNTERS_PER_LINE));
            }
            walk.extend([
                Walk::Write(0),
                Walk::Write(BUCKETS + bucket / BUCKETS_PER_LINE),
            ]);
            chain.len() - 1
        });
        chain[index].is_written = is_written;
        walk.push(Walk::Write(chain[index].header()));
        walk.extend(is_written.then_some(Walk::Write(chain[index].header() + 1)));
        walk
    }

    /// A miss on `line`. Each hart has a copy of the XF, so a line that it rules out costs nothing.
    pub fn search(&mut self, shape: VtmConfig, line: Line) -> Vec<Walk> {
        let mut walk = Vec::new();
        if counters(shape, line).all(|counter| self.filter.contains_key(&counter)) {
            let bucket = bucket(shape, line);
            walk.push(Walk::Read(BUCKETS + bucket / BUCKETS_PER_LINE));
            for entry in self.chains.get(&bucket).cloned().unwrap_or_default() {
                walk.push(Walk::Read(entry.header()));
                if entry.line == line {
                    walk.extend(entry.is_written.then_some(Walk::Read(entry.header() + 1)));
                    if !self.live.contains_key(&entry.owner) {
                        walk.push(Walk::Write(BUCKETS + bucket / BUCKETS_PER_LINE));
                        self.remove(shape, line, entry.owner);
                    }
                }
            }
        }
        // The walker also cleans up one other entry, while the hart goes on.
        if let Some((line, owner)) = self.stale.pop_front() {
            self.remove(shape, line, owner);
        }
        walk
    }

    /// `owner` commits or aborts, by one store to its status word. Its entries go later.
    pub fn end(&mut self, owner: u64) -> Walk {
        let lines = self.live.remove(&owner).unwrap_or_default();
        self.stale
            .extend(lines.into_iter().map(|line| (line, owner)));
        Walk::Write(STATUS_WORDS + owner % (FILTER - STATUS_WORDS))
    }

    pub(super) fn footprint(&self) -> usize {
        (bytes_of_map(&self.chains) + bytes_of_map(&self.filter))
            + self
                .chains
                .values()
                .map(|chain| size_of_val(&**chain))
                .sum::<usize>()
    }

    fn remove(&mut self, shape: VtmConfig, line: Line, owner: u64) {
        let bucket = bucket(shape, line);
        let Some(chain) = self.chains.get_mut(&bucket) else {
            return;
        };
        let Some(index) = chain
            .iter()
            .position(|it| (it.line, it.owner) == (line, owner))
        else {
            return;
        };
        self.free_slots.push(chain.remove(index).slot);
        if chain.is_empty() {
            self.chains.remove(&bucket);
        }
        for counter in counters(shape, line) {
            match self.filter.get_mut(&counter) {
                Some(count @ 2..) => *count -= 1,
                _ => _ = self.filter.remove(&counter),
            }
        }
    }
}

fn bucket(shape: VtmConfig, line: Line) -> u64 {
    scramble(line.0) % shape.buckets
}

fn counters(shape: VtmConfig, line: Line) -> impl Iterator<Item = u64> {
    let hash = scramble(!line.0);
    (0..FILTER_HASHES).map(move |index| (hash >> (32 * index)) % shape.filter_counters)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHAPE: VtmConfig = VtmConfig {
        buckets: 64,
        filter_counters: 4096,
    };

    #[test]
    fn the_filter_spares_other_lines_the_walk_and_entries_go_lazily() {
        let mut xadt = Xadt::default();
        let owner = xadt.new_owner();
        for line in 1..=3 {
            xadt.insert(SHAPE, owner, Line(line), true);
        }
        assert_eq!(xadt.search(SHAPE, Line(9)), []);
        assert!(xadt.search(SHAPE, Line(2)).len() >= 3);

        xadt.end(owner);
        assert!(matches!(
            xadt.search(SHAPE, Line(3)).last(),
            Some(Walk::Write(_))
        ));
        assert!(!xadt.is_empty());
        assert_eq!(xadt.search(SHAPE, Line(9)), []);
        assert!(xadt.is_empty());
    }
}
