//! A decoded instruction, and the slots that operands fill in it.

use serde::{Deserialize, Serialize};

use super::Opcode;
use super::opcodes::BASE_FORMS;

/// A decoded instruction. A compressed one appears as the base instruction that it stands for, and
/// the fields that an instruction lacks are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inst {
    pub op: Opcode,
    pub rd: u8,
    /// Also the immediate of `csrrwi`, `csrrsi` and `csrrci`.
    pub rs1: u8,
    pub rs2: u8,
    /// | Instructions | Holds |
    /// | --- | --- |
    /// | Most | The sign-extended immediate, byte offset or shift amount |
    /// | `lui`, `auipc` | The immediate, already shifted |
    /// | CSR accesses | The CSR's number |
    /// | Floating-point arithmetic | [`Inst::rounding`] and [`Inst::rs3`] |
    /// | Atomics | `aq << 1 \| rl` |
    /// | `fence` | `fm << 8 \| pred << 4 \| succ` |
    /// | `xmark` | The marker's kind |
    pub imm: i32,
}

/// The place of one operand in an [`Inst`]. Those after `Imm` are parts of it.
#[derive(Clone, Copy, Debug)]
pub enum Slot {
    Rd,
    Rs1,
    Rs2,
    Imm,
    Rm,
    Rs3,
    Succ,
    Pred,
    FenceMode,
}

impl Slot {
    /// The lowest bit of `imm` that this slot takes, and the mask of its value.
    const fn part_of_imm(self) -> (u32, i32) {
        match self {
            Self::Rm => (0, 0b111),
            Self::Rs3 => (3, 0b1_1111),
            Self::Succ => (0, 0b1111),
            Self::Pred => (4, 0b1111),
            Self::FenceMode => (8, 0b1111),
            Self::Rd | Self::Rs1 | Self::Rs2 | Self::Imm => (0, !0),
        }
    }
}

impl Inst {
    /// What every reserved encoding decodes to.
    pub const ILLEGAL: Self = Self::new(Opcode::Illegal);

    /// `op`, with every operand zero.
    pub const fn new(op: Opcode) -> Self {
        Self {
            op,
            rd: 0,
            rs1: 0,
            rs2: 0,
            imm: 0,
        }
    }

    /// Its 32-bit encoding, if its operands fit.
    pub fn encode(self) -> Option<u32> {
        BASE_FORMS.get(self.op as usize)?.encode(self)
    }

    /// The `rm` field of a floating-point instruction: 0 to 4, or 7 for the mode in `frm`.
    #[inline]
    pub fn rounding(self) -> u8 {
        self.get(Slot::Rm) as u8
    }

    /// The addend register of a fused multiply-add.
    #[inline]
    pub fn rs3(self) -> u8 {
        self.get(Slot::Rs3) as u8
    }

    #[inline]
    pub(super) fn get(self, slot: Slot) -> i32 {
        match slot {
            Slot::Rd => self.rd.into(),
            Slot::Rs1 => self.rs1.into(),
            Slot::Rs2 => self.rs2.into(),
            _ => {
                let (shift, mask) = slot.part_of_imm();
                self.imm >> shift & mask
            }
        }
    }

    /// Puts `value` in a slot that is still zero.
    pub(super) fn fill(&mut self, slot: Slot, value: i32) {
        match slot {
            Slot::Rd => self.rd = value as u8,
            Slot::Rs1 => self.rs1 = value as u8,
            Slot::Rs2 => self.rs2 = value as u8,
            _ => self.imm |= value << slot.part_of_imm().0,
        }
    }
}
