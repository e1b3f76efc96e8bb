//! The parts of a section whose size depends on addresses.

use super::values::Value;
use crate::asm::fault::Site;
use crate::asm::instruction::{append, compressed, constant_code, field_bits, inst};
use crate::asm::limits;
use crate::asm::symbols::Expr;
use crate::isa::operands::{BRANCH, C_BRANCH, C_JUMP, JUMP};
use crate::isa::{Inst, Opcode};

const SHORT: u64 = 2;
const LONG: u64 = 4;

/// No code lies this near to address 0, so a branch there was meant to be by that distance.
const NULL_PAGE: u64 = 4096;

pub struct Gap {
    kind: GapKind,
    /// The bytes before it, not counting gaps.
    pub offset: u32,
    pub value: Expr,
    pub site: Site,
    pub size: u64,
    /// For `Org`, the offset that it pads to.
    goal: u64,
}

#[derive(Clone, Copy)]
pub enum GapKind {
    /// Up to `most` bytes, to a multiple of the value. With no `fill` they are `nop`s.
    Align {
        fill: Option<u8>,
        most: u32,
    },
    /// As many bytes as the value says.
    Space {
        fill: u8,
    },
    /// Bytes up to the value, which is an address or an offset in the section.
    Org {
        fill: u8,
    },
    Leb128 {
        is_signed: bool,
    },
    /// A branch or `jal` to the value.
    Jump {
        inst: Inst,
        may_compress: bool,
    },
    /// `li` of a value that is defined later.
    Constant {
        rd: u8,
        may_compress: bool,
    },
}

/// Where a gap lies.
#[derive(Clone, Copy)]
pub struct Position {
    pub section: u32,
    pub section_start: u64,
    pub address: u64,
}

impl Gap {
    pub fn new(kind: GapKind, offset: u32, value: Expr, site: Site) -> Self {
        let size = match kind {
            GapKind::Jump {
                may_compress: false,
                ..
            } => LONG,
            GapKind::Jump { .. } => SHORT,
            _ => 0,
        };
        Self {
            kind,
            offset,
            value,
            site,
            size,
            goal: 0,
        }
    }

    /// Takes the size that follows from its `offset` in the section alone.
    pub fn settle(&mut self, offset: u64) {
        match self.kind {
            GapKind::Align { most, .. } => {
                let size = offset.wrapping_neg() % self.value.addend as u64;
                self.size = if size <= most.into() { size } else { 0 };
            }
            GapKind::Org { .. } => self.size = self.goal.saturating_sub(offset),
            _ => {}
        }
    }

    /// Whether it is a jump to a fixed address, whose distance means nothing until all before it
    /// has a size.
    pub fn jumps_to_number(&self, value: Value) -> bool {
        matches!(self.kind, GapKind::Jump { .. }) && value.section.is_none()
    }

    /// Takes the size that `value` asks for, and tells whether that is news. Code only ever grows,
    /// so that this comes to an end; `in_haste`, a jump grows all the way.
    pub fn resize(&mut self, value: Value, at: Position, in_haste: bool) -> bool {
        let before = (self.size, self.goal);
        let bounded = |size: i64| size.clamp(0, limits::MEMORY_SIZE as i64 + 1) as u64;
        match self.kind {
            GapKind::Align { .. } => {}
            GapKind::Space { .. } => self.size = bounded(value.number),
            GapKind::Org { .. } => self.goal = bounded(goal(value, at)),
            GapKind::Leb128 { is_signed } => {
                self.size = leb128(value.number, is_signed, self.size).len() as u64;
            }
            GapKind::Constant { rd, may_compress } => {
                let size = constant_code(rd, value.number, may_compress).len();
                self.size = self.size.max(size as u64);
            }
            GapKind::Jump { inst, may_compress } => {
                // GNU's assembler does not know how far another section is, and allows for the most.
                let is_far = in_haste || value.section.is_some_and(|it| it != at.section);
                let distance = (!is_far).then(|| value.number.wrapping_sub(at.address as i64));
                self.size = self.size.max(jump_size(inst, may_compress, distance));
            }
        }
        (self.size, self.goal) != before
    }

    /// Checks the final `value`, where it only decides the size.
    pub fn check(&self, value: Value, at: Position) -> Result<(), String> {
        let offset = (at.address - at.section_start) as i64;
        match self.kind {
            GapKind::Space { .. } if value.number < 0 => {
                Err(format!("a size must be at least 0, not {}", value.number))
            }
            GapKind::Org { .. } if value.section.is_some_and(|it| it != at.section) => {
                Err("this lies in another section".into())
            }
            GapKind::Org { .. } if goal(value, at) < offset => Err(format!(
                "this goes backwards: the section has {offset} bytes already"
            )),
            GapKind::Jump { inst, .. }
                if inst.op != Opcode::Jal
                    && self
                        .value
                        .number()
                        .is_some_and(|it| it.unsigned_abs() < NULL_PAGE) =>
            {
                let number = value.number;
                Err(format!(
                    "this is the address {number}; write a label, or `.{number:+}` for a distance"
                ))
            }
            _ => Ok(()),
        }
    }

    pub fn bytes(&self, value: Value, at: Position) -> Result<Vec<u8>, String> {
        Ok(match self.kind {
            GapKind::Align { fill, .. } => padding(self.size, fill),
            GapKind::Space { fill } | GapKind::Org { fill } => padding(self.size, Some(fill)),
            GapKind::Leb128 { is_signed } => leb128(value.number, is_signed, self.size),
            GapKind::Constant { rd, may_compress } => {
                let code = constant_code(rd, value.number, may_compress);
                [padding(self.size - code.len() as u64, None), code].concat()
            }
            GapKind::Jump { inst, .. } => jump_code(
                inst,
                value.number.wrapping_sub(at.address as i64),
                self.size,
            )?,
        })
    }
}

fn goal(value: Value, at: Position) -> i64 {
    let origin = value.section.map_or(0, |_| at.section_start);
    value.number.wrapping_sub(origin as i64)
}

/// A branch that cannot reach becomes the opposite branch over a `jal`.
fn jump_size(inst: Inst, may_compress: bool, distance: Option<i64>) -> u64 {
    let is_jal = inst.op == Opcode::Jal;
    let reaches =
        |field: crate::isa::Operand| distance.is_some_and(|it| field.insert(it & !1).is_some());
    match may_compress {
        true if reaches(if is_jal { C_JUMP } else { C_BRANCH }) => SHORT,
        _ if is_jal || reaches(BRANCH) => LONG,
        true => SHORT + LONG,
        false => LONG + LONG,
    }
}

fn jump_code(jump: Inst, distance: i64, size: u64) -> Result<Vec<u8>, String> {
    let mut code = Vec::new();
    let mut add = |jump: Inst, distance: i64, size: u64| {
        field_bits(
            if jump.op == Opcode::Jal {
                &JUMP
            } else {
                &BRANCH
            },
            distance,
        )?;
        let imm = distance as i32;
        let encode = if size == SHORT {
            compressed
        } else {
            Inst::encode
        };
        append(
            &mut code,
            encode(Inst { imm, ..jump }).expect("the size suits the distance"),
        );
        Ok::<_, String>(())
    };
    if size <= LONG {
        add(jump, distance, size)?;
    } else {
        let (op, first) = (opposite(jump.op), size - LONG);
        add(Inst { op, ..jump }, size as i64, first)?;
        add(
            Inst::new(Opcode::Jal),
            distance.wrapping_sub(first as i64),
            LONG,
        )?;
    }
    Ok(code)
}

fn opposite(branch: Opcode) -> Opcode {
    match branch {
        Opcode::Beq => Opcode::Bne,
        Opcode::Bne => Opcode::Beq,
        Opcode::Blt => Opcode::Bge,
        Opcode::Bge => Opcode::Blt,
        Opcode::Bltu => Opcode::Bgeu,
        _ => Opcode::Bltu,
    }
}

/// `size` bytes of `fill`, or else of code that does nothing.
pub fn padding(size: u64, fill: Option<u8>) -> Vec<u8> {
    if let Some(fill) = fill {
        return vec![fill; size as usize];
    }
    let nop = inst(Opcode::Addi, 0, 0, 0);
    let short = (size % LONG >= SHORT).then(|| compressed(nop)).flatten();
    let long = std::iter::repeat_n(nop.encode(), (size / LONG) as usize).flatten();
    let mut code = vec![0; (size % SHORT) as usize];
    short
        .into_iter()
        .chain(long)
        .for_each(|bits| append(&mut code, bits));
    code
}

/// `value` at seven bits a byte, in at least `least` bytes.
pub fn leb128(mut value: i64, is_signed: bool, least: u64) -> Vec<u8> {
    const MORE: u8 = 0x80;
    const SIGN: u8 = 0x40;
    let mut bytes = Vec::new();
    loop {
        let byte = value as u8 & !MORE;
        value = if is_signed {
            value >> 7
        } else {
            (value as u64 >> 7) as i64
        };
        let is_whole = value == -i64::from(is_signed && byte & SIGN != 0);
        if is_whole && bytes.len() as u64 + 1 >= least {
            bytes.push(byte);
            return bytes;
        }
        bytes.push(byte | MORE);
    }
}

/// The bytes of `value`, if it fits the first `size` of them with or without a sign.
pub fn data_bytes(value: i64, size: usize) -> Result<[u8; 8], String> {
    let span = 1_i128 << (8 * size);
    match (-span + 1..span).contains(&value.into()) {
        true => Ok(value.to_le_bytes()),
        false => Err(format!(
            "{value} does not fit in {} bits; `.dword` has 64",
            8 * size
        )),
    }
}
