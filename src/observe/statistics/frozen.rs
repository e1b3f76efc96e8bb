//! Statistics that come from a snapshot.

use super::contention::Contention;
use super::tally::{Tally, combine};
use super::transactions::Totals;
use super::{Attempt, Statistics};
use crate::config::Config;
use crate::event::{Counters, NodeCounters};
use crate::state::{Inconsistent, ensure, ensure_counts};

const PART: &str = "the statistics";

impl Statistics {
    /// Prepares for a machine with the `new` caches and mode. The first region has just begun.
    pub fn adapt(&mut self, old: &Config, new: &Config) {
        self.line_size = new.cache.line_size;
        self.tally.contention = Contention::new(self.line_size);
        if let Some(baseline) = self
            .tally
            .baseline
            .as_mut()
            .filter(|_| old.mode != new.mode)
        {
            // The caches are gone or new, and so are their totals.
            baseline.nodes.clear();
        }
    }

    /// Checks that these can belong to a machine with this `config` and these running totals.
    pub fn check(&self, config: &Config, counters: &Counters) -> Result<(), Inconsistent> {
        let harts = config.harts;
        self.activity.check(harts)?;
        let fits = self.attempts.len() == harts && self.line_size == config.cache.line_size;
        ensure(fits, PART)?;
        ensure_counts(&(self.regions, self.depth), PART)?;
        for Attempt {
            log_entries,
            shares,
            ..
        } in self.attempts.iter().chain(self.parked.values())
        {
            ensure_counts(&(log_entries, shares), PART)?;
            ensure(shares.iter().all(|share| share.hart.index() < harts), PART)?;
        }
        self.tally.check(config, counters)
    }
}

impl Tally {
    fn check(&self, config: &Config, counters: &Counters) -> Result<(), Inconsistent> {
        ensure(
            self.harts.len() == config.harts && self.nodes.len() <= config.harts,
            PART,
        )?;
        ensure_counts(
            &(self.cycles, self.boundary, &self.nodes, &self.cores),
            PART,
        )?;
        self.graph.check()?;
        for hart in &self.harts {
            ensure_counts(&(&hart.ledger, hart.instructions, &hart.counts), PART)?;
            let counts = &hart.counts;
            let are_parts = counts.false_conflicts <= counts.nacks
                && counts.virtualized + counts.unrestricted <= counts.commits;
            ensure(are_parts, PART)?;
        }
        for row in self.transactions.rows() {
            let nameless = Totals {
                site: None,
                ..row.clone()
            };
            ensure_counts(&nameless, PART)?;
        }
        self.contention.check(config.cache.line_size)?;
        let is_past = |baseline: &Counters| {
            let mut retired = baseline.instructions.iter().zip(&counters.instructions);
            let mut nodes = baseline.nodes.iter().zip(&counters.nodes);
            retired.all(|(then, now)| then <= now)
                && nodes.all(|(then, now)| {
                    combine(then, now, u64::saturating_sub) == NodeCounters::default()
                })
        };
        ensure(self.baseline.as_ref().is_none_or(is_past), PART)
    }
}
