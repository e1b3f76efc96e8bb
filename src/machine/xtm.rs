//! The program's part of Xtm: beginning, nesting and ending transactions (`isa/xtm.md`).

use serde::{Deserialize, Serialize};

use super::step::{Step, Stop};
use crate::config::{TooDeep, Tracking, Versioning};
use crate::event::Event;
use crate::hart::{AccessKind, Checkpoint, Exception, Op, Trap};
use crate::isa::Opcode;
use crate::tm::{Abort, Log, Phase, Status, Transaction};
use crate::types::{AbortCause, Privilege, VirtAddr};

/// How a hart's transaction starts over.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Restart {
    /// That of the outermost level.
    pub checkpoint: Checkpoint,
    /// The abort that follows the present instruction.
    pub doom: Option<Abort>,
    /// The page fault that follows the present abort.
    #[serde(default)]
    pub fault: Option<(Exception, u64)>,
}

impl Step<'_> {
    /// Runs one of the instructions from `xbegin` to `xrelease`, with `operand` from rs1.
    pub fn run_transactional(&mut self, op: &Op, operand: u64) -> Result<(), Stop> {
        use Opcode::{Xabort, Xbegin, Xcommit, Xescape, Xopen, Xrelease, Xunescape};
        if op.inst.op == Xbegin {
            self.note_begin();
        }
        if self.unit().software_depth.is_some() {
            return Err(match self.hart().privilege() {
                Privilege::User => self.software_instruction(),
                Privilege::Supervisor | Privilege::Machine => Trap::ILLEGAL.into(),
            });
        }
        let id = match op.inst.rs1 {
            0 => self.hart().pc.0,
            _ => operand,
        };
        let Transaction { phase, escapes, .. } = *self.transaction();
        match (op.inst.op, phase, escapes) {
            (Xbegin, Phase::Outside, _)
                if self.machine.config.tm.versioning == Versioning::None =>
            {
                return self.begin_without_hardware(op);
            }
            (Xbegin, Phase::Outside, _) => self.begin(op, id)?,
            (Xescape | Xunescape | Xrelease, Phase::Outside, _) => {}

            (Xbegin, Phase::Running, 0) => self.nest(op, id)?,
            (Xcommit, Phase::Running, 0) => self.commit(false)?,
            (Xopen, Phase::Running, 0) => self.commit(true)?,
            (Xabort, Phase::Running, 0) => return Err(self.abort_explicitly(operand as u8)),
            (Xrelease, Phase::Running, _) => self.release(VirtAddr(operand)),

            (Xescape, Phase::Running, 0) if self.machine.tm.buffers() => {
                self.escape_from_buffer()?
            }
            (Xescape | Xbegin, Phase::Running, _) => self.set_escapes(escapes + 1),
            (Xunescape, Phase::Running, 1..) | (Xcommit | Xopen, Phase::Running, 2..) => {
                self.set_escapes(escapes - 1);
            }
            _ => return Err(Trap::ILLEGAL.into()),
        }
        // Only `xbegin` has an rd.
        op.set_xd(self, 0);
        Ok(())
    }

    fn begin_without_hardware(&mut self, op: &Op) -> Result<(), Stop> {
        if self.machine.config.has_xtm() {
            return Err(self.software_instruction());
        }
        op.set_xd(self, Abort::new(AbortCause::Unsupported, 1).status.bits());
        Ok(())
    }

    fn begin(&mut self, op: &Op, id: u64) -> Result<(), Stop> {
        let (at, privilege) = (self.at(), self.hart().privilege());
        if privilege == Privilege::Supervisor {
            return Err(Trap::ILLEGAL.into());
        } else if !self.machine.tm.buffers() && self.machine.tm.is_drained(self.id) {
            self.require_order()?;
            return Err(self.wait_for_stsw(at.pc));
        }
        let hart = &mut self.machine.harts[self.id.index()];
        let restart = &mut self.machine.runners[self.id.index()].restart;
        hart.save(op, &mut restart.checkpoint);
        hart.set_transactional(true);
        self.unit().begin(id, privilege, at.hart, at.cycle);
        self.transaction().is_buffered = self.machine.tm.buffers();
        self.emit(Event::Begin { id });
        self.report_stack();
        Ok(())
    }

    fn nest(&mut self, op: &Op, id: u64) -> Result<(), Stop> {
        let settings = self.machine.config.tm;
        let transaction = self.transaction();
        let level = transaction.levels() + 1;
        let has_level = settings.tracking == Tracking::Signatures
            || level <= settings.levels
            || transaction.floor > 0;
        match (has_level, settings.too_deep) {
            (true, _) => {}
            (false, TooDeep::Flatten) => {
                transaction.flattened += 1;
                return Ok(());
            }
            (false, TooDeep::Xtm) => return Err(self.leave_to_xtm()),
        }

        let mut checkpoint = Checkpoint::default();
        self.hart().save(op, &mut checkpoint);
        if self.transaction().is_buffered {
            self.transaction().buffer.nest(checkpoint.words());
        } else {
            let signatures = self.unit().signatures.as_ref();
            let mut frame = signatures.map_or(Vec::new(), |it| it.words().to_vec());
            frame.extend(checkpoint.words());
            frame.extend([id, Log::frame_tag(level)]);
            self.push_frame(&frame)?;
        }

        self.transaction().nest();
        // The new level must log again what its parent has.
        self.hart().filters.flush_transaction();
        self.emit(Event::Nest);
        self.report_stack();
        Ok(())
    }

    fn commit(&mut self, open: bool) -> Result<(), Stop> {
        let has_xtm = self.machine.config.has_xtm();
        let transaction = self.transaction();
        let is_buffered = transaction.is_buffered;
        match (transaction.flattened, transaction.levels(), open) {
            (1.., _, _) => transaction.flattened -= 1,
            (0, levels, _) if levels <= transaction.floor => return Err(Trap::ILLEGAL.into()),
            (0, 2.., true) if !is_buffered => return Err(self.software_instruction()),
            // A buffer cannot publish one level.
            (0, 2.., true) if has_xtm => return Err(self.leave_to_xtm()),
            (0, 2.., _) => {
                transaction.merge();
                self.emit(Event::Unnest { open: false });
            }
            (0, _, _) if transaction.spill.root.is_some() => {
                return Err(self.software_instruction());
            }
            (0, _, _) => {
                self.require_order()?;
                self.commit_outermost(false)?;
            }
        }
        Ok(())
    }

    /// The hart is in order. A kernel that commits has stopped all others.
    pub fn commit_outermost(&mut self, is_by_kernel: bool) -> Result<(), Stop> {
        if self.transaction().is_buffered {
            self.validate(is_by_kernel)?;
            self.write_back();
        }
        let sets = self.transaction().marks.sizes();
        self.machine.tm.latch_sets(self.id);
        self.machine.tm.drop_levels(self.id, 1);
        self.note_end();
        self.leave_transaction();
        if self.unit().take_notify() {
            self.hart().raise_software_interrupt();
        }
        self.emit(Event::Commit { sets });
        Ok(())
    }

    /// The abort of a transaction that only XTM can go on with.
    fn leave_to_xtm(&mut self) -> Stop {
        let abort = Stop::Abort(Abort::new(AbortCause::Nesting, 1));
        self.require_order().err().unwrap_or(abort)
    }

    /// An escape may take a lock that an irrevocable transaction needs, so a drain holds it back.
    fn escape_from_buffer(&mut self) -> Result<(), Stop> {
        self.require_order()?;
        if self.transaction().spill.root.is_some() {
            return Err(self.leave_to_xtm());
        } else if self.machine.tm.is_drained(self.id) {
            let pc = self.hart().pc;
            return Err(self.wait_for_stsw(pc));
        }
        self.set_escapes(1);
        Ok(())
    }

    fn abort_explicitly(&mut self, code: u8) -> Stop {
        let (cause, level) = (AbortCause::Explicit, self.transaction().levels());
        if !self.transaction().may_abort(level) {
            return Trap::ILLEGAL.into();
        }
        let status = Status { cause, code };
        (self.require_order().err()).unwrap_or(Stop::Abort(Abort { status, level }))
    }

    fn set_escapes(&mut self, escapes: u64) {
        let was_on = std::mem::replace(&mut self.transaction().escapes, escapes) != 0;
        let on = escapes != 0;
        if on != was_on {
            self.hart().set_transactional(!on);
            self.machine.tm.reconsider_waiters(self.id);
            self.emit(Event::Escape { on });
            self.runner().restart.doom = self.transaction().due_abort();
        }
    }

    /// An address that cannot be read is in no read set, so this never traps.
    fn release(&mut self, address: VirtAddr) {
        let Ok(found) = self.translate(address, AccessKind::Load) else {
            return;
        };
        let (physical, machine) = (found.physical, &mut *self.machine);
        let spot = machine.tm.spot(address, machine.line_of(physical));
        if machine.tm.release(self.id, spot) {
            self.hart().filters.flush_transaction();
            self.emit(Event::Release { address, physical });
        }
    }

    fn software_instruction(&mut self) -> Stop {
        Trap::Exception(Exception::SoftwareInstruction, self.instruction_bits()).into()
    }

    /// The hart's accesses no longer belong to the sets that they did.
    pub fn leave_transaction(&mut self) {
        let hart = self.hart();
        hart.set_transactional(false);
        hart.filters.flush_transaction();
    }
}
