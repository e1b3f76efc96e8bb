//! What an instruction can reach, and how it ends.

use super::op::Op;
use super::registers::Registers;
use crate::types::VirtAddr;

/// The world outside an instruction.
pub trait Bus {
    /// Why an instruction did not complete.
    type Stop;

    /// The hart's registers.
    fn regs(&mut self) -> &mut Registers;

    /// Loads `N` bytes, zero-extended.
    fn load<const N: usize>(&mut self, address: VirtAddr) -> Result<u64, Self::Stop>;

    /// Stores the low `N` bytes of `value`.
    fn store<const N: usize>(&mut self, address: VirtAddr, value: u64) -> Result<(), Self::Stop>;

    /// Lets a floating-point instruction run, if `mstatus.FS` does.
    fn use_float(&mut self) -> Result<(), Self::Stop>;

    /// Refuses an illegal instruction.
    fn illegal(&mut self) -> Self::Stop;

    /// Runs an atomic, privileged or Xtm instruction.
    fn system(&mut self, op: &Op) -> Result<Flow, Self::Stop>;
}

/// Where execution goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    /// To a fixed distance from it.
    Branch(VirtAddr),
    /// To an address that it has read.
    Jump(VirtAddr),
}

/// How an instruction ends on bus `B`.
pub type Done<B> = Result<Flow, <B as Bus>::Stop>;

impl Op {
    /// The immediate, sign-extended.
    #[inline(always)]
    pub fn imm(&self) -> u64 {
        self.inst.imm as u64
    }

    /// The value of integer register rs1.
    #[inline(always)]
    pub fn x1(&self, bus: &mut impl Bus) -> u64 {
        bus.regs().x[usize::from(self.inst.rs1)]
    }

    /// The value of integer register rs2.
    #[inline(always)]
    pub fn x2(&self, bus: &mut impl Bus) -> u64 {
        bus.regs().x[usize::from(self.inst.rs2)]
    }

    /// Writes integer register rd.
    #[inline(always)]
    pub fn set_xd(&self, bus: &mut impl Bus, value: u64) {
        bus.regs().x[usize::from(self.xd)] = value;
    }

    #[inline(always)]
    pub(super) fn address(&self, bus: &mut impl Bus) -> VirtAddr {
        VirtAddr(self.x1(bus)) + self.imm()
    }
}
