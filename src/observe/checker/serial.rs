//! Serializability, by value.
//!
//! A shadow memory takes plain stores at once and a transaction's stores at its commit. Against it:
//!
//! - a committing transaction must have found what the shadow holds at that moment,
//! - a plain access must find what the shadow holds, so never an uncommitted value,
//! - a rollback must leave in memory what the shadow holds.
//!
//! Every access reports what memory held, and the first sight of a byte tells the shadow its value.

use rustc_hash::FxHashMap;

use super::shadow::{Bytes, Shadow, WORD};
use super::{Addressing, Breach, Finding, Mismatch};
use crate::config::Config;
use crate::event::{Access, At, Event, Marker, Origin};
use crate::types::VirtAddr;

/// What a transaction knows of one word.
#[derive(Clone, Copy, Default)]
struct Word {
    /// What it loaded before storing there itself.
    read: Bytes,
    /// What it, or its abort handler, last stored.
    written: Bytes,
    /// Its first load of the word.
    pc: Option<VirtAddr>,
}

#[derive(Default)]
struct Transaction {
    words: FxHashMap<u64, Word>,
    rolling_back: bool,
}

/// The serial run, and the transactions that are not yet part of it.
pub struct Serial {
    addressing: Addressing,
    /// The size of the blocks that a rollback restores, and at least a word.
    block_size: u64,
    memory: Shadow,
    /// By hart.
    open: Vec<Option<Transaction>>,
}

impl Serial {
    pub fn new(config: &Config, addressing: Addressing) -> Self {
        Self {
            addressing,
            block_size: config.log.granularity.max(WORD),
            memory: Shadow::default(),
            open: (0..config.harts).map(|_| None).collect(),
        }
    }

    pub fn follow(&mut self, at: At, event: &Event) -> Result<(), Finding> {
        let open = &mut self.open[at.hart.index()];
        match (event, self.addressing) {
            (Event::Access(access), _) => return self.access(at, access),
            (Event::Begin { .. }, _) => *open = Some(Transaction::default()),
            (Event::Abort { .. }, _) => open.get_or_insert_default().rolling_back = true,
            (Event::Commit { .. }, _) => {
                let transaction = open.take().unwrap_or_default();
                return self.commit(&transaction);
            }
            (Event::RolledBack { .. }, _) => {
                let transaction = open.take().unwrap_or_default();
                return self.check_restored(&transaction);
            }
            (&Event::Marker(Marker::Remap { address, size }), Addressing::Virtual) => {
                self.memory
                    .forget(address.0..address.0.saturating_add(size));
            }
            (&Event::DirectWrite { address, size }, Addressing::Physical) => {
                self.memory.forget(address.0..address.0 + size);
            }
            _ => {}
        }
        Ok(())
    }

    fn access(&mut self, at: At, access: &Access) -> Result<(), Finding> {
        let address = match (self.addressing, access.origin) {
            (Addressing::Virtual, Origin::Private) => return Ok(()),
            (Addressing::Virtual, _) => access.address.0,
            (Addressing::Physical, _) => access.physical.0,
        };
        let spread = |value| Bytes::spread(address, access.size, value);
        let mut stores = access.new.map(spread);
        for (word, old) in spread(access.old) {
            let new = stores.as_mut().and_then(Iterator::next).map(|(_, new)| new);
            match (access.origin, &mut self.open[at.hart.index()]) {
                (Origin::Transaction, Some(open)) => {
                    self.memory.update(word, |known| known.over(old));
                    open.access(word, old, new, at.pc)?;
                }
                // The abort handler's work is judged when it is done.
                (_, Some(open)) if open.restores(word, self.block_size) => {
                    self.memory.update(word, |known| known.over(old));
                    let stored = &mut open.words.entry(word).or_default().written;
                    *stored = new.unwrap_or_default().over(*stored);
                }
                _ => {
                    let mut expected = Bytes::default();
                    self.memory.update(word, |known| {
                        expected = known;
                        new.unwrap_or(old).over(known)
                    });
                    compare(word, old, expected, Breach::Uncommitted)?;
                }
            }
        }
        Ok(())
    }

    fn commit(&mut self, transaction: &Transaction) -> Result<(), Finding> {
        first_finding(transaction, |address, word| {
            let pc = word.pc.unwrap_or_default();
            let breach = |mismatch| Breach::NotSerializable { pc, mismatch };
            compare(address, word.read, self.memory.get(address), breach)
        })?;
        for (&address, word) in &transaction.words {
            self.memory
                .update(address, |known| word.written.over(known));
        }
        Ok(())
    }

    fn check_restored(&self, transaction: &Transaction) -> Result<(), Finding> {
        first_finding(transaction, |address, word| {
            let serial = self.memory.get(address);
            compare(address, word.written, serial, Breach::NotRestored)
        })
    }
}

impl Transaction {
    fn access(
        &mut self,
        address: u64,
        old: Bytes,
        new: Option<Bytes>,
        pc: VirtAddr,
    ) -> Result<(), Finding> {
        let word = self.words.entry(address).or_default();
        compare(
            address,
            old,
            word.written.over(word.read),
            Breach::NotIsolated,
        )?;
        match new {
            Some(new) => word.written = new.over(word.written),
            None => {
                word.read = word.read.over(old.without(word.written));
                word.pc.get_or_insert(pc);
            }
        }
        Ok(())
    }

    /// Whether the word at `address` is one that this transaction's rollback restores: it lies in a
    /// block of `block_size` bytes that the transaction wrote.
    fn restores(&self, address: u64, block_size: u64) -> bool {
        let block = address - address % block_size;
        let mut words = (0..block_size).step_by(WORD as usize);
        let is_written = |word: &Word| !word.written.is_empty();
        self.rolling_back && words.any(|at| self.words.get(&(block + at)).is_some_and(is_written))
    }
}

fn compare(
    word: u64,
    found: Bytes,
    expected: Bytes,
    breach: impl FnOnce(Mismatch) -> Breach,
) -> Result<(), Finding> {
    match found.mismatch(expected) {
        Some((offset, mismatch)) => Err((Some(word + offset), breach(mismatch))),
        None => Ok(()),
    }
}

/// The finding at the lowest address, so that the report does not depend on a hash table's order.
fn first_finding(
    transaction: &Transaction,
    check: impl Fn(u64, &Word) -> Result<(), Finding>,
) -> Result<(), Finding> {
    (transaction.words.iter())
        .filter_map(|(&address, word)| check(address, word).err())
        .min_by_key(|(address, _)| *address)
        .map_or(Ok(()), Err)
}
