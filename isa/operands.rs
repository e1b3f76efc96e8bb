//! The operands that the opcode table names: the slot of an `Inst` that each fills, how it is
//! written, and where its bits lie.
//!
//! Bits are given as the specification draws them. `.at(31, "12|10:5")` says that the instruction's
//! bits from 31 downwards are the value's bit 12, then its bits 10 to 5.

use super::inst::Slot::*;
use super::operand::Style::*;
use super::operand::{Operand, operand};

const SP_NUMBER: i32 = 2;
const NEAREST_EVEN: i32 = 0;
const DYNAMIC: i32 = 7;

// Registers
pub const RD: Operand = operand(Rd, Register).at(11, "4:0");
pub const RS1: Operand = operand(Rs1, Register).at(19, "4:0");
pub const RS2: Operand = operand(Rs2, Register).at(24, "4:0");
pub const BASE: Operand = RS1.written(Base);
pub const FD: Operand = RD.written(Float);
pub const FS1: Operand = RS1.written(Float);
pub const FS2: Operand = RS2.written(Float);
pub const FS3: Operand = operand(Rs3, Float).at(31, "4:0");

// Immediates
pub const IMM: Operand = operand(Imm, Number).at(31, "11:0").signed();
pub const OFFSET: Operand = IMM.written(Offset);
pub const STORE_OFFSET: Operand = operand(Imm, Offset).at(31, "11:5").at(11, "4:0").signed();
pub const UPPER: Operand = operand(Imm, Upper).at(31, "31:12");
pub const SHAMT: Operand = operand(Imm, Number).at(25, "5:0");
pub const SHAMT_W: Operand = operand(Imm, Number).at(24, "4:0");
pub const JUMP: Operand = operand(Imm, Target).at(31, "20|10:1|11|19:12").signed();
pub const BRANCH: Operand = operand(Imm, Target)
    .at(31, "12|10:5")
    .at(11, "4:1|11")
    .signed();

// Operands of a few instructions
pub const CSR: Operand = operand(Imm, Csr).at(31, "11:0");
pub const CSR_IMM: Operand = RS1.written(Number);
pub const FENCE_MODE: Operand = operand(FenceMode, Hidden).at(31, "3:0");
pub const PRED: Operand = operand(Pred, Accesses).at(27, "3:0");
pub const SUCC: Operand = operand(Succ, Accesses).at(23, "3:0");
pub const ORDER: Operand = operand(Imm, Ordering).at(26, "1:0");
pub const RM: Operand = operand(Rm, Rounding).at(14, "2:0").optional(DYNAMIC);
/// The rounding mode of a conversion that never rounds.
pub const RM_EXACT: Operand = RM.optional(NEAREST_EVEN);
pub const TRANSACTION: Operand = RS1.optional(0);
pub const MARKER: Operand = STORE_OFFSET.written(Number);

// Registers of compressed instructions. `_LOW` and `_HIGH` fields reach only x8 to x15.
pub const RD_NZ: Operand = RD.nonzero();
pub const RD_LOW: Operand = operand(Rd, Register).at(4, "2:0").plus(8);
pub const RD_HIGH: Operand = operand(Rd, Register).at(9, "2:0").plus(8);
pub const RS1_HIGH: Operand = operand(Rs1, Register).at(9, "2:0").plus(8);
pub const RS2_LOW: Operand = operand(Rs2, Register).at(4, "2:0").plus(8);
pub const FD_LOW: Operand = RD_LOW.written(Float);
pub const FS2_LOW: Operand = RS2_LOW.written(Float);
pub const C_BASE: Operand = RS1_HIGH.written(Base);
pub const C_RS1_NZ: Operand = operand(Rs1, Register).at(11, "4:0").nonzero();
pub const C_RS2: Operand = operand(Rs2, Register).at(6, "4:0");
pub const C_RS2_NZ: Operand = C_RS2.nonzero();
pub const C_FS2: Operand = C_RS2.written(Float);
pub const SP: Operand = operand(Rs1, Register).plus(SP_NUMBER);
pub const SP_BASE: Operand = SP.written(Base);

// Immediates of compressed instructions
pub const C_SHAMT: Operand = operand(Imm, Number).at(12, "5").at(6, "4:0");
pub const C_IMM: Operand = C_SHAMT.signed();
pub const C_UPPER_NZ: Operand = operand(Imm, Upper)
    .at(12, "17")
    .at(6, "16:12")
    .signed()
    .nonzero();
pub const C_FRAME_NZ: Operand = operand(Imm, Number)
    .at(12, "9")
    .at(6, "4|6|8:7|5")
    .signed()
    .nonzero();
pub const C_SP_IMM_NZ: Operand = operand(Imm, Number).at(12, "5:4|9:6|2|3").nonzero();
pub const C_OFFSET_W: Operand = operand(Imm, Offset).at(12, "5:3").at(6, "2|6");
pub const C_OFFSET_D: Operand = operand(Imm, Offset).at(12, "5:3").at(6, "7:6");
pub const C_LOAD_SP_W: Operand = operand(Imm, Offset).at(12, "5").at(6, "4:2|7:6");
pub const C_LOAD_SP_D: Operand = operand(Imm, Offset).at(12, "5").at(6, "4:3|8:6");
pub const C_STORE_SP_W: Operand = operand(Imm, Offset).at(12, "5:2|7:6");
pub const C_STORE_SP_D: Operand = operand(Imm, Offset).at(12, "5:3|8:6");
pub const C_JUMP: Operand = operand(Imm, Target)
    .at(12, "11|4|9:8|10|6|7|3:1|5")
    .signed();
pub const C_BRANCH: Operand = operand(Imm, Target)
    .at(12, "8|4:3")
    .at(6, "7:6|2:1|5")
    .signed();
