//! The FAIR fetch policy (Blake 2011, 6.2.1): of a core's ready harts, the one that has counted the
//! fewest instructions in this epoch issues. A throttled one counts `core.bandwidth_modifier` for each.
//!
//! Hardware chooses at every cycle. Here the chosen hart keeps the pipeline for a *burst*, unless
//! it has to wait first, or a sibling's wait ends. Bursts shrink with `sim.quantum`, so quantum 1 is exact.

use super::Cores;
use crate::config::Config;
use crate::types::{Cycle, HartId, HartSet};

/// How many bursts each hart of a busy core gets in a quantum. Fewer are faster to simulate, but
/// keep a transaction waiting for its siblings, and so inflate contention.
const ROUNDS: u64 = 4;

impl Cores {
    /// Whether `hart` has its core's pipeline.
    pub fn is_issuing(&self, config: &Config, hart: HartId) -> bool {
        config.core.threads == 1 || self.cores[config.cores().of(hart)].issuer == Some(hart)
    }

    pub fn is_queued(&self, hart: HartId) -> bool {
        self.queued.contains(hart)
    }

    /// These harts are ready.
    pub fn queue(&mut self, harts: HartSet) {
        self.queued |= harts;
    }

    /// The queued hart that `core` takes next, and the cycle, from `now` on, at which it can.
    pub fn next(&mut self, config: &Config, core: usize, now: Cycle) -> Option<(HartId, Cycle)> {
        let (harts, state) = (config.cores(), &mut self.cores[core]);
        let start = now.max(state.free);
        let epoch = start.0 / config.core.epoch;
        if std::mem::replace(&mut state.epoch, epoch) != epoch {
            (self.threads[harts.range(core)].iter_mut()).for_each(|thread| thread.count = 0);
        }
        let queued = harts.members(core).filter(|&it| self.queued.contains(it));
        // Equals take turns.
        let rank = |hart: &HartId| (self.threads[hart.index()].count, *hart <= state.last_issuer);
        Some((queued.min_by_key(rank)?, start))
    }

    /// Gives `hart` its pipeline from `now`, and at most `until` a sibling is ready. A whole burst
    /// counts the same whether or not it is throttled.
    pub fn grant(&mut self, config: &Config, hart: HartId, now: Cycle, until: Cycle) {
        let bursts = ROUNDS * config.core.threads as u64;
        let burst = config.sim.quantum / bursts / self.weight(config, hart);
        let core = &mut self.cores[config.cores().of(hart)];
        (core.issuer, core.last_issuer) = (Some(hart), hart);
        (core.free, core.burst_end) = (now, until.min(now + burst).max(now + 1));
        self.queued.remove(hart);
    }

    /// When `hart`, which has come to `now`, has to give its pipeline up.
    pub fn end_of_burst(&self, config: &Config, hart: HartId, now: Cycle) -> Cycle {
        let core = &self.cores[config.cores().of(hart)];
        match core.issuer {
            None => Cycle::NEVER,
            // It has waited for memory, while others could have issued.
            Some(_) if now > core.free => now,
            Some(_) => core.burst_end,
        }
    }

    /// It has done so.
    pub fn release(&mut self, core: usize) {
        self.cores[core].issuer = None;
    }

    /// Lowers `hart`'s share of its pipeline, or restores it (6.2.2).
    pub fn throttle(&mut self, config: &Config, hart: HartId, now: Cycle, on: bool) {
        let throttled = &mut self.threads[hart.index()].throttled;
        match on && config.core.threads > 1 && config.core.bandwidth_modifier > 1 {
            true => throttled.start(now),
            false => throttled.stop(now),
        }
    }

    pub(super) fn weight(&self, config: &Config, hart: HartId) -> u64 {
        match self.threads[hart.index()].throttled.since {
            Some(_) => config.core.bandwidth_modifier,
            None => 1,
        }
    }
}
