//! One hart's transaction: its phases, and the registers that show them (`isa/xtm.md`).

use super::log::Log;
use super::marks::MarkTable;
use super::predictor::Predictor;
use super::resolution::Timestamp;
use crate::config::Config;
use crate::isa::csr;
use crate::types::{AbortCause, Cycle, HartId, Line, Privilege, VirtAddr};

/// Why a transaction was rolled back, as `xbegin` reports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

impl From<AbortCause> for Status {
    fn from(cause: AbortCause) -> Self {
        Self { cause, code: 0 }
    }
}

/// Where a hart is in the life of a transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Outside,
    Running,
    /// A trap handler runs. It may have decided that the transaction aborts when it resumes.
    Paused {
        doom: Option<Status>,
    },
    /// The abort handler runs.
    RollingBack(Status),
}

/// One hart's transactional hardware.
pub struct Unit {
    pub log: Log,
    pub(super) marks: MarkTable,
    predictor: Predictor,
    phase: Phase,
    /// `tmcount`.
    depth: u64,
    /// The mode that the transaction runs in.
    privilege: Privilege,
    /// The static transaction.
    id: u64,
    /// Kept from an abort to the next commit.
    pub(super) timestamp: Option<Timestamp>,
    /// This transaction has NACKed an older request.
    pub(super) possible_cycle: bool,
    /// This transaction has lost a marked line from its caches.
    pub(super) overflow: bool,
    /// The kernel wants an interrupt at the next commit.
    notify: bool,
}

impl Unit {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            log: Log::new(config),
            marks: MarkTable::default(),
            predictor: Predictor::new(config),
            phase: Phase::Outside,
            depth: 0,
            privilege: Privilege::User,
            id: 0,
            timestamp: None,
            possible_cycle: false,
            overflow: false,
            notify: false,
        }
    }

    /// Where it is in the life of a transaction.
    pub fn phase(&self) -> Phase {
        self.phase
    }

    /// How many `xbegin`s are open.
    pub fn depth(&self) -> u64 {
        self.depth
    }

    /// The transaction's read and write sets.
    pub fn marks(&self) -> &MarkTable {
        &self.marks
    }

    /// Begins the outermost transaction `id`.
    pub fn begin(&mut self, id: u64, privilege: Privilege, hart: HartId, now: Cycle) {
        self.phase = Phase::Running;
        self.depth = 1;
        self.privilege = privilege;
        self.id = id;
        self.timestamp.get_or_insert(Timestamp::new(now, hart));
    }

    /// Begins a nested transaction, which is flattened into its parent.
    pub fn nest(&mut self) {
        self.depth += 1;
    }

    /// Commits a nested transaction.
    pub fn unnest(&mut self) {
        self.depth -= 1;
    }

    /// The hart takes a trap.
    pub fn pause(&mut self) {
        if self.phase == Phase::Running {
            self.phase = Phase::Paused { doom: None };
        }
    }

    /// Makes a paused transaction abort when it resumes. Fails if there is none.
    pub fn doom(&mut self, status: Status) -> Option<()> {
        let Phase::Paused { doom } = &mut self.phase else {
            return None;
        };
        *doom = Some(status);
        Some(())
    }

    /// The hart returns from a trap to `privilege`.
    pub fn resume(&mut self, privilege: Privilege) -> Result<(), Status> {
        match self.phase {
            _ if privilege != self.privilege => {}
            Phase::Outside | Phase::Running => {}
            Phase::Paused { doom: None } => self.phase = Phase::Running,
            Phase::Paused { doom: Some(status) } | Phase::RollingBack(status) => {
                return Err(status);
            }
        }
        Ok(())
    }

    /// Whether the kernel asked to hear of this commit. It hears once.
    pub fn take_notify(&mut self) -> bool {
        std::mem::take(&mut self.notify)
    }

    /// Whether the load at `pc`, the transaction's first access to `line`, should isolate it as if
    /// it wrote it.
    pub fn predicts_write(&self, line: Line, pc: VirtAddr) -> bool {
        self.predictor.predicts_write(line, pc)
    }

    /// Teaches the predictor that the transaction tries to write `line`, unless it has written it
    /// already. Later stores may hit in a filter, so they must change nothing.
    pub fn train(&mut self, line: Line) {
        let marks = self.marks.get(line).copied().unwrap_or_default();
        if marks.logged == 0 {
            self.predictor.train(self.id, line, marks.first_load);
        }
    }

    /// Notes that these blocks of `line` have their undo records.
    pub fn note_logged(&mut self, line: Line, blocks: u64) {
        self.marks.note_logged(line, blocks);
    }

    pub(super) fn start_rollback(&mut self, status: Status) {
        self.phase = Phase::RollingBack(status);
        self.possible_cycle = false;
    }

    pub(super) fn end(&mut self) {
        if self.phase == Phase::Running {
            self.timestamp = None;
        }
        self.phase = Phase::Outside;
        self.depth = 0;
        self.possible_cycle = false;
        self.overflow = false;
        self.marks.clear();
        self.log.clear();
    }

    /// Reads one of Xtm's CSRs, if `number` is one.
    pub fn read_csr(&self, number: u16) -> Option<u64> {
        Some(match number {
            csr::LOGBASE => self.log.base.0,
            csr::LOGPTR => self.log.pointer.0,
            csr::LOGBOUND => self.log.bound.0,
            csr::TMCOUNT => self.depth,
            csr::STMSTATUS => {
                let rolling_back = matches!(self.phase, Phase::RollingBack(_));
                u64::from(self.notify)
                    | u64::from(rolling_back) << 1
                    | u64::from(self.overflow) << 2
                    | u64::from(self.possible_cycle) << 3
            }
            csr::STMSTAMP => self.timestamp.map_or(0, Timestamp::bits),
            csr::SLOGWORDS => self.log.buffered().len() as u64,
            _ => return None,
        })
    }

    /// Writes one of Xtm's CSRs, if `number` is one that can be written.
    pub fn write_csr(&mut self, number: u16, value: u64) {
        let address = VirtAddr(value).align_down(Log::WORD);
        match number {
            csr::LOGBASE => self.log.base = address,
            csr::LOGPTR => self.log.pointer = address,
            csr::LOGBOUND => self.log.bound = address,
            csr::STMSTATUS => self.notify = value & 1 != 0,
            csr::STMSTAMP if self.depth == 0 => self.timestamp = Timestamp::from_bits(value),
            csr::SLOGWORDS => self.log.truncate_buffer(value),
            _ => {}
        }
    }
}
