//! What an instruction would load or store, for an access that has not happened.

use std::ops::Range;

use super::words::block;
use crate::debug::inspect::{Register, View};
use crate::hart::Atomic;
use crate::isa::{self, Inst, Opcode};
use crate::types::VirtAddr;

/// A load or store, as its instruction describes it.
pub struct Operand {
    inst: Inst,
    pub size: u64,
    pub writes: bool,
}

impl Operand {
    /// That of the instruction at `pc`, if it has one in memory.
    pub fn at(view: &View, pc: VirtAddr) -> Option<Self> {
        use Opcode::*;
        let mut bytes = [0; size_of::<u32>()];
        view.read(pc, &mut bytes[..2]).ok()?;
        let length = isa::length(u16::from_le_bytes([bytes[0], bytes[1]]));
        view.read(pc, &mut bytes[..length as usize]).ok()?;
        let mut inst = isa::decode(u32::from_le_bytes(bytes));
        let (size, writes) = match inst.op {
            Lb | Lbu => (1, false),
            Lh | Lhu => (2, false),
            Lw | Lwu | Flw => (4, false),
            Ld | Fld => (8, false),
            Sb => (1, true),
            Sh => (2, true),
            Sw | Fsw => (4, true),
            Sd | Fsd => (8, true),
            other => {
                let (atomic, size) = Atomic::of(other)?;
                // That held its ordering, and not an offset.
                inst.imm = 0;
                (size, !matches!(atomic, Atomic::LoadReserved))
            }
        };
        Some(Self { inst, size, writes })
    }

    /// Its address, by the registers as they now are.
    pub fn address(&self, view: &View) -> Option<VirtAddr> {
        let base = view.register(Register::X(self.inst.rs1))?;
        Some(VirtAddr(base.wrapping_add_signed(self.inst.imm.into())))
    }

    /// Its bytes from `address` on that lie in the same line.
    pub fn bytes(&self, address: VirtAddr, line_size: u64) -> Range<VirtAddr> {
        address..(address + self.size).min(block(address, line_size).end)
    }
}
