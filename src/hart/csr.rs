//! The control and status registers, and the instructions that reach them.
//!
//! There are no triggers and no performance counters beyond Zicntr's: their CSRs read as zero.

use serde::{Deserialize, Serialize};

use super::Hart;
use super::interrupt::Sources;
use super::mmu::Satp;
use super::op::Op;
use super::registers::Registers;
use super::status::Status;
use super::trap::{Exception, Trap, TrapCsrs};
use crate::isa::Opcode;
use crate::isa::csr::*;
use crate::types::Privilege;

/// RV64 with these extensions, a bit for each letter.
const ISA: u64 = 2 << 62 | letters(b"acdfimsux");

/// The bits of `mcounteren` and `scounteren` for `cycle`, `time` and `instret`.
const COUNTERS: u64 = 0b111;
const ENVCFG_FIOM: u64 = 1;
const ENVCFG_STCE: u64 = 1 << 63;

/// CSRs that belong to an extension outside the hart.
pub trait ExtraCsrs {
    /// The value of CSR `number`, if the extension has it.
    fn read(&self, number: u16) -> Option<u64>;

    /// Writes a CSR that `read` knows.
    fn write(&mut self, number: u16, value: u64);
}

/// The CSRs that no other part of the hart looks after.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Csrs {
    pub machine: TrapCsrs,
    pub supervisor: TrapCsrs,
    pub medeleg: u64,
    pub satp: Satp,
    mcounteren: u64,
    scounteren: u64,
    menvcfg: u64,
    senvcfg: u64,
    /// What software's writes have added to the true counts.
    cycle_offset: u64,
    instret_offset: u64,
}

impl Hart {
    /// Runs one of the six CSR instructions.
    pub fn access_csr(&mut self, op: &Op, extra: &mut impl ExtraCsrs) -> Result<(), Trap> {
        use Opcode::{Csrrc, Csrrci, Csrrs, Csrrsi, Csrrw, Csrrwi};
        let (opcode, source, number) = (op.inst.op, op.inst.rs1, op.inst.imm as u16);
        let operand = match opcode {
            Csrrw | Csrrs | Csrrc => self.regs.x[usize::from(source)],
            _ => source.into(),
        };
        let writes = matches!(opcode, Csrrw | Csrrwi) || source != 0;
        self.permit_csr(number, writes)?;

        let own = self.peek_csr(number);
        let old = own.or_else(|| extra.read(number)).ok_or(Trap::ILLEGAL)?;
        if writes {
            // The interrupt controller's SEIP shows in a read of `mip`, but is not written back.
            let base = match number {
                MIP => self.interrupts.raised.bits(),
                _ => old,
            };
            let new = match opcode {
                Csrrs | Csrrsi => base | operand,
                Csrrc | Csrrci => base & !operand,
                _ => operand,
            };
            match own {
                Some(_) => self.write_csr(number, new),
                None => extra.write(number, new),
            }
        }
        self.regs.x[usize::from(op.xd)] = old;
        Ok(())
    }

    fn permit_csr(&mut self, number: u16, writes: bool) -> Result<(), Trap> {
        // A CSR's number says who may use it, and how.
        let (read_only, lowest_mode) = (is_read_only(number), number >> 8 & 0b11);
        let counters = match self.privilege {
            Privilege::Machine => u64::MAX,
            Privilege::Supervisor => self.csrs.mcounteren,
            Privilege::User => self.csrs.mcounteren & self.csrs.scounteren,
        };
        let may_count = |counter: u16| counters >> (counter - CYCLE) & 1 != 0;
        let permitted = match number {
            _ if (self.privilege as u16) < lowest_mode || writes && read_only => false,
            FFLAGS | FRM | FCSR => self.status.use_float().is_some(),
            CYCLE..=HPMCOUNTER31 => may_count(number),
            SATP => self.require_supervisor(Status::TVM).is_ok(),
            STIMECMP => {
                self.privilege == Privilege::Machine || self.interrupts.sstc && may_count(TIME)
            }
            _ => true,
        };
        permitted.then_some(()).ok_or(Trap::ILLEGAL)
    }

    /// The value of one of the hart's own CSRs, in whatever mode it is.
    pub fn peek_csr(&self, number: u16) -> Option<u64> {
        let (csrs, interrupts) = (&self.csrs, &self.interrupts);
        Some(match number {
            FFLAGS | FRM | FCSR => Registers::fcsr_field(self.regs.fcsr(), number),

            CYCLE | MCYCLE => self.now.0.wrapping_add(csrs.cycle_offset),
            TIME => self.now.timer_ticks(),
            INSTRET | MINSTRET => self.retired.wrapping_add(csrs.instret_offset),

            SSTATUS => self.status.sstatus(),
            SIE => (interrupts.enabled & interrupts.delegated).bits(),
            SIP => (interrupts.pending(self.now) & interrupts.delegated).bits(),
            STVEC => csrs.supervisor.tvec,
            SSCRATCH => csrs.supervisor.scratch,
            SEPC => csrs.supervisor.epc,
            SCAUSE => csrs.supervisor.cause,
            STVAL => csrs.supervisor.tval,
            SCOUNTEREN => csrs.scounteren,
            SENVCFG => csrs.senvcfg,
            STIMECMP => interrupts.stimecmp,
            SATP => csrs.satp.bits(),

            MSTATUS => self.status.mstatus(),
            MISA => ISA,
            MEDELEG => csrs.medeleg,
            MIDELEG => interrupts.delegated.bits(),
            MIE => interrupts.enabled.bits(),
            MIP => interrupts.pending(self.now).bits(),
            MTVEC => csrs.machine.tvec,
            MSCRATCH => csrs.machine.scratch,
            MEPC => csrs.machine.epc,
            MCAUSE => csrs.machine.cause,
            MTVAL => csrs.machine.tval,
            MCOUNTEREN => csrs.mcounteren,
            MENVCFG => csrs.menvcfg,
            MHARTID => self.id.0.into(),

            // On RV64 only the even configuration registers exist.
            PMPCFG0..=PMPCFG15 if number.is_multiple_of(2) => self.pmp.config(number - PMPCFG0),
            PMPADDR0..=PMPADDR63 => self.pmp.address(number - PMPADDR0),

            MVENDORID | MARCHID | MIMPID | MCONFIGPTR | MCOUNTINHIBIT => 0,
            HPMCOUNTER3..=HPMCOUNTER31 | MHPMCOUNTER3..=MHPMCOUNTER31 => 0,
            MHPMEVENT3..=MHPMEVENT31 | TSELECT..=TDATA3 => 0,
            _ => return None,
        })
    }

    /// Writes one of the hart's own CSRs for a debugger. Any other number does nothing.
    pub fn poke_csr(&mut self, number: u16, value: u64) {
        if matches!(number, FFLAGS | FRM | FCSR) {
            // So that a kernel saves it.
            let _ = self.status.use_float();
        }
        // No instruction is about to be counted.
        let uncounted = matches!(number, MCYCLE | MINSTRET);
        self.write_csr(number, value.wrapping_add(uncounted.into()));
    }

    /// The same for a floating-point register.
    pub fn poke_float(&mut self, number: u8, value: u64) {
        let _ = self.status.use_float();
        self.regs.f[usize::from(number)] = value;
    }

    fn write_csr(&mut self, number: u16, value: u64) {
        let (csrs, interrupts) = (&mut self.csrs, &mut self.interrupts);
        let sources = Sources::from_bits_truncate(value);
        let merge = |old: Sources, writable: Sources| old & !writable | sources & writable;
        // Modes 2 and 3 of a trap vector are reserved, and a pc is always even.
        let (tvec, epc) = (value & !2, value & !1);
        match number {
            FFLAGS | FRM | FCSR => {
                let fcsr = Registers::with_fcsr_field(self.regs.fcsr(), number, value);
                self.regs.set_fcsr(fcsr);
            }

            // The next instruction reads what was written: this one does not count.
            MCYCLE => csrs.cycle_offset = value.wrapping_sub(self.now.0 + 1),
            MINSTRET => csrs.instret_offset = value.wrapping_sub(self.retired + 1),

            SSTATUS => self.status.set_sstatus(value),
            SIE => interrupts.enabled = merge(interrupts.enabled, interrupts.delegated),
            SIP => {
                let writable = interrupts.delegated & Sources::SUPERVISOR_SOFTWARE;
                interrupts.raised = merge(interrupts.raised, writable);
            }
            STVEC => csrs.supervisor.tvec = tvec,
            SSCRATCH => csrs.supervisor.scratch = value,
            SEPC => csrs.supervisor.epc = epc,
            SCAUSE => csrs.supervisor.cause = value,
            STVAL => csrs.supervisor.tval = value,
            SCOUNTEREN => csrs.scounteren = value & COUNTERS,
            SENVCFG => csrs.senvcfg = value & ENVCFG_FIOM,
            STIMECMP => interrupts.stimecmp = value,
            SATP => self.set_satp(value),

            MSTATUS => self.status.set_mstatus(value),
            MEDELEG => csrs.medeleg = value & Exception::DELEGABLE,
            MIDELEG => interrupts.delegated = sources & Sources::SUPERVISOR,
            MIE => interrupts.enabled = sources,
            MIP => {
                let mut writable = Sources::SUPERVISOR;
                writable.set(Sources::SUPERVISOR_TIMER, !interrupts.sstc);
                interrupts.raised = merge(interrupts.raised, writable);
            }
            MTVEC => csrs.machine.tvec = tvec,
            MSCRATCH => csrs.machine.scratch = value,
            MEPC => csrs.machine.epc = epc,
            MCAUSE => csrs.machine.cause = value,
            MTVAL => csrs.machine.tval = value,
            MCOUNTEREN => csrs.mcounteren = value & COUNTERS,
            MENVCFG => {
                csrs.menvcfg = value & (ENVCFG_FIOM | ENVCFG_STCE);
                interrupts.sstc = value & ENVCFG_STCE != 0;
            }

            PMPCFG0..=PMPCFG15 => {
                self.pmp.set_config(number - PMPCFG0, value);
                self.filters.flush();
            }
            PMPADDR0..=PMPADDR63 => {
                self.pmp.set_address(number - PMPADDR0, value);
                self.filters.flush();
            }
            _ => {}
        }
        self.refresh();
    }
}

const fn letters(names: &[u8]) -> u64 {
    match names {
        [] => 0,
        [first, rest @ ..] => 1 << (*first - b'a') | letters(rest),
    }
}
