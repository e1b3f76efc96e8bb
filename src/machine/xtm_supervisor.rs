//! The kernel's part of Xtm: rollback, open commits, suspension and the CSRs (`isa/xtm.md`).

use super::Model;
use super::acquire::Watch;
use super::step::{Step, Stop};
use crate::config::Irrevocable;
use crate::event::Event;
use crate::hart::{AccessKind, Checkpoint, ExtraCsrs, Op, Trap};
use crate::isa::{Opcode, csr};
use crate::tm::{Abort, Fault, Phase, Standing, Tm};
use crate::types::{AbortCause, HartId, Line, LineState, PAGE_SIZE, PhysAddr, Privilege, VirtAddr};

// Where the parts of the context begin.
const ID: usize = Checkpoint::WORDS;
const SIGNATURES: usize = 0x1000;
const SUMMARY: usize = 0x2000;
const PRIVATE_ROOT: usize = 0x3000;
const ELB_LENGTH: usize = 0x3001;
const ELB: usize = 0x3002;

/// One hart's view of Xtm's CSRs. It notes which one was written.
struct XtmCsrs<'a> {
    tm: &'a mut Tm,
    hart: HartId,
    written: Option<u16>,
}

impl ExtraCsrs for XtmCsrs<'_> {
    fn read(&self, number: u16) -> Option<u64> {
        self.tm.read_csr(self.hart, number)
    }

    fn write(&mut self, number: u16, value: u64) {
        self.tm.write_csr(self.hart, number, value);
        self.written = Some(number);
    }
}

impl Step<'_> {
    /// Runs a CSR instruction, on any CSR.
    pub fn access_csr(&mut self, op: &Op) -> Result<(), Stop> {
        if op.inst.imm as u16 == csr::STSW {
            self.require_order()?;
        }
        let was_escaping = self.transaction().escapes != 0;
        let old_logptr = self.unit().log.pointer;
        let mut extra = XtmCsrs {
            tm: &mut self.machine.tm,
            hart: self.id,
            written: None,
        };
        self.machine.harts[self.id.index()].access_csr(op, &mut extra)?;
        let written = extra.written;
        match written {
            Some(csr::STSW) => {
                self.latency += self.round_trip();
                self.machine.flush_data_filters();
                if self.machine.tm.metadata.active().is_none() {
                    self.clear_metadata();
                }
            }
            Some(csr::LOGPTR)
                if self.machine.software_logs(self.id) && self.unit().log.pointer > old_logptr =>
            {
                self.emit(Event::Logged);
            }
            Some(csr::TXID) => self.note_end(),
            Some(csr::PTSW) => self.hart().filters.flush_data(),
            Some(csr::STMESCAPE) if self.unit().phase() != Phase::Outside => {
                let (on, tracking) = (
                    self.transaction().escapes != 0,
                    self.transaction().is_tracking(),
                );
                self.hart().set_transactional(tracking);
                if on != was_escaping {
                    self.emit(Event::Escape { on });
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The end of an irrevocable transaction clears the metadata of the lines that its cache has
    /// writable. The token needs none afterwards.
    fn clear_metadata(&mut self) {
        let (node, machine) = (self.node(), &mut *self.machine);
        let is_in_line = machine.config.tm.irrevocable == Irrevocable::Metadata;
        machine
            .tm
            .metadata
            .flash_clear(|line| match &machine.model {
                Model::Timed(caches) if is_in_line => {
                    caches.state(node, Line(line.0)) >= LineState::Exclusive
                }
                Model::Timed(_) | Model::Fast(_) => true,
            });
    }

    /// Runs one of the instructions from `xdoom` to `xmove`, and gives the value for rd.
    pub fn run_supervisory(&mut self, opcode: Opcode, x1: u64, x2: u64) -> Result<u64, Stop> {
        if self.hart().privilege() == Privilege::User {
            return Err(Trap::ILLEGAL.into());
        }
        let index = usize::try_from(x1).unwrap_or(usize::MAX);
        let done = match opcode {
            Opcode::Xpeek => {
                return Ok(self.unit().log.buffered().get(index).copied().unwrap_or(0));
            }
            Opcode::Xget => return Ok(self.context_word(index).unwrap_or(0)),
            Opcode::Xput => {
                self.set_context_word(index, x2);
                Some(())
            }
            Opcode::Xdoom => self.doom(x1, x2.max(1)),
            _ => {
                // The rest change what other harts may do.
                self.require_order()?;
                match opcode {
                    Opcode::Xundone => self.end_rollback(),
                    Opcode::Xpublish if self.transaction().is_buffered => self.commit_paused()?,
                    Opcode::Xpublish => self.publish(),
                    Opcode::Xmove => {
                        return Ok(self.move_page(VirtAddr(x1), PhysAddr(x2)).is_some().into());
                    }
                    Opcode::Xrewind => self.rewind(x1),
                    Opcode::Xsuspend => self.suspend(),
                    Opcode::Xresume => self.resume(x1),
                    Opcode::Xflush => self.flush_page(VirtAddr(x1)).or(Some(())),
                    _ => return Ok(self.allow_eviction(PhysAddr(x1)).into()),
                }
            }
        };
        Ok(done.map(|()| 0).ok_or(Trap::ILLEGAL)?)
    }

    /// The time that a request to all other caches takes, with their answers.
    pub fn round_trip(&mut self) -> u64 {
        let now = self.now();
        match &mut self.machine.model {
            Model::Timed(caches) => caches.round_trip(now),
            Model::Fast(_) => 0,
        }
    }

    fn doom(&mut self, cause: u64, level: u64) -> Option<()> {
        let transaction = self.transaction();
        let level = match level <= transaction.levels() + transaction.flattened {
            true => level.min(transaction.levels()),
            false => return None,
        };
        let abort = Abort::new(AbortCause::from_code(cause)?, level);
        let may_abort = transaction.may_abort(level);
        match &mut transaction.phase {
            Phase::Paused { doom } if may_abort => {
                *doom = doom.filter(|earlier| earlier.level < level).or(Some(abort));
                Some(())
            }
            _ => None,
        }
    }

    fn end_rollback(&mut self) -> Option<()> {
        let Phase::RollingBack(Abort { level, .. }) = self.unit().phase() else {
            return None;
        };
        self.unit().log.truncate_buffer(0);
        self.machine.tm.drop_levels(self.id, level);
        if level == 1 {
            self.note_end();
        }
        self.emit(Event::RolledBack { level });
        Some(())
    }

    fn publish(&mut self) -> Option<()> {
        let transaction = self.transaction();
        let level = transaction.levels();
        let is_paused = transaction.phase == Phase::Paused { doom: None };
        (is_paused && level > transaction.floor.max(1) && transaction.flattened == 0).then(|| {
            self.machine.tm.publish(self.id, level);
            self.leave_transaction();
            self.emit(Event::Unnest { open: true });
        })
    }

    /// The last step of a two-phase commit.
    fn commit_paused(&mut self) -> Result<Option<()>, Stop> {
        let transaction = self.transaction();
        let is_ready =
            transaction.phase == Phase::Paused { doom: None } && transaction.levels() == 1;
        is_ready.then(|| self.commit_outermost(true)).transpose()
    }

    fn rewind(&mut self, level: u64) -> Option<()> {
        let transaction = self.transaction();
        match (transaction.phase, level) {
            _ if transaction.is_buffered => return None,
            (Phase::RollingBack(_), 0) => transaction.phase = Phase::Paused { doom: None },
            (Phase::Paused { .. }, 1..) if level <= transaction.levels() => {
                let status = transaction.last_status;
                self.machine.tm.roll_back(self.id, Abort { status, level });
            }
            _ => return None,
        }
        self.leave_transaction();
        self.emit(Event::Rewind { on: level != 0 });
        Some(())
    }

    fn suspend(&mut self) -> Option<()> {
        self.machine.tm.withdraw_claim(self.id);
        self.swap_to_xadt();
        let timestamp = self.machine.tm.suspend(self.id)?;
        // What the hart's own transaction had not kept it from, the summary now does.
        self.hart().filters.flush_data();
        self.note_end();
        self.emit(Event::Suspend { timestamp });
        Some(())
    }

    fn resume(&mut self, timestamp: u64) -> Option<()> {
        self.machine.tm.resume(self.id, timestamp)?;
        if self.transaction().is_buffered {
            // They may lead to lines of which it has copies.
            self.hart().filters.flush_data();
        }
        for sibling in self.machine.nodes.siblings(self.id).iter() {
            self.machine.harts[sibling.index()].filters.flush_data();
        }
        self.emit(Event::Resume { timestamp });
        Some(())
    }

    fn allow_eviction(&mut self, frame: PhysAddr) -> bool {
        self.latency += self.round_trip();
        let first = self.machine.line_of(frame.align_down(PAGE_SIZE));
        let is_allowed = self.machine.tm.allow_eviction(first);
        if self.machine.tm.metadata.active().is_some() {
            self.machine.flush_data_filters();
        }
        is_allowed
    }

    /// Does nothing where there is no page, or no cache.
    fn flush_page(&mut self, address: VirtAddr) -> Option<()> {
        let frame = self.translate(address, AccessKind::Load).ok()?.physical;
        self.machine.ram.slice(frame, 1)?;
        let (node, first) = (
            self.node(),
            self.machine.line_of(frame.align_down(PAGE_SIZE)),
        );
        let lines = PAGE_SIZE / self.machine.config.cache.line_size;
        let (Model::Timed(caches), tm, mut watch) = Watch::split(self) else {
            return None;
        };
        let mut answers = tm.answers(tm.spot(address, first).tag, Standing::Exempt);
        for line in (first.0..first.0 + lines).map(Line) {
            caches.evict(node, line, &mut answers, &mut watch);
        }
        let overflows = answers.overflows;
        self.report_overflows(overflows);
        self.latency += lines;
        Some(())
    }

    fn context_word(&mut self, index: usize) -> Option<u64> {
        match index {
            ..ID => self.runner().restart.checkpoint.words().get(index).copied(),
            ID => Some(self.transaction().id),
            SIGNATURES..SUMMARY => (self
                .unit()
                .signatures
                .as_ref()?
                .words()
                .get(index - SIGNATURES))
            .copied(),
            PRIVATE_ROOT => Some(self.transaction().spill.root.map_or(0, |root| root.0)),
            ELB_LENGTH => Some(self.transaction().spill.elb().len() as u64),
            ELB.. => self.transaction().spill.elb().get(index - ELB).copied(),
            SUMMARY..PRIVATE_ROOT => self
                .unit()
                .summary
                .as_ref()?
                .words()
                .get(index - SUMMARY)
                .copied(),
            _ => None,
        }
    }

    fn set_context_word(&mut self, index: usize, value: u64) {
        if self.context_word(index).is_none_or(|old| old == value) {
            return;
        }
        let is_stale = self.machine.tm.has_fault(Fault::StaleSummary);
        let unit = self.machine.tm.unit_mut(self.id);
        let has_buffer = unit.transaction.is_buffered && unit.phase() != Phase::Outside;
        match (index, &mut unit.signatures, &mut unit.summary) {
            (..ID, _, _) => self.runner().restart.checkpoint.set_word(index, value),
            (ID, _, _) => unit.transaction.id = value,
            (SIGNATURES..SUMMARY, Some(signatures), _) => {
                signatures.restore_word(index - SIGNATURES, value);
                self.hart().filters.flush_transaction();
            }
            (PRIVATE_ROOT | ELB_LENGTH, _, _) if has_buffer => {
                match index {
                    PRIVATE_ROOT => {
                        unit.transaction.spill.root = (value != 0).then_some(PhysAddr(value))
                    }
                    _ => unit.transaction.spill.clear_elb(),
                }
                self.hart().filters.flush_transaction();
            }
            (SUMMARY..PRIVATE_ROOT, _, Some(summary)) if !is_stale => {
                summary.set_word(index - SUMMARY, value);
                self.hart().filters.flush_data();
            }
            _ => {}
        }
    }
}
