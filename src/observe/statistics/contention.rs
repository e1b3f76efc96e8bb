//! The lines that harts fight over, by virtual address.
//!
//! The table is bounded: when it fills, the colder half is forgotten. Hot lines keep exact counts.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::event::Conflict;
use crate::state::{Inconsistent, bytes_of_map, ensure, ensure_counts};
use crate::types::VirtAddr;

/// The most lines that are followed at once.
pub const MAX_LINES: usize = 1 << 15;

/// What one line has cost.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Contested {
    pub nacks: u64,
    pub false_conflicts: u64,
    pub aborts: u64,
    pub stall_cycles: u64,
    /// The address that most NACKs were for, if any had a majority. It names the line.
    pub address: VirtAddr,
    /// Its lead in Boyer and Moore's majority vote.
    lead: u64,
}

/// Every line that has been fought over.
#[derive(Clone, Serialize, Deserialize)]
pub struct Contention {
    line_size: u64,
    /// By line number, since the hash is weak in the low bits that aligned addresses lack.
    #[serde(serialize_with = "crate::state::sorted")]
    lines: FxHashMap<u64, Contested>,
}

impl Contention {
    pub fn new(line_size: u64) -> Self {
        Self {
            line_size,
            lines: FxHashMap::default(),
        }
    }

    pub fn nack(&mut self, conflict: &Conflict) {
        let line = self.line(conflict.address);
        line.nacks += 1;
        line.false_conflicts += u64::from(conflict.is_false);
        if line.lead == 0 {
            line.address = conflict.address;
        }
        if line.address == conflict.address {
            line.lead += 1;
        } else {
            line.lead -= 1;
        }
    }

    pub fn abort(&mut self, address: VirtAddr) {
        self.line(address).aborts += 1;
    }

    pub fn stall(&mut self, address: VirtAddr, cycles: u64) {
        let line = self.line(address);
        line.stall_cycles = line.stall_cycles.saturating_add(cycles);
    }

    /// The `count` lines with the most NACKs and aborts, each with its first address.
    pub fn hottest(&self, count: usize) -> Vec<(VirtAddr, Contested)> {
        let start = |line: &Contested| line.address.align_down(self.line_size);
        let mut lines: Vec<_> = self
            .lines
            .values()
            .map(|line| (start(line), *line))
            .collect();
        lines.sort_unstable_by_key(|&(start, line)| {
            (
                Reverse((line.nacks.max(line.aborts), line.stall_cycles)),
                start,
            )
        });
        lines.truncate(count);
        lines
    }

    /// Checks one from a file, for lines of this size.
    pub fn check(&self, line_size: u64) -> Result<(), Inconsistent> {
        ensure(self.line_size == line_size, "the statistics")?;
        let counts = |line: &Contested| [line.nacks, line.false_conflicts, line.aborts, line.lead];
        (self.lines.values()).try_for_each(|line| ensure_counts(&counts(line), "the statistics"))
    }

    /// The bytes that a clone takes.
    pub fn footprint(&self) -> usize {
        bytes_of_map(&self.lines)
    }

    fn line(&mut self, address: VirtAddr) -> &mut Contested {
        let shift = self.line_size.trailing_zeros();
        if self.lines.len() >= MAX_LINES {
            let kept = self.hottest(MAX_LINES / 2).into_iter();
            self.lines = kept.map(|(start, line)| (start.0 >> shift, line)).collect();
        }
        self.lines.entry(address.0 >> shift).or_insert(Contested {
            address,
            ..Contested::default()
        })
    }
}
