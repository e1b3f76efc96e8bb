//! The running sums of the measured stretches of a run. Between stretches nothing is counted.

use super::Attempt;
use super::contention::Contention;
use super::ledger::{Fate, Ledger};
use super::transactions::{Aborts, Transactions};
use crate::event::{CacheCounters, Counters, Event, Marker, NodeCounters};
use crate::observe::activity::{Activity, Pause};
use crate::types::{AbortCause, Cycle, HartId, VirtAddr};

/// What has been measured so far.
#[derive(Clone)]
pub struct Tally {
    pub cycles: u64,
    pub harts: Vec<HartTally>,
    pub nodes: Vec<NodeCounters>,
    pub transactions: Transactions,
    pub contention: Contention,
    /// The running totals at the start of the stretch being measured, if there is one.
    baseline: Option<Counters>,
    /// The cycle at which a stretch last began or ended.
    boundary: Cycle,
}

/// What has been measured of one hart.
#[derive(Clone, Default)]
pub struct HartTally {
    pub ledger: Ledger,
    pub instructions: u64,
    pub commits: u64,
    pub aborts: Aborts,
    pub nacks: u64,
    pub false_conflicts: u64,
    pub retries: u64,
    pub overflows: u64,
    pub log_entries: u64,
    pub log_spills: u64,
    pub traps: u64,
    pub context_switches: u64,
    pub migrations: u64,
    pub page_faults: u64,
    /// The last address that its transaction was refused, which is to blame for a conflict abort.
    refused: Option<VirtAddr>,
}

impl Tally {
    pub fn new(harts: usize, line_size: u64) -> Self {
        Self {
            cycles: 0,
            harts: vec![HartTally::default(); harts],
            nodes: Vec::new(),
            transactions: Transactions::default(),
            contention: Contention::new(line_size),
            baseline: None,
            boundary: Cycle(0),
        }
    }

    /// Starts a stretch. A hart that lags cannot make it overlap the last one.
    pub fn open(&mut self, now: Cycle, counters: &Counters) {
        self.boundary = self.boundary.max(now);
        self.baseline = Some(counters.clone());
        for hart in &mut self.harts {
            hart.ledger.open(self.boundary);
        }
    }

    /// Ends the stretch, if there is one.
    pub fn close(&mut self, activity: &Activity, now: Cycle, counters: &Counters) {
        let end = self.boundary.max(now);
        for (id, _) in activity.harts() {
            self.book(activity, id, end);
        }
        let Some(baseline) = self.baseline.take() else {
            return;
        };
        self.cycles += end - self.boundary;
        self.boundary = end;
        for (index, hart) in self.harts.iter_mut().enumerate() {
            let retired = |counters: &Counters| *counters.instructions.get(index).unwrap_or(&0);
            hart.instructions += retired(counters) - retired(&baseline);
            hart.ledger.close(end);
        }
        self.nodes
            .resize(counters.nodes.len(), NodeCounters::default());
        for (index, (sum, now)) in self.nodes.iter_mut().zip(&counters.nodes).enumerate() {
            let before = baseline.nodes.get(index).copied().unwrap_or_default();
            *sum = combine(&combine(sum, now, |a, b| a + b), &before, |a, b| a - b);
        }
    }

    /// Books a hart's cycles up to `now`, before an event changes what it is doing.
    #[inline]
    pub fn book(&mut self, activity: &Activity, hart: HartId, now: Cycle) {
        if self.baseline.is_none() {
            return;
        }
        let doing = activity.hart(hart);
        let cycles = self.harts[hart.index()].ledger.book(doing, now);
        if let (1.., Some(Pause::Stalled { address, .. })) = (cycles, doing.pause) {
            self.contention.stall(address, cycles);
        }
    }

    /// Counts one event.
    #[inline]
    pub fn count(&mut self, hart: HartId, event: &Event) {
        if self.baseline.is_none() {
            return;
        }
        let hart = &mut self.harts[hart.index()];
        match *event {
            Event::Trap { .. } => hart.traps += 1,
            Event::Wake { retries } => hart.retries = hart.retries.saturating_add(retries),
            Event::Begin { .. } => hart.refused = None,
            Event::Commit { .. } => hart.commits += 1,
            Event::Abort { cause, .. } => {
                hart.aborts.count(cause);
                if let (AbortCause::Conflict, Some(address)) = (cause, hart.refused) {
                    self.contention.abort(address);
                }
            }
            Event::Conflict(conflict) => {
                hart.nacks += 1;
                hart.false_conflicts += u64::from(conflict.is_false);
                hart.refused = Some(conflict.address);
                self.contention.nack(&conflict);
            }
            Event::Logged => hart.log_entries += 1,
            Event::LogSpill => hart.log_spills += 1,
            Event::Overflow => hart.overflows += 1,
            Event::Marker(Marker::ThreadRun { migrated, .. }) => {
                hart.context_switches += 1;
                hart.migrations += u64::from(migrated);
            }
            Event::Marker(Marker::PageFault { .. }) => hart.page_faults += 1,
            _ => {}
        }
    }

    /// Credits `attempt` to its static transaction, if `event` ends it. An end after the stretch
    /// is not counted, but still decides the cycles that were spent inside.
    #[inline]
    pub fn settle(&mut self, hart: HartId, event: &Event, attempt: &Attempt) {
        let fate = match event {
            Event::Commit { .. } => Fate::Committed,
            Event::Abort { .. } => Fate::Aborted,
            _ => return,
        };
        let spent = self.harts[hart.index()].ledger.settle(fate);
        let measuring = self.baseline.is_some();
        if !measuring && spent.running == 0 && spent.stalled == 0 {
            return;
        }
        let row = self.transactions.row(attempt.site);
        let cycles = match fate {
            Fate::Committed => &mut row.useful_cycles,
            Fate::Aborted => &mut row.aborted_cycles,
        };
        *cycles = cycles.saturating_add(spent.running);
        row.stall_cycles = row.stall_cycles.saturating_add(spent.stalled);
        match *event {
            Event::Commit { sets } if measuring => {
                row.commits += 1;
                row.log_entries += attempt.log_entries;
                row.read_set.record(sets.read);
                row.write_set.record(sets.written);
            }
            Event::Abort { cause, .. } if measuring => row.aborts.count(cause),
            _ => {}
        }
    }
}

/// Applies `operation` to each pair of counters.
pub fn combine(a: &NodeCounters, b: &NodeCounters, operation: fn(u64, u64) -> u64) -> NodeCounters {
    let cache = |a: CacheCounters, b: CacheCounters| CacheCounters {
        accesses: operation(a.accesses, b.accesses),
        misses: operation(a.misses, b.misses),
    };
    NodeCounters {
        l1i: cache(a.l1i, b.l1i),
        l1d: cache(a.l1d, b.l1d),
        l2: cache(a.l2, b.l2),
        writebacks: operation(a.writebacks, b.writebacks),
        invalidations: operation(a.invalidations, b.invalidations),
        messages: operation(a.messages, b.messages),
        log_tlb_misses: operation(a.log_tlb_misses, b.log_tlb_misses),
    }
}
