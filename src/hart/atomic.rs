//! The A extension: what each of its instructions does to the word in memory.

use super::execute_integer::word;
use crate::isa::Opcode;

/// An atomic instruction, apart from its size.
#[derive(Clone, Copy)]
pub enum Atomic {
    LoadReserved,
    StoreConditional,
    /// Makes the new value from the old one and rs2, both sign-extended. That keeps their order,
    /// signed or not.
    Modify(fn(u64, u64) -> u64),
}

impl Atomic {
    /// What `opcode` does and to how many bytes, if it is atomic.
    pub fn of(opcode: Opcode) -> Option<(Self, u64)> {
        use Opcode::*;
        let sized = |atomic, of_word| (atomic, if opcode == of_word { 4 } else { 8 });
        let modify = |f, of_word| sized(Self::Modify(f), of_word);
        Some(match opcode {
            LrW | LrD => sized(Self::LoadReserved, LrW),
            ScW | ScD => sized(Self::StoreConditional, ScW),
            AmoswapW | AmoswapD => modify(|_, b| b, AmoswapW),
            AmoaddW | AmoaddD => modify(u64::wrapping_add, AmoaddW),
            AmoxorW | AmoxorD => modify(|a, b| a ^ b, AmoxorW),
            AmoandW | AmoandD => modify(|a, b| a & b, AmoandW),
            AmoorW | AmoorD => modify(|a, b| a | b, AmoorW),
            AmominW | AmominD => modify(|a, b| (a as i64).min(b as i64) as u64, AmominW),
            AmomaxW | AmomaxD => modify(|a, b| (a as i64).max(b as i64) as u64, AmomaxW),
            AmominuW | AmominuD => modify(u64::min, AmominuW),
            AmomaxuW | AmomaxuD => modify(u64::max, AmomaxuW),
            _ => return None,
        })
    }

    /// Sign-extends an operand of `size` bytes.
    pub fn extend(value: u64, size: u64) -> u64 {
        if size == 4 { word(value) } else { value }
    }
}
