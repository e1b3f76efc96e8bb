//! The settings of contention managers, which guest software reads with `xquery`.

use super::kind::{Rate, choice};
use super::{Config, Versioning};

choice! {
    /// What guest software does around a block's attempts, in the order of `xquery`'s numbers.
    Manager {
        None = "none",
        Backoff = "backoff",
        Yield = "yield",
        Ats = "ats",
        Pts = "pts",
        PtsBackoff = "pts-backoff",
        BfgtsSw = "bfgts-sw",
        BfgtsHw = "bfgts-hw",
        BfgtsSwBackoff = "bfgts-sw-backoff",
        BfgtsHwBackoff = "bfgts-hw-backoff",
        BfgtsIdeal = "bfgts-ideal",
        /// The one that the program has linked in.
        Custom = "custom",
    }
}

impl Manager {
    /// Whether it runs before each attempt and after each commit, not only after aborts.
    pub fn schedules(self) -> bool {
        !matches!(self, Self::None | Self::Backoff | Self::Yield)
    }

    /// Whether it cannot do without Blake's hardware.
    pub fn predicts(self) -> bool {
        self.schedules() && !matches!(self, Self::Ats | Self::Custom)
    }
}

/// The `manager.*` settings, which several managers share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ManagerConfig {
    pub yield_after: u64,
    pub patience: u64,
    pub alpha: Rate,
    pub pressure: Rate,
    pub small: u64,
    pub bloom_bits: u64,
}

/// The `pts.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PtsConfig {
    pub max: u64,
    pub threshold: u64,
    pub step: u64,
    pub split: u64,
    pub short_cut: Rate,
    pub switch: Rate,
}

/// The `bfgts.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BfgtsConfig {
    pub max: u64,
    pub threshold: u64,
    pub increment: u64,
    pub decrement: u64,
    pub decay: u64,
    pub interval: u64,
    pub weight: Rate,
    pub cache_size: u64,
    pub cache_ways: u64,
}

impl Config {
    /// Whether the design has Blake's hardware, and the manager may use it.
    pub fn aids_manager(&self) -> bool {
        let manager = self.tm.manager;
        self.tm.versioning == Versioning::Log && (manager.predicts() || manager == Manager::Custom)
    }
}
