//! The running sums of the measured stretches of a run. Between stretches nothing is counted.

use serde::{Deserialize, Serialize};

use super::attempt::Attempt;
use super::contention::Contention;
use super::counts::Counts;
use super::graph::Graph;
use super::ledger::{Fate, Ledger};
use super::transactions::{Totals, Transactions};
use crate::event::{
    CacheCounters, CoreCounters, Counters, Event, Marker, NodeCounters, SoftwareMode,
};
use crate::observe::activity::{Activity, Context, Pause};
use crate::types::{AbortCause, Cycle, HartId, VirtAddr};

/// What has been measured so far.
#[derive(Clone, Serialize, Deserialize)]
pub struct Tally {
    pub cycles: u64,
    pub harts: Vec<HartTally>,
    pub nodes: Vec<NodeCounters>,
    #[serde(default)]
    pub cores: Vec<CoreCounters>,
    pub transactions: Transactions,
    #[serde(default)]
    pub graph: Graph,
    pub contention: Contention,
    /// The running totals at the start of the stretch being measured, if there is one.
    pub baseline: Option<Counters>,
    /// The cycle at which a stretch last began or ended.
    pub boundary: Cycle,
}

/// What has been measured of one hart.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct HartTally {
    pub ledger: Ledger,
    pub instructions: u64,
    pub counts: Counts,
    /// The last address that its transaction was refused or lost, which is to blame for a conflict abort.
    refused: Option<VirtAddr>,
}

impl Tally {
    pub fn new(harts: usize, line_size: u64) -> Self {
        Self {
            cycles: 0,
            harts: vec![HartTally::default(); harts],
            nodes: Vec::new(),
            cores: Vec::new(),
            transactions: Transactions::default(),
            graph: Graph::default(),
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
        (self.cores).resize(counters.cores.len(), CoreCounters::default());
        for (index, (sum, now)) in self.cores.iter_mut().zip(&counters.cores).enumerate() {
            // A hart that was ahead may have counted past the baseline's moment.
            let before = baseline.cores.get(index).copied().unwrap_or_default();
            sum.boosted_cycles += now.boosted_cycles.saturating_sub(before.boosted_cycles);
            sum.throttled_cycles += now.throttled_cycles.saturating_sub(before.throttled_cycles);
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

    /// Counts one event. `context` is the hart's before it.
    #[inline]
    pub fn count(&mut self, hart: HartId, event: &Event, context: &Context) {
        if self.baseline.is_none() {
            return;
        }
        if let Event::Defeat(conflict) = event {
            for loser in conflict.holders.iter() {
                self.harts[loser.index()].refused = Some(conflict.address);
            }
        }
        let hart = &mut self.harts[hart.index()];
        hart.counts.count(event, context);
        match *event {
            Event::Begin { .. } => hart.refused = None,
            Event::Abort { cause, .. } => {
                if let (AbortCause::Conflict, Some(address)) = (cause, hart.refused) {
                    self.contention.abort(address);
                }
            }
            Event::Conflict(conflict) => {
                hart.refused = Some(conflict.address);
                self.contention.nack(&conflict);
            }
            _ => {}
        }
    }

    /// Decides the cycles of the levels that `event` ends, and credits their static transaction.
    /// An end after the stretch is not counted, but still decides the cycles spent inside.
    #[inline]
    pub fn settle(
        &mut self,
        hart: HartId,
        event: &Event,
        context: &Context,
        attempt: &mut Attempt,
    ) {
        let depth = context.depth();
        match *event {
            Event::Nest | Event::Marker(Marker::SoftwareNest) => {
                self.set_aside(hart, depth, attempt);
            }
            Event::Unnest { .. } | Event::Marker(Marker::SoftwareCommit { .. }) if depth > 1 => {
                self.set_aside(hart, depth, attempt);
                attempt.merge(depth);
            }
            Event::Commit { sets } => {
                if let Some(row) = self.decide(hart, 1, Fate::Committed, attempt) {
                    row.commits += 1;
                    row.log_entries += attempt.log_entries;
                    row.read_set.record(sets.read);
                    row.write_set.record(sets.written);
                }
            }
            Event::Marker(Marker::SoftwareCommit { .. }) if depth == 1 => {
                if let Some(row) = self.decide(hart, 1, Fate::Committed, attempt) {
                    row.commits += 1;
                    match context.software() {
                        Some(SoftwareMode::Virtualized) => row.virtualized += 1,
                        Some(SoftwareMode::Unrestricted) => row.unrestricted += 1,
                        Some(SoftwareMode::Locked) => row.locked += 1,
                        None => {}
                    }
                }
            }
            Event::Abort { cause, level, .. }
            | Event::Marker(Marker::SoftwareAbort { cause, level }) => {
                if let Some(row) = self.decide(hart, level, Fate::Aborted, attempt) {
                    row.aborts.count(cause);
                }
            }
            // An abort handler may give up more levels than the abort did.
            Event::RolledBack { level } if depth > 1 => {
                self.decide(hart, level, Fate::Aborted, attempt);
            }
            _ => {}
        }
    }

    /// Hands `attempt` the cycles that its level `depth` has just spent on `hart`.
    pub fn set_aside(&mut self, hart: HartId, depth: u64, attempt: &mut Attempt) {
        let spent = self.harts[hart.index()].ledger.settle(Fate::Committed);
        attempt.spend(depth, hart, spent.running);
        attempt.stalled = attempt.stalled.saturating_add(spent.stalled);
    }

    /// Gives the levels from `level` inward their fate. Returns the attempt's row, if measuring.
    #[inline]
    fn decide(
        &mut self,
        hart: HartId,
        level: u64,
        fate: Fate,
        attempt: &mut Attempt,
    ) -> Option<&mut Totals> {
        let spent = self.harts[hart.index()].ledger.settle(fate);
        let stalled = std::mem::take(&mut attempt.stalled).saturating_add(spent.stalled);
        let mut running = spent.running;
        while let Some(share) = attempt.take(level) {
            running = running.saturating_add(share.cycles);
            if fate == Fate::Aborted {
                self.harts[share.hart.index()].ledger.waste(share.cycles);
            }
        }
        let measuring = self.baseline.is_some();
        if !measuring && running == 0 && stalled == 0 {
            return None;
        }
        let row = self.transactions.row(attempt.site);
        let cycles = match fate {
            Fate::Committed => &mut row.useful_cycles,
            Fate::Aborted => &mut row.aborted_cycles,
        };
        *cycles = cycles.saturating_add(running);
        row.stall_cycles = row.stall_cycles.saturating_add(stalled);
        measuring.then_some(row)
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
