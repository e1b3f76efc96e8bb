//! A hardware transaction: its phase and its levels. This is what a suspension takes off a hart.

use serde::{Deserialize, Serialize};

use super::Tag;
use super::buffer::WriteBuffer;
use super::marks::MarkTable;
use super::overflow::Spill;
use crate::config::Config;
use crate::state::{Inconsistent, ensure, ensure_counts};
use crate::types::{AbortCause, Privilege, RAM_BASE};

/// Why a transaction was rolled back, as `xbegin` reports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status {
    pub cause: AbortCause,
    pub code: u8,
}

impl Status {
    /// The status word.
    pub fn bits(self) -> u64 {
        use AbortCause::{Conflict, Interrupt, Validation};
        let may_retry = matches!(self.cause, Conflict | Interrupt | Validation);
        self.cause as u64 | u64::from(self.code) << 8 | u64::from(may_retry) << 16
    }
}

/// A rollback of the levels from `level` inward. The outermost is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Abort {
    pub status: Status,
    pub level: u64,
}

impl Abort {
    /// One with no explicit code.
    pub fn new(cause: AbortCause, level: u64) -> Self {
        let status = Status { cause, code: 0 };
        Self { status, level }
    }
}

/// Where a hart is in the life of a hardware transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Phase {
    Outside,
    Running,
    /// A trap handler runs. It may have decided that the transaction aborts when it resumes.
    Paused {
        doom: Option<Abort>,
    },
    /// The abort handler runs.
    RollingBack(Abort),
}

/// One hardware transaction, or the lack of one.
#[derive(Clone, Serialize, Deserialize)]
pub struct Transaction {
    pub phase: Phase,
    pub marks: MarkTable,
    /// The static transaction.
    pub id: u64,
    /// `stmescape`.
    pub escapes: u64,
    /// `stmfloor`.
    pub floor: u64,
    /// Open nests that have no level of their own.
    pub flattened: u64,
    /// The status of its last abort.
    pub last_status: Status,
    /// The mode that it runs in.
    pub(super) privilege: Privilege,
    /// Set if it has NACKed an older request: to the outermost level that did.
    pub(super) possible_cycle: Option<u64>,
    /// It has lost a line with an R or W bit from its caches.
    pub(super) overflow: bool,
    /// The hardware holds its versions, in `buffer`.
    #[serde(default)]
    pub is_buffered: bool,
    #[serde(default)]
    pub buffer: WriteBuffer,
    #[serde(default)]
    pub spill: Spill,
    /// It has lost a conflict to another's request, and aborts as soon as it can.
    #[serde(default)]
    pub(super) lost: Option<Abort>,
}

impl Default for Transaction {
    fn default() -> Self {
        Self {
            phase: Phase::Outside,
            marks: MarkTable::default(),
            id: 0,
            escapes: 0,
            floor: 0,
            flattened: 0,
            last_status: Abort::new(AbortCause::Conflict, 1).status,
            privilege: Privilege::User,
            possible_cycle: None,
            overflow: false,
            is_buffered: false,
            buffer: WriteBuffer::default(),
            spill: Spill::default(),
            lost: None,
        }
    }
}

impl Transaction {
    /// How many levels it has, flattened nests aside.
    pub fn levels(&self) -> u64 {
        match self.phase {
            Phase::Outside => 0,
            _ => self.marks.levels(),
        }
    }

    /// Whether `level` is one of them.
    pub fn has_level(&self, level: u64) -> bool {
        (1..=self.levels()).contains(&level)
    }

    /// Checks one from a file.
    pub(super) fn check(&self, config: &Config) -> Result<(), Inconsistent> {
        self.marks.check()?;
        let (line_size, size) = (config.cache.line_size, config.memory.size);
        let ram = RAM_BASE.0 / line_size..(RAM_BASE.0 + size) / line_size;
        let nested = if self.is_buffered {
            self.marks.levels() - 1
        } else {
            0
        };
        self.buffer
            .check(nested, line_size, |line| ram.contains(&line.0))?;
        let is_of_design = self.is_buffered == config.tm.versioning.is_in_hardware();
        ensure(
            is_of_design || self.phase == Phase::Outside,
            "a write buffer",
        )?;
        ensure_counts(&(self.floor, self.flattened), "a transaction's levels")?;
        let named = match self.phase {
            Phase::Paused { doom: Some(abort) } | Phase::RollingBack(abort) => Some(abort.level),
            _ => None,
        };
        let holds = named.is_none_or(|level| self.has_level(level))
            && self.possible_cycle != Some(0)
            && self.escapes <= super::registers::LARGEST_COUNT;
        ensure(holds, "a transaction's levels")
    }

    /// Whether the hart's accesses now belong to it.
    #[inline]
    pub fn is_tracking(&self) -> bool {
        self.phase == Phase::Running && self.escapes == 0
    }

    /// Whether it is in code that an abort must not cut short.
    #[inline]
    pub fn is_protected(&self) -> bool {
        (self.escapes | self.floor) != 0 && self.phase != Phase::Outside
    }

    /// Whether its overflow bit is set.
    pub fn has_overflowed(&self) -> bool {
        self.overflow
    }

    /// Sets its overflow bit. Returns whether that is news.
    pub fn note_overflow(&mut self) -> bool {
        !std::mem::replace(&mut self.overflow, true)
    }

    /// Whether it has lost a conflict, and has yet to abort.
    pub fn has_lost(&self) -> bool {
        self.lost.is_some()
    }

    /// The abort for a conflict that it has lost, if that can happen now.
    #[inline]
    pub fn due_abort(&self) -> Option<Abort> {
        self.lost.filter(|lost| self.may_abort(lost.level))
    }

    /// Whether it has NACKed an older request.
    pub fn has_possible_cycle(&self) -> bool {
        self.possible_cycle.is_some()
    }

    /// Whether the levels from `level` inward may be rolled back now.
    pub fn may_abort(&self, level: u64) -> bool {
        self.escapes == 0 && self.floor < level && level <= self.levels()
    }

    /// Begins a nested level.
    pub fn nest(&mut self) {
        self.marks.nest();
    }

    /// Commits a nested level into its parent.
    pub fn merge(&mut self) {
        self.marks.merge();
        self.buffer.merge();
        self.possible_cycle = (self.possible_cycle).map(|level| level.min(self.marks.levels()));
    }

    /// The hart takes a trap.
    pub fn pause(&mut self) {
        if self.phase == Phase::Running {
            self.phase = Phase::Paused { doom: None };
        }
    }

    /// The hart returns from a trap to `privilege`. Fails with the abort that follows at once.
    pub fn resume(&mut self, privilege: Privilege) -> Result<(), Abort> {
        match self.phase {
            _ if privilege != self.privilege => {}
            Phase::Outside | Phase::Running => {}
            Phase::RollingBack(abort) => return Err(abort),
            Phase::Paused { doom } => {
                let aborts = doom.into_iter().chain(self.due_abort());
                aborts.min_by_key(|abort| abort.level).map_or(Ok(()), Err)?;
                self.phase = Phase::Running;
            }
        }
        Ok(())
    }

    /// The outermost levels that isolate `line` for reading and for writing. Those that are being
    /// rolled back have given up their reads, and those that the hardware will roll back, all.
    ///
    /// A protected transaction does not defend a mere prediction: two that waited for each other's
    /// constants could not abort.
    pub(super) fn isolation(&self, line: Tag) -> (Option<u64>, Option<u64>) {
        let (read, write) = self.marks.levels_of(line);
        let write = write.filter(|_| !self.is_protected() || self.marks.is_written(line));
        let outside = |abort: Abort, level: Option<u64>| level.filter(|&it| it < abort.level);
        match (self.phase, self.lost) {
            (Phase::RollingBack(abort), _) => (outside(abort, read), write),
            (_, Some(lost)) if self.is_buffered => (outside(lost, read), outside(lost, write)),
            _ => (read, write),
        }
    }

    /// The outermost level whose sets really conflict with an access to `line`, if any does.
    pub(super) fn conflict_level(&self, line: Tag, exclusive: bool) -> Option<u64> {
        let (read, write) = self.isolation(line);
        read.filter(|_| exclusive).into_iter().chain(write).min()
    }

    /// Whether any of its levels still isolates what it has read.
    pub(super) fn keeps_reads(&self) -> bool {
        !matches!(self.phase, Phase::RollingBack(Abort { level: 1, .. }))
    }

    pub(super) fn start_rollback(&mut self, abort: Abort) {
        self.phase = Phase::RollingBack(abort);
        self.last_status = abort.status;
        self.flattened = 0;
        (self.possible_cycle, self.lost) = (None, None);
    }

    /// Drops the levels from `level`, which is a nested one, inward.
    pub(super) fn drop_from(&mut self, level: u64) {
        self.marks.drop_from(level);
        self.phase = Phase::Paused { doom: None };
        self.floor = self.floor.min(level - 1);
        // Whoever it still refuses asks again.
        (self.possible_cycle, self.lost) = (None, None);
    }

    pub(super) fn clear(&mut self) {
        self.marks.clear();
        self.phase = Phase::Outside;
        (self.escapes, self.floor, self.flattened) = (0, 0, 0);
        (self.possible_cycle, self.lost, self.overflow) = (None, None, false);
    }

    pub(super) fn footprint(&self) -> usize {
        self.marks.footprint() + self.buffer.footprint()
    }
}
