//! The code of the integer instructions.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, CL, RAX, RCX, RDX};

use super::page::Writer;
use super::x86::Width::{self, Double, Word};
use super::x86::{ADD, AND, Alu, CMP, Imm, MOV, Mem, OR, Operand, Reg, SUB, XOR, at, indexed};
use crate::hart::Op;
use crate::isa::Opcode;

/// A shift's encodings: by a constant and by `cl`, each for words and for doublewords.
type Shift = [[Code; 2]; 2];

const LEFT: Shift = [[Shl_rm32_imm8, Shl_rm64_imm8], [Shl_rm32_CL, Shl_rm64_CL]];
const LOGICAL: Shift = [[Shr_rm32_imm8, Shr_rm64_imm8], [Shr_rm32_CL, Shr_rm64_CL]];
const ARITHMETIC: Shift = [[Sar_rm32_imm8, Sar_rm64_imm8], [Sar_rm32_CL, Sar_rm64_CL]];

impl Writer<'_> {
    /// Writes `op`, if it is one of them.
    pub fn integer(&mut self, op: &Op) -> bool {
        use Opcode::*;
        let (rd, imm) = (op.inst.rd, Imm(op.inst.imm));
        let (a, b) = (self.x(op.inst.rs1), self.x(op.inst.rs2));
        match op.inst.op {
            Lui => self.set(rd, imm),
            Auipc => self.set_constant(rd, (self.pc(op) + op.imm()).0),
            Fence | FenceI => {}

            Addi => self.add(Double, rd, a, imm),
            Addiw => self.add(Word, rd, a, imm),
            Add => self.add(Double, rd, a, b),
            Addw => self.add(Word, rd, a, b),
            Sub => self.binary(SUB, Double, rd, a, b),
            Subw => self.binary(SUB, Word, rd, a, b),
            Andi => self.binary(AND, Double, rd, a, imm),
            Ori => self.binary(OR, Double, rd, a, imm),
            Xori => self.binary(XOR, Double, rd, a, imm),
            And => self.commuting(AND, Double, rd, a, b),
            Or => self.commuting(OR, Double, rd, a, b),
            Xor => self.commuting(XOR, Double, rd, a, b),

            Slti => self.less(Setl_rm8, rd, a, imm),
            Sltiu => self.less(Setb_rm8, rd, a, imm),
            Slt => self.less(Setl_rm8, rd, a, b),
            Sltu => self.less(Setb_rm8, rd, a, b),

            Slli => self.shift(LEFT, Double, rd, a, imm),
            Srli => self.shift(LOGICAL, Double, rd, a, imm),
            Srai => self.shift(ARITHMETIC, Double, rd, a, imm),
            Slliw => self.shift(LEFT, Word, rd, a, imm),
            Srliw => self.shift(LOGICAL, Word, rd, a, imm),
            Sraiw => self.shift(ARITHMETIC, Word, rd, a, imm),
            Sll => self.shift(LEFT, Double, rd, a, b),
            Srl => self.shift(LOGICAL, Double, rd, a, b),
            Sra => self.shift(ARITHMETIC, Double, rd, a, b),
            Sllw => self.shift(LEFT, Word, rd, a, b),
            Srlw => self.shift(LOGICAL, Word, rd, a, b),
            Sraw => self.shift(ARITHMETIC, Word, rd, a, b),

            Mul => self.multiply(Double, rd, a, b),
            Mulw => self.multiply(Word, rd, a, b),
            Mulh => self.multiply_high(Imul_rm64, rd, a, b),
            Mulhu => self.multiply_high(Mul_rm64, rd, a, b),
            Mulhsu => self.assist(op),
            Div => self.divide(op, Idiv_rm64, RAX),
            Divu => self.divide(op, Div_rm64, RAX),
            Divw => self.divide(op, Idiv_rm32, RAX),
            Divuw => self.divide(op, Div_rm32, RAX),
            Rem => self.divide(op, Idiv_rm64, RDX),
            Remu => self.divide(op, Div_rm64, RDX),
            Remw => self.divide(op, Idiv_rm32, RDX),
            Remuw => self.divide(op, Div_rm32, RDX),
            _ => return false,
        }
        true
    }

    /// Writes two instructions as one, if the second only finishes what the first began.
    pub fn integer_pair(&mut self, first: &Op, second: &Op) -> bool {
        use Opcode::{Addi, Addiw, Auipc, Lui, Slli, Srli};
        let (rd, sum) = (first.inst.rd, first.imm().wrapping_add(second.imm()));
        if (second.inst.rs1, second.inst.rd) != (rd, rd) {
            return false;
        }
        match (first.inst.op, second.inst.op) {
            (Lui, Addi) => self.set_constant(rd, sum),
            (Lui, Addiw) => self.set(rd, Imm(sum as i32)),
            (Auipc, Addi) => self.set_constant(rd, (self.pc(first) + sum).0),
            (Slli, Srli) if first.inst.imm == 32 && second.inst.imm <= 32 => {
                let (work, distance) = (self.work_for(rd), 32 - second.inst.imm);
                self.asm.alu(MOV, Word, work, self.x(first.inst.rs1));
                if distance != 0 {
                    self.asm.emit(Shl_rm64_imm8, [work, Imm(distance)]);
                }
                self.set(rd, work);
            }
            _ => return false,
        }
        true
    }

    /// Copies `value` to integer register `rd`, through `rdx` if need be.
    pub fn set(&mut self, rd: u8, value: Operand) {
        match (self.x(rd), value) {
            (Imm(_), _) => {}
            (target @ Mem(_), Mem(_)) => {
                self.asm.mov(Reg(RDX), value);
                self.asm.mov(target, Reg(RDX));
            }
            (target, _) => self.asm.mov(target, value),
        }
    }

    /// The same for a constant.
    pub fn set_constant(&mut self, rd: u8, value: u64) {
        match self.x(rd) {
            Imm(_) => {}
            Reg(register) => self.asm.load_constant(register, value),
            target => {
                let value = self.asm.constant(value, RDX);
                self.asm.mov(target, value);
            }
        }
    }

    /// Where to compute a value for `rd`.
    pub fn work_for(&self, rd: u8) -> Operand {
        match self.x(rd) {
            own @ Reg(_) => own,
            _ => Reg(RAX),
        }
    }

    /// `operand` in a register: its own, or else `spare`.
    pub fn in_register(&mut self, operand: Operand, spare: Register) -> Register {
        match operand {
            Reg(own) => own,
            _ => {
                self.asm.mov(Reg(spare), operand);
                spare
            }
        }
    }

    /// Sets the host's flags by `a` − `b`.
    pub fn compare_registers(&mut self, a: Operand, b: Operand) {
        match (a, b) {
            (Reg(_), Imm(0)) => self.asm.emit(Test_rm64_r64, [a, a]),
            (Reg(_), _) | (Mem(_), Reg(_) | Imm(_)) => self.asm.op(CMP, a, b),
            _ => {
                self.asm.mov(Reg(RAX), a);
                self.asm.op(CMP, Reg(RAX), b);
            }
        }
    }

    /// Sets `rd` to the result in register `work`, extended if it is a word.
    pub fn finish(&mut self, width: Width, rd: u8, work: Operand) {
        let mut result = work;
        if width == Word {
            result = self.work_for(rd);
            self.asm.emit(Movsxd_r64_rm32, [result, work.sized(Word)]);
        }
        self.set(rd, result);
    }

    /// A register with `a` in it, which may be changed before `b` is read.
    fn start_from(&mut self, rd: u8, a: Operand, b: Operand) -> Operand {
        let work = Some(self.work_for(rd)).filter(|&work| work != b || work == a);
        let work = work.unwrap_or(Reg(RAX));
        self.asm.mov(work, a);
        work
    }

    fn binary(&mut self, alu: Alu, width: Width, rd: u8, a: Operand, b: Operand) {
        match (self.x(rd), b) {
            (own @ Mem(_), Reg(_) | Imm(_)) if own == a && width == Double => {
                self.asm.op(alu, own, b);
            }
            _ => {
                let work = self.start_from(rd, a, b);
                self.asm.alu(alu, width, work, b);
                self.finish(width, rd, work);
            }
        }
    }

    fn commuting(&mut self, alu: Alu, width: Width, rd: u8, a: Operand, b: Operand) {
        match self.x(rd) == b {
            true => self.binary(alu, width, rd, b, a),
            false => self.binary(alu, width, rd, a, b),
        }
    }

    fn add(&mut self, width: Width, rd: u8, a: Operand, b: Operand) {
        let sum = match (a, b, width) {
            (Imm(0), Imm(_), _) | (Imm(0), _, Double) => return self.set(rd, b),
            (_, Imm(0), _) => return self.finish(width, rd, a),
            (Reg(a), Imm(b), _) => at(a, b),
            (Reg(a), Reg(b), _) => indexed(a, b, 1, 0),
            _ => return self.commuting(ADD, width, rd, a, b),
        };
        let work = self.work_for(rd);
        self.asm.emit(Lea_r64_m, [work, sum]);
        self.finish(width, rd, work);
    }

    fn less(&mut self, set: Code, rd: u8, a: Operand, b: Operand) {
        self.asm.alu(XOR, Word, Reg(RCX), Reg(RCX));
        self.compare_registers(a, b);
        self.asm.emit(set, [Reg(CL)]);
        self.set(rd, Reg(RCX));
    }

    /// The host, like RISC-V, uses only the low bits of the amount.
    fn shift(&mut self, codes: Shift, width: Width, rd: u8, a: Operand, amount: Operand) {
        let (codes, amount) = match amount {
            Imm(_) => (codes[0], amount),
            _ => {
                self.asm.mov(Reg(RCX), amount);
                (codes[1], Reg(CL))
            }
        };
        let (work, code) = (self.start_from(rd, a, amount), codes[width as usize]);
        self.asm.emit(code, [work.sized(width), amount]);
        let clears_sign = code == Shr_rm32_imm8 && amount != Imm(0);
        self.finish(if clears_sign { Double } else { width }, rd, work);
    }

    fn multiply(&mut self, width: Width, rd: u8, a: Operand, b: Operand) {
        let (a, b) = if self.x(rd) == b { (b, a) } else { (a, b) };
        if b == Imm(0) {
            return self.set(rd, b);
        }
        let work = self.start_from(rd, a, b);
        self.asm.emit(Imul_r64_rm64, [work, b]);
        self.finish(width, rd, work);
    }

    fn multiply_high(&mut self, code: Code, rd: u8, a: Operand, b: Operand) {
        let b = self.in_register(b, RCX);
        self.asm.mov(Reg(RAX), a);
        self.asm.emit(code, [Reg(b)]);
        self.set(rd, Reg(RDX));
    }

    /// The host would trap on a divisor of 0, and may on one of −1.
    fn divide(&mut self, op: &Op, code: Code, result: Register) {
        let (width, widen) = match code {
            Idiv_rm64 => (Double, Some(Cqo)),
            Idiv_rm32 => (Word, Some(Cdq)),
            Div_rm64 => (Double, None),
            _ => (Word, None),
        };
        self.unless_unusual(op, |this, unusual| {
            let divisor = this.in_register(this.x(op.inst.rs2), RCX);
            this.asm.emit(Lea_r64_m, [Reg(RAX), at(divisor, 1)]);
            this.asm.alu(CMP, width, Reg(RAX), Imm(1));
            this.asm.jump(Jbe_rel32_64, unusual);
            this.asm.mov(Reg(RAX), this.x(op.inst.rs1));
            match widen {
                Some(widen) => this.asm.emit(widen, []),
                None => this.asm.alu(XOR, Word, Reg(RDX), Reg(RDX)),
            }
            this.asm.emit(code, [Reg(divisor).sized(width)]);
            this.finish(width, op.inst.rd, Reg(result));
        });
    }
}
