//! Eager conflict detection: how a hart answers another's request (Moore 2007, 4.2 and 6.2.1).
//!
//! With caches, the directory asks through [`Isolation`]. A hart with R/W bits that has lost the line
//! can only consult its overflow bit or, under broadcast, its Bloom filters. Those and signatures may
//! alias. Without caches, detection is exact. Where the hardware holds the versions, `rivals` has
//! settled every conflict before the caches ask.

use super::transaction::{Phase, Transaction};
use super::unit::Unit;
use super::{Fault, Tag, Tm};
use crate::config::{Config, Tracking};
use crate::memory::{Answer, Isolation, Probe, Sticky};
use crate::types::{HartId, HartSet, Line, NodeId, NodeSet, PAGE_SIZE};

/// How an access stands toward other harts' isolation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It respects isolation, and false conflicts too.
    Bound,
    /// It respects only true isolation. It cannot abort, so a false conflict could stop it for good.
    Protected,
    /// It never conflicts. A line that is really isolated is still refused, so that its holder
    /// keeps it; the access then goes past the caches.
    Exempt,
}

impl Unit {
    fn answer(&self, probe: Probe, line: Tag, has_bit_only: bool, requester: Standing) -> Answer {
        let transaction = &self.transaction;
        if transaction.phase == Phase::Outside || transaction.is_buffered {
            return Answer::Ack;
        }
        let keeps_reads = transaction.keeps_reads();
        // A protected holder may be waiting for the requester, for a lock say.
        let requester = match transaction.is_protected() {
            true => Standing::Protected,
            false => requester,
        };
        let inexact =
            (self.signatures.as_ref()).or(self.evicted.as_ref().filter(|_| !probe.cached));
        let (read, write) = match (requester, inexact, has_bit_only && !probe.cached) {
            (Standing::Bound, Some(signatures), _) => (
                keeps_reads && signatures.contains(line, false),
                signatures.contains(line, true),
            ),
            // An owner may have written the line, but a sharer can only have read it.
            (Standing::Bound, None, true) => (
                transaction.overflow && keeps_reads,
                transaction.overflow && probe.as_owner,
            ),
            _ => {
                let (read, write) = transaction.isolation(line);
                (read.is_some(), write.is_some())
            }
        };
        match (read, write, probe.exclusive) {
            (_, true, _) | (true, _, true) => Answer::Nack,
            (true, false, false) => Answer::StaySharer,
            (false, false, _) => Answer::Ack,
        }
    }
}

/// All harts, as they answer one request. Each node has one hart, of the same number.
pub struct Answers<'a> {
    tm: &'a mut Tm,
    line: Tag,
    requester: Standing,
    /// The request made its own hart's transaction overflow.
    pub overflowed: bool,
    /// The request is VTM's walker's, which must not make more work for itself.
    pub spares_lines: bool,
}

impl Isolation for Answers<'_> {
    fn answer(&self, node: NodeId, probe: Probe) -> Answer {
        match self.tm.has_fault(Fault::IgnoredNack) {
            true => Answer::Ack,
            false => (self.tm.units[node.index()]).answer(
                probe,
                self.line,
                self.tm.parts.tracking == Tracking::Bits && !self.tm.broadcasts,
                self.requester,
            ),
        }
    }

    fn evict(&mut self, node: NodeId, line: Line) -> Sticky {
        if self.tm.buffers() {
            self.displace(node, line);
            return Sticky::No;
        }
        let forgetful = self.tm.has_fault(Fault::LostStickyState);
        let unit = &mut self.tm.units[node.index()];
        let (transaction, tag) = (&mut unit.transaction, Tag(line.0));
        let sticky = match (transaction.phase, self.tm.parts.tracking) {
            (Phase::Outside, _) => Sticky::No,
            // The cache does not know a line's virtual address, so any might be in a signature.
            (_, Tracking::Signatures) => Sticky::Modified,
            (_, Tracking::Bits) => {
                let sticky = match transaction.isolation(tag) {
                    (_, Some(_)) => Sticky::Modified,
                    (Some(_), None) => Sticky::Shared,
                    (None, None) => return Sticky::No,
                };
                self.overflowed |= transaction.note_overflow();
                if let Some(filters) = unit.evicted.as_mut().filter(|_| !forgetful) {
                    let marks = transaction.marks.get(tag);
                    filters.insert(tag, marks.is_some_and(|marks| marks.is_write_isolated()));
                }
                sticky
            }
        };
        if forgetful || self.tm.broadcasts {
            Sticky::No
        } else {
            sticky
        }
    }

    /// A line that a handler's or an escape's miss displaces keeps its marks, and is no overflow.
    #[inline(always)]
    fn displace(&mut self, node: NodeId, line: Line) {
        if !self.tm.buffers() || self.spares_lines {
            return;
        }
        let forgetful = self.tm.has_fault(Fault::ForgottenOverflow);
        let transaction = &mut self.tm.units[node.index()].transaction;
        if transaction.is_tracking() && transaction.marks.get(Tag(line.0)).is_some() {
            match forgetful {
                true => transaction.marks.forget(Tag(line.0)),
                false => transaction.spill.push_victim(line),
            }
        }
    }

    fn listeners(&self) -> NodeSet {
        let by_signature = self.tm.parts.tracking == Tracking::Signatures;
        let listens = |open: &Transaction| {
            open.phase != Phase::Outside && !open.is_buffered && (open.overflow || by_signature)
        };
        let nodes = (0..=u8::MAX).map(NodeId).zip(&self.tm.units);
        (nodes.filter(|(_, unit)| listens(&unit.transaction)))
            .map(|(node, _)| node)
            .collect()
    }
}

impl Tm {
    /// The harts, ready to answer a request for `line` through the directory.
    #[inline]
    pub fn answers(&mut self, line: Tag, requester: Standing) -> Answers<'_> {
        Answers {
            tm: self,
            line,
            requester,
            overflowed: false,
            spares_lines: false,
        }
    }

    /// Those of `harts` whose sets really conflict with an access to `line`.
    #[inline]
    pub fn conflicting(&self, harts: HartSet, line: Tag, exclusive: bool) -> HartSet {
        let conflicts = |&hart: &HartId| {
            let transaction = &self.unit(hart).transaction;
            transaction.conflict_level(line, exclusive).is_some()
        };
        harts.iter().filter(conflicts).collect()
    }

    /// Where detection is exact: the harts that may conflict with an access anywhere in `line`'s page.
    #[inline]
    pub fn suspects(&self, line: Line, exclusive: bool) -> HartSet {
        (self.pages.as_ref()).map_or(HartSet::EMPTY, |pages| pages.suspects(line, exclusive))
    }
}

/// Which harts have had marks in which pages. Too many only cause needless questions.
#[derive(Clone)]
pub(super) struct PageIndex {
    buckets: Box<[Bucket; Self::BUCKETS]>,
    /// For each hart, the buckets that it is in.
    joined: Vec<Vec<u16>>,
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

    pub fn new(config: &Config) -> Self {
        Self {
            buckets: Box::new([Bucket::default(); _]),
            joined: vec![Vec::new(); config.harts],
            shift: (PAGE_SIZE / config.cache.line_size).ilog2(),
        }
    }

    pub fn add(&mut self, hart: HartId, line: Line, write: bool) {
        self.add_page(hart, line.0 >> self.shift, write);
    }

    /// For each bucket that `hart` is in, a page of it, and whether `hart` is among its writers.
    pub fn of(&self, hart: HartId) -> impl Iterator<Item = (u64, bool)> {
        self.joined[hart.index()].iter().map(move |&index| {
            let writers = self.buckets[usize::from(index)].writers;
            (index.into(), writers != writers.without(hart))
        })
    }

    #[inline]
    pub fn add_page(&mut self, hart: HartId, page: u64, write: bool) {
        let index = page as usize % Self::BUCKETS;
        let bucket = &mut self.buckets[index];
        if bucket.any == bucket.any.without(hart) {
            bucket.any.insert(hart);
            self.joined[hart.index()].push(index as u16);
        }
        if write {
            bucket.writers.insert(hart);
        }
    }

    pub fn remove_all(&mut self, hart: HartId) {
        for index in self.joined[hart.index()].drain(..) {
            let bucket = &mut self.buckets[usize::from(index)];
            bucket.any.remove(hart);
            bucket.writers.remove(hart);
        }
    }

    fn suspects(&self, line: Line, exclusive: bool) -> HartSet {
        let bucket = &self.buckets[self.index(line)];
        if exclusive {
            bucket.any
        } else {
            bucket.writers
        }
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&*self.buckets)
    }

    fn index(&self, line: Line) -> usize {
        (line.0 >> self.shift) as usize % Self::BUCKETS
    }
}
