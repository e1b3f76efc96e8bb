//! Where the lines of a transaction are that the L1 has no room for, if the hardware holds its
//! versions: in the victim cache, in the XADT, or on the private pages of XTM-g and XTM-e.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::types::{Line, PhysAddr, VirtAddr};

/// In an entry of the eviction log buffer: the line was written.
const WRITTEN: u64 = 1;

/// One transaction's lines outside the L1.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Spill {
    /// Those that have left the L1, the earliest first. The victim cache has room for only some.
    victims: VecDeque<Line>,
    /// Its number in the XADT, once it has lines there.
    pub xadt_owner: Option<u64>,
    /// The page table of its private pages, once it has any.
    pub root: Option<PhysAddr>,
    /// The eviction log buffer: the addresses of lines on those pages, each with [`WRITTEN`].
    elb: Vec<u64>,
}

impl Spill {
    /// `line`, which has marks, has left the L1.
    pub(super) fn push_victim(&mut self, line: Line) {
        if !self.victims.contains(&line) {
            self.victims.push_back(line);
        }
    }

    /// `line` is back in the L1, or has no marks any more. Returns whether it was a victim.
    #[inline]
    pub fn take_victim(&mut self, line: Line) -> bool {
        let index = self.victims.iter().position(|&victim| victim == line);
        index.and_then(|index| self.victims.remove(index)).is_some()
    }

    /// The oldest victim, if there are more than `room`.
    #[inline]
    pub fn excess(&self, room: u64) -> Option<Line> {
        self.victims
            .front()
            .copied()
            .filter(|_| self.victims.len() as u64 > room)
    }

    pub fn elb(&self) -> &[u64] {
        &self.elb
    }

    /// Whether the buffer shows the line at `address` as used and, if `written`, as written.
    pub fn elb_shows(&self, address: VirtAddr, written: bool) -> bool {
        let is_it = |&entry: &u64| entry == address.0 | WRITTEN || entry == address.0 && !written;
        self.elb.iter().any(is_it)
    }

    /// Notes a use of the line at `address`, unless that takes more than `room` entries.
    pub fn note_in_elb(&mut self, address: VirtAddr, write: bool, room: u64) -> Option<()> {
        let index = self
            .elb
            .iter()
            .position(|entry| entry & !WRITTEN == address.0);
        let index = index.or_else(|| {
            ((self.elb.len() as u64) < room).then(|| self.elb.push(address.0))?;
            Some(self.elb.len() - 1)
        })?;
        self.elb[index] |= if write { WRITTEN } else { 0 };
        Some(())
    }

    pub fn clear_elb(&mut self) {
        self.elb.clear();
    }

    pub(super) fn clear(&mut self) {
        self.victims.clear();
        self.elb.clear();
        (self.xadt_owner, self.root) = (None, None);
    }
}
