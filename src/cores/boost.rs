//! Which cores are boosted (Blake 2011, 5.2.2).
//!
//! A transaction earns a credit whenever another is predicted to conflict with it, and waits. Under
//! `one`, the most credits win. In a cluster, a core is boosted while all the others stall, which
//! is what Examples 5.2 and 5.3 come to; credits only make the last other core give way.
//!
//! A core goes on at the low frequency while it switches up, and switches down at once.

use std::cmp::Reverse;

use super::Cores;
use crate::config::{Boost, Config};
use crate::tm::Timestamp;
use crate::types::{Cycle, HartId, HartSet};

impl Cores {
    /// Another block has to wait for `hart`'s, which has this `age` once it has begun.
    pub fn credit(&mut self, config: &Config, hart: HartId, age: Option<Timestamp>, now: Cycle) {
        let thread = &mut self.threads[hart.index()];
        (thread.credits, thread.age) = (thread.credits + 1, age);
        self.review(config, hart, now);
    }

    /// `hart`'s block has committed, aborted or left.
    pub fn clear_credits(&mut self, config: &Config, hart: HartId, now: Cycle) {
        if std::mem::take(&mut self.threads[hart.index()].credits) > 0 {
            self.review(config, hart, now);
        }
    }

    /// `hart` goes to sleep behind another's transaction, or wakes.
    pub fn stall(&mut self, config: &Config, hart: HartId, now: Cycle, on: bool) {
        match on {
            true => self.stalling.insert(hart),
            false => self.stalling.remove(hart),
        }
        self.review(config, hart, now);
    }

    /// The hart for whose boost `hart` should stall, although it expects no conflict.
    pub fn worth_a_stall(&self, config: &Config, hart: HartId) -> Option<HartId> {
        let core = lone_core(config, hart, self.stalling | HartSet::only(hart))?;
        let candidate = self.richest(config.cores().members(core))?;
        let is_rich = self.threads[candidate.index()].credits >= config.core.boost_threshold;
        (is_rich && core != config.cores().of(hart)).then_some(candidate)
    }

    /// Chooses again, after a change on `hart`.
    fn review(&mut self, config: &Config, hart: HartId, now: Cycle) {
        let (cores, clusters) = (config.cores(), config.clusters());
        let (rivals, chosen) = match config.core.boost {
            Boost::Off => return,
            Boost::One => {
                let richest = self.richest((0..config.harts).map(|index| HartId(index as u8)));
                (0..config.harts, richest.map(|hart| cores.of(hart)))
            }
            Boost::Cluster | Boost::Ntc => (
                clusters.range(clusters.of(hart)),
                lone_core(config, hart, self.stalling),
            ),
        };
        for core in rivals.map(|index| cores.of(HartId(index as u8))) {
            match chosen == Some(core) {
                true => (self.cores[core].boosted).start(now + config.core.boost_latency),
                false => self.cores[core].boosted.stop(now),
            }
        }
    }

    /// The one of `harts` with the most credits, if any has some, and of those the oldest.
    fn richest(&self, harts: impl Iterator<Item = HartId>) -> Option<HartId> {
        let thread = |hart: &HartId| &self.threads[hart.index()];
        (harts.filter(|hart| thread(hart).credits > 0))
            .map(|hart| (hart, thread(&hart)))
            .min_by_key(|(_, it)| (Reverse(it.credits), it.age.is_none(), it.age))
            .map(|(hart, _)| hart)
    }
}

/// The only core in `hart`'s cluster with a hart that is not `stalling`. A cluster that lacks some
/// cores has too little power to give, and has none.
fn lone_core(config: &Config, hart: HartId, stalling: HartSet) -> Option<usize> {
    let (cores, clusters) = (config.cores(), config.clusters());
    let cluster = clusters.of(hart);
    let size = clusters.range(cluster).len().div_ceil(config.core.threads);
    let awake = clusters
        .members(cluster)
        .filter(|&it| !stalling.contains(it));
    let mut awake = awake.map(|hart| cores.of(hart));
    let first = awake.next()?;
    let may_boost = config.core.boost.has_clusters() && size == config.core.cluster;
    (may_boost && awake.all(|core| core == first)).then_some(first)
}
