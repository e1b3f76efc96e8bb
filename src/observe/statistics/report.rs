//! The measurements in the shape of the statistics file, which `docs/statistics.md` describes.
//!
//! Field names are keys that outside scripts read. Every list has a fixed order.

use std::cmp::Reverse;
use std::fmt;

use serde::{Serialize, Serializer};

use super::counts::Counts;
use super::histogram::{Distribution, Histogram};
use super::ledger::{Ledger, Time, Use};
use super::tally::{HartTally, Tally, combine};
use super::transactions::{Aborts, Totals};
use crate::event::{CacheCounters, CoreCounters, NodeCounters};
use crate::types::VirtAddr;

/// How many contended lines are reported.
const HOTTEST_LINES: usize = 32;

/// Finds the function or variable at an address.
pub type Names<'a> = &'a dyn Fn(VirtAddr) -> Option<String>;

/// All that was measured.
#[derive(Debug, Serialize)]
pub struct Measured {
    /// How many regions of interest the rest covers; with none, it covers the whole run.
    pub regions: u64,
    pub cycles: u64,
    #[serde(flatten)]
    pub all: Work,
    pub sets: Sets,
    pub memory: Memory,
    pub core: CoreCounters,
    pub transactions: Vec<Transaction>,
    pub conflict_graph: Vec<ConflictEdge>,
    pub contended_lines: Vec<ContendedLine>,
    pub harts: Vec<Work>,
    pub caches: Vec<Memory>,
    pub cores: Vec<CoreCounters>,
}

/// What one hart did, or all of them.
#[derive(Debug, Serialize)]
pub struct Work {
    pub instructions: u64,
    pub time: Time,
    pub tm: Tm,
    pub manager: Manager,
    pub xtm: Xtm,
    pub kernel: Kernel,
    pub io: Io,
}

/// The `tm` object.
#[derive(Debug, Serialize)]
pub struct Tm {
    pub commits: u64,
    pub aborts: u64,
    pub aborts_by_cause: Aborts,
    pub closed_commits: u64,
    pub open_commits: u64,
    pub partial_aborts: u64,
    pub escapes: u64,
    pub releases: u64,
    pub stall_cycles: u64,
    pub stopped_cycles: u64,
    pub nacks: u64,
    pub defeats: u64,
    pub true_conflicts: u64,
    pub false_conflicts: u64,
    pub summary_conflicts: u64,
    pub retries: u64,
    pub overflows: u64,
    pub xadt_entries: u64,
    pub log_entries: u64,
    pub log_spills: u64,
    pub virtualized: u64,
    pub unrestricted: u64,
    pub locked: u64,
    pub suspended: u64,
}

/// The `manager` object: what the contention manager did, and cost.
#[derive(Debug, Serialize)]
pub struct Manager {
    pub begin_cycles: u64,
    pub abort_cycles: u64,
    pub commit_cycles: u64,
    pub wait_cycles: u64,
    pub waits: u64,
    pub yields: u64,
    pub timeouts: u64,
    pub predictions: u64,
    pub too_parallel: u64,
    pub too_serial: u64,
    /// None without predictions.
    pub accuracy: Option<f64>,
}

/// The `xtm` object: what virtualized transactions cost.
#[derive(Debug, Serialize)]
pub struct Xtm {
    pub pages_copied: u64,
    pub pages_moved: u64,
    pub vit_entries: u64,
    pub versioning_cycles: u64,
    pub validation_cycles: u64,
    pub commit_cycles: u64,
}

/// The `io` object: the periodic device's interrupts.
#[derive(Debug, Serialize)]
pub struct Io {
    pub interrupts: u64,
    pub wait_cycles: u64,
}

/// The `kernel` object.
#[derive(Debug, Serialize)]
pub struct Kernel {
    pub traps: u64,
    pub context_switches: u64,
    pub migrations: u64,
    pub page_faults: u64,
    pub pages_swapped: u64,
    pub pages_swapped_in: u64,
}

/// The lines that committed transactions read and wrote.
#[derive(Debug, Serialize)]
pub struct Sets {
    pub read: Distribution,
    pub written: Distribution,
}

/// The traffic of one core's caches, or of all.
#[derive(Debug, Serialize)]
pub struct Memory {
    pub l1i: Cache,
    pub l1d: Cache,
    pub l2: Cache,
    pub writebacks: u64,
    pub invalidations: u64,
    pub messages: u64,
    pub log_tlb_misses: u64,
}

/// The traffic of one cache.
#[derive(Debug, Serialize)]
pub struct Cache {
    pub accesses: u64,
    pub misses: u64,
}

/// One static transaction. The row that takes the excess has no id.
#[derive(Debug, Serialize)]
pub struct Transaction {
    pub id: Option<Hex>,
    pub pc: Option<Hex>,
    pub symbol: Option<String>,
    pub commits: u64,
    pub virtualized: u64,
    pub unrestricted: u64,
    pub locked: u64,
    pub aborts: u64,
    pub aborts_by_cause: Aborts,
    pub useful_cycles: u64,
    pub aborted_cycles: u64,
    pub stall_cycles: u64,
    pub log_entries: u64,
    pub sets: Sets,
}

/// One static transaction that has given way to another. Code outside any has no id.
#[derive(Debug, Serialize)]
pub struct ConflictEdge {
    pub loser: Option<Hex>,
    pub winner: Option<Hex>,
    pub conflicts: u64,
    pub aborts: u64,
}

/// One line that harts fought over.
#[derive(Debug, Serialize)]
pub struct ContendedLine {
    pub line: Hex,
    pub address: Hex,
    pub symbol: Option<String>,
    pub nacks: u64,
    pub false_conflicts: u64,
    pub aborts: u64,
    pub stall_cycles: u64,
}

/// An address or id. It is written as a string, since many JSON readers round large numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hex(pub u64);

impl fmt::Display for Hex {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}

impl Serialize for Hex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Measured {
    pub(super) fn new(tally: &Tally, regions: u64, names: Names) -> Self {
        let mut rows: Vec<&Totals> = tally.transactions.rows().iter().collect();
        rows.sort_by_key(|row| Reverse(row.commits + row.aborts.total()));
        let (mut read, mut written) = (Histogram::default(), Histogram::default());
        for row in &rows {
            read.merge(&row.read_set);
            written.merge(&row.write_set);
        }
        let add = |sum, node| combine(&sum, node, |a, b| a + b);
        let memory = tally.nodes.iter().fold(NodeCounters::default(), add);
        let lines = tally.contention.hottest(HOTTEST_LINES).into_iter();
        let lines = lines.map(|(start, line)| ContendedLine {
            line: Hex(start.0),
            address: Hex(line.address.0),
            symbol: names(line.address),
            nacks: line.nacks,
            false_conflicts: line.false_conflicts,
            aborts: line.aborts,
            stall_cycles: line.stall_cycles,
        });
        let edges = tally.graph.edges().into_iter();
        let edges = edges.map(|((loser, winner), edge)| ConflictEdge {
            loser: loser.map(Hex),
            winner: winner.map(Hex),
            conflicts: edge.conflicts,
            aborts: edge.aborts,
        });
        let of_cores =
            |of: fn(&CoreCounters) -> u64| tally.cores.iter().map(of).fold(0, u64::saturating_add);
        Self {
            regions,
            cycles: tally.cycles,
            all: Work::new(&tally.harts),
            sets: Sets::new(&read, &written),
            memory: Memory::new(&memory),
            core: CoreCounters {
                boosted_cycles: of_cores(|core| core.boosted_cycles),
                throttled_cycles: of_cores(|core| core.throttled_cycles),
            },
            transactions: rows
                .iter()
                .map(|row| Transaction::new(row, names))
                .collect(),
            conflict_graph: edges.collect(),
            contended_lines: lines.collect(),
            harts: tally.harts.chunks(1).map(Work::new).collect(),
            caches: tally.nodes.iter().map(Memory::new).collect(),
            cores: tally.cores.clone(),
        }
    }
}

impl Work {
    fn new(harts: &[HartTally]) -> Self {
        let counts = harts.iter().map(|hart| &hart.counts);
        let sum = |of: fn(&Counts) -> u64| counts.clone().map(of).fold(0, u64::saturating_add);
        let ledgers = harts.iter().map(|hart| &hart.ledger);
        let cycles = |used| Ledger::sum(ledgers.clone(), &[used]);
        let time = Ledger::time(ledgers.clone());
        let mut aborts = Aborts::default();
        for hart in harts {
            aborts += hart.counts.aborts;
        }
        let (predictions, wrong) = (
            sum(|hart| hart.predictions),
            sum(|hart| hart.too_parallel + hart.too_serial),
        );
        let right = predictions.saturating_sub(wrong);
        Self {
            instructions: harts.iter().map(|hart| hart.instructions).sum(),
            time,
            tm: Tm {
                commits: sum(|hart| hart.commits),
                aborts: aborts.total(),
                aborts_by_cause: aborts,
                closed_commits: sum(|hart| hart.closed_commits),
                open_commits: sum(|hart| hart.open_commits),
                partial_aborts: sum(|hart| hart.partial_aborts),
                escapes: sum(|hart| hart.escapes),
                releases: sum(|hart| hart.releases),
                stall_cycles: time.stalled,
                stopped_cycles: cycles(Use::Stopped),
                nacks: sum(|hart| hart.nacks),
                true_conflicts: sum(|hart| hart.nacks - hart.false_conflicts),
                false_conflicts: sum(|hart| hart.false_conflicts),
                summary_conflicts: sum(|hart| hart.summary_conflicts),
                retries: sum(|hart| hart.retries),
                overflows: sum(|hart| hart.overflows),
                xadt_entries: sum(|hart| hart.xadt_entries),
                defeats: sum(|hart| hart.defeats),
                locked: sum(|hart| hart.locked),
                log_entries: sum(|hart| hart.log_entries),
                log_spills: sum(|hart| hart.log_spills),
                virtualized: sum(|hart| hart.virtualized),
                unrestricted: sum(|hart| hart.unrestricted),
                suspended: sum(|hart| hart.suspended),
            },
            manager: Manager {
                begin_cycles: cycles(Use::ManagingBegin),
                abort_cycles: cycles(Use::ManagingAbort),
                commit_cycles: cycles(Use::ManagingCommit),
                wait_cycles: cycles(Use::Backoff),
                waits: sum(|hart| hart.waits),
                yields: sum(|hart| hart.yields),
                timeouts: sum(|hart| hart.timeouts),
                predictions,
                too_parallel: sum(|hart| hart.too_parallel),
                too_serial: sum(|hart| hart.too_serial),
                accuracy: (predictions > 0).then(|| right as f64 / predictions as f64),
            },
            xtm: Xtm {
                pages_copied: sum(|hart| hart.pages_copied),
                pages_moved: sum(|hart| hart.pages_moved),
                vit_entries: sum(|hart| hart.vit_entries),
                versioning_cycles: cycles(Use::Versioning),
                validation_cycles: cycles(Use::Validation),
                commit_cycles: cycles(Use::Commit),
            },
            kernel: Kernel {
                traps: sum(|hart| hart.traps),
                context_switches: sum(|hart| hart.context_switches),
                migrations: sum(|hart| hart.migrations),
                page_faults: sum(|hart| hart.page_faults),
                pages_swapped: sum(|hart| hart.swapped_out),
                pages_swapped_in: sum(|hart| hart.swapped_in),
            },
            io: Io {
                interrupts: sum(|hart| hart.io_interrupts),
                wait_cycles: sum(|hart| hart.io_wait_cycles),
            },
        }
    }
}

impl Sets {
    fn new(read: &Histogram, written: &Histogram) -> Self {
        Self {
            read: read.distribution(),
            written: written.distribution(),
        }
    }
}

impl Memory {
    fn new(node: &NodeCounters) -> Self {
        let cache = |CacheCounters { accesses, misses }| Cache { accesses, misses };
        Self {
            l1i: cache(node.l1i),
            l1d: cache(node.l1d),
            l2: cache(node.l2),
            writebacks: node.writebacks,
            invalidations: node.invalidations,
            messages: node.messages,
            log_tlb_misses: node.log_tlb_misses,
        }
    }
}

impl Transaction {
    fn new(row: &Totals, names: Names) -> Self {
        Self {
            id: row.site.map(|site| Hex(site.id)),
            pc: row.site.map(|site| Hex(site.pc.0)),
            symbol: row.site.and_then(|site| names(site.pc)),
            commits: row.commits,
            virtualized: row.virtualized,
            unrestricted: row.unrestricted,
            locked: row.locked,
            aborts: row.aborts.total(),
            aborts_by_cause: row.aborts,
            useful_cycles: row.useful_cycles,
            aborted_cycles: row.aborted_cycles,
            stall_cycles: row.stall_cycles,
            log_entries: row.log_entries,
            sets: Sets::new(&row.read_set, &row.write_set),
        }
    }
}
