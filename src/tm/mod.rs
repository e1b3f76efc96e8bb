//! The transactional hardware of every hart, a file for each mechanism.
//!
//! - `transaction`, `unit`: a transaction's levels and phases, and the hart that runs it
//! - `registers`: Xtm's CSRs
//! - `log`, `buffer`: versioning, by an undo log or in hardware
//! - `overflow`, `xadt`: where the lines go that such hardware has no room for
//! - `marks`, `signature`, `detection`: read and write sets, and the conflicts that they find
//! - `barriers`: isolation that the directory cannot give: suspension, paging, `stsw`
//! - `metadata`: the sets of an irrevocable transaction
//! - `resolution`, `rivals`: who waits and who aborts
//! - `predictor`: which loads ask for the right to write
//! - `scheduling`: what contention managers predict with
//!
//! Nothing here touches memory or a hart's registers: `machine` does that, as this module directs.

mod barriers;
mod buffer;
mod detection;
mod frozen;
mod log;
mod marks;
mod metadata;
mod overflow;
mod predictor;
mod registers;
mod resolution;
mod rivals;
mod scheduling;
mod signature;
mod transaction;
mod unit;
mod xadt;

use serde::{Deserialize, Serialize};

pub use barriers::Barrier;
pub use buffer::{ByteSet, LineCopy, Saved, WORD};
pub use detection::Standing;
pub use frozen::FrozenTm;
pub use log::{Log, Record, RecordKind};
pub use resolution::{Timestamp, Verdict};
pub use rivals::{Demand, Rival};
pub use scheduling::{Name, ROW_SIZE, Scheduling, View};
pub use signature::Signatures;
pub use transaction::{Abort, Phase, Status, Transaction};
pub use unit::Unit;
pub use xadt::Walk;

use crate::config::{Config, Groups, Mode, TmConfig, Tracking};
use crate::types::{Cycle, HartId, Line, VirtAddr};
use barriers::Barriers;
use buffer::SpareRoom;
use detection::PageIndex;
use metadata::Metadata;
use resolution::Waits;
use signature::Encoding;
use xadt::Xadt;

/// The number by which a transaction's sets know a line: physical for R/W bits, which sit in the
/// caches, and virtual for signatures, which outlast paging.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Tag(pub u64);

/// A line, by both of its names.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub line: Line,
    pub tag: Tag,
}

/// A mechanism broken on purpose, so that tests can see the checker notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    DroppedLogRecord,
    IgnoredNack,
    LostStickyState,
    EarlyWriteRelease,
    SkippedValidation,
    /// `stsw` stops nobody, so that XTM's commit is not atomic.
    IgnoredStsw,
    StaleSummary,
    /// A request or a commit aborts nobody.
    MissedRival,
    /// A line that leaves the L1 loses its marks.
    ForgottenOverflow,
    /// The hardware's rollback keeps the stores.
    LeakedBuffer,
    /// An irrevocable transaction stamps no line.
    IgnoredMetadata,
    /// Harts that share an L1 do not look at each other's sets.
    IgnoredSibling,
}

/// All harts' transactional state.
#[derive(Clone)]
pub struct Tm {
    units: Vec<Unit>,
    waits: Waits,
    barriers: Barriers,
    /// Finds the holders of a line, unless the caches do.
    pages: Option<PageIndex>,
    pub room: SpareRoom,
    pub metadata: Metadata,
    pub xadt: Xadt,
    /// The cycle from which nobody broadcasts a commit.
    pub token_free: Cycle,
    /// None unless the contention manager may use it.
    pub scheduling: Option<Box<Scheduling>>,
    nodes: Groups,
    parts: TmConfig,
    broadcasts: bool,
    line_bits: u32,
    fault: Option<Fault>,
}

impl Tm {
    /// No transaction is open, and the machine starts in `mode`.
    pub fn new(config: &Config, mode: Mode) -> Self {
        let encoding = Encoding::new(config);
        let is_exact = mode == Mode::Fast || config.tm.versioning.is_in_hardware();
        let unit = |_| Unit::new(config, encoding.as_ref());
        Self {
            units: (0..config.harts).map(unit).collect(),
            waits: Waits::new(config),
            barriers: Barriers::default(),
            pages: is_exact.then(|| PageIndex::new(config)),
            room: SpareRoom::default(),
            metadata: Metadata::default(),
            xadt: Xadt::default(),
            token_free: Cycle(0),
            scheduling: Scheduling::new(config),
            nodes: config.nodes(),
            parts: config.tm,
            broadcasts: config.broadcasts(),
            line_bits: config.cache.line_size.ilog2(),
            fault: None,
        }
    }

    /// Whether the hardware holds the versions.
    #[inline(always)]
    pub fn buffers(&self) -> bool {
        self.parts.versioning.is_in_hardware()
    }

    /// One hart's state.
    #[inline]
    pub fn unit(&self, hart: HartId) -> &Unit {
        &self.units[hart.index()]
    }

    /// One hart's state, to change.
    #[inline]
    pub fn unit_mut(&mut self, hart: HartId) -> &mut Unit {
        &mut self.units[hart.index()]
    }

    /// The names of physical `line`, which is reached through `address`.
    #[inline]
    pub fn spot(&self, address: VirtAddr, line: Line) -> Spot {
        let tag = match self.parts.tracking {
            Tracking::Bits => Tag(line.0),
            Tracking::Signatures => Tag(address.0 >> self.line_bits),
        };
        Spot { line, tag }
    }

    /// Records that `hart`'s transaction has been granted `spot`, for the access at `pc`.
    pub fn mark(&mut self, hart: HartId, spot: Spot, read: bool, write: bool, pc: VirtAddr) {
        self.unit_mut(hart).mark(spot.tag, read, write, pc);
        if let Some(pages) = &mut self.pages {
            pages.add(hart, spot.line, write);
        }
    }

    /// Starts or resumes a rollback, whose levels give up their read isolation.
    pub fn roll_back(&mut self, hart: HartId, abort: Abort) {
        self.unit_mut(hart).transaction.start_rollback(abort);
        if self.has_fault(Fault::EarlyWriteRelease) && abort.level == 1 {
            self.unit_mut(hart).transaction.marks.clear();
        }
        self.reconsider_waiters(hart);
    }

    /// Drops the levels of `hart`'s transaction from `level` inward, and their isolation: at a
    /// commit, an open commit or the end of a rollback.
    pub fn drop_levels(&mut self, hart: HartId, level: u64) {
        if level > 1 {
            let unit = self.unit_mut(hart);
            unit.transaction.drop_from(level);
            if let Some(signatures) = &mut unit.signatures {
                signatures.finish_restoring();
            }
            self.reconsider_waiters(hart);
        } else {
            let unit = &mut self.units[hart.index()];
            if unit.transaction.is_buffered {
                unit.transaction.buffer.clear(&mut self.room);
                unit.transaction.spill.clear();
            }
            unit.end();
            self.vacate(hart);
        }
    }

    /// Commits the innermost level of `hart`'s transaction, which is `level`, as an open nest.
    pub fn publish(&mut self, hart: HartId, level: u64) {
        self.drop_levels(hart, level);
        self.unit_mut(hart).transaction.marks.log_afresh();
    }

    /// `hart`'s transaction no longer has `line` in hardware: neither its marks nor its copy.
    pub fn give_up(&mut self, hart: HartId, line: Tag) {
        let transaction = &mut self.units[hart.index()].transaction;
        transaction.marks.forget(line);
        transaction.buffer.remove(line, &mut self.room);
        transaction.spill.take_victim(Line(line.0));
    }

    /// All transactions' copies of `line`.
    pub fn copies_of(&self, line: Tag) -> impl Iterator<Item = &LineCopy> {
        let all = self
            .units
            .iter()
            .map(|unit| &unit.transaction)
            .chain(self.suspended());
        all.filter_map(move |transaction| transaction.buffer.get(line))
    }

    /// Drops `hart`'s copy of `line`.
    pub fn drop_copy(&mut self, hart: HartId, line: Tag) {
        (self.units[hart.index()].transaction.buffer).remove(line, &mut self.room);
    }

    /// Early release. Returns whether the line has left the read set.
    pub fn release(&mut self, hart: HartId, spot: Spot) -> bool {
        let unit = self.unit_mut(hart);
        // A signature cannot forget one line.
        let released = unit.signatures.is_none() && unit.transaction.marks.release(spot.tag);
        self.reconsider_waiters(hart);
        released
    }

    /// `hart`'s sets or age have changed, so those that it has refused should ask again.
    pub fn reconsider_waiters(&mut self, hart: HartId) {
        self.waits.release(hart);
    }

    /// About how many bytes a clone has that it does not share.
    pub fn footprint(&self) -> usize {
        let suspended = self.suspended().map(Transaction::footprint);
        (self.units.iter().map(Unit::footprint).chain(suspended)).sum::<usize>()
            + self.waits.footprint()
            + self.room.footprint()
            + self.metadata.footprint()
            + self.xadt.footprint()
            + self.scheduling.as_deref().map_or(0, Scheduling::footprint)
            + self.pages.as_ref().map_or(0, PageIndex::footprint)
    }

    /// `hart` no longer has a transaction.
    fn vacate(&mut self, hart: HartId) {
        if let Some(pages) = &mut self.pages {
            pages.remove_all(hart);
        }
        self.barriers.forget(hart);
        self.reconsider_waiters(hart);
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
