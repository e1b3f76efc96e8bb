//! What is known of a transaction before it ends. It follows its thread from hart to hart.

use serde::{Deserialize, Serialize};

use super::transactions::Site;
use crate::types::HartId;

/// Deeper levels share one entry a hart, since a guest can announce any depth.
const MAX_LEVELS: u64 = 4096;

/// One attempt at a transaction. It may end in a region that has yet to begin.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Attempt {
    pub site: Site,
    pub log_entries: u64,
    /// Cycles stalled on harts that it has left, or in levels that it has left.
    pub stalled: u64,
    /// By ascending level, with one entry for each hart that the level has run on.
    pub shares: Vec<Share>,
}

/// Cycles that a ledger has booked as useful, and that an abort of `level` would waste.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Share {
    level: u64,
    pub hart: HartId,
    pub cycles: u64,
}

impl Attempt {
    pub fn begin(&mut self, site: Site) {
        self.site = site;
        self.log_entries = 0;
        self.forget_cycles();
    }

    pub fn forget_cycles(&mut self) {
        self.stalled = 0;
        self.shares.clear();
    }

    /// Notes that the innermost level, `level`, ran for `cycles` on `hart`.
    pub fn spend(&mut self, level: u64, hart: HartId, cycles: u64) {
        let level = level.min(MAX_LEVELS);
        let newest = self.shares.iter_mut().rev();
        let mut own = newest.take_while(|share| share.level >= level);
        match own.find(|share| share.hart == hart) {
            Some(share) => share.cycles = share.cycles.saturating_add(cycles),
            None => self.shares.push(Share {
                level,
                hart,
                cycles,
            }),
        }
    }

    /// Gives the cycles of `level` to its parent. An open nest's too are spent again if that aborts.
    pub fn merge(&mut self, level: u64) {
        let first = self.shares.partition_point(|share| share.level < level);
        for share in self.shares.split_off(first) {
            self.spend(level - 1, share.hart, share.cycles);
        }
    }

    /// Removes one share of the levels from `level` inward.
    pub fn take(&mut self, level: u64) -> Option<Share> {
        self.shares.pop_if(|share| share.level >= level)
    }
}
