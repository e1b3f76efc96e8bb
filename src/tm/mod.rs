//! The transactional hardware of every hart, a file for each mechanism.
//!
//! - `unit`: a transaction's life, from `xbegin` to commit or the end of its rollback
//! - `log`: versioning, by undo log
//! - `marks`, `detection`: R/W bits, and the conflicts that they find
//! - `resolution`: who waits and who aborts
//! - `predictor`: which loads ask for the right to write
//!
//! Nothing here touches memory or registers: `machine` does that, as this module directs.

mod detection;
mod log;
mod marks;
mod predictor;
mod resolution;
mod unit;

pub use detection::Standing;
pub use log::{Log, Record};
pub use resolution::Verdict;
pub use unit::{Phase, Status, Unit};

use crate::config::{Config, Mode};
use crate::types::{HartId, Line, VirtAddr};
use detection::PageIndex;
use resolution::Waits;

/// A mechanism broken on purpose, so that tests can see the checker notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    DroppedLogRecord,
    IgnoredNack,
    LostStickyState,
    EarlyWriteRelease,
}

/// All harts' transactional state.
pub struct Tm {
    units: Vec<Unit>,
    waits: Waits,
    /// Stands in for the directory while there are no caches.
    pages: Option<PageIndex>,
    fault: Option<Fault>,
}

impl Tm {
    /// No transaction is open, and the machine starts in `mode`.
    pub fn new(config: &Config, mode: Mode) -> Self {
        Self {
            units: (0..config.harts).map(|_| Unit::new(config)).collect(),
            waits: Waits::new(config),
            pages: (mode == Mode::Fast).then(|| PageIndex::new(config.cache.line_size)),
            fault: None,
        }
    }

    /// One hart's state.
    pub fn unit(&self, hart: HartId) -> &Unit {
        &self.units[hart.index()]
    }

    /// One hart's state, to change.
    pub fn unit_mut(&mut self, hart: HartId) -> &mut Unit {
        &mut self.units[hart.index()]
    }

    /// Records that `hart`'s transaction has been granted `line`, for the access at `pc`.
    pub fn mark(
        &mut self,
        hart: HartId,
        line: Line,
        read: bool,
        isolate_write: bool,
        pc: VirtAddr,
    ) {
        self.unit_mut(hart).marks.add(line, read, isolate_write, pc);
        if let Some(pages) = &mut self.pages {
            pages.add(hart, line, isolate_write);
        }
    }

    /// Starts the rollback of `hart`'s transaction, which gives up its read isolation.
    pub fn abort(&mut self, hart: HartId, status: Status) {
        self.units[hart.index()].start_rollback(status);
        if self.has_fault(Fault::EarlyWriteRelease) {
            self.unit_mut(hart).marks.clear();
        }
        self.waits.release(hart);
    }

    /// Ends `hart`'s transaction, by commit or at the end of its rollback, and all its isolation.
    pub fn end(&mut self, hart: HartId) {
        let unit = &mut self.units[hart.index()];
        if let Some(pages) = &mut self.pages {
            (unit.marks.iter()).for_each(|(line, _)| pages.remove(hart, line));
        }
        unit.end();
        self.waits.release(hart);
    }

    /// Breaks a mechanism from here on.
    #[cfg(test)]
    pub fn plant(&mut self, fault: Fault) {
        self.fault = Some(fault);
    }

    /// Whether a test has broken this mechanism. Outside tests the answer is a constant.
    pub fn has_fault(&self, fault: Fault) -> bool {
        cfg!(test) && self.fault == Some(fault)
    }
}
