//! Eager versioning: the log registers, undo records and the log buffer (Moore 2007, 3.1 and 4.1).

use crate::config::{Config, LogMode};
use crate::types::VirtAddr;

/// The most words in a record: a 64-byte block and its address.
const MOST_WORDS: usize = 9;

/// The low bits of a record's last word give its kind.
const KIND_BITS: u32 = 2;
const UNDO: u64 = 0;
const COMPENSATION: u64 = 1;
const FRAME: u64 = 2;

/// What a record in a log is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    Undo,
    Compensation,
    Frame { level: u64 },
}

/// An undo record: a block's old bytes, then its address.
pub struct Record {
    words: [u64; MOST_WORDS],
    len: usize,
}

impl Record {
    /// The record of the block at `address`, which holds `old`.
    pub fn new(address: VirtAddr, old: &[u8]) -> Self {
        let mut words = [0; MOST_WORDS];
        let (whole, rest) = old.as_chunks();
        for (word, bytes) in words.iter_mut().zip(whole) {
            *word = u64::from_le_bytes(*bytes);
        }
        if let Ok(half) = rest.try_into() {
            words[0] = u32::from_le_bytes(half).into();
        }
        let data = whole.len().max(1);
        words[data] = address.0;
        Self {
            words,
            len: data + 1,
        }
    }

    /// Its words, in the order of their addresses.
    pub fn words(&self) -> &[u64] {
        &self.words[..self.len]
    }
}

/// One hart's log registers and log buffer.
#[derive(Clone)]
pub struct Log {
    pub base: VirtAddr,
    pub pointer: VirtAddr,
    pub bound: VirtAddr,
    buffer: Vec<u64>,
    buffer_entries: usize,
}

impl Log {
    /// The size of the words that a log is made of.
    pub const WORD: u64 = 8;

    pub(super) fn new(config: &Config) -> Self {
        Self {
            base: VirtAddr(0),
            pointer: VirtAddr(0),
            bound: VirtAddr(0),
            buffer: Vec::new(),
            buffer_entries: match config.log.mode {
                LogMode::Buffer => config.log.buffer_entries as usize,
                LogMode::L1 | LogMode::L2 | LogMode::Software => 0,
            },
        }
    }

    /// Whether `address` lies in the log's region.
    pub fn contains(&self, address: VirtAddr) -> bool {
        (self.base..self.bound).contains(&address)
    }

    /// The last word of the frame of `level`.
    pub fn frame_tag(level: u64) -> u64 {
        level << KIND_BITS | FRAME
    }

    /// The kind of the record whose last word is `last`, if there is such a kind.
    pub fn kind_of(last: u64) -> Option<RecordKind> {
        let level = last >> KIND_BITS;
        match last % (1 << KIND_BITS) {
            UNDO => Some(RecordKind::Undo),
            COMPENSATION => Some(RecordKind::Compensation),
            FRAME => Some(RecordKind::Frame { level }),
            _ => None,
        }
    }

    /// Whether `size` bytes fit between the pointer and the bound.
    pub fn has_room(&self, size: u64) -> bool {
        self.bound.0.saturating_sub(self.pointer.0) >= size
    }

    /// Adds `record` to the log buffer. Fails if that is full.
    pub fn buffer(&mut self, record: &Record) -> Option<()> {
        let fits = self.buffer.len() + record.len <= self.buffer_entries * record.len;
        fits.then(|| self.buffer.extend_from_slice(record.words()))
    }

    /// The words in the log buffer, oldest first.
    pub fn buffered(&self) -> &[u64] {
        &self.buffer
    }

    /// Drops all but the oldest `words` words of the log buffer.
    pub fn truncate_buffer(&mut self, words: u64) {
        self.buffer.truncate(words.try_into().unwrap_or(usize::MAX));
    }

    pub(super) fn set_buffered(&mut self, words: Vec<u64>) {
        self.buffer = words;
    }

    pub(super) fn clear(&mut self) {
        self.pointer = self.base;
        self.buffer.clear();
    }
}
