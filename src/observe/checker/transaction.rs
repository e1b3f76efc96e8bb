//! What the checker knows of one open transaction: for each level, what it has read and written.
//!
//! An escape action or open commit that stores into a block which the transaction has written makes
//! that word *tainted*. Whether such a store survives a rollback differs between designs, so the
//! checker has no opinion on the word from then on. So it is with a store that software need not log.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize, Serializer};

use super::logging::{Cover, Logging};
use super::shadow::{Bytes, Shadow, WORD};
use super::{Breach, Finding, Mismatch};
use crate::state::bytes_of_map;
use crate::types::VirtAddr;

/// What a level knows of one word.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Word {
    /// What it loaded from outside the transaction.
    read: Bytes,
    /// What it, or an abort handler, last stored.
    written: Bytes,
    /// Its first load of the word.
    pc: Option<VirtAddr>,
}

impl Word {
    /// This word, and then what an inner level did to it.
    fn then(self, inner: Self) -> Self {
        Self {
            read: self.read.over(inner.read),
            written: inner.written.over(self.written),
            pc: self.pc.or(inner.pc),
        }
    }
}

type Level = FxHashMap<u64, Word>;

/// Where a transaction's stores go before it commits.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// To memory, and a handler restores it.
    InPlace,
    /// To the hardware's copies, and perhaps the kernel's too.
    Buffered,
    /// To copies, which the kernel publishes or drops.
    Virtualized,
}

/// An open transaction.
#[derive(Clone, Serialize, Deserialize)]
pub struct Transaction {
    pub kind: Kind,
    pub escaping: bool,
    /// Its abort handler is restoring memory.
    pub rolling_back: bool,
    /// The kernel is copying its stores to memory.
    pub publishing: bool,
    /// Only if software makes its undo records.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub logging: Option<Logging>,
    /// The outermost first.
    #[serde(serialize_with = "each_sorted")]
    levels: Vec<Level>,
    tainted: BTreeSet<u64>,
    /// The size of the blocks that a rollback restores, and at least a word.
    block_size: u64,
}

impl Transaction {
    pub fn new(kind: Kind, block_size: u64) -> Self {
        Self {
            kind,
            escaping: false,
            rolling_back: false,
            publishing: false,
            logging: None,
            levels: vec![Level::default()],
            tainted: BTreeSet::new(),
            block_size,
        }
    }

    /// Whether all its levels have ended.
    pub fn is_over(&self) -> bool {
        self.levels.is_empty()
    }

    pub fn block_size(&self) -> u64 {
        self.block_size
    }

    pub fn footprint(&self) -> usize {
        let levels: usize = self.levels.iter().map(bytes_of_map).sum();
        levels + self.logging.as_ref().map_or(0, Logging::footprint)
    }

    pub fn nest(&mut self) {
        self.levels.push(Level::default());
        self.logging.iter_mut().for_each(Logging::nest);
    }

    /// Its software has logged these virtual addresses, or says that it need not.
    pub fn cover(&mut self, bytes: Range<u64>, cover: Cover) {
        if let Some(logging) = self.logging.as_mut().filter(|_| !self.escaping) {
            logging.cover(bytes, cover);
        }
    }

    /// Fails if its software should have logged any of the `size` bytes at `address`, which the
    /// checker knows as `name`.
    pub fn admit_store(&mut self, address: VirtAddr, name: u64, size: u8) -> Result<(), Finding> {
        let Some(logging) = &self.logging else {
            return Ok(());
        };
        for offset in 0..u64::from(size) {
            let byte = name + offset;
            match logging.cover_of(address.0 + offset) {
                Some(Cover::Logged) => {}
                Some(Cover::Exempt) => self.tainted.extend([byte - byte % WORD]),
                None => return Err((Some(byte), Breach::NotLogged)),
            }
        }
        Ok(())
    }

    /// An access of its own to the word at `address`, which held `old`.
    pub fn access(
        &mut self,
        address: u64,
        old: Bytes,
        new: Option<Bytes>,
        pc: VirtAddr,
        memory: &mut Shadow,
    ) -> Result<(), Finding> {
        let seen = self.view(address);
        let mut word = Word {
            written: new.unwrap_or_default(),
            ..Word::default()
        };
        if !self.tainted.contains(&address) {
            compare(
                address,
                old,
                seen.written.over(seen.read),
                Breach::NotIsolated,
            )?;
            let outside = old.without(seen.written);
            // A copy may be stale, so it says nothing about memory.
            if self.kind == Kind::InPlace {
                memory.update(address, |known| known.over(outside));
            }
            if new.is_none() {
                (word.read, word.pc) = (outside, Some(pc));
            }
        }
        self.add(address, word);
        Ok(())
    }

    /// An access by its thread that is not part of it: an escape action's, or the kernel's.
    pub fn access_beside(
        &mut self,
        address: u64,
        old: Bytes,
        new: Option<Bytes>,
        memory: &mut Shadow,
    ) -> Result<(), Finding> {
        if !self.tainted.contains(&address) {
            let outside = old.without(self.view(address).written);
            compare(address, outside, memory.get(address), Breach::Uncommitted)?;
            memory.update(address, |known| known.over(outside));
        }
        if let Some(new) = new {
            self.publish(address, new, memory);
        }
        Ok(())
    }

    /// The words that its levels have stored to.
    pub fn words_written(&self) -> impl Iterator<Item = u64> {
        let words = self.levels.iter().flatten();
        words
            .filter(|(_, word)| !word.written.is_empty())
            .map(|(&address, _)| address)
    }

    /// Whether a handler's access to the word at `address` is part of its rollback.
    pub fn restores(&self, address: u64) -> bool {
        self.rolling_back && self.has_written_block_of(address)
    }

    /// The abort handler stores `new`. Its work is judged when it is done.
    pub fn restore(&mut self, address: u64, new: Bytes) {
        let word = Word {
            written: new,
            ..Word::default()
        };
        self.add(address, word);
    }

    /// The levels from `level` inward are doomed, and what they read no longer matters.
    pub fn doom(&mut self, level: u64) {
        let doomed = self.levels.iter_mut().skip(index(level));
        (doomed.flat_map(Level::values_mut)).for_each(|word| word.read = Bytes::default());
    }

    /// Early release of the words in `words`.
    pub fn release(&mut self, words: impl Iterator<Item = u64>) {
        words.for_each(|address| self.forget_reads(address, Bytes::ALL));
    }

    /// These words change in a way that no rollback undoes.
    pub fn taint(&mut self, words: impl Iterator<Item = u64>) {
        self.tainted.extend(words);
    }

    /// The innermost level commits. Unless it is `open` or the outermost, only its parent sees that.
    pub fn commit(&mut self, open: bool, memory: &mut Shadow) -> Result<(), Finding> {
        let level = self.levels.pop().unwrap_or_default();
        if let Some(logging) = &mut self.logging {
            logging.commit(open);
        }
        if !open && !self.is_over() {
            level
                .into_iter()
                .for_each(|(address, word)| self.add(address, word));
            return Ok(());
        }
        self.first_finding(&level, |address, word| {
            let pc = word.pc.unwrap_or_default();
            let breach = |mismatch| Breach::NotSerializable { pc, mismatch };
            compare(address, word.read, memory.get(address), breach)
        })?;
        for (address, word) in level
            .into_iter()
            .filter(|(_, word)| !word.written.is_empty())
        {
            self.publish(address, word.written, memory);
        }
        Ok(())
    }

    /// The levels from `level` inward are gone, and must have left no trace.
    pub fn roll_back(&mut self, level: u64, memory: &mut Shadow) -> Result<(), Finding> {
        self.rolling_back = false;
        if let Some(logging) = &mut self.logging {
            logging.roll_back(index(level));
        }
        let mut gone = Level::default();
        for (address, word) in self
            .levels
            .drain(index(level).min(self.levels.len())..)
            .flatten()
        {
            let outer = gone.entry(address).or_default();
            *outer = outer.then(word);
        }
        for &address in gone.keys().filter(|address| self.tainted.contains(address)) {
            memory.update(address, |_| Bytes::default());
        }
        if self.kind != Kind::InPlace {
            return Ok(());
        }
        self.first_finding(&gone, |address, word| {
            let expected = self.view(address).written.over(memory.get(address));
            compare(address, word.written, expected, Breach::NotRestored)
        })
    }

    /// Makes `new` part of the serial run, whatever becomes of the levels that are still open.
    fn publish(&mut self, address: u64, new: Bytes, memory: &mut Shadow) {
        if self.has_written_block_of(address) {
            self.tainted.insert(address);
        }
        let is_tainted = self.tainted.contains(&address);
        memory.update(address, |known| match is_tainted {
            true => Bytes::default(),
            false => new.over(known),
        });
        self.forget_reads(address, new);
    }

    fn forget_reads(&mut self, address: u64, bytes: Bytes) {
        for word in self
            .levels
            .iter_mut()
            .filter_map(|level| level.get_mut(&address))
        {
            word.read = word.read.without(bytes);
        }
    }

    fn add(&mut self, address: u64, word: Word) {
        if let Some(innermost) = self.levels.last_mut() {
            let before = innermost.entry(address).or_default();
            *before = before.then(word);
        }
    }

    /// The word at `address` as all levels together know it.
    fn view(&self, address: u64) -> Word {
        let known = self.levels.iter().filter_map(|level| level.get(&address));
        known.fold(Word::default(), |outer, &inner| outer.then(inner))
    }

    fn has_written_block_of(&self, address: u64) -> bool {
        let block = address - address % self.block_size;
        let mut words = (0..self.block_size).step_by(WORD as usize);
        words.any(|at| !self.view(block + at).written.is_empty())
    }

    /// The finding at the lowest address, so that a report does not depend on a table's order.
    fn first_finding(
        &self,
        level: &Level,
        check: impl Fn(u64, &Word) -> Result<(), Finding>,
    ) -> Result<(), Finding> {
        (level
            .iter()
            .filter(|(address, _)| !self.tainted.contains(address)))
        .filter_map(|(&address, word)| check(address, word).err())
        .min_by_key(|(address, _)| *address)
        .map_or(Ok(()), Err)
    }
}

fn each_sorted<S: Serializer>(levels: &[Level], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(levels.iter().map(BTreeMap::from_iter))
}

fn index(level: u64) -> usize {
    usize::try_from(level.saturating_sub(1)).unwrap_or(usize::MAX)
}

/// Fails with `breach` if `found` and `expected`, both of the word at `word`, differ.
pub fn compare(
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
