//! One hart's transactional hardware: what stays on the hart, around the transaction that it runs.

use std::sync::Arc;

use super::Tag;
use super::log::Log;
use super::predictor::Predictor;
use super::resolution::Timestamp;
use super::scheduling::Name;
use super::signature::{Encoding, Signatures};
use super::transaction::{Phase, Transaction};
use crate::config::{Config, Irrevocable, Tracking};
use crate::types::{Cycle, HartId, Privilege, VirtAddr};

// The bits of `tmhooks`.
const HOOK_LOCK: u64 = 1;
const HOOK_BEGIN: u64 = 1 << 1;
const HOOK_COMMIT: u64 = 1 << 2;

/// One hart's transactional hardware.
#[derive(Clone)]
pub struct Unit {
    pub transaction: Transaction,
    pub log: Log,
    /// The transaction's sets, unless they are exact.
    pub signatures: Option<Signatures>,
    /// Those of the suspended transactions, as the kernel has ORed them.
    pub summary: Option<Signatures>,
    /// Where requests are broadcast: the lines with R or W bits that it has evicted.
    pub(super) evicted: Option<Signatures>,
    /// The last trap has aborted the transaction that it came in.
    pub aborted_for_trap: bool,
    /// In software mode, the depth that the kernel has set.
    pub software_depth: Option<u64>,
    /// In software mode, the kernel has said that the transaction cannot roll back.
    pub irrevocable: bool,
    /// `txid`.
    pub(super) id: u64,
    /// `txrival`.
    pub(super) rival: u64,
    /// The bits of `tmhooks` that follow from the settings.
    hooks: u64,
    pub(super) predictor: Predictor,
    /// Kept from an abort to the next commit.
    pub(super) timestamp: Option<Timestamp>,
    /// The kernel wants an interrupt at the next commit.
    pub(super) notify: bool,
    /// The kernel wants a conflict notice before a stall.
    pub(super) report: bool,
    /// The access at this pc has had its notice.
    pub(super) noticed: Option<VirtAddr>,
    /// `ptsw`: `stsw` does not bind this hart.
    pub(super) unrestricted: bool,
}

impl Unit {
    pub(super) fn new(config: &Config, encoding: Option<&Arc<Encoding>>) -> Self {
        let (of_sets, of_evicted) = match config.tm.tracking {
            Tracking::Signatures => (encoding, None),
            Tracking::Bits => (None, encoding),
        };
        Self {
            transaction: Transaction::default(),
            log: Log::new(config),
            signatures: of_sets.map(Signatures::new),
            summary: of_sets.map(Signatures::new),
            evicted: of_evicted.map(Signatures::new),
            aborted_for_trap: false,
            software_depth: None,
            irrevocable: false,
            id: 0,
            rival: 0,
            hooks: (u64::from(config.tm.irrevocable == Irrevocable::Lock) * HOOK_LOCK)
                | (u64::from(config.tm.manager.schedules()) * HOOK_BEGIN),
            predictor: Predictor::new(config),
            timestamp: None,
            notify: false,
            report: false,
            noticed: None,
            unrestricted: false,
        }
    }

    /// Where it is in the life of a hardware transaction.
    #[inline]
    pub fn phase(&self) -> Phase {
        self.transaction.phase
    }

    /// `ptsw`.
    pub fn is_unrestricted(&self) -> bool {
        self.unrestricted
    }

    /// `tmcount`.
    pub fn depth(&self) -> u64 {
        let in_hardware = self.transaction.levels() + self.transaction.flattened;
        self.software_depth.unwrap_or(in_hardware)
    }

    /// `tmhooks`: what the runtime has to do around a block.
    #[inline]
    pub fn hooks(&self) -> u64 {
        let of_escape = u64::from(self.transaction.escapes != 0) * HOOK_LOCK;
        self.hooks & !of_escape | (u64::from(self.name().is_some()) * HOOK_COMMIT)
    }

    /// Whether a block that begins now has to heed the fallback lock.
    #[inline]
    pub fn heeds_lock(&self) -> bool {
        self.hooks() & HOOK_LOCK != 0
    }

    /// What the contention manager calls the block that this hart runs, if anything.
    #[inline]
    pub fn name(&self) -> Option<Name> {
        Name::in_bits(self.id)
    }

    /// Its transaction's age, as `stmstamp` has it.
    pub fn timestamp(&self) -> Option<Timestamp> {
        self.timestamp
    }

    /// Begins the outermost transaction `id`.
    pub fn begin(&mut self, id: u64, privilege: Privilege, hart: HartId, now: Cycle) {
        let transaction = &mut self.transaction;
        (transaction.phase, transaction.privilege) = (Phase::Running, privilege);
        (transaction.id, transaction.escapes) = (id, 0);
        self.rival = 0;
        self.timestamp.get_or_insert(Timestamp::new(now, hart));
    }

    /// Whether the kernel asked to hear of this commit. It hears once.
    pub fn take_notify(&mut self) -> bool {
        std::mem::take(&mut self.notify)
    }

    /// Whether the access at `pc`, which is about to stall, raises a conflict notice instead.
    pub fn take_notice(&mut self, pc: VirtAddr) -> bool {
        let may_hear = self.transaction.is_tracking() && !self.transaction.is_protected();
        self.report && may_hear && self.noticed.replace(pc) != Some(pc)
    }

    /// Whether the load at `pc`, the transaction's first access to `line`, should isolate it as if
    /// it wrote it.
    pub fn predicts_write(&self, line: Tag, pc: VirtAddr) -> bool {
        // A compensation must not wait for a line that it only reads, and another only read.
        self.predictor.predicts_write(line, pc) && !self.transaction.is_protected()
    }

    /// Teaches the predictor that the transaction tries to write `line`, unless it has written it
    /// already. Later stores may hit in a filter, so they must change nothing.
    pub fn train(&mut self, line: Tag) {
        let Transaction { marks, id, .. } = &self.transaction;
        let own = marks.get(line);
        if marks.logged_among(own) == 0 {
            let first_load = own.and_then(|marks| marks.first_load);
            self.predictor.train(*id, line, first_load);
        }
    }

    /// Notes that these blocks of `line` have their undo records.
    pub fn note_logged(&mut self, line: Tag, blocks: u64) {
        self.transaction.marks.note_logged(line, blocks);
    }

    pub(super) fn mark(&mut self, line: Tag, read: bool, write: bool, pc: VirtAddr) {
        self.transaction.marks.add(line, read, write, pc);
        self.noticed.take_if(|noticed| *noticed == pc);
        if let Some(signatures) = &mut self.signatures {
            if read {
                signatures.insert(line, false);
            }
            if write {
                signatures.insert(line, true);
            }
        }
    }

    /// The transaction has committed, or has been rolled back whole.
    pub(super) fn end(&mut self) {
        if self.phase() == Phase::Running {
            self.timestamp = None;
        }
        self.transaction.clear();
        self.log.clear();
        self.forget_sets();
    }

    pub(super) fn footprint(&self) -> usize {
        let signatures = self
            .signatures
            .iter()
            .chain(&self.summary)
            .chain(&self.evicted);
        let words = signatures
            .map(Signatures::words)
            .chain([self.log.buffered()]);
        size_of::<Self>() + self.transaction.footprint() + words.map(size_of_val).sum::<usize>()
    }

    pub(super) fn forget_sets(&mut self) {
        self.noticed = None;
        for signatures in self.signatures.iter_mut().chain(&mut self.evicted) {
            signatures.clear();
        }
    }
}
