//! Counts what happens in the regions of interest, or in the whole run if the guest marks none.
//!
//! The run is measured from its start, and the first region throws that away. Beginnings nest: a
//! region lasts until each has had its end, so threads that all mark one measure their union.
//! Memory is bounded, and an event allocates only for a line or transaction that is new.

mod contention;
mod histogram;
mod ledger;
mod report;
mod tally;
#[cfg(test)]
mod tests;
mod transactions;

use std::ops::ControlFlow;

pub use report::{Cache, Hex, Measured, Names};

use super::activity::{Activity, Software};
use crate::config::Config;
use crate::event::{At, Counters, Event, Observer};
use crate::types::Cycle;
use tally::Tally;
use transactions::Site;

/// The observer behind `--stats` and the summary.
pub struct Statistics {
    activity: Activity,
    /// By hart, the transaction that it began last.
    attempts: Vec<Attempt>,
    tally: Tally,
    line_size: u64,
    /// How many regions the guest has begun, not counting nested beginnings.
    regions: u64,
    /// Beginnings that have had no end.
    depth: u64,
}

/// What is known of a transaction before it ends, which may be in a region that has yet to begin.
#[derive(Clone, Copy, Default)]
struct Attempt {
    site: Site,
    log_entries: u64,
}

impl Statistics {
    pub fn new(config: &Config, software: Software) -> Self {
        let line_size = config.cache.line_size;
        let mut tally = Tally::new(config.harts, line_size);
        tally.open(Cycle(0), &Counters::default());
        Self {
            activity: Activity::new(config.harts, software),
            attempts: vec![Attempt::default(); config.harts],
            tally,
            line_size,
            regions: 0,
            depth: 0,
        }
    }

    /// What each hart and thread is doing now.
    pub fn activity(&self) -> &Activity {
        &self.activity
    }

    /// The results if the run ended at `now`, with these running totals. It can still go on.
    pub fn measured(&self, now: Cycle, counters: &Counters, names: Names) -> Measured {
        let mut tally = self.tally.clone();
        tally.close(&self.activity, now, counters);
        Measured::new(&tally, self.regions, names)
    }

    fn begin_region(&mut self, now: Cycle, counters: &Counters) {
        if self.regions == 0 {
            self.tally = Tally::new(self.attempts.len(), self.line_size);
        }
        if self.depth == 0 {
            self.regions += 1;
            self.tally.open(now, counters);
        }
        self.depth += 1;
    }

    fn end_region(&mut self, now: Cycle, counters: &Counters) {
        if self.depth == 1 {
            self.tally.close(&self.activity, now, counters);
        }
        self.depth = self.depth.saturating_sub(1);
    }
}

impl Observer for Statistics {
    fn observe(&mut self, at: At, event: &Event) -> ControlFlow<()> {
        let attempt = &mut self.attempts[at.hart.index()];
        match event {
            // These come only if another observer asks, which must not change the results.
            Event::Access(_)
            | Event::LineState { .. }
            | Event::LineUse { .. }
            | Event::DirectWrite { .. } => {}
            Event::RegionBegin(counters) => self.begin_region(at.cycle, counters),
            Event::RegionEnd(counters) => self.end_region(at.cycle, counters),
            Event::Logged => {
                attempt.log_entries += 1;
                self.tally.count(at.hart, event);
            }
            _ => {
                if let &Event::Begin { id } = event {
                    attempt.site = Site { id, pc: at.pc };
                    attempt.log_entries = 0;
                }
                self.tally.book(&self.activity, at.hart, at.cycle);
                self.tally.count(at.hart, event);
                self.tally.settle(at.hart, event, attempt);
                self.activity.follow(at, event);
            }
        }
        ControlFlow::Continue(())
    }
}
