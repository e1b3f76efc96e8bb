//! The instructions that begin and end transactions, and the abort trap (`isa/xtm.md`).

use super::step::{Step, Stop};
use crate::event::Event;
use crate::hart::{Checkpoint, Exception, Op, Trap};
use crate::tm::{Phase, Status};
use crate::types::{AbortCause, Privilege, VirtAddr};

/// How a hart's transaction starts over.
#[derive(Default)]
pub struct Restart {
    checkpoint: Checkpoint,
    /// The instruction after the outermost `xbegin`.
    pc: VirtAddr,
    /// The register that gets the status.
    xd: u8,
    /// The abort that follows the present `mret` or `sret`.
    pub doom: Option<Status>,
}

impl Step<'_> {
    pub fn xbegin(&mut self, op: &Op, id: u64) -> Result<(), Trap> {
        let (at, privilege) = (self.at(), self.hart().privilege());
        match self.unit().phase() {
            Phase::Running => self.unit().nest(),
            Phase::Outside if privilege != Privilege::Supervisor => {
                let id = if op.inst.rs1 == 0 { at.pc.0 } else { id };
                let hart = &mut self.machine.harts[self.id.index()];
                let restart = &mut self.machine.runners[self.id.index()].restart;
                hart.regs.save(&mut restart.checkpoint);
                restart.pc = at.pc + op.length.into();
                restart.xd = op.xd;
                hart.set_transactional(true);
                self.unit().begin(id, privilege, at.hart, at.cycle);
                self.emit(Event::Begin { id });
            }
            _ => return Err(Trap::ILLEGAL),
        }
        op.set_xd(self, 0);
        Ok(())
    }

    pub fn xcommit(&mut self) -> Result<(), Stop> {
        self.require_running()?;
        if self.unit().depth() > 1 {
            self.unit().unnest();
            return Ok(());
        }
        self.require_order()?;
        let sets = self.unit().marks().sizes();
        self.machine.tm.end(self.id);
        self.leave_transaction();
        if self.unit().take_notify() {
            self.hart().raise_software_interrupt();
        }
        self.emit(Event::Commit { sets });
        Ok(())
    }

    pub fn xabort(&mut self, code: u64) -> Stop {
        let status = Status {
            cause: AbortCause::Explicit,
            code: code as u8,
        };
        let refused = self.require_running().and_then(|()| self.require_order());
        refused.err().unwrap_or(Stop::Abort(status))
    }

    pub fn xdoom(&mut self, cause: u64) -> Result<(), Trap> {
        self.require_handler()?;
        let cause = AbortCause::ALL
            .into_iter()
            .find(|&known| known as u64 == cause);
        (cause.and_then(|cause| self.unit().doom(cause.into()))).ok_or(Trap::ILLEGAL)
    }

    pub fn xundone(&mut self) -> Result<(), Stop> {
        self.require_handler()?;
        let Phase::RollingBack(_) = self.unit().phase() else {
            return Err(Trap::ILLEGAL.into());
        };
        self.require_order()?;
        self.machine.tm.end(self.id);
        self.emit(Event::RolledBack { level: 1 });
        Ok(())
    }

    pub fn xpeek(&mut self, index: u64) -> Result<u64, Trap> {
        self.require_handler()?;
        let words = self.unit().log.buffered();
        let word = usize::try_from(index)
            .ok()
            .and_then(|index| words.get(index));
        Ok(word.copied().unwrap_or(0))
    }

    /// Takes the hart back to its checkpoint, and gives the trap to the handler that undoes the
    /// rest. A handler that returns too early comes here again.
    pub fn abort(&mut self, status: Status) -> Trap {
        if !matches!(self.unit().phase(), Phase::RollingBack(_)) {
            let (cause, sets) = (status.cause, self.unit().marks().sizes());
            self.emit(Event::Abort {
                cause,
                level: 1,
                sets,
            });
            self.machine.tm.abort(self.id, status);
            self.leave_transaction();
        }
        let hart = &mut self.machine.harts[self.id.index()];
        let restart = &self.machine.runners[self.id.index()].restart;
        hart.restore(&restart.checkpoint);
        hart.regs.x[usize::from(restart.xd)] = status.bits();
        hart.pc = restart.pc;
        Trap::Exception(Exception::Abort, status.bits())
    }

    fn leave_transaction(&mut self) {
        let hart = self.hart();
        hart.set_transactional(false);
        hart.filters.flush_transaction();
    }

    fn require_running(&mut self) -> Result<(), Stop> {
        match self.unit().phase() {
            Phase::Running => Ok(()),
            _ => Err(Trap::ILLEGAL.into()),
        }
    }

    fn require_handler(&mut self) -> Result<(), Trap> {
        match self.hart().privilege() {
            Privilege::User => Err(Trap::ILLEGAL),
            Privilege::Supervisor | Privilege::Machine => Ok(()),
        }
    }
}
