//! The instructions that reach beyond registers and plain memory: atomic, CSR and privileged ones.

use super::parameters::REQUEST;
use super::step::{Step, Stop};
use super::turn::Sleep;
use crate::event::Event;
use crate::hart::{Atomic, Exception, Flow, Hart, Op, Trap};
use crate::isa::Opcode;
use crate::tm::Phase;
use crate::types::{Privilege, VirtAddr};

impl Step<'_> {
    /// Runs an instruction that `hart::execute` leaves to its bus.
    pub fn run_system(&mut self, op: &Op) -> Result<Flow, Stop> {
        use Opcode::*;
        let (x1, x2) = (op.x1(self), op.x2(self));
        match op.inst.op {
            Csrrw | Csrrs | Csrrc | Csrrwi | Csrrsi | Csrrci => self.access_csr(op)?,
            Ecall => return Err(self.hart().ecall().into()),
            Ebreak => return Err(Exception::Breakpoint.at(self.hart().pc).into()),
            Mret => return self.return_from_trap(Hart::mret),
            Sret => return self.return_from_trap(Hart::sret),
            Wfi => self.wait_for_interrupt()?,
            SfenceVma => {
                let address = (op.inst.rs1 != 0).then_some(VirtAddr(x1));
                self.hart().fence_translations(address)?;
            }

            Xbegin | Xcommit | Xabort | Xopen | Xescape | Xunescape | Xrelease => {
                self.run_transactional(op, x1)?;
            }
            Xdoom | Xundone | Xpeek | Xpublish | Xrewind | Xget | Xput | Xsuspend | Xresume
            | Xevict | Xflush | Xmove => {
                let value = self.run_supervisory(op.inst.op, x1, x2)?;
                op.set_xd(self, value);
            }
            Xquery if x1 == REQUEST => {
                let value = self.take_request();
                op.set_xd(self, value);
            }
            Xquery => {
                let value = super::parameters::query(self.machine, self.id, x1);
                op.set_xd(self, value);
            }
            Xsched => {
                let value = self.xsched(x1, x2)?;
                op.set_xd(self, value);
            }
            Xmark => self.xmark(op.inst.imm, x1, x2)?,

            other => {
                let (atomic, size) = Atomic::of(other).ok_or(Trap::ILLEGAL)?;
                let value = self.atomic(atomic, VirtAddr(x1), size, x2)?;
                op.set_xd(self, value);
            }
        }
        Ok(Flow::Next)
    }

    fn return_from_trap(
        &mut self,
        leave: fn(&mut Hart) -> Result<VirtAddr, Trap>,
    ) -> Result<Flow, Stop> {
        if let Phase::Paused { doom: Some(_) } = self.unit().phase() {
            self.require_order()?;
        }
        let target = leave(self.hart())?;
        let to = self.hart().privilege();
        self.emit(Event::Return { to });
        if to == Privilege::User {
            self.machine.tm.withdraw_claim(self.id);
        }
        self.runner().restart.doom = self.transaction().resume(to).err();
        let running = self.transaction().is_tracking();
        self.hart().set_transactional(running);
        Ok(Flow::Jump(target))
    }

    fn wait_for_interrupt(&mut self) -> Result<(), Trap> {
        self.hart().permit_wfi()?;
        self.machine.tm.withdraw_claim(self.id);
        if self.hart().wfi_end() > self.now() {
            self.emit(Event::Sleep);
            self.runner().sleep = Some(Sleep::Idle);
        }
        Ok(())
    }
}
