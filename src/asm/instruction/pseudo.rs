//! The pseudo-instructions that are more than another name for one instruction. Each expands as in
//! GNU's assembler.

use super::arguments::Value;
use super::{GotEntry, append, inst, shortest};
use crate::asm::Assembler;
use crate::asm::fault::Result;
use crate::asm::link::GapKind;
use crate::asm::operator::{Operator, split};
use crate::asm::section::Field;
use crate::asm::symbols::Expr;
use crate::isa::Opcode::*;
use crate::isa::opcodes::{ALIASES, BASE_FORMS, COMPRESSED_FORMS};
use crate::isa::operands::*;
use crate::isa::{Form, Inst, Opcode, Operand, Style};

const ZERO: u8 = 0;
const RA: u8 = 1;
const T1: u8 = 6;

/// The halfword of zeros, which is defined to be illegal.
const C_UNIMP: u32 = 0;

/// Emits a pseudo-instruction, given the value of each operand.
pub type Expand = fn(&mut Assembler, &[Value]) -> Result;

const LABEL: Operand = JUMP;

#[rustfmt::skip]
pub static EXPANSIONS: &[(&str, &[Operand], Expand)] = &[
    ("li",        &[RD, IMM],            |it, v| it.load_immediate(v)),
    ("la",        &[RD, LABEL],          |it, v| it.load_address(v, it.modes.is_pic)),
    ("lla",       &[RD, LABEL],          |it, v| it.load_address(v, false)),
    ("lga",       &[RD, LABEL],          |it, v| it.load_address(v, true)),
    ("la.tls.ie", &[RD, LABEL],          |it, v| it.use_got(Ld, GotEntry::Offset, v)),
    ("la.tls.gd", &[RD, LABEL],          |it, v| it.use_got(Addi, GotEntry::Index, v)),

    ("call",      &[LABEL],              |it, v| it.reach(inst(Jalr, RA, RA, 0), v[0].expr)),
    ("call",      &[RD, LABEL],          |it, v| it.reach(inst(Jalr, v[0].register(), T1, 0), v[1].expr)),
    ("tail",      &[LABEL],              |it, v| it.reach(inst(Jalr, ZERO, T1, 0), v[0].expr)),
    ("jump",      &[LABEL, RS1],         |it, v| it.reach(inst(Jalr, ZERO, v[1].register(), 0), v[0].expr)),

    ("lb",        &[RD, LABEL],          |it, v| it.access(Lb, v)),
    ("lh",        &[RD, LABEL],          |it, v| it.access(Lh, v)),
    ("lw",        &[RD, LABEL],          |it, v| it.access(Lw, v)),
    ("ld",        &[RD, LABEL],          |it, v| it.access(Ld, v)),
    ("lbu",       &[RD, LABEL],          |it, v| it.access(Lbu, v)),
    ("lhu",       &[RD, LABEL],          |it, v| it.access(Lhu, v)),
    ("lwu",       &[RD, LABEL],          |it, v| it.access(Lwu, v)),
    ("flw",       &[FD, LABEL, RS1],     |it, v| it.access(Flw, v)),
    ("fld",       &[FD, LABEL, RS1],     |it, v| it.access(Fld, v)),
    ("sb",        &[RS2, LABEL, RS1],    |it, v| it.access(Sb, v)),
    ("sh",        &[RS2, LABEL, RS1],    |it, v| it.access(Sh, v)),
    ("sw",        &[RS2, LABEL, RS1],    |it, v| it.access(Sw, v)),
    ("sd",        &[RS2, LABEL, RS1],    |it, v| it.access(Sd, v)),
    ("fsw",       &[FS2, LABEL, RS1],    |it, v| it.access(Fsw, v)),
    ("fsd",       &[FS2, LABEL, RS1],    |it, v| it.access(Fsd, v)),

    ("sext.b",    &[RD, RS1],            |it, v| it.extend(Srai, 8, v)),
    ("sext.h",    &[RD, RS1],            |it, v| it.extend(Srai, 16, v)),
    ("zext.h",    &[RD, RS1],            |it, v| it.extend(Srli, 16, v)),
    ("zext.w",    &[RD, RS1],            |it, v| it.extend(Srli, 32, v)),

    // The last operand is a `%tprel_add`, which only tells a linker what it may drop.
    ("add",       &[RD, RS1, RS2, IMM],  |it, v| it.add_thread_pointer(v)),
    ("unimp",     &[],                   |it, _| it.unimplemented()),
    ("c.unimp",   &[],                   |it, _| it.emit_bits(C_UNIMP)),
    ("c.nop",     &[],                   |it, _| it.short_nop(Value::new(0, it.site))),
    ("c.nop",     &[C_IMM],              |it, v| it.short_nop(v[0])),
];

fn base_form(op: Opcode) -> &'static Form {
    &BASE_FORMS[op as usize].form
}

fn alias(mnemonic: &str) -> &'static Form {
    let alias = ALIASES.iter().find(|alias| alias.mnemonic == mnemonic);
    alias.expect("an alias in the table")
}

impl Assembler {
    fn load_immediate(&mut self, values: &[Value]) -> Result {
        let (rd, value, may_compress) = (values[0].register(), values[1], self.modes.compresses);
        match value.expr.number() {
            _ if value.half.is_some() => self.emit_form(alias("li"), values),
            Some(number) => {
                (self.sections).emit(&constant_code(rd, number, may_compress), self.site)
            }
            None => {
                self.emit_gap(
                    GapKind::Constant { rd, may_compress },
                    value.expr,
                    value.site,
                );
                Ok(())
            }
        }
    }

    fn load_address(&mut self, values: &[Value], is_through_got: bool) -> Result {
        let (rd, target) = (values[0].register(), values[1].expr);
        match target.number() {
            Some(number) => {
                let mut code = Vec::new();
                build_constant(&mut code, rd, number, self.modes.compresses);
                self.sections.emit(&code, self.site)
            }
            None if is_through_got => self.use_got(Ld, GotEntry::Address, values),
            None => self.reach(inst(Addi, rd, rd, 0), target),
        }
    }

    fn use_got(&mut self, op: Opcode, entry: GotEntry, values: &[Value]) -> Result {
        let (rd, address) = (values[0].register(), self.got_entry(entry, values[1].expr)?);
        self.reach(inst(op, rd, rd, 0), address)
    }

    /// A load or store at a label. Without a third operand, the loaded register holds the address.
    fn access(&mut self, op: Opcode, values: &[Value]) -> Result {
        let (data, target) = (values[0].register(), values[1]);
        if let Some(number) = target.expr.number() {
            return Err(target.site.fault(format!(
                "expected a label, or an address such as `{number}(a0)`; `li` loads a number"
            )));
        }
        let base = values.get(2).map_or(data, |it| it.register());
        let form = base_form(op);
        let access = form.build(|operand| match operand.style {
            Style::Base => Some(base.into()),
            Style::Offset => Some(0),
            _ => Some(data.into()),
        });
        self.reach(access.expect("a value for each"), target.expr)
    }

    /// An `auipc` into the base register of `second`, whose offset then completes `target`.
    fn reach(&mut self, second: Inst, target: Expr) -> Result {
        let pc = self.here();
        for (inst, half) in [
            (inst(Auipc, second.rs1, 0, 0), Operator::High),
            (second, Operator::Low),
        ] {
            let form = base_form(inst.op);
            let is_number =
                |it: &&Operand| matches!(it.style, Style::Upper | Style::Number | Style::Offset);
            let field = form.operands.iter().find(is_number).expect("an immediate");
            let value = self.half(half, target, pc)?;
            self.sections
                .fix_up(Field::Operand(field), value, self.site)?;
            self.emit_bits(shortest(inst, form, false))?;
        }
        Ok(())
    }

    /// Keeps the low `bits` of a register, by a shift up and one `down`.
    fn extend(&mut self, down: Opcode, bits: i32, values: &[Value]) -> Result {
        let (rd, rs1, spare) = (values[0].register(), values[1].register(), 64 - bits);
        for shift in [inst(Slli, rd, rs1, spare), inst(down, rd, rd, spare)] {
            self.emit_bits(shortest(shift, base_form(shift.op), self.modes.compresses))?;
        }
        Ok(())
    }

    fn add_thread_pointer(&mut self, values: &[Value]) -> Result {
        match values[3].half {
            Some(_) => self.emit_form(base_form(Add), values),
            None => Err(values[3]
                .site
                .fault("there are too many operands; write `add rd, rs1, rs2`")),
        }
    }

    fn unimplemented(&mut self) -> Result {
        match self.modes.compresses {
            true => self.emit_bits(C_UNIMP),
            false => self.emit_form(alias("unimp"), &[]),
        }
    }

    fn short_nop(&mut self, hint: Value) -> Result {
        let row = COMPRESSED_FORMS
            .iter()
            .find(|row| row.form.mnemonic == "c.addi");
        self.emit_compressed(
            row.expect("a row in the table"),
            &[Value::new(0, hint.site), hint],
        )
    }
}

/// The code of `li`.
pub fn constant_code(rd: u8, value: i64, may_compress: bool) -> Vec<u8> {
    let mut code = Vec::new();
    match split(value) {
        (0, low) => append(
            &mut code,
            shortest(inst(Addi, rd, ZERO, low as i32), alias("li"), may_compress),
        ),
        _ => build_constant(&mut code, rd, value, may_compress),
    }
    code
}

/// `lui` and `addiw` make 32 bits. Each shift and `addi` after them brings 12 more.
fn build_constant(code: &mut Vec<u8>, rd: u8, value: i64, may_compress: bool) {
    let (high, low) = split(value);
    let steps = if i32::try_from(value).is_ok() {
        let base = if high == 0 { ZERO } else { rd };
        [
            (high != 0).then(|| inst(Lui, rd, 0, high as i32)),
            (low != 0 || base == ZERO).then(|| inst(Addiw, rd, base, low as i32)),
        ]
    } else {
        let shift = high.trailing_zeros();
        build_constant(code, rd, high >> shift, may_compress);
        [
            Some(inst(Slli, rd, rd, shift as i32)),
            (low != 0).then(|| inst(Addi, rd, rd, low as i32)),
        ]
    };
    for step in steps.into_iter().flatten() {
        append(code, shortest(step, base_form(step.op), may_compress));
    }
}
