//! Writes x86-64 instructions with iced-x86, and joins jumps to their labels.

use iced_x86::{Code, Encoder, Instruction, MemoryOperand, Register};

/// What an instruction works on.
#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Reg(Register),
    Mem(MemoryOperand),
    Imm(i32),
}

pub use Operand::{Imm, Mem, Reg};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    Word,
    Double,
}

impl Operand {
    /// The low part of a register. Memory is as wide as its instruction says.
    pub fn sized(self, width: Width) -> Self {
        match width {
            Width::Word => self.part(4),
            Width::Double => self,
        }
    }

    /// The same, for this many bytes.
    pub fn part(self, size: u64) -> Self {
        let Reg(register) = self else {
            return self;
        };
        let number = register as u32 - Register::RAX as u32;
        Reg(match size {
            // AH to BH lie between the first four and the rest.
            1 => Register::AL + if number < 4 { number } else { number + 4 },
            2 => Register::AX + number,
            4 => Register::EAX + number,
            _ => register,
        })
    }
}

/// The memory at `base` + `offset`.
pub fn at(base: Register, offset: impl TryInto<i32>) -> Operand {
    indexed(base, Register::None, 1, offset)
}

/// The memory at `base` + `index` × `scale` + `offset`.
pub fn indexed(base: Register, index: Register, scale: u32, offset: impl TryInto<i32>) -> Operand {
    let offset = offset.try_into().ok().expect("offsets fit in 32 bits");
    let size = u32::from(offset != 0);
    let none = Register::None;
    Mem(MemoryOperand::new(
        base,
        index,
        scale,
        offset.into(),
        size,
        false,
        none,
    ))
}

/// The encodings of an operation on two integers, each for words and for doublewords.
#[derive(Clone, Copy)]
pub struct Alu {
    into_register: [Code; 2],
    into_memory: [Code; 2],
    with_byte: [Code; 2],
    with_word: [Code; 2],
}

macro_rules! operations {
    ($($name:ident: $($code:ident)*;)*) => {$(
        pub const $name: Alu = {
            let [a, b, c, d, e, f, g, h] = [$(Code::$code),*];
            Alu { into_register: [a, b], into_memory: [c, d], with_byte: [e, f], with_word: [g, h] }
        };
    )*};
}

operations! {
    ADD: Add_r32_rm32 Add_r64_rm64 Add_rm32_r32 Add_rm64_r64
        Add_rm32_imm8 Add_rm64_imm8 Add_rm32_imm32 Add_rm64_imm32;
    SUB: Sub_r32_rm32 Sub_r64_rm64 Sub_rm32_r32 Sub_rm64_r64
        Sub_rm32_imm8 Sub_rm64_imm8 Sub_rm32_imm32 Sub_rm64_imm32;
    AND: And_r32_rm32 And_r64_rm64 And_rm32_r32 And_rm64_r64
        And_rm32_imm8 And_rm64_imm8 And_rm32_imm32 And_rm64_imm32;
    OR: Or_r32_rm32 Or_r64_rm64 Or_rm32_r32 Or_rm64_r64
        Or_rm32_imm8 Or_rm64_imm8 Or_rm32_imm32 Or_rm64_imm32;
    XOR: Xor_r32_rm32 Xor_r64_rm64 Xor_rm32_r32 Xor_rm64_r64
        Xor_rm32_imm8 Xor_rm64_imm8 Xor_rm32_imm32 Xor_rm64_imm32;
    CMP: Cmp_r32_rm32 Cmp_r64_rm64 Cmp_rm32_r32 Cmp_rm64_r64
        Cmp_rm32_imm8 Cmp_rm64_imm8 Cmp_rm32_imm32 Cmp_rm64_imm32;
    MOV: Mov_r32_rm32 Mov_r64_rm64 Mov_rm32_r32 Mov_rm64_r64
        Mov_rm32_imm32 Mov_rm64_imm32 Mov_rm32_imm32 Mov_rm64_imm32;
}

/// A place in the code, which may lie ahead.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Label(usize);

/// Code under way. Places are counted from the arena's first code.
pub struct Assembler {
    encoder: Encoder,
    origin: u32,
    here: u32,
    labels: Vec<Option<u32>>,
    /// Where each jump to a label ends.
    jumps: Vec<(u32, Label)>,
}

impl Assembler {
    pub fn new(origin: u32) -> Self {
        Self {
            encoder: Encoder::new(u64::BITS),
            origin,
            here: origin,
            labels: Vec::new(),
            jumps: Vec::new(),
        }
    }

    pub fn here(&self) -> u32 {
        self.here
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() - 1)
    }

    /// A label for a place that is known.
    pub fn label_at(&mut self, place: u32) -> Label {
        self.labels.push(Some(place));
        Label(self.labels.len() - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.labels[label.0] = Some(self.here);
    }

    pub fn emit<const N: usize>(&mut self, code: Code, operands: [Operand; N]) {
        let instruction = match operands[..] {
            [] => Ok(Instruction::with(code)),
            [Reg(a)] => Instruction::with1(code, a),
            [Mem(a)] => Instruction::with1(code, a),
            [Reg(a), Reg(b)] => Instruction::with2(code, a, b),
            [Reg(a), Mem(b)] => Instruction::with2(code, a, b),
            [Reg(a), Imm(b)] => Instruction::with2(code, a, b),
            [Mem(a), Reg(b)] => Instruction::with2(code, a, b),
            [Mem(a), Imm(b)] => Instruction::with2(code, a, b),
            [Reg(a), Reg(b), Mem(c)] => Instruction::with3(code, a, b, c),
            _ => unreachable!("no instruction here has such operands"),
        };
        self.encode(&instruction.expect("the operands fit the instruction"));
    }

    /// `target` = `target` op `source`. They are not both memory.
    pub fn alu(&mut self, alu: Alu, width: Width, target: Operand, source: Operand) {
        let codes = match (target, source) {
            (_, Imm(value)) if i8::try_from(value).is_ok() => alu.with_byte,
            (_, Imm(_)) => alu.with_word,
            (Reg(_), _) => alu.into_register,
            _ => alu.into_memory,
        };
        let operands = [target, source].map(|operand| operand.sized(width));
        self.emit(codes[width as usize], operands);
    }

    /// The same on doublewords.
    pub fn op(&mut self, alu: Alu, target: Operand, source: Operand) {
        self.alu(alu, Width::Double, target, source);
    }

    /// Copies a doubleword, and leaves the flags alone. They are not both memory.
    pub fn mov(&mut self, target: Operand, source: Operand) {
        match (target, source) {
            _ if target == source => {}
            (Reg(_), Imm(value @ 0..)) => {
                self.emit(Code::Mov_r32_imm32, [target.part(4), Imm(value)]);
            }
            _ => self.op(MOV, target, source),
        }
    }

    /// `value` as an operand: an immediate if it fits, or else in `spare`.
    pub fn constant(&mut self, value: u64, spare: Register) -> Operand {
        i32::try_from(value as i64).map(Imm).unwrap_or_else(|_| {
            let load = Instruction::with2(Code::Mov_r64_imm64, spare, value);
            self.encode(&load.expect("it is a register"));
            Reg(spare)
        })
    }

    pub fn load_constant(&mut self, target: Register, value: u64) {
        let value = self.constant(value, target);
        self.mov(Reg(target), value);
    }

    /// The memory at a place in the arena.
    pub fn in_arena(place: i64) -> Operand {
        Mem(MemoryOperand::with_base_displ(Register::RIP, place))
    }

    /// A jump, conditional or not, or a call.
    pub fn jump(&mut self, code: Code, target: Label) {
        let jump = Instruction::with_branch(code, self.here.into());
        self.encode(&jump.expect("it is a jump"));
        self.jumps.push((self.here, target));
    }

    pub fn go(&mut self, target: Label) {
        self.jump(Code::Jmp_rel32_64, target);
    }

    pub fn finish(mut self) -> Vec<u8> {
        let mut bytes = self.encoder.take_buffer();
        for (end, Label(label)) in self.jumps {
            let target = self.labels[label].expect("every label is bound");
            let field = bytes[..(end - self.origin) as usize].last_chunk_mut();
            *field.expect("a jump ends in its distance") = target.wrapping_sub(end).to_le_bytes();
        }
        bytes
    }

    fn encode(&mut self, instruction: &Instruction) {
        let length = self.encoder.encode(instruction, self.here.into());
        self.here += length.expect("the instruction exists") as u32;
    }
}
