//! Prints an instruction as text that an assembler reads.

use std::fmt;

use super::decode::{identify, length};
use super::form::Form;
use super::opcodes::{ALIASES, BASE_FORMS};
use super::operand::{ACCESSES, ORDERINGS, ROUNDING_MODES, Style};
use super::{Inst, Opcode, Operand, csr, register};
use crate::types::VirtAddr;

/// Operands begin in this column, unless the mnemonic is too long.
const OPERAND_COLUMN: usize = 8;

/// Which of an instruction's names to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// As a person would write it: `ret`.
    Aliases,
    /// As it is encoded: `c.jr ra`.
    Exact,
}

/// An instruction at an address, ready to print.
pub struct Disassembly {
    bits: u32,
    pc: VirtAddr,
    known: Option<(&'static Form, Inst)>,
}

impl Disassembly {
    /// Disassembles `bits`, whose upper half is ignored if the lower is a compressed instruction.
    pub fn new(bits: u32, pc: VirtAddr, spelling: Spelling) -> Self {
        let known = identify(bits).and_then(|(encoded, inst)| {
            // `mv` stands for an `add` only where that is compressed.
            let is_long_add = inst.op == Opcode::Add && length(bits as u16) == 4;
            let alias = || {
                ALIASES
                    .iter()
                    .find(|alias| !is_long_add && alias.expresses(inst))
            };
            let hides_bits = |it: &Operand| it.style == Style::Hidden && inst.get(it.slot) != 0;
            // No text may stand for bits that it would not be assembled to.
            let form = match spelling {
                _ if length(bits as u16) == 4 && inst.encode() != Some(bits) => return None,
                _ if encoded.operands.iter().any(hides_bits) => alias()?,
                Spelling::Exact => encoded,
                Spelling::Aliases => alias().unwrap_or(&BASE_FORMS[inst.op as usize].form),
            };
            Some((form, inst))
        });
        Self { bits, pc, known }
    }

    /// Where it goes, if it is a branch or a direct jump.
    pub fn target(&self) -> Option<VirtAddr> {
        let (form, inst) = self.known?;
        let mut operands = form.operands.iter();
        let operand = operands.find(|operand| operand.style == Style::Target)?;
        Some(self.pc + inst.get(operand.slot) as u64)
    }

    /// The address that it forms together with `previous`, if that is an `auipc` or `lui` whose
    /// result it adds an offset to.
    pub fn address_with(&self, previous: &Self) -> Option<VirtAddr> {
        let ((_, upper), (_, lower)) = (previous.known?, self.known?);
        let origin = match upper.op {
            Opcode::Auipc => previous.pc,
            Opcode::Lui => VirtAddr(0),
            _ => return None,
        };
        let operands = BASE_FORMS[lower.op as usize].form.operands;
        let has_offset = operands
            .iter()
            .any(|operand| operand.style == Style::Offset);
        let completes =
            lower.rs1 == upper.rd && upper.rd != 0 && (has_offset || lower.op == Opcode::Addi);
        completes.then(|| origin + upper.imm as u64 + lower.imm as u64)
    }

    fn write_operand(&self, f: &mut fmt::Formatter, style: Style, value: i32) -> fmt::Result {
        let index = value as usize;
        match style {
            Style::Register => f.write_str(register::INTEGER[index]),
            Style::Float => f.write_str(register::FLOAT[index]),
            Style::Base => write!(f, "({})", register::INTEGER[index]),
            Style::Number | Style::Offset => write!(f, "{value}"),
            Style::Upper => write!(f, "{:#x}", value as u32 >> 12),
            Style::Target => write!(f, "{}", self.pc + value as u64),
            Style::Csr => match csr::name(value as u16) {
                Some(name) => f.write_str(&name),
                None => write!(f, "{value:#x}"),
            },
            Style::Rounding => f.write_str(ROUNDING_MODES[index].unwrap_or_default()),
            Style::Accesses if value == 0 => f.write_str("0"),
            Style::Accesses => (ACCESSES.char_indices())
                .filter(|(index, _)| value << index & 0b1000 != 0)
                .try_for_each(|(_, letter)| write!(f, "{letter}")),
            Style::Ordering => f.write_str(ORDERINGS[index]),
            Style::Hidden => Ok(()),
        }
    }
}

impl fmt::Display for Disassembly {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some((form, inst)) = self.known else {
            return match length(self.bits as u16) {
                2 => write!(f, ".2byte  {:#06x}", self.bits as u16),
                _ => write!(f, ".4byte  {:#010x}", self.bits),
            };
        };
        f.write_str(form.mnemonic)?;
        let mut column = form.mnemonic.len();
        let mut previous = None;
        for operand in form.operands {
            let value = inst.get(operand.slot);
            if operand.style == Style::Hidden || operand.default == Some(value) {
                continue;
            }
            match (previous, operand.style) {
                (_, Style::Ordering) => column += ORDERINGS[value as usize].len(),
                (None | Some(Style::Ordering), _) => {
                    write!(f, "{:1$}", " ", OPERAND_COLUMN.saturating_sub(column))?;
                }
                (Some(Style::Offset), Style::Base) => {}
                _ => f.write_str(", ")?,
            }
            self.write_operand(f, operand.style, value)?;
            previous = Some(operand.style);
        }
        Ok(())
    }
}
