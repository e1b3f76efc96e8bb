//! Where a thread's registers are: in its hart, or where the kernel has saved them.
//!
//! The integer registers move at each trap, one instruction at a time. The floating-point and
//! transactional ones move only when the thread changes harts.

use std::ops::Range;

use super::kernel::{Kernel, WORD};
use super::layout::Kept;
use super::{InspectError, Register, View};
use crate::hart::Registers;
use crate::isa::csr;
use crate::tm::Transaction;
use crate::types::{HartId, Privilege, VirtAddr};

const RA: usize = 1;
const TP: usize = 4;
const REGISTERS: u8 = 32;

/// Where a register's value is.
#[derive(Clone, Copy)]
pub(super) enum Home {
    /// In this register of a hart.
    Hart(HartId, Register),
    /// In this word of the kernel's.
    Saved(VirtAddr),
    /// In a field of the `fcsr` that the kernel has saved here.
    SavedFcsr(VirtAddr, u16),
    /// Nowhere: it follows from others.
    Implied(u64),
}

impl<'a> View<'a> {
    /// The register's value, if it has one. A thread on no hart has few CSRs.
    pub fn register(&self, register: Register) -> Option<u64> {
        match self.home(register).ok()? {
            Home::Hart(hart, register) => self.in_hart(hart, register),
            Home::Saved(at) => self.kernel?.word(at),
            Home::SavedFcsr(at, number) => {
                Some(Registers::fcsr_field(self.kernel?.word(at)?, number))
            }
            Home::Implied(value) => Some(value),
        }
    }

    /// The thread's hardware transaction, on its hart or suspended.
    pub fn transaction(&self) -> Option<&'a Transaction> {
        let tm = self.machine().tm();
        let on_hart = || Some(&tm.unit(self.hart?).transaction).filter(|open| open.levels() > 0);
        self.suspended().or_else(on_hart)
    }

    /// The timestamp that the thread had when it last left a hart.
    pub(super) fn saved_stamp(&self) -> Option<u64> {
        let kernel = self.kernel?;
        kernel.word(self.record? + kernel.facts.thread_stamp)
    }

    pub(super) fn suspended(&self) -> Option<&'a Transaction> {
        self.machine().tm().suspended_at(self.saved_stamp()?)
    }

    pub(super) fn home(&self, register: Register) -> Result<Home, InspectError> {
        if matches!(register, Register::X(number) | Register::F(number) if number >= REGISTERS) {
            return Err(InspectError::NoRegister(register));
        }
        if let Some(hart) = self
            .hart
            .filter(|_| self.is_of_hart || !self.is_in_kernel())
        {
            return Ok(Home::Hart(hart, register));
        }
        let (kernel, record) = self.kernel.zip(self.record).ok_or_else(|| self.lack())?;
        let facts = kernel.facts;
        let hart = match register {
            Register::X(0) => return Ok(Home::Implied(0)),
            Register::Pc => return Ok(self.integer_home(kernel, record, 0)),
            Register::X(number) => return Ok(self.integer_home(kernel, record, number)),
            Register::F(_) | Register::Csr(csr::FFLAGS..=csr::FCSR) => self.float_hart(),
            Register::Csr(number) if self.saved_csr(number).is_some() => self.transactional_hart(),
            Register::Csr(_) => self.hart,
        };
        Ok(match (hart, register) {
            (Some(hart), _) => Home::Hart(hart, register),
            (None, Register::F(number)) => {
                Home::Saved(record + facts.thread_fp_regs + WORD * u64::from(number))
            }
            (None, Register::Csr(number @ csr::FFLAGS..=csr::FCSR)) => {
                Home::SavedFcsr(record + facts.thread_fcsr, number)
            }
            (None, Register::Csr(number)) => {
                (self.saved_csr(number)).ok_or(InspectError::NoRegister(register))?
            }
            (None, Register::Pc | Register::X(_)) => unreachable!("they have been served"),
        })
    }

    /// Whether the thread is on a hart that runs the kernel.
    pub(super) fn is_in_kernel(&self) -> bool {
        (self.hart).is_some_and(|hart| self.machine().hart(hart).privilege() != Privilege::User)
    }

    /// Whether the thread's hart is in one of the kernel's `functions`.
    pub(super) fn runs(&self, functions: &[Range<VirtAddr>]) -> bool {
        let pc = self.hart.map(|hart| self.machine().pc(hart));
        pc.is_some_and(|pc| functions.iter().any(|function| function.contains(&pc)))
    }

    /// Where the thread's hart is in the assembly code that saves only some registers. That code
    /// has the thread in `tp` or `sscratch`, where C has the hart.
    pub(super) fn place_in_assembly(&self) -> Option<VirtAddr> {
        let hart = self.machine().hart(self.hart?);
        let holders = [hart.regs.x[TP], hart.peek_csr(csr::SSCRATCH)?];
        let pc = match hart.has_trapped_in_supervisor() {
            true => VirtAddr(hart.peek_csr(csr::SEPC)?),
            false => hart.pc,
        };
        (self.is_in_kernel() && holders.contains(&self.record?.0)).then_some(pc)
    }

    /// The hart that has the thread's floating-point registers, if one does.
    pub(super) fn float_hart(&self) -> Option<HartId> {
        let (kernel, hart) = (self.kernel?, self.hart?);
        let loaded = kernel.word(kernel.hart(hart) + kernel.facts.hart_fp_version);
        (loaded == kernel.word(self.record? + kernel.facts.thread_fp_version)).then_some(hart)
    }

    /// The hart that has the thread's transactional registers. The markers put a thread on its hart
    /// a little before they come, and take it off a little after they have gone.
    pub(super) fn transactional_hart(&self) -> Option<HartId> {
        let id = self.hart?;
        let Some(kernel) = self.kernel.filter(|_| self.is_in_kernel()) else {
            return Some(id);
        };
        let functions = &kernel.description.switching_in;
        let caller = VirtAddr(self.machine().hart(id).regs.x[RA]);
        let is_arriving = self.place_in_assembly().is_none()
            && (self.runs(functions) || functions.iter().any(|range| range.contains(&caller)));
        let has_left = self.context().software().is_some()
            && self.machine().tm().unit(id).software_depth.is_none();
        (!is_arriving && !has_left && self.suspended().is_none()).then_some(id)
    }

    fn integer_home(&self, kernel: Kernel, record: VirtAddr, number: u8) -> Home {
        let kept = (self.place_in_assembly()).and_then(|pc| kernel.description.kept(number, pc));
        let holder = match kept {
            None | Some(Kept::InThread) => None,
            Some(Kept::InItself) => Some(Register::X(number)),
            Some(Kept::InSscratch) => Some(Register::Csr(csr::SSCRATCH)),
            Some(Kept::InSepc) => Some(Register::Csr(csr::SEPC)),
            Some(Kept::InA0) => Some(Register::X(Registers::A0 as u8)),
        };
        match self.hart.zip(holder) {
            Some((hart, holder)) => Home::Hart(hart, holder),
            None => Home::Saved(record + kernel.facts.thread_regs + WORD * u64::from(number)),
        }
    }

    /// Where a CSR that goes with its thread is while the thread is off its hart.
    fn saved_csr(&self, number: u16) -> Option<Home> {
        let (facts, record) = (self.kernel?.facts, self.record?);
        let in_software = |field| match self.context().software() {
            Some(_) => Home::Saved(record + field),
            None => Home::Implied(0),
        };
        Some(match (number, self.transaction()) {
            (csr::LOGBASE, _) => Home::Saved(record + facts.thread_logbase),
            (csr::LOGPTR, _) => Home::Saved(record + facts.thread_logptr),
            (csr::LOGBOUND, _) => Home::Saved(record + facts.thread_logbound),
            (csr::STMSTAMP, _) => Home::Saved(record + facts.thread_stamp),
            (csr::STMSTATUS, _) => Home::Saved(record + facts.thread_status),
            (csr::PTSW, _) => Home::Saved(record + facts.thread_ptsw),
            (csr::TMCOUNT | csr::STMCOUNT, Some(open)) => {
                Home::Implied(open.levels() + open.flattened)
            }
            (csr::TMCOUNT | csr::STMCOUNT, None) => in_software(facts.thread_depth),
            (csr::STMESCAPE, Some(open)) => Home::Implied(open.escapes),
            (csr::STMESCAPE, None) => in_software(facts.thread_escapes),
            (csr::STMFLOOR, Some(open)) => Home::Implied(open.floor),
            (csr::STMFLOOR | csr::STMLEVEL | csr::SLOGWORDS, _) => Home::Implied(0),
            _ => return None,
        })
    }

    fn in_hart(&self, id: HartId, register: Register) -> Option<u64> {
        let hart = self.machine().hart(id);
        match register {
            Register::Pc => Some(hart.pc.0),
            Register::X(number) => Some(hart.regs.x[usize::from(number)]),
            Register::F(number) => Some(hart.regs.f[usize::from(number)]),
            Register::Csr(number) => {
                (hart.peek_csr(number)).or_else(|| self.machine().tm().read_csr(id, number))
            }
        }
    }
}
