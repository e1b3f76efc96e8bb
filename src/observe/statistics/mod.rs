//! Counts what happens in the regions of interest, or in the whole run if the guest marks none.
//!
//! The run is measured from its start, and the first region throws that away. Beginnings nest: a
//! region lasts until each has had its end, so threads that all mark one measure their union.
//! Memory is bounded, and an event allocates only for a line or transaction that is new.

mod attempt;
mod contention;
mod counts;
mod frozen;
mod graph;
mod histogram;
mod ledger;
mod report;
mod tally;
#[cfg(test)]
mod tests;
mod transactions;

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use report::{Cache, Hex, Measured, Names};

use super::activity::{Activity, Software};
use crate::config::Config;
use crate::event::{At, Counters, Event, Marker, Observer};
use crate::types::{AbortCause, Cycle, HartId, ThreadId};
use attempt::Attempt;
use tally::Tally;
use transactions::Site;

/// The observer behind `--stats` and the summary.
#[derive(Clone, Serialize, Deserialize)]
pub struct Statistics {
    activity: Activity,
    /// By hart, its latest transaction.
    attempts: Vec<Attempt>,
    /// The open transactions of threads that are on no hart.
    #[serde(serialize_with = "crate::state::sorted")]
    parked: FxHashMap<ThreadId, Attempt>,
    tally: Tally,
    line_size: u64,
    /// How many regions the guest has begun, not counting nested beginnings.
    regions: u64,
    /// Beginnings that have had no end.
    depth: u64,
}

impl Statistics {
    pub fn new(config: &Config, software: Software) -> Self {
        let line_size = config.cache.line_size;
        let mut tally = Tally::new(config.harts, line_size);
        tally.open(Cycle(0), &Counters::default());
        Self {
            activity: Activity::new(config.harts, software),
            attempts: vec![Attempt::default(); config.harts],
            parked: FxHashMap::default(),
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

    /// Whether the guest has begun a region of interest.
    pub fn has_had_region(&self) -> bool {
        self.regions > 0
    }

    /// The results if the run ended at `now`, with these running totals. It can still go on.
    pub fn measured(&self, now: Cycle, counters: &Counters, names: Names) -> Measured {
        let mut tally = self.tally.clone();
        tally.close(&self.activity, now, counters);
        Measured::new(&tally, self.regions, names)
    }

    /// About how many bytes a clone takes.
    pub fn footprint(&self) -> usize {
        self.activity.footprint()
            + size_of_val(&*self.attempts)
            + size_of_val(&*self.tally.harts)
            + size_of_val(self.tally.transactions.rows())
            + self.tally.contention.footprint()
            + self.tally.graph.footprint()
    }

    fn begin_region(&mut self, now: Cycle, counters: &Counters) {
        if self.regions == 0 {
            self.tally = Tally::new(self.attempts.len(), self.line_size);
            let attempts = self.attempts.iter_mut().chain(self.parked.values_mut());
            attempts.for_each(Attempt::forget_cycles);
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

    /// Takes an event that may change what its hart is doing.
    #[inline]
    fn follow(&mut self, at: At, event: &Event) {
        let doing = self.activity.hart(at.hart);
        let (thread, depth) = (doing.thread, doing.context.depth());
        let attempt = &mut self.attempts[at.hart.index()];
        match *event {
            Event::Begin { id } => attempt.begin(Site { id, pc: at.pc }),
            Event::Marker(Marker::SoftwareBegin { id, .. }) => {
                let pc = if doing.in_handler() {
                    doing.program_pc
                } else {
                    at.pc
                };
                attempt.begin(Site { id, pc });
            }
            _ => {}
        }
        self.tally.book(&self.activity, at.hart, at.cycle);
        self.tally.count(at.hart, event, &doing.context);
        self.tally.settle(at.hart, event, &doing.context, attempt);
        self.activity.follow(at, event);
        if self.activity.hart(at.hart).thread != thread {
            self.switch(at.hart, thread, depth);
        }
    }

    /// Enters a conflict, or the abort that follows it, in the conflict graph.
    fn connect(&mut self, hart: HartId, event: &Event) {
        let party = |hart: HartId| {
            let open = self.activity.hart(hart).context.transaction;
            open.map(|_| self.attempts[hart.index()].site.id)
        };
        let graph = &mut self.tally.graph;
        match *event {
            _ if self.tally.baseline.is_none() => {}
            Event::Conflict(refusal) => {
                graph.conflict(hart, party(hart), refusal.holders.iter().map(party));
            }
            Event::Defeat(victory) => {
                for loser in victory.holders.iter() {
                    graph.conflict(loser, party(loser), std::iter::once(party(hart)));
                }
            }
            Event::Abort {
                cause: AbortCause::Conflict,
                ..
            } => graph.abort(hart, party(hart)),
            _ => {}
        }
    }

    /// Moves attempts with their threads, once `previous` has left `hart` at `depth`.
    fn switch(&mut self, hart: HartId, previous: Option<ThreadId>, depth: u64) {
        let attempt = &mut self.attempts[hart.index()];
        if let (Some(thread), 1..) = (previous, depth) {
            self.tally.set_aside(hart, depth, attempt);
            if self.activity.is_parked(thread) {
                self.parked.insert(thread, std::mem::take(attempt));
            }
        }
        let next = self.activity.hart(hart).thread;
        if let Some(resumed) = next.and_then(|thread| self.parked.remove(&thread)) {
            *attempt = resumed;
        }
    }
}

impl Observer for Statistics {
    fn observe(&mut self, at: At, event: &Event) -> ControlFlow<()> {
        match event {
            // These come only if another observer asks, which must not change the results.
            Event::Access(_)
            | Event::LineState { .. }
            | Event::LineUse { .. }
            | Event::DirectWrite { .. } => {}
            Event::RegionBegin(counters) => self.begin_region(at.cycle, counters),
            Event::RegionEnd(counters) => self.end_region(at.cycle, counters),
            Event::Logged => {
                self.attempts[at.hart.index()].log_entries += 1;
                let context = &self.activity.hart(at.hart).context;
                self.tally.count(at.hart, event, context);
            }
            Event::Marker(Marker::ThreadExit { thread }) => {
                self.follow(at, event);
                self.parked.remove(thread);
            }
            Event::Conflict(_) | Event::Defeat(_) | Event::Abort { .. } => {
                self.connect(at.hart, event);
                self.follow(at, event);
            }
            _ => self.follow(at, event),
        }
        ControlFlow::Continue(())
    }
}
