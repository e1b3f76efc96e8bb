//! Eager conflict detection: how a hart answers another's request (Moore 2007, 4.2 and 6.2.1).
//!
//! With caches, the directory asks through [`Isolation`]. A hart with R/W bits that has lost the line
//! can only consult its overflow bit or, under broadcast, its Bloom filters. Those and signatures may
//! alias. Without caches, and between harts that share them, detection is exact. Where the hardware holds the versions, `rivals` has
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

    /// `line` is about to leave the caches. Also says whether that is its first overflow.
    fn lose(&mut self, line: Tag, tracking: Tracking, is_forgetful: bool) -> (Sticky, bool) {
        let transaction = &mut self.transaction;
        let sticky = match (transaction.phase, tracking) {
            (Phase::Outside, _) => return (Sticky::No, false),
            // The cache does not know a line's virtual address, so any might be in a signature.
            (_, Tracking::Signatures) => return (Sticky::Modified, false),
            (_, Tracking::Bits) => match transaction.isolation(line) {
                (_, Some(_)) => Sticky::Modified,
                (Some(_), None) => Sticky::Shared,
                (None, None) => return (Sticky::No, false),
            },
        };
        if let Some(filters) = self.evicted.as_mut().filter(|_| !is_forgetful) {
            let marks = transaction.marks.get(line);
            filters.insert(line, marks.is_some_and(|marks| marks.is_write_isolated()));
        }
        (sticky, transaction.note_overflow())
    }
}

/// All harts, as their nodes answer one request.
pub struct Answers<'a> {
    tm: &'a mut Tm,
    line: Tag,
    requester: Standing,
    /// Those that have NACKed it.
    pub refusers: HartSet,
    /// How many transactions of the requester's node it has made overflow.
    pub overflows: u8,
    /// The request is VTM's walker's, which must not make more work for itself.
    pub spares_lines: bool,
}

impl Isolation for Answers<'_> {
    fn answer(&mut self, node: NodeId, probe: Probe) -> Answer {
        let tm = &*self.tm;
        if tm.has_fault(Fault::IgnoredNack) {
            return Answer::Ack;
        }
        let has_bit_only = tm.parts.tracking == Tracking::Bits && !tm.broadcasts;
        let mut joint = Answer::Ack;
        for hart in tm.nodes.members(node.index()) {
            let answer = (tm.unit(hart)).answer(probe, self.line, has_bit_only, self.requester);
            if answer == Answer::Nack {
                self.refusers.insert(hart);
            }
            joint = joint.max(answer);
        }
        joint
    }

    fn evict(&mut self, node: NodeId, line: Line) -> Sticky {
        if self.tm.buffers() {
            self.displace(node, line);
            return Sticky::No;
        }
        let is_forgetful = self.tm.has_fault(Fault::LostStickyState);
        let mut joint = Sticky::No;
        for unit in &mut self.tm.units[self.tm.nodes.range(node.index())] {
            let (sticky, overflows) = unit.lose(Tag(line.0), self.tm.parts.tracking, is_forgetful);
            self.overflows += u8::from(overflows);
            joint = joint.max(sticky);
        }
        match is_forgetful || self.tm.broadcasts {
            true => Sticky::No,
            false => joint,
        }
    }

    /// A line that a handler's or an escape's miss displaces keeps its marks, and is no overflow.
    #[inline(always)]
    fn displace(&mut self, node: NodeId, line: Line) {
        if !self.tm.buffers() || self.spares_lines {
            return;
        }
        let forgetful = self.tm.has_fault(Fault::ForgottenOverflow);
        // With versions in hardware, a node has one hart.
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
        let harts = (0..=u8::MAX).map(HartId).zip(&self.tm.units);
        (harts.filter(|(_, unit)| listens(&unit.transaction)))
            .map(|(hart, _)| self.tm.nodes.node_of(hart))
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
            refusers: HartSet::EMPTY,
            overflows: 0,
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

    /// The harts that share `hart`'s caches and conflict with its access to `line`. No request
    /// would reach them (Blake 2011, 6.2.1).
    pub fn conflicting_siblings(&self, hart: HartId, line: Tag, exclusive: bool) -> HartSet {
        match self.has_fault(Fault::IgnoredSibling) {
            true => HartSet::EMPTY,
            false => self.conflicting(self.nodes.siblings(hart), line, exclusive),
        }
    }

    /// Whether any of those harts has an R bit on `line`, and a W bit.
    pub fn marks_of_siblings(&self, hart: HartId, line: Tag) -> (bool, bool) {
        let siblings = self.nodes.siblings(hart).iter();
        let all = siblings.filter_map(|sibling| self.unit(sibling).transaction.marks.get(line));
        all.fold((false, false), |(read, write), marks| {
            (read || marks.is_read(), write || marks.is_write_isolated())
        })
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
