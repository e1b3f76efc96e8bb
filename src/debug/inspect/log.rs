//! A thread's undo log and log buffer, record by record (`isa/xtm.md`, "The log").
//!
//! A record's kind is in its last word, so the walk goes from the newest to the oldest.

use rustc_hash::FxHashMap;

use super::kernel::WORD;
use super::{Register, View};
use crate::hart::Checkpoint;
use crate::isa::csr;
use crate::tm::{LineCopy, Tag, Transaction};
use crate::tm::{Log, RecordKind};
use crate::types::VirtAddr;

/// A log may have gigabytes.
const MOST_ENTRIES: usize = 4096;

/// One record of a log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LogEntry {
    /// Where it begins in the log, unless it is still in the log buffer.
    pub at: Option<VirtAddr>,
    /// The open level whose rollback would first come to it.
    pub level: u64,
    pub record: LogRecord,
}

/// What a record says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LogRecord {
    /// `new` is what the block held when it was next logged, or holds now. It is empty if the block
    /// cannot be read.
    Undo {
        address: VirtAddr,
        old: Vec<u8>,
        new: Vec<u8>,
    },
    Compensation {
        function: VirtAddr,
        argument: u64,
    },
    /// Of the level that began just before `pc`. Unless it `is_open`, that level has committed.
    Frame {
        level: u64,
        pc: VirtAddr,
        is_open: bool,
    },
    /// The oldest `bytes` of the log: too many to walk, or `is_damaged` at their end.
    Rest {
        bytes: u64,
        is_damaged: bool,
    },
}

/// A walk, and what it has learnt from the newer records.
struct Walk<'a> {
    view: &'a View<'a>,
    level: u64,
    later: FxHashMap<VirtAddr, Vec<u8>>,
}

impl View<'_> {
    /// The newest few thousand records of the thread's log and log buffer, oldest first.
    pub fn log(&self) -> Vec<LogEntry> {
        let register = |number| self.register(Register::Csr(number)).unwrap_or(0);
        let (base, pointer) = (register(csr::LOGBASE), register(csr::LOGPTR));
        let Some(transaction) = self.transaction() else {
            return Vec::new();
        };
        if transaction.is_buffered {
            return self.buffered_stores(transaction);
        }
        let mut walk = Walk {
            view: self,
            level: transaction.levels(),
            later: FxHashMap::default(),
        };
        let mut entries = Vec::new();

        let unit = (self.transactional_hart()).map(|hart| self.machine().tm().unit(hart));
        let buffer = unit.map_or(&[][..], |unit| unit.log.buffered());
        let in_buffer = |at: u64| buffer.get((at / WORD) as usize).copied();
        let mut end = WORD * buffer.len() as u64;
        while let Some((start, entry)) = walk.record_before(end, 0, in_buffer) {
            entries.push(LogEntry { at: None, ..entry });
            end = start;
        }

        let in_log = |at: u64| {
            let mut bytes = [0; WORD as usize];
            self.read(VirtAddr(at), &mut bytes).ok()?;
            Some(u64::from_le_bytes(bytes))
        };
        let mut end = pointer;
        while entries.len() < MOST_ENTRIES
            && let Some((start, entry)) = walk.record_before(end, base, in_log)
        {
            entries.push(entry);
            end = start;
        }
        if end != base {
            let (bytes, is_damaged) = (end.saturating_sub(base), entries.len() < MOST_ENTRIES);
            entries.push(LogEntry {
                at: Some(VirtAddr(base)),
                level: walk.level,
                record: LogRecord::Rest { bytes, is_damaged },
            });
        }
        entries.reverse();
        entries
    }

    /// Where the hardware holds the versions: a record for each line that has a copy.
    fn buffered_stores(&self, transaction: &Transaction) -> Vec<LogEntry> {
        let line_size = self.simulation.config().cache.line_size;
        let entry = |(line, copy): (Tag, LineCopy)| {
            let address = copy.address.align_down(line_size);
            let (mut old, mut new) = (vec![0; line_size as usize], vec![0; line_size as usize]);
            if (self
                .read_shared(address, &mut old)
                .and(self.read(address, &mut new)))
            .is_err()
            {
                new.clear();
            }
            LogEntry {
                at: None,
                level: transaction.marks.levels_of(line).1.unwrap_or(1),
                record: LogRecord::Undo { address, old, new },
            }
        };
        transaction.buffer.iter().map(entry).collect()
    }
}

impl Walk<'_> {
    /// The record that ends at `end` and begins no lower than `base`, and where it begins.
    fn record_before(
        &mut self,
        end: u64,
        base: u64,
        word: impl Fn(u64) -> Option<u64>,
    ) -> Option<(u64, LogEntry)> {
        let config = self.view.simulation.config();
        let back = |words: u64| end.checked_sub(WORD * words).filter(|&at| at >= base);
        let (last, level) = (word(back(1)?)?, self.level);
        let (start, record) = match Log::kind_of(last)? {
            RecordKind::Undo => {
                let size = config.log.granularity;
                let start = back(size.div_ceil(WORD) + 1)?;
                let words = (start..end - WORD).step_by(WORD as usize).map(&word);
                let words: Vec<u64> = words.collect::<Option<_>>()?;
                let old = words.into_iter().flat_map(u64::to_le_bytes);
                let old = old.take(size as usize).collect();
                (start, self.undo(VirtAddr(last), old))
            }
            RecordKind::Compensation => {
                let start = back(3)?;
                let (function, argument) = (VirtAddr(word(start)?), word(start + WORD)?);
                (start, LogRecord::Compensation { function, argument })
            }
            RecordKind::Frame { level } => {
                // The static transaction and the tag follow the checkpoint.
                let words = Checkpoint::WORDS as u64 + 2;
                let start = back(words + 2 * config.signature_words())?;
                let pc = VirtAddr(word(back(words - Checkpoint::PC as u64)?)?);
                let is_open = level == self.level && level > 1;
                self.level -= u64::from(is_open);
                (start, LogRecord::Frame { level, pc, is_open })
            }
        };
        let at = Some(VirtAddr(start));
        Some((start, LogEntry { at, level, record }))
    }

    fn undo(&mut self, address: VirtAddr, old: Vec<u8>) -> LogRecord {
        let now = || {
            let mut bytes = old.clone();
            (self.view.read(address, &mut bytes)).map_or(Vec::new(), |()| bytes)
        };
        let new = self.later.insert(address, old.clone()).unwrap_or_else(now);
        LogRecord::Undo { address, old, new }
    }
}
