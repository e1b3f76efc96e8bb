//! Taking traps and returning from them, and who may run the privileged instructions.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Hart;
use super::status::Status;
use crate::types::{Privilege, VirtAddr};

/// A synchronous trap, with its code in `mcause`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Exception {
    FetchAccessFault = 1,
    IllegalInstruction = 2,
    Breakpoint = 3,
    LoadMisaligned = 4,
    LoadAccessFault = 5,
    StoreMisaligned = 6,
    StoreAccessFault = 7,
    UserEcall = 8,
    SupervisorEcall = 9,
    MachineEcall = 11,
    FetchPageFault = 12,
    LoadPageFault = 13,
    StorePageFault = 15,
    Abort = 24,
    LogBufferFull = 25,
    LogBound = 26,
    ConflictFault = 27,
    SoftwareInstruction = 28,
    Blocked = 29,
    ConflictNotice = 30,
    Overflow = 31,
}

impl Exception {
    /// The writable bits of `medeleg`: codes 0 to 9, the page faults, and Xtm's seven.
    pub(super) const DELEGABLE: u64 = ((2 << Self::SupervisorEcall as u32) - 1)
        | 1 << Self::FetchPageFault as u32
        | 1 << Self::LoadPageFault as u32
        | 1 << Self::StorePageFault as u32
        | 0xff << Self::Abort as u32;

    /// The trap of this kind whose `tval` is `address`.
    pub fn at(self, address: VirtAddr) -> Trap {
        Trap::Exception(self, address.0)
    }
}

/// Something that takes a hart to a handler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// With its `tval`.
    Exception(Exception, u64),
    /// With its code.
    Interrupt(u32),
}

impl Trap {
    /// An illegal instruction, whose bits are not filled in yet.
    pub const ILLEGAL: Self = Self::Exception(Exception::IllegalInstruction, 0);
}

impl fmt::Display for Trap {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exception(kind, value) => {
                write!(f, "exception {} ({kind:?}, tval {value:#x})", *kind as u32)
            }
            Self::Interrupt(code) => write!(f, "interrupt {code}"),
        }
    }
}

/// The CSRs through which one mode takes traps.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct TrapCsrs {
    pub tvec: u64,
    pub scratch: u64,
    pub epc: u64,
    pub cause: u64,
    pub tval: u64,
}

const INTERRUPT_BIT: u64 = 1 << 63;

impl Hart {
    /// Enters the handler of `trap`, which happened at the present pc.
    pub fn take_trap(&mut self, trap: Trap) {
        let (code, delegated, flag, value) = match trap {
            Trap::Exception(kind, value) => (kind as u32, self.csrs.medeleg, 0, value),
            Trap::Interrupt(code) => (code, self.interrupts.delegated.bits(), INTERRUPT_BIT, 0),
        };
        let (from, status) = (self.privilege, &mut self.status);
        let csrs = if from < Privilege::Machine && delegated >> code & 1 != 0 {
            self.privilege = Privilege::Supervisor;
            status.set(Status::SPP, from == Privilege::Supervisor);
            status.set(Status::SPIE, status.contains(Status::SIE));
            status.remove(Status::SIE);
            &mut self.csrs.supervisor
        } else {
            self.privilege = Privilege::Machine;
            status.set_mpp(from);
            status.set(Status::MPIE, status.contains(Status::MIE));
            status.remove(Status::MIE);
            &mut self.csrs.machine
        };
        csrs.epc = self.pc.0;
        csrs.cause = flag | u64::from(code);
        csrs.tval = value;
        let vectored = flag != 0 && csrs.tvec & 1 != 0;
        self.pc =
            VirtAddr(csrs.tvec).align_down(4) + u64::from(if vectored { 4 * code } else { 0 });
        self.refresh();
    }

    /// Whether it is handling, in supervisor mode, a trap that came from there.
    pub fn has_trapped_in_supervisor(&self) -> bool {
        self.privilege == Privilege::Supervisor && self.status.contains(Status::SPP)
    }

    /// The trap that `ecall` raises.
    pub fn ecall(&self) -> Trap {
        let kind = match self.privilege {
            Privilege::User => Exception::UserEcall,
            Privilege::Supervisor => Exception::SupervisorEcall,
            Privilege::Machine => Exception::MachineEcall,
        };
        Trap::Exception(kind, 0)
    }

    /// Runs `mret`, and gives its target.
    pub fn mret(&mut self) -> Result<VirtAddr, Trap> {
        if self.privilege != Privilege::Machine {
            return Err(Trap::ILLEGAL);
        }
        let status = &mut self.status;
        let to = status.mpp();
        status.set(Status::MIE, status.contains(Status::MPIE));
        status.insert(Status::MPIE);
        status.set_mpp(Privilege::User);
        self.return_to(to);
        Ok(VirtAddr(self.csrs.machine.epc))
    }

    /// Runs `sret`, and gives its target.
    pub fn sret(&mut self) -> Result<VirtAddr, Trap> {
        self.require_supervisor(Status::TSR)?;
        let status = &mut self.status;
        let to = match status.contains(Status::SPP) {
            true => Privilege::Supervisor,
            false => Privilege::User,
        };
        status.set(Status::SIE, status.contains(Status::SPIE));
        status.insert(Status::SPIE);
        status.remove(Status::SPP);
        self.return_to(to);
        Ok(VirtAddr(self.csrs.supervisor.epc))
    }

    /// Refuses a `wfi` that this mode may not run.
    pub fn permit_wfi(&self) -> Result<(), Trap> {
        self.require_supervisor(Status::TW)
    }

    /// Admits machine mode, and supervisor mode unless the bit `trapped` of `mstatus` is set.
    pub(super) fn require_supervisor(&self, trapped: Status) -> Result<(), Trap> {
        match self.privilege {
            Privilege::Machine => Ok(()),
            Privilege::Supervisor if !self.status.contains(trapped) => Ok(()),
            Privilege::Supervisor | Privilege::User => Err(Trap::ILLEGAL),
        }
    }

    fn return_to(&mut self, privilege: Privilege) {
        self.privilege = privilege;
        if privilege != Privilege::Machine {
            self.status.remove(Status::MPRV);
        }
        self.refresh();
    }
}
