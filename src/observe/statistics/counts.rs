//! How often each kind of event has happened on one hart.

use serde::{Deserialize, Serialize};

use super::transactions::Aborts;
use crate::event::{Event, KernelCounter, ManagerCounter, Marker, SoftwareMode};
use crate::observe::activity::Context;

/// `docs/statistics.md` says what each counts.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Counts {
    pub commits: u64,
    pub virtualized: u64,
    pub unrestricted: u64,
    pub locked: u64,
    pub suspended: u64,
    pub closed_commits: u64,
    pub open_commits: u64,
    pub aborts: Aborts,
    pub partial_aborts: u64,
    pub escapes: u64,
    pub releases: u64,
    pub nacks: u64,
    pub defeats: u64,
    pub false_conflicts: u64,
    pub summary_conflicts: u64,
    pub retries: u64,
    pub overflows: u64,
    pub log_entries: u64,
    pub log_spills: u64,
    pub traps: u64,
    pub context_switches: u64,
    pub migrations: u64,
    pub page_faults: u64,
    pub pages_copied: u64,
    pub pages_moved: u64,
    pub vit_entries: u64,
    pub xadt_entries: u64,
    pub swapped_out: u64,
    pub swapped_in: u64,
    pub io_interrupts: u64,
    pub io_wait_cycles: u64,
    pub predictions: u64,
    pub waits: u64,
    pub yields: u64,
    pub too_parallel: u64,
    pub too_serial: u64,
    pub timeouts: u64,
}

impl Counts {
    /// `context` is the hart's before the event.
    #[inline]
    pub fn count(&mut self, event: &Event, context: &Context) {
        match *event {
            Event::Trap { .. } => self.traps += 1,
            Event::Wake { retries } => self.retries = self.retries.saturating_add(retries),
            Event::Commit { .. } => self.commits += 1,
            Event::Unnest { open } => self.unnest(open),
            Event::Abort { cause, level, .. }
            | Event::Marker(Marker::SoftwareAbort { cause, level }) => {
                self.aborts.count(cause);
                self.partial_aborts += u64::from(level > 1);
            }
            Event::Escape { on } | Event::Marker(Marker::SoftwareEscape { on }) => {
                self.escapes += u64::from(on);
            }
            Event::Release { .. } => self.releases += 1,
            Event::Suspend { .. } => self.suspended += 1,
            Event::Conflict(conflict) => {
                self.nacks += 1;
                self.false_conflicts += u64::from(conflict.is_false);
                self.summary_conflicts += u64::from(conflict.holders.is_empty());
            }
            Event::Defeat(_) => self.defeats += 1,
            Event::XadtEntry => self.xadt_entries += 1,
            Event::Logged => self.log_entries += 1,
            Event::LogSpill => self.log_spills += 1,
            Event::Overflow => self.overflows += 1,
            Event::Marker(Marker::SoftwareCommit { open }) => self.software_commit(open, context),
            Event::Marker(Marker::ThreadRun { migrated, .. }) => {
                self.context_switches += 1;
                self.migrations += u64::from(migrated);
            }
            Event::Marker(Marker::PageFault { .. }) => self.page_faults += 1,
            Event::Marker(Marker::Managed(counter)) => *self.of_manager(counter) += 1,
            Event::Marker(Marker::Count(counter, more)) => {
                let count = self.of_kernel(counter);
                *count = count.saturating_add(more);
            }
            _ => {}
        }
    }

    fn unnest(&mut self, open: bool) {
        match open {
            true => self.open_commits += 1,
            false => self.closed_commits += 1,
        }
    }

    fn software_commit(&mut self, open: bool, context: &Context) {
        match (context.depth(), context.software()) {
            (2.., _) => return self.unnest(open),
            (_, Some(SoftwareMode::Virtualized)) => self.virtualized += 1,
            (_, Some(SoftwareMode::Unrestricted)) => self.unrestricted += 1,
            (_, Some(SoftwareMode::Locked)) => self.locked += 1,
            (_, None) => return,
        }
        self.commits += 1;
    }

    fn of_manager(&mut self, counter: ManagerCounter) -> &mut u64 {
        match counter {
            ManagerCounter::Predictions => &mut self.predictions,
            ManagerCounter::Waits => &mut self.waits,
            ManagerCounter::Yields => &mut self.yields,
            ManagerCounter::TooParallel => &mut self.too_parallel,
            ManagerCounter::TooSerial => &mut self.too_serial,
            ManagerCounter::Timeouts => &mut self.timeouts,
        }
    }

    fn of_kernel(&mut self, counter: KernelCounter) -> &mut u64 {
        match counter {
            KernelCounter::PagesCopied => &mut self.pages_copied,
            KernelCounter::PagesMoved => &mut self.pages_moved,
            KernelCounter::VitEntries => &mut self.vit_entries,
            KernelCounter::SwappedOut => &mut self.swapped_out,
            KernelCounter::SwappedIn => &mut self.swapped_in,
            KernelCounter::IoInterrupts => &mut self.io_interrupts,
            KernelCounter::IoWaitCycles => &mut self.io_wait_cycles,
        }
    }
}
