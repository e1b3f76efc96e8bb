//! An instruction as the interpreter wants it: decoded once, and placed in its page.

use serde::{Deserialize, Serialize};

use super::registers::{REGISTERS, Registers};
use crate::isa::{self, Inst, Opcode};
use crate::types::VirtAddr;

/// A decoded instruction. It does not depend on the virtual address of its page.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Op {
    pub inst: Inst,
    /// Its distance from the start of its page.
    pub offset: u16,
    /// 2 or 4 bytes.
    pub length: u8,
    /// Where an integer result goes: rd, or the sink in place of x0.
    pub xd: u8,
}

impl Op {
    /// Decodes `bits`, which lie `offset` bytes into a page.
    pub fn decode(bits: u32, offset: u64) -> Self {
        let inst = isa::decode(bits);
        Self {
            inst,
            offset: offset as u16,
            length: isa::length(bits as u16) as u8,
            xd: if inst.rd == 0 {
                Registers::SINK
            } else {
                inst.rd
            },
        }
    }

    /// Whether it could be the instruction at `pc`, as far as running it depends on that.
    pub(super) fn may_be_at(&self, pc: VirtAddr) -> bool {
        let Inst { rd, rs1, rs2, .. } = self.inst;
        usize::from(rd.max(rs1).max(rs2)) < REGISTERS
            && self.xd == if rd == 0 { Registers::SINK } else { rd }
            && matches!(self.length, 2 | 4)
            && u64::from(self.offset) == pc.page_offset()
    }

    /// A placeholder that only has an address.
    pub fn illegal(offset: u64) -> Self {
        Self::decode(0, offset)
    }

    /// Its address, when its page is at `page`.
    #[inline(always)]
    pub fn pc(&self, page: VirtAddr) -> VirtAddr {
        page + u64::from(self.offset)
    }

    /// The address of the instruction after it.
    #[inline(always)]
    pub fn next_pc(&self, page: VirtAddr) -> VirtAddr {
        self.pc(page) + u64::from(self.length)
    }

    /// Where it goes if it is a branch or a `jal`, when its page is at `page`.
    pub fn branch_target(&self, page: VirtAddr) -> Option<VirtAddr> {
        use Opcode::{Beq, Bge, Bgeu, Blt, Bltu, Bne, Jal};
        matches!(self.inst.op, Beq | Bne | Blt | Bge | Bltu | Bgeu | Jal)
            .then(|| self.pc(page) + self.imm())
    }

    /// Whether the instruction after it never runs next.
    pub fn never_falls_through(&self) -> bool {
        use Opcode::{Illegal, Jal, Jalr, Mret, Sret};
        matches!(self.inst.op, Jal | Jalr | Mret | Sret | Illegal)
    }
}
