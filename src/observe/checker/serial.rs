//! Serializability, by value.
//!
//! A shadow memory takes plain stores at once and a transaction's stores at its commit. Against it:
//!
//! - a committing transaction or open nest must have found what the shadow holds at that moment,
//! - a plain access must find what the shadow holds, so never an uncommitted value,
//! - a rollback must leave in memory what the shadow and the surviving levels hold.
//!
//! Where software logs, each store must also be one that `logging` allows.
//!
//! An unrestricted transaction is plain code, with the rules of `irrevocable`. A block under the
//! fallback lock is plain code, with none.
//!
//! Every access reports what memory held, and the first sight of a byte tells the shadow its value.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::irrevocable::Footprint;
use super::logging::{Cover, Logging};
use super::shadow::{Bytes, Shadow, WORD};
use super::transaction::{Kind, Transaction, compare};
use super::{Addressing, Breach, Finding};
use crate::config::{Config, Irrevocable, LogMode};
use crate::event::{Access, At, Event, Marker, Origin, SoftwareMode};
use crate::state::{Inconsistent, ensure, ensure_counts};
use crate::types::{HartId, PhysAddr, ThreadId, VirtAddr};

/// What a hart runs.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Occupant {
    /// The thread that it runs or ran last.
    thread: Option<ThreadId>,
    open: Option<Transaction>,
}

/// The name of a transaction that is on no hart.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
enum Absent {
    Suspended { timestamp: u64 },
    Virtualized(ThreadId),
}

/// The serial run, and the transactions that are not yet part of it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Serial {
    #[serde(skip)]
    addressing: Addressing,
    #[serde(skip)]
    block_size: u64,
    #[serde(skip)]
    line_size: u64,
    /// The size of the blocks that software logs, unless the hardware does.
    #[serde(skip)]
    software_block: Option<u64>,
    /// Whether a hardware transaction's stores go to a buffer.
    #[serde(skip)]
    buffers: bool,
    /// Whether other threads go on beside an unrestricted transaction.
    #[serde(skip)]
    is_concurrent: bool,
    memory: Shadow,
    harts: Vec<Occupant>,
    #[serde(serialize_with = "crate::state::sorted")]
    absent: FxHashMap<Absent, Transaction>,
    /// The thread in an unrestricted transaction, and its depth.
    unrestricted: Option<(Option<ThreadId>, u64)>,
    #[serde(default)]
    footprint: Footprint,
}

impl Serial {
    pub fn new(config: &Config, addressing: Addressing) -> Self {
        Self {
            addressing,
            block_size: config.log.granularity.max(WORD),
            line_size: config.cache.line_size,
            software_block: (config.log.mode == LogMode::Software)
                .then_some(config.log.granularity),
            buffers: config.tm.versioning.is_in_hardware(),
            is_concurrent: matches!(
                config.tm.irrevocable,
                Irrevocable::Metadata | Irrevocable::Token
            ),
            footprint: Footprint::default(),
            memory: Shadow::default(),
            harts: (0..config.harts).map(|_| Occupant::default()).collect(),
            absent: FxHashMap::default(),
            unrestricted: None,
        }
    }

    /// Takes all but the settings from one that was in a file.
    pub(super) fn thaw(&mut self, frozen: Self) -> Result<(), Inconsistent> {
        let depth = frozen.unrestricted.map_or(1, |(_, depth)| depth);
        ensure_counts(&depth, "the checker")?;
        let holds = frozen.harts.len() == self.harts.len()
            && depth > 0
            && (frozen.open()).all(|open| open.block_size() == self.block_size);
        ensure(holds, "the checker")?;
        *self = Self {
            addressing: self.addressing,
            block_size: self.block_size,
            line_size: self.line_size,
            software_block: self.software_block,
            buffers: self.buffers,
            is_concurrent: self.is_concurrent,
            ..frozen
        };
        Ok(())
    }

    pub(super) fn footprint(&self) -> usize {
        size_of_val(&*self.harts)
            + self.footprint.bytes()
            + self.open().map(Transaction::footprint).sum::<usize>()
    }

    fn open(&self) -> impl Iterator<Item = &Transaction> {
        let on_harts = self.harts.iter().filter_map(|hart| hart.open.as_ref());
        on_harts.chain(self.absent.values())
    }

    pub fn follow(&mut self, at: At, event: &Event) -> Result<(), Finding> {
        let slot = &mut self.harts[at.hart.index()].open;
        match (event, slot.as_mut()) {
            (Event::Access(access), _) => return self.access(at, access),
            (&Event::Marker(marker), _) => self.marker(at.hart, marker)?,
            (&Event::DirectWrite { address, size }, _)
                if self.addressing == Addressing::Physical =>
            {
                self.memory.forget(address.0..address.0 + size);
            }
            (Event::Begin { .. }, _) => {
                let kind = if self.buffers {
                    Kind::Buffered
                } else {
                    Kind::InPlace
                };
                let open = slot.insert(Transaction::new(kind, self.block_size));
                open.logging = self.software_block.map(|_| Logging::default());
            }
            (&Event::Resume { timestamp }, _) => {
                *slot = self.absent.remove(&Absent::Suspended { timestamp });
            }
            (&Event::Suspend { timestamp }, _) => {
                (self.absent).extend(
                    slot.take()
                        .map(|open| (Absent::Suspended { timestamp }, open)),
                );
            }

            (&Event::Stack { pointer }, Some(open)) => {
                if let Some(logging) = &mut open.logging {
                    logging.move_stack(pointer);
                }
            }
            (Event::Nest, Some(open)) => open.nest(),
            (Event::Commit { .. }, Some(open)) => {
                if self.unrestricted.is_some() {
                    let findings = open
                        .words_written()
                        .filter_map(|word| self.footprint.admit(word, true).err());
                    findings
                        .min_by_key(|(address, _)| *address)
                        .map_or(Ok(()), Err)?;
                }
                open.commit(false, &mut self.memory)?;
            }
            (&Event::Unnest { open: is_open }, Some(open)) => {
                open.commit(is_open, &mut self.memory)?
            }
            (&Event::Abort { level, .. }, Some(open)) => {
                open.doom(level);
                open.rolling_back = true;
            }
            (&Event::Rewind { on }, Some(open)) => open.rolling_back = on,
            (&Event::RolledBack { level }, Some(open)) => {
                open.roll_back(level, &mut self.memory)?
            }
            (&Event::Escape { on }, Some(open)) => open.escaping = on,
            (&Event::Release { address, physical }, Some(open)) => {
                let byte = self.addressing.pick(address, physical);
                let line = byte - byte % self.line_size;
                open.release(
                    (0..self.line_size)
                        .step_by(WORD as usize)
                        .map(|at| line + at),
                );
            }
            _ => return Ok(()),
        }
        (self.harts[at.hart.index()].open).take_if(|open| open.is_over());
        Ok(())
    }

    /// Forgets the words of these bytes, and has no open transaction judged by them.
    pub fn excuse(&mut self, address: VirtAddr, physical: PhysAddr, size: u64) {
        let start = self.addressing.pick(address, physical);
        let bytes = start - start % WORD..start.saturating_add(size);
        self.memory.forget(bytes.clone());
        let on_harts = self.harts.iter_mut().filter_map(|hart| hart.open.as_mut());
        for open in on_harts.chain(self.absent.values_mut()) {
            open.taint(bytes.clone().step_by(WORD as usize));
        }
    }

    fn marker(&mut self, hart: HartId, marker: Marker) -> Result<(), Finding> {
        let Occupant { thread, open } = &mut self.harts[hart.index()];
        let alone = self
            .unrestricted
            .as_mut()
            .filter(|(owner, _)| owner == thread);
        match (marker, alone, open.as_mut()) {
            (Marker::Remap { address, size }, _, _) if self.addressing == Addressing::Virtual => {
                let range = address.0..address.0.saturating_add(size);
                self.memory.forget(range.clone());
                self.footprint.forget(range);
            }
            (Marker::ThreadRun { thread, .. }, _, _) => self.run(hart, thread),
            (Marker::ThreadExit { .. }, alone, _) => {
                *open = None;
                if alone.is_some() {
                    self.unrestricted = None;
                }
            }
            (Marker::SoftwareBegin { mode, .. }, _, _) => match mode {
                SoftwareMode::Locked => {}
                SoftwareMode::Unrestricted => {
                    self.unrestricted = Some((*thread, 1));
                    self.footprint = Footprint::default();
                }
                SoftwareMode::Virtualized => {
                    *open = Some(Transaction::new(Kind::Virtualized, self.block_size));
                }
            },

            (Marker::SoftwareNest, Some((_, depth)), _) => *depth += 1,
            (Marker::SoftwareCommit { .. }, Some((_, 1)), _) => self.unrestricted = None,
            (Marker::SoftwareCommit { .. }, Some((_, depth)), _) => *depth -= 1,

            (Marker::SoftwareNest, _, Some(open)) => open.nest(),
            (Marker::SoftwareCommit { open: is_open }, _, Some(open)) => {
                open.commit(is_open, &mut self.memory)?;
            }
            (Marker::SoftwareAbort { level, .. }, _, Some(open)) => {
                open.roll_back(level, &mut self.memory)?;
            }
            (Marker::SoftwareEscape { on }, _, Some(open)) => open.escaping = on,
            (Marker::Publish { on }, _, Some(open)) => open.publishing = on,
            (Marker::Logged { address, size }, _, Some(open)) => {
                let block = self.software_block.unwrap_or(1);
                let end = address.0.saturating_add(size).saturating_add(block - 1);
                open.cover(
                    address.align_down(block).0..end - end % block,
                    Cover::Logged,
                );
            }
            (Marker::Exempt { address, size }, _, Some(open)) => {
                open.cover(address.0..address.0.saturating_add(size), Cover::Exempt);
            }
            _ => {}
        }
        Ok(())
    }

    /// A virtualized transaction goes where its thread goes.
    pub(super) fn run(&mut self, hart: HartId, thread: ThreadId) {
        let last = self
            .harts
            .iter()
            .position(|other| other.thread == Some(thread));
        for index in last.into_iter().chain([hart.index()]) {
            let Occupant { thread, open } = &mut self.harts[index];
            let open = open.take_if(|open| open.kind == Kind::Virtualized);
            self.absent
                .extend(thread.take().map(Absent::Virtualized).zip(open));
        }
        let here = &mut self.harts[hart.index()];
        here.thread = Some(thread);
        if let Some(open) = self.absent.remove(&Absent::Virtualized(thread)) {
            here.open = Some(open);
        }
    }

    fn access(&mut self, at: At, access: &Access) -> Result<(), Finding> {
        if (self.addressing, access.origin) == (Addressing::Virtual, Origin::Private) {
            return Ok(());
        }
        let address = self.addressing.pick(access.address, access.physical);
        let (Occupant { thread, open }, memory) =
            (&mut self.harts[at.hart.index()], &mut self.memory);
        let is_programs = matches!(access.origin, Origin::Plain | Origin::Transaction);
        let (word, writes) = (address - address % WORD, access.new.is_some());
        match self.unrestricted.map(|(owner, _)| owner == *thread) {
            Some(false) if is_programs && !self.is_concurrent => {
                return Err((Some(address), Breach::NotAlone));
            }
            // A buffered store counts at its commit.
            Some(false) if writes && access.origin == Origin::Transaction => {}
            Some(false) => self.footprint.admit(word, writes)?,
            Some(true) if self.is_concurrent => self.footprint.add(word, writes),
            Some(true) | None => {}
        }

        if let (Some(open), Origin::Transaction, Some(_)) = (&mut *open, access.origin, access.new)
        {
            open.admit_store(access.address, address, access.size)?;
        }

        let spread = |value| Bytes::spread(address, access.size, value);
        let mut stores = access.new.map(spread);
        for (word, old) in spread(access.old) {
            let new = stores.as_mut().and_then(Iterator::next).map(|(_, new)| new);
            match open {
                Some(open) if is_programs && !open.escaping => {
                    open.access(word, old, new, at.pc, memory)?
                }
                Some(open) if open.publishing => {}
                Some(open) if access.origin == Origin::Handler && open.restores(word) => {
                    open.restore(word, new.unwrap_or_default());
                }
                Some(open) => open.access_beside(word, old, new, memory)?,
                None => {
                    let mut expected = Bytes::default();
                    memory.update(word, |known| {
                        expected = known;
                        new.unwrap_or(old).over(known)
                    });
                    compare(word, old, expected, Breach::Uncommitted)?;
                }
            }
        }
        Ok(())
    }
}
