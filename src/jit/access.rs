//! The code of loads and stores: the data filter's look-up, inline (`hart::filter`).

use std::mem::offset_of;

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, AL, CL, RAX, RCX, RDX};

use super::frame::{self, DATA_FILTER, Floats, USES, constant};
use super::page::Writer;
use super::x86::Width::{Double, Word};
use super::x86::{ADD, AND, CMP, Imm, MOV, OR, Operand, Reg, at, indexed};
use crate::hart::{FilterEntry, FilterView, Op};
use crate::isa::Opcode;
use crate::memory::Way;

const ENTRY_SHIFT: u32 = size_of::<FilterEntry>().ilog2();

impl Writer<'_> {
    /// Writes `op`, if it is one of them.
    pub fn access(&mut self, op: &Op) -> bool {
        use Opcode::*;
        let value = self.x(op.inst.rs2);
        match op.inst.op {
            Lb => self.load(op, 1, Movsx_r64_rm8),
            Lh => self.load(op, 2, Movsx_r64_rm16),
            Lw => self.load(op, 4, Movsxd_r64_rm32),
            Ld => self.load(op, 8, Mov_r64_rm64),
            Lbu => self.load(op, 1, Movzx_r64_rm8),
            Lhu => self.load(op, 2, Movzx_r64_rm16),
            Lwu => self.load(op, 4, Mov_r32_rm32),
            Sb => self.store(op, 1, value),
            Sh => self.store(op, 2, value),
            Sw => self.store(op, 4, value),
            Sd => self.store(op, 8, value),
            Flw => self.load_float(op, 4),
            Fld => self.load_float(op, 8),
            Fsw => self.store_float(op, 4),
            Fsd => self.store_float(op, 8),
            _ => return false,
        }
        true
    }

    /// Puts rs1 plus the immediate in `rax`.
    pub fn address_to_rax(&mut self, op: &Op) {
        match (self.x(op.inst.rs1), op.inst.imm) {
            (base, 0) => self.asm.mov(Reg(RAX), base),
            (Reg(base), offset) => self.asm.emit(Lea_r64_m, [Reg(RAX), at(base, offset)]),
            (base, offset) => {
                self.asm.mov(Reg(RAX), base);
                self.asm.op(ADD, Reg(RAX), Imm(offset));
            }
        }
    }

    /// Makes `stamp` the last use of the way in `slot` of `ways`. It changes `rcx`.
    pub fn stamp(&mut self, slot: Operand, ways: Operand, stamp: Register) {
        self.asm.alu(MOV, Word, Reg(RCX), slot);
        (self.asm).emit(
            Shl_rm64_imm8,
            [Reg(RCX), Imm(size_of::<Way>().ilog2() as i32)],
        );
        self.asm.op(ADD, Reg(RCX), ways);
        self.asm.mov(at(RCX, offset_of!(Way, last_use)), Reg(stamp));
    }

    fn load(&mut self, op: &Op, size: u64, code: Code) {
        let (memory, work) = (self.look_up(op, size, false), self.work_for(op.inst.rd));
        let width = if code == Mov_r32_rm32 { Word } else { Double };
        self.asm.emit(code, [work.sized(width), memory]);
        self.set(op.inst.rd, work);
    }

    fn store(&mut self, op: &Op, size: u64, value: Operand) {
        let memory = self.look_up(op, size, true);
        let value = Reg(self.in_register(value, RCX)).part(size);
        let codes = [Mov_rm8_r8, Mov_rm16_r16, Mov_rm32_r32, Mov_rm64_r64];
        self.asm.emit(codes[size.ilog2() as usize], [memory, value]);
    }

    fn load_float(&mut self, op: &Op, size: u64) {
        let (slow, width) = (self.slow(), if size == 4 { Word } else { Double });
        self.require(Floats::Moves, slow);
        let memory = self.look_up(op, size, false);
        self.asm.alu(MOV, width, Reg(RAX), memory);
        self.set_float(width, op.inst.rd);
    }

    fn store_float(&mut self, op: &Op, size: u64) {
        let slow = self.slow();
        self.require(Floats::Moves, slow);
        self.store(op, size, frame::float(op.inst.rs2, 0));
    }

    /// Leaves unless the filter serves the access. Gives its memory, which is by way of `rax` and `rdx`.
    fn look_up(&mut self, op: &Op, size: u64, is_write: bool) -> Operand {
        let span = match self.is_transactional {
            true => self.shape.line_size,
            false => self.shape.span,
        };
        let (miss, field) = (self.slow(), |offset: usize| {
            indexed(DATA_FILTER, RDX, 1, offset)
        });
        self.address_to_rax(op);

        self.asm.alu(MOV, Word, Reg(RDX), Reg(RAX));
        match span.ilog2().checked_sub(ENTRY_SHIFT) {
            Some(distance) => {
                (self.asm).emit(Shr_rm32_imm8, [Reg(RDX).sized(Word), Imm(distance as i32)])
            }
            None => self.asm.alu(ADD, Word, Reg(RDX), Reg(RDX)),
        }
        let entries = (FilterView::ENTRIES as i32 - 1) << ENTRY_SHIFT;
        self.asm.alu(AND, Word, Reg(RDX), Imm(entries));

        self.asm.emit(Lea_r64_m, [Reg(RCX), at(RAX, size - 1)]);
        self.asm.op(OR, Reg(RCX), Imm(span as i32 - 1));
        let tag = match is_write {
            true => offset_of!(FilterEntry, write_tag),
            false => offset_of!(FilterEntry, read_tag),
        };
        self.asm.op(CMP, Reg(RCX), field(tag));
        self.asm.jump(Jne_rel32_64, miss);
        if is_write && self.is_transactional {
            self.require_logged(op, size, field(offset_of!(FilterEntry, unlogged)));
        }
        if self.shape.is_timed {
            self.asm.op(ADD, Reg(USES), Imm(1));
            self.stamp(
                field(offset_of!(FilterEntry, slot)),
                constant!(data_ways),
                USES,
            );
        }
        (self.asm).mov(Reg(RDX), field(offset_of!(FilterEntry, target)));
        indexed(RAX, RDX, 1, 0)
    }

    /// Leaves unless each grain of the store at `rax` has its undo record. One that is misaligned
    /// is left to the slow way.
    fn require_logged(&mut self, op: &Op, size: u64, unlogged: Operand) {
        let (miss, grain) = (self.slow(), FilterEntry::GRAIN);
        if size > 1 {
            self.asm
                .emit(Test_rm8_imm8, [Reg(AL), Imm(size as i32 - 1)]);
            self.asm.jump(Jne_rel32_64, miss);
        }
        self.asm.alu(MOV, Word, Reg(RCX), Reg(RAX));
        (self.asm).emit(
            Shr_rm32_imm8,
            [Reg(RCX).sized(Word), Imm(grain.ilog2() as i32)],
        );
        self.asm.alu(MOV, Word, Reg(RAX), unlogged);
        self.asm.emit(Ror_rm32_CL, [Reg(RAX).sized(Word), Reg(CL)]);
        (self.asm).emit(
            Test_rm8_imm8,
            [Reg(AL), Imm((1 << size.div_ceil(grain)) - 1)],
        );
        self.asm.jump(Jne_rel32_64, miss);
        self.address_to_rax(op);
    }
}
