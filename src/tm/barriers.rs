//! Isolation that the directory cannot give, because it does not know where to ask.
//!
//! - A suspended transaction is on no hart, and once resumed has lines that lead to its old one. The
//!   summary signature stands for it (Moore 2007, 6.2.3).
//! - A transaction whose lines have changed frames, or are older than the caches, is *displaced*. It
//!   is asked about every access.
//! - `stsw` stops all threads but one (Blundell 2006, 3.1), or only those that meet its `metadata`.
//!
//! These bind cache hits too, so a line that one of them covers must stay out of the filters.

use serde::{Deserialize, Serialize};

use super::detection::Standing;
use super::resolution::Timestamp;
use super::transaction::{Abort, Phase, Transaction};
use super::{Fault, Tag, Tm};
use crate::config::{Config, Irrevocable, Tracking};
use crate::state::{Inconsistent, ensure};
use crate::types::{HartId, HartSet, Line, PAGE_SIZE};

/// More transactions than this cannot be suspended at once.
const MOST_SUSPENDED: usize = 1 << 16;

/// What keeps an access from its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Barrier {
    /// `stsw`.
    Stopped,
    Summary {
        is_false: bool,
    },
    Displaced(HartSet),
}

/// The state behind the barriers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Barriers {
    pub drain: bool,
    pub unrestricted: bool,
    /// The harts that wait for `stsw` to change.
    stopped: HartSet,
    pub suspended: Vec<(Timestamp, Transaction)>,
    /// The harts whose transactions have been suspended before.
    resumed: HartSet,
    displaced: HartSet,
}

impl Barriers {
    /// `hart`'s transaction has ended or left.
    pub fn forget(&mut self, hart: HartId) {
        self.resumed.remove(hart);
        self.displaced.remove(hart);
    }

    pub fn has_suspended(&self) -> bool {
        !self.suspended.is_empty()
    }

    /// Checks those from a file.
    pub fn check(&self, config: &Config) -> Result<(), Inconsistent> {
        let named = self.stopped | self.resumed | self.displaced;
        ensure(named.is_within(config.harts), "a set of harts")?;
        (self.suspended.iter()).try_for_each(|(_, transaction)| transaction.check(config))
    }
}

impl Tm {
    /// Whether any access of `hart` can meet a barrier. Nearly always none can.
    #[inline(always)]
    pub fn has_barriers(&self, hart: HartId) -> bool {
        let barriers = &self.barriers;
        barriers.unrestricted
            || self.metadata.active().is_some()
            || !barriers.suspended.is_empty()
            || !(barriers.resumed | barriers.displaced).is_empty()
            || (self.unit(hart).summary.as_ref()).is_some_and(|summary| !summary.is_empty())
    }

    /// What keeps an access of `hart`, which is not exempt, from `line`.
    pub fn barrier(
        &self,
        hart: HartId,
        line: Tag,
        exclusive: bool,
        standing: Standing,
    ) -> Option<Barrier> {
        let (barriers, unit) = (&self.barriers, self.unit(hart));
        let is_stopped = barriers.unrestricted || self.metadata.shows(line, !exclusive);
        if is_stopped && self.is_bound_by_stsw(hart) {
            return Some(Barrier::Stopped);
        } else if self.buffers() {
            return None;
        }
        let is_true =
            || (self.members(hart)).any(|member| member.conflict_level(line, exclusive).is_some());
        let summarized = match (&unit.summary, standing) {
            (Some(summary), Standing::Bound) => summary.conflicts_with(line, exclusive),
            _ => is_true(),
        };
        if summarized {
            let is_false = !is_true();
            return Some(Barrier::Summary { is_false });
        }
        let holders = self.conflicting(barriers.displaced.without(hart), line, exclusive);
        (!holders.is_empty()).then_some(Barrier::Displaced(holders))
    }

    /// Whether a transaction that `hart`'s summary stands for is protected.
    pub fn has_protected_member(&self, hart: HartId) -> bool {
        self.members(hart).any(Transaction::is_protected)
    }

    /// Whether `stsw` keeps `hart` from starting what a drain has to wait for: a transaction or,
    /// if the hardware can roll those back at any time, an escape.
    pub fn is_drained(&self, hart: HartId) -> bool {
        (self.barriers.drain || self.barriers.unrestricted) && self.is_bound_by_stsw(hart)
    }

    /// Whether `stsw` keeps `hart` from writing its buffer to memory.
    pub fn must_hold_commit(&self, hart: HartId) -> bool {
        let has_token = self.parts.irrevocable == Irrevocable::Token;
        (self.barriers.unrestricted || has_token && self.metadata.active().is_some())
            && self.is_bound_by_stsw(hart)
    }

    /// Whether `hart` runs the transaction whose accesses leave metadata.
    #[inline]
    pub fn stamps(&self, hart: HartId) -> bool {
        self.metadata.active().is_some()
            && self.unit(hart).unrestricted
            && !self.has_fault(Fault::IgnoredMetadata)
    }

    fn is_bound_by_stsw(&self, hart: HartId) -> bool {
        !self.unit(hart).unrestricted && !self.has_fault(Fault::IgnoredStsw)
    }

    /// `hart` stalls until `stsw` changes.
    pub fn wait_for_stsw(&mut self, hart: HartId) {
        self.barriers.stopped.insert(hart);
    }

    /// Takes `hart`'s paused transaction off it, and gives its timestamp. Fails if there is none.
    pub fn suspend(&mut self, hart: HartId) -> Option<u64> {
        let has_room = self.barriers.suspended.len() < MOST_SUSPENDED;
        let unit = &mut self.units[hart.index()];
        let may_leave = has_room && matches!(unit.phase(), Phase::Paused { .. });
        let timestamp = unit.timestamp.take_if(|_| may_leave)?;
        let mut transaction = std::mem::take(&mut unit.transaction);
        transaction.possible_cycle = None;
        transaction.overflow &= transaction.is_buffered;
        unit.forget_sets();
        self.barriers.suspended.push((timestamp, transaction));
        self.vacate(hart);
        Some(timestamp.bits())
    }

    /// Puts the suspended transaction with this timestamp on `hart`. Fails if there is none, or the
    /// hart has one.
    pub fn resume(&mut self, hart: HartId, timestamp: u64) -> Option<()> {
        let (unit, suspended) = (&mut self.units[hart.index()], &mut self.barriers.suspended);
        let is_free = unit.phase() == Phase::Outside && unit.software_depth.is_none();
        let index =
            (suspended.iter()).position(|(stamp, _)| is_free && stamp.bits() == timestamp)?;
        let (timestamp, transaction) = suspended.swap_remove(index);
        (unit.timestamp, unit.transaction) = (Some(timestamp), transaction);
        match self.pages.as_mut().filter(|_| unit.transaction.is_buffered) {
            Some(pages) => {
                let marks = &unit.transaction.marks;
                let mut lines = Vec::from_iter(marks.lines());
                lines.sort_unstable();
                for line in lines {
                    pages.add(hart, Line(line.0), marks.is_written(line));
                }
            }
            None => self.barriers.resumed.insert(hart),
        }
        Some(())
    }

    /// The suspended transaction with this timestamp.
    pub fn suspended_at(&self, timestamp: u64) -> Option<&Transaction> {
        let mut suspended = self.barriers.suspended.iter();
        Some(&suspended.find(|(stamp, _)| stamp.bits() == timestamp)?.1)
    }

    /// Has that transaction abort as soon as it resumes. Fails if there is none that may.
    pub fn doom_suspended(&mut self, timestamp: u64, abort: Abort) -> bool {
        let mut suspended = self.barriers.suspended.iter_mut();
        let found = suspended
            .find(|(stamp, open)| stamp.bits() == timestamp && open.may_abort(abort.level));
        let doomed = Phase::Paused { doom: Some(abort) };
        found.map(|(_, open)| open.phase = doomed).is_some()
    }

    /// Whether the page whose first line is `first` may leave its frame. Metadata cannot follow it, so
    /// if the running transaction has any there, `stsw` stops all others from then on.
    pub fn allow_eviction(&mut self, first: Line) -> bool {
        if self.parts.tracking == Tracking::Signatures {
            self.displace_all();
            return true;
        }
        let open = (self.units.iter().map(|unit| &unit.transaction))
            .filter(|transaction| transaction.phase != Phase::Outside);
        let lines = first.0..first.0 + (PAGE_SIZE >> self.line_bits);
        let is_live = |by: &Transaction| lines.clone().any(|n| by.marks.get(Tag(n)).is_some());
        if open.chain(self.suspended()).any(is_live) {
            return false;
        }
        if !self.metadata.is_blank() {
            self.barriers.unrestricted |= self.metadata.forget(lines.map(Tag));
        }
        true
    }

    /// Hands detection over to caches and a directory that know nothing of the open transactions.
    pub fn move_to_caches(&mut self) {
        if !self.buffers() {
            self.pages = None;
            self.displace_all();
        }
    }

    /// Whether a drain has nothing to wait for.
    pub(super) fn is_quiet(&self) -> bool {
        let on_harts = self.units.iter().map(|unit| &unit.transaction);
        !on_harts
            .chain(self.suspended())
            .any(|it| match it.is_buffered {
                true => it.is_protected(),
                false => it.phase != Phase::Outside,
            })
    }

    /// With a `utid`, accesses under `ptsw` leave metadata.
    pub(super) fn set_stsw(&mut self, drain: bool, unrestricted: bool, utid: Option<u64>) {
        (self.barriers.drain, self.barriers.unrestricted) = (drain, unrestricted);
        (self.metadata).activate(utid.map(|utid| utid % (1 << self.parts.utid_bits)));
        self.waits.wake(std::mem::take(&mut self.barriers.stopped));
    }

    /// The transactions that `hart`'s summary stands for.
    fn members(&self, hart: HartId) -> impl Iterator<Item = &Transaction> {
        let resumed = self.barriers.resumed.without(hart).iter();
        self.suspended()
            .chain(resumed.map(|other| &self.unit(other).transaction))
    }

    pub(super) fn suspended(&self) -> impl Iterator<Item = &Transaction> {
        let suspended = self.barriers.suspended.iter();
        suspended.map(|(_, transaction)| transaction)
    }

    fn displace_all(&mut self) {
        self.barriers.displaced = self.open();
    }

    fn open(&self) -> HartSet {
        let harts = (0..).map(HartId).zip(&self.units);
        let open = harts.filter(|(_, unit)| unit.phase() != Phase::Outside);
        open.map(|(hart, _)| hart).collect()
    }
}
