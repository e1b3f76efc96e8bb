//! Eager conflict detection: how a hart answers another's request (Moore 2007, 4.2).
//!
//! With caches, the directory asks through [`Isolation`], and a hart that has lost the line can
//! only consult its overflow bit. Without them, detection is exact.

use super::unit::{Phase, Unit};
use super::{Fault, Tm};
use crate::memory::{Isolation, Probe, Sticky};
use crate::types::{HartId, HartSet, Line, NodeId, PAGE_SIZE};

/// How an access stands toward other harts' isolation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It respects isolation, and false conflicts too.
    Bound,
    /// It never conflicts. A line that is really isolated is still refused, so that its holder
    /// keeps it; the access then goes past the caches.
    Exempt,
}

impl Unit {
    /// The R and W bits of `line`. A rollback has given up its R bits.
    fn bits(&self, line: Line) -> (bool, bool) {
        let keeps_reads = !matches!(self.phase(), Phase::RollingBack(_));
        (self.marks.get(line)).map_or((false, false), |m| (m.read && keeps_reads, m.write))
    }

    fn conflicts_with(&self, line: Line, exclusive: bool) -> bool {
        let (read, write) = self.bits(line);
        write || read && exclusive
    }

    fn stickiness(&self, line: Line) -> Sticky {
        match self.bits(line) {
            (_, true) => Sticky::Modified,
            (true, false) => Sticky::Shared,
            (false, false) => Sticky::No,
        }
    }

    fn refuses(&self, probe: Probe, requester: Standing) -> bool {
        match (self.phase(), probe.cached, requester) {
            (Phase::Outside, _, _) => false,
            (_, true, _) => self.conflicts_with(probe.line, probe.exclusive),
            (_, false, Standing::Exempt) => self.stickiness(probe.line) != Sticky::No,
            // A sharer can only have read the line, and a rollback has given up its reads.
            (Phase::RollingBack(_), false, Standing::Bound) => self.overflow && probe.as_owner,
            (_, false, Standing::Bound) => self.overflow,
        }
    }
}

/// All harts, as they answer one request. Each node has one hart, of the same number.
pub struct Answers<'a> {
    tm: &'a mut Tm,
    requester: Standing,
    /// The request made its own hart's transaction overflow.
    pub overflowed: bool,
}

impl Isolation for Answers<'_> {
    fn refuses(&self, node: NodeId, probe: Probe) -> bool {
        self.tm.units[node.index()].refuses(probe, self.requester)
            && !self.tm.has_fault(Fault::IgnoredNack)
    }

    fn evict(&mut self, node: NodeId, line: Line) -> Sticky {
        let forgetful = self.tm.has_fault(Fault::LostStickyState);
        let unit = &mut self.tm.units[node.index()];
        let sticky = unit.stickiness(line);
        if sticky != Sticky::No {
            self.overflowed |= !std::mem::replace(&mut unit.overflow, true);
        }
        if forgetful { Sticky::No } else { sticky }
    }
}

impl Tm {
    /// The harts, ready to answer a request of this standing through the directory.
    pub fn answers(&mut self, requester: Standing) -> Answers<'_> {
        Answers {
            tm: self,
            requester,
            overflowed: false,
        }
    }

    /// Those of `harts` whose sets really conflict with an access to `line`.
    pub fn conflicting(&self, harts: HartSet, line: Line, exclusive: bool) -> HartSet {
        (harts.iter())
            .filter(|&hart| self.unit(hart).conflicts_with(line, exclusive))
            .collect()
    }

    /// Without caches: the harts that may conflict with an access anywhere in `line`'s page.
    pub fn suspects(&self, line: Line, exclusive: bool) -> HartSet {
        (self.pages.as_ref()).map_or(HartSet::EMPTY, |pages| pages.suspects(line, exclusive))
    }

    /// Hands detection over to caches that start empty. To them every marked line has been
    /// evicted, so `stick` must give it its sticky state.
    pub fn move_to_caches(&mut self, mut stick: impl FnMut(HartId, Line, Sticky)) {
        self.pages = None;
        for (hart, unit) in (0..).map(HartId).zip(&mut self.units) {
            for (line, _) in unit.marks.iter() {
                stick(hart, line, unit.stickiness(line));
                unit.overflow = true;
            }
        }
    }
}

/// Which harts have marks in which pages. Pages that share a bucket only cause needless questions.
pub(super) struct PageIndex {
    buckets: Box<[Bucket; Self::BUCKETS]>,
    /// From a line to its page.
    shift: u32,
}

#[derive(Clone, Copy, Default)]
struct Bucket {
    any: HartSet,
    writers: HartSet,
}

impl PageIndex {
    const BUCKETS: usize = 4096;

    pub fn new(line_size: u64) -> Self {
        Self {
            buckets: Box::new([Bucket::default(); _]),
            shift: (PAGE_SIZE / line_size).ilog2(),
        }
    }

    pub fn add(&mut self, hart: HartId, line: Line, write: bool) {
        let bucket = &mut self.buckets[self.index(line)];
        bucket.any.insert(hart);
        if write {
            bucket.writers.insert(hart);
        }
    }

    /// Right only when all of `hart`'s lines go together.
    pub fn remove(&mut self, hart: HartId, line: Line) {
        let bucket = &mut self.buckets[self.index(line)];
        bucket.any.remove(hart);
        bucket.writers.remove(hart);
    }

    fn suspects(&self, line: Line, exclusive: bool) -> HartSet {
        let bucket = &self.buckets[self.index(line)];
        if exclusive {
            bucket.any
        } else {
            bucket.writers
        }
    }

    fn index(&self, line: Line) -> usize {
        (line.0 >> self.shift) as usize % Self::BUCKETS
    }
}
