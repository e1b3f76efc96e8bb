//! The code of one page: its blocks, the jumps between them, and the ways in and out.
//!
//! What is rare is written after all blocks, as a [`Stub`], so that the usual way runs straight on.

use std::mem::offset_of;

use iced_x86::Code::{self, *};
use iced_x86::Register::{RAX, RCX, RDX};

use super::blocks::{Block, successor};
use super::frame::{self, BUDGET, FIRST_INDEX, Glue, LEFT_AT_BLOCK, constant};
use super::x86::{
    ADD, AND, Assembler, CMP, Imm, Label, MOV, Operand, Reg, SUB, Width, at, indexed,
};
use super::{Decoded, Entry, Place, Shape, arena};
use crate::hart::{FilterEntry, FilterView, Op};
use crate::isa::{Opcode, csr};
use crate::types::{PAGE_SIZE, VirtAddr};

/// No page's code is longer.
pub const LARGEST: usize = 1 << 20;

/// A translation that has yet to go into the arena.
pub struct Made {
    pub bytes: Vec<u8>,
    /// By the offsets of their instructions, in order.
    pub entries: Vec<(u16, Entry)>,
    pub gates: Vec<(u16, u32)>,
    /// Where the stubs begin.
    pub stubs: u32,
}

enum Stub {
    /// Leaves before the instruction with this index, and gives back the rest of its block.
    Slow { index: u32, refund: usize },
    /// Leaves before a block of this length.
    Block { offset: u16, length: usize },
    /// Has the interpreter's body run an instruction.
    Assist { op: Op, slow: Label, back: Label },
    /// A branch to where the page has no block.
    Jump(VirtAddr),
    /// The gate of a block that another runs into.
    Gate { offset: u16, block: Label },
}

/// Writes the code of one page.
pub struct Writer<'a> {
    pub asm: Assembler,
    pub shape: Shape,
    pub is_transactional: bool,
    name: u64,
    start: VirtAddr,
    no_gate: Label,
    glue: &'a Glue,
    assisted: &'a mut Vec<Op>,
    /// By halfword, the block that begins there.
    heads: Vec<Option<Label>>,
    stubs: Vec<(Label, Stub)>,
    gates: Vec<(u16, u32)>,
    /// The present instruction: its index, how many its block has from it on, and its way out.
    present: (u32, usize, Option<Label>),
}

impl<'a> Writer<'a> {
    pub fn new(
        shape: Shape,
        place: Place,
        glue: &'a Glue,
        origin: u32,
        assisted: &'a mut Vec<Op>,
    ) -> Self {
        let mut asm = Assembler::new(origin);
        Self {
            no_gate: asm.label_at(glue.no_gate),
            asm,
            shape,
            is_transactional: place.is_transactional,
            name: place.page,
            start: place.pc.align_down(PAGE_SIZE),
            glue,
            assisted,
            heads: vec![None; PAGE_SIZE as usize / 2],
            stubs: Vec::new(),
            gates: Vec::new(),
            present: (0, 0, None),
        }
    }

    pub fn write(mut self, code: &[Decoded], blocks: &[Block]) -> Made {
        for block in blocks {
            let offset = code[block.code.start].op.offset;
            self.heads[usize::from(offset / 2)] = Some(self.asm.label());
        }
        let mut entries = Vec::new();
        for (number, block) in blocks.iter().enumerate() {
            let mut rest = &code[block.code.clone()];
            let next = successor(&rest[rest.len() - 1].op);
            self.open_block(block, rest[0].op.offset);
            while let [first, ..] = rest {
                let (code, length) = (self.asm.here(), rest.len() as u64);
                entries.push((first.op.offset, Entry { code, length }));
                self.present = (first.index, rest.len(), None);
                let written;
                (written, rest) = rest.split_at(self.instructions(rest));
                let fused = written[1..].iter().map(|second| second.op.offset);
                entries.extend(fused.map(|offset| (offset, Entry { code, length: 0 })));
            }
            let runs_on = blocks.get(number + 1).is_some_and(|it| it.is_fallen_into);
            if let Some(next) = next.filter(|_| !runs_on) {
                self.jump_to(self.start + next);
            }
        }
        let stubs = self.asm.here();
        self.write_stubs();
        self.gates.sort_unstable();
        Made {
            bytes: self.asm.finish(),
            entries,
            gates: self.gates,
            stubs,
        }
    }

    /// Where integer register `number` is.
    pub fn x(&self, number: u8) -> Operand {
        frame::integer(self.shape, number)
    }

    /// The address of `op`.
    pub fn pc(&self, op: &Op) -> VirtAddr {
        op.pc(self.start)
    }

    /// The way out before the present instruction, which must have changed nothing.
    pub fn slow(&mut self) -> Label {
        let (index, refund, known) = self.present;
        let label = known.unwrap_or_else(|| self.stub(Stub::Slow { index, refund }));
        *self.present.2.insert(label)
    }

    /// Writes `usual`, which gets a label to jump to for `op` to be done by the interpreter's body.
    pub fn unless_unusual(&mut self, op: &Op, usual: impl FnOnce(&mut Self, Label)) {
        let (op, slow, back) = (*op, self.slow(), self.asm.label());
        let unusual = self.stub(Stub::Assist { op, slow, back });
        usual(self, unusual);
        self.asm.bind(back);
    }

    /// Has the interpreter's body do `op`, which uses only registers.
    pub fn assist(&mut self, op: &Op) {
        let slow = self.slow();
        self.call_assist(*op, slow);
    }

    fn stub(&mut self, stub: Stub) -> Label {
        let label = self.asm.label();
        self.stubs.push((label, stub));
        label
    }

    fn head(&self, address: VirtAddr) -> Option<Label> {
        let is_here = address.page() == self.start.page();
        self.heads[address.page_offset() as usize / 2].filter(|_| is_here)
    }

    fn open_block(&mut self, block: &Block, offset: u16) {
        let (pc, length) = (self.start + offset.into(), block.code.len());
        let head = self.head(pc).expect("each block has a label");
        match (block.has_gate, block.is_fallen_into) {
            (true, false) => self.gate(offset),
            (true, true) => {
                _ = self.stub(Stub::Gate {
                    offset,
                    block: head,
                })
            }
            (false, _) => {}
        }
        self.asm.bind(head);
        let refused = self.stub(Stub::Block { offset, length });
        self.asm.op(SUB, Reg(BUDGET), Imm(length as i32));
        self.asm.jump(Jb_rel32_64, refused);
        if self.shape.is_timed && block.fetches {
            self.asm.mov(Reg(RCX), constant!(code_filter));
            self.check_code_tag(pc, refused);
            let slot = self.code_entry(pc, offset_of!(FilterEntry, slot));
            self.asm.mov(Reg(RAX), constant!(last_stamp));
            self.asm.op(SUB, Reg(RAX), Reg(BUDGET));
            self.stamp(slot, constant!(code_ways), RAX);
        }
    }

    /// Lets in a jump to `rax`, if that is this block's address and still leads to this page.
    fn gate(&mut self, offset: u16) {
        let (pc, no_gate) = (self.start + offset.into(), self.no_gate);
        self.gates.push((offset, self.asm.here()));
        self.compare(Reg(RAX), pc.0, no_gate);
        self.asm.mov(Reg(RCX), constant!(code_filter));
        let page = self.code_entry(pc, offset_of!(FilterEntry, target));
        self.compare(page, self.name, no_gate);
        // With caches, the block looks at the tag itself.
        if !self.shape.is_timed {
            self.check_code_tag(pc, no_gate);
        }
    }

    /// A field of the entry for `pc`, in the code filter at `rcx`.
    fn code_entry(&self, pc: VirtAddr, field: usize) -> Operand {
        let index = (pc.0 / self.shape.span) as usize % FilterView::ENTRIES;
        at(RCX, index * size_of::<FilterEntry>() + field)
    }

    fn check_code_tag(&mut self, pc: VirtAddr, otherwise: Label) {
        let tag = self.code_entry(pc, offset_of!(FilterEntry, read_tag));
        self.compare(tag, pc.0 | (self.shape.span - 1), otherwise);
    }

    fn compare(&mut self, operand: Operand, value: u64, if_different: Label) {
        let value = self.asm.constant(value, RDX);
        self.asm.op(CMP, operand, value);
        self.asm.jump(Jne_rel32_64, if_different);
    }

    /// Writes the first of `code`, or the first two as one. Returns how many.
    fn instructions(&mut self, code: &[Decoded]) -> usize {
        let op = &code[0].op;
        let next = code.get(1).filter(|it| !it.is_probed).map(|it| &it.op);
        if !code[0].is_probed && next.is_some_and(|next| self.pair(op, next)) {
            return 2;
        }
        let is_written = !code[0].is_probed
            && (self.integer(op) || self.access(op) || self.float(op) || self.control(op));
        if !is_written {
            let slow = self.slow();
            self.asm.go(slow);
        }
        1
    }

    /// Writes a far call, or another of the pairs that compilers make, if these are one.
    fn pair(&mut self, first: &Op, second: &Op) -> bool {
        let (rd, upper) = (first.inst.rd, self.pc(first) + first.imm());
        let is_far_call = (first.inst.op, second.inst.op) == (Opcode::Auipc, Opcode::Jalr)
            && rd != 0
            && second.inst.rs1 == rd;
        if is_far_call {
            if second.inst.rd != rd {
                self.set_constant(rd, upper.0);
            }
            self.set_constant(second.inst.rd, second.next_pc(self.start).0);
            // Its target may be within a block, or not fetch.
            self.leave_page((upper + second.imm()).align_down(2));
        }
        is_far_call || self.integer_pair(first, second)
    }

    /// Writes a branch, a jump, or one of the questions that `tm.h` asks.
    fn control(&mut self, op: &Op) -> bool {
        let (inst, next) = (op.inst, op.next_pc(self.start));
        match (inst.op, inst.rs1, inst.imm as u16) {
            (Opcode::Beq, ..) => self.branch(op, Je_rel32_64),
            (Opcode::Bne, ..) => self.branch(op, Jne_rel32_64),
            (Opcode::Blt, ..) => self.branch(op, Jl_rel32_64),
            (Opcode::Bge, ..) => self.branch(op, Jge_rel32_64),
            (Opcode::Bltu, ..) => self.branch(op, Jb_rel32_64),
            (Opcode::Bgeu, ..) => self.branch(op, Jae_rel32_64),
            (Opcode::Jal, ..) => {
                self.set_constant(inst.rd, next.0);
                self.jump_to(self.pc(op) + op.imm());
            }
            (Opcode::Jalr, ..) => {
                self.address_to_rax(op);
                self.asm.op(AND, Reg(RAX), Imm(!1));
                self.set_constant(inst.rd, next.0);
                self.asm.alu(MOV, Width::Word, Reg(RCX), Reg(RAX));
                (self.asm).alu(AND, Width::Word, Reg(RCX), Imm(arena::SLOT_MASK as i32));
                self.through_table(indexed(RDX, RCX, 2, arena::table(self.is_transactional)));
            }
            (Opcode::Csrrs, 0, csr::TMHOOKS) => self.set(inst.rd, constant!(hooks)),
            (Opcode::Csrrs, 0, csr::TMCOUNT) => self.set(inst.rd, constant!(depth)),
            _ => return false,
        }
        true
    }

    fn branch(&mut self, op: &Op, taken: Code) {
        let target = self.pc(op) + op.imm();
        let label = self.head(target);
        let label = label.unwrap_or_else(|| self.stub(Stub::Jump(target)));
        self.compare_registers(self.x(op.inst.rs1), self.x(op.inst.rs2));
        self.asm.jump(taken, label);
    }

    fn jump_to(&mut self, target: VirtAddr) {
        match self.head(target) {
            Some(head) => self.asm.go(head),
            None => self.leave_page(target),
        }
    }

    fn leave_page(&mut self, target: VirtAddr) {
        self.asm.load_constant(RAX, target.0);
        self.through_table(at(
            RDX,
            arena::table(self.is_transactional) + arena::slot(target),
        ));
    }

    /// Jumps to the gate in `slot`, which is counted from the arena at `rdx`. Each such jump is
    /// a branch of its own to the host, which so predicts returns and calls by where they are.
    fn through_table(&mut self, slot: Operand) {
        self.asm.emit(Lea_r64_m, [Reg(RDX), Assembler::in_arena(0)]);
        self.asm.alu(MOV, Width::Word, Reg(RCX), slot);
        self.asm.op(ADD, Reg(RCX), Reg(RDX));
        self.asm.emit(Jmp_rm64, [Reg(RCX)]);
    }

    fn call_assist(&mut self, op: Op, slow: Label) {
        self.asm.mov(Reg(RAX), Imm(self.assisted.len() as i32));
        self.assisted.push(op);
        let assist = self.asm.label_at(self.glue.assist);
        self.asm.jump(Call_rel32_64, assist);
        self.asm.alu(CMP, Width::Word, Reg(RAX), Imm(0));
        self.asm.jump(Je_rel32_64, slow);
    }

    fn write_stubs(&mut self) {
        let [slow, block] = [(); 2].map(|()| self.asm.label());
        for (label, stub) in std::mem::take(&mut self.stubs) {
            self.asm.bind(label);
            match stub {
                Stub::Slow { index, refund } => {
                    self.asm.op(ADD, Reg(BUDGET), Imm(refund as i32));
                    self.asm.mov(Reg(RDX), Imm(FIRST_INDEX + index as i32));
                    self.asm.go(slow);
                }
                Stub::Block { offset, length } => {
                    self.asm.op(ADD, Reg(BUDGET), Imm(length as i32));
                    self.asm.mov(Reg(RCX), Imm(offset.into()));
                    self.asm.go(block);
                }
                Stub::Assist { op, slow, back } => {
                    self.call_assist(op, slow);
                    self.asm.go(back);
                }
                Stub::Jump(target) => self.leave_page(target),
                Stub::Gate { offset, block } => {
                    self.gate(offset);
                    self.asm.go(block);
                }
            }
        }
        let leave = self.asm.label_at(self.glue.leave);
        self.asm.bind(slow);
        self.asm.load_constant(RAX, self.start.0);
        self.asm.go(leave);
        self.asm.bind(block);
        self.asm.load_constant(RAX, self.start.0);
        self.asm.op(ADD, Reg(RAX), Reg(RCX));
        self.asm.mov(Reg(RDX), Imm(LEFT_AT_BLOCK));
        self.asm.go(leave);
    }
}
