//! Instructions: finds the row of the opcode table that a statement means, and emits its bits.

mod address;
mod arguments;
mod compress;
mod insn;
mod mismatch;
mod pseudo;
pub mod ways;

use super::Assembler;
use super::fault::{Result, Site};
use super::link::{Gap, GapKind};
use super::read::Cursor;
use super::section::Field;
use super::symbols::Expr;
use crate::isa::opcodes::BASE_FORMS;
use crate::isa::{self, Encoding, Form, Inst, Opcode, Operand, Style, register};
pub use address::{DYNAMIC_THREAD_BIAS, GotEntry, Pairs};
use arguments::Value;
pub use compress::compressed;
use compress::shortest;
pub use pseudo::constant_code;
use ways::Meaning;
pub use ways::mnemonics;

/// `lui` and `auipc` are written with their constant shifted down by this much.
const UPPER_SHIFT: u32 = 12;

impl Assembler {
    /// Assembles the instruction `mnemonic`, if there is one.
    pub(super) fn instruction(&mut self, mnemonic: &str, text: &mut Cursor) -> Option<Result> {
        let (ways, ordering) = ways::of(mnemonic)?;
        let mut assemble = || {
            let arguments = self.arguments(text)?;
            let lists = ways.iter().map(|way| way.operands);
            let (index, values) =
                self.choose(mnemonic, lists, &arguments, ordering, text.site())?;
            self.start_instruction()?;
            match ways[index].meaning {
                Meaning::Form(form) => self.emit_form(form, &values),
                Meaning::Compressed(row) => self.emit_compressed(row, &values),
                Meaning::Expansion(expand) => expand(self, &values),
            }
        };
        Some(assemble())
    }

    fn start_instruction(&mut self) -> Result {
        self.sections.require_bytes(self.site)?;
        let place = self.sections.place();
        self.sections.now().instructions.push((place, self.site));
        Ok(())
    }

    fn emit_form(&mut self, form: &'static Form, values: &[Value]) -> Result {
        let inst = known_part(form, values)?;
        let may_compress = self.modes.compresses && values.iter().all(|it| it.half.is_none());
        if let Some(target) = target_of(form, values) {
            let may_compress = may_compress && compress::may_shorten(form);
            return self.emit_jump(inst, target, may_compress);
        }
        let is_complete = self.fix_up_operands(form.operands, values)?;
        self.emit_bits(shortest(inst, form, may_compress && is_complete))
    }

    /// An instruction that is written in its compressed form.
    fn emit_compressed(&mut self, row: &'static Encoding, values: &[Value]) -> Result {
        let inst = known_part(&row.form, values)?;
        if let Some(target) = target_of(&row.form, values) {
            return self.emit_jump(inst, target, true);
        }
        if let Some(unknown) = values.iter().find(|it| it.expr.number().is_none()) {
            let message = "a compressed instruction needs a number that is defined above it";
            return Err(unknown.site.fault(message));
        }
        self.emit_bits(row.encode(inst).ok_or_else(|| {
            let long = BASE_FORMS[inst.op as usize].form.mnemonic;
            self.site.fault(format!(
                "these operands have no compressed form; write `{long}`"
            ))
        })?)
    }

    /// Leaves those of `values` that are not known yet to the link, and tells whether all are.
    fn fix_up_operands(&mut self, operands: &'static [Operand], values: &[Value]) -> Result<bool> {
        let mut is_complete = true;
        for (operand, value) in operands.iter().zip(values) {
            if is_pending(operand, value) {
                (self.sections).fix_up(Field::Operand(operand), value.expr, value.site)?;
                is_complete = false;
            }
        }
        Ok(is_complete)
    }

    /// A branch or jump, whose length depends on how far it goes.
    fn emit_jump(&mut self, inst: Inst, target: Value, may_compress: bool) -> Result {
        let kind = GapKind::Jump {
            inst,
            may_compress: may_compress && compressed(inst).is_some(),
        };
        self.emit_gap(kind, target.expr, target.site);
        Ok(())
    }

    pub(super) fn emit_gap(&mut self, kind: GapKind, value: Expr, site: Site) {
        let place = self.sections.place();
        (self.sections.now().gaps).push(Gap::new(kind, place.offset, value, site));
    }

    fn emit_bits(&mut self, bits: u32) -> Result {
        let length = isa::length(bits as u16) as usize;
        self.sections.emit(&bits.to_le_bytes()[..length], self.site)
    }
}

fn is_pending(operand: &Operand, value: &Value) -> bool {
    operand.style == Style::Target || value.expr.number().is_none()
}

fn target_of(form: &Form, values: &[Value]) -> Option<Value> {
    let index = form
        .operands
        .iter()
        .position(|it| it.style == Style::Target);
    Some(values[index?])
}

/// The instruction, with zero for each operand that the link will supply.
fn known_part(form: &Form, values: &[Value]) -> Result<Inst> {
    let mut fields = Vec::with_capacity(values.len());
    for (operand, value) in form.operands.iter().zip(values) {
        let bits = known_bits(operand, value)?;
        fields.push(
            operand
                .extract(bits)
                .filter(|_| !is_pending(operand, value)),
        );
    }
    let mut fields = fields.into_iter();
    Ok((form.build(|_| fields.next().map(Option::unwrap_or_default))).expect("a value for each"))
}

fn known_bits(operand: &Operand, value: &Value) -> Result<u32> {
    match is_pending(operand, value) {
        true => Ok(0),
        false => field_bits(operand, value.expr.addend).map_err(|why| value.site.fault(why)),
    }
}

/// The bits of an instruction that hold the operand `written`, or why none can.
pub fn field_bits(operand: &Operand, written: i64) -> std::result::Result<u32, String> {
    let value = match (operand.style, u32::try_from(written)) {
        (Style::Upper, Ok(upper)) if upper.leading_zeros() >= UPPER_SHIFT => {
            Some(((upper << UPPER_SHIFT) as i32).into())
        }
        (Style::Upper, _) => None,
        _ => Some(written),
    };
    let bits = value.and_then(|value| operand.insert(value));
    bits.ok_or_else(|| why_not(operand, written))
}

fn why_not(operand: &Operand, written: i64) -> String {
    let (least, most, step) = operand.range();
    let registers = |names: [&str; 32]| match (names[written as usize], most - least) {
        (name, 0) => format!("this must be `{}`, not `{name}`", names[least as usize]),
        (name, 31) => format!("this cannot be `{name}`"),
        (name, _) => {
            let allowed = crate::text::listed(&names[least as usize..=most as usize], "or");
            format!("this must be {allowed}, not `{name}`")
        }
    };
    match operand.style {
        Style::Register | Style::Base => registers(register::INTEGER),
        Style::Float => registers(register::FLOAT),
        _ if written == 0 => "this cannot be 0".into(),
        Style::Upper if least < 0 => {
            format!("this must be from 1 to 31 or from 0xfffe0 to 0xfffff, not {written}")
        }
        Style::Upper => format!("this must be from 0 to 0xfffff, not {written}"),
        Style::Target if written % step != 0 => {
            "this is at an odd address; put `.balign 2` above it".into()
        }
        Style::Target => format!(
            "this is {written} bytes away, and the instruction reaches from {least} to {most}; \
             `call`, `tail` and `jump` reach further"
        ),
        _ if step > 1 => {
            format!("this must be a multiple of {step} from {least} to {most}, not {written}")
        }
        _ if least < 0 => format!(
            "this must be from {least} to {most}, not {written}; `li` puts any number in a register"
        ),
        _ => format!("this must be from {least} to {most}, not {written}"),
    }
}

/// The base instruction `op`.
pub fn inst(op: Opcode, rd: u8, rs1: u8, imm: i32) -> Inst {
    Inst {
        rd,
        rs1,
        imm,
        ..Inst::new(op)
    }
}

/// Adds the two or four bytes of an instruction to `code`.
pub fn append(code: &mut Vec<u8>, bits: u32) {
    code.extend(&bits.to_le_bytes()[..isa::length(bits as u16) as usize]);
}
