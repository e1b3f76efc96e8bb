//! What a row of the opcode table becomes, and the macros that read the rows.
//!
//! A form is one way to write an instruction. Base and compressed forms have an encoding too; an
//! alias has none of its own.

use super::inst::Slot;
use super::operand::Operand;
use super::{Inst, Opcode};

/// One way to write an instruction.
#[derive(Debug)]
pub struct Form {
    pub op: Opcode,
    pub mnemonic: &'static str,
    /// In the order in which they are written.
    pub operands: &'static [Operand],
    /// The slots that the form sets without naming them.
    pub implied: &'static [Implied],
}

/// The value of a slot that a form does not name.
#[derive(Clone, Copy, Debug)]
pub enum Implied {
    /// The slot holds this number.
    Set(Slot, i32),
    /// The first slot repeats the second.
    Same(Slot, Slot),
    /// The instruction accesses this CSR.
    Csr(u16),
}

impl Form {
    /// The instruction that this form means, if `value_of` has a value for each operand.
    pub fn build(&self, mut value_of: impl FnMut(&Operand) -> Option<i32>) -> Option<Inst> {
        let mut inst = Inst::new(self.op);
        for operand in self.operands {
            inst.fill(operand.slot, value_of(operand)?);
        }
        for &implied in self.implied {
            match implied {
                Implied::Set(slot, value) => inst.fill(slot, value),
                Implied::Same(slot, source) => inst.fill(slot, inst.get(source)),
                Implied::Csr(number) => inst.fill(Slot::Imm, number.into()),
            }
        }
        Some(inst)
    }

    /// Whether `inst` can be written in this form.
    pub fn expresses(&self, inst: Inst) -> bool {
        self.op == inst.op && self.build(|operand| Some(inst.get(operand.slot))) == Some(inst)
    }
}

/// A form, with the bits that identify it.
#[derive(Debug)]
pub struct Encoding {
    pub form: Form,
    /// The bits that must have a certain value.
    pub fixed: u32,
    /// That value.
    pub value: u32,
    /// The bits that the table marks as operands.
    #[cfg(test)]
    pub variable: u32,
}

impl Encoding {
    /// Reads the `pattern` of an instruction that is `width` bits long.
    pub const fn new(form: Form, pattern: &str, width: u32) -> Self {
        let ones = positions_of(b'1', pattern);
        let fixed = ones | positions_of(b'0', pattern);
        let variable = positions_of(b'.', pattern);
        let all = fixed | variable | positions_of(b'-', pattern);
        assert!(
            all == u32::MAX >> (32 - width),
            "a pattern has a 0, 1, . or - for each bit"
        );
        Self {
            form,
            fixed,
            value: ones,
            #[cfg(test)]
            variable,
        }
    }

    /// The instruction `bits`, if it has this encoding.
    pub fn decode(&self, bits: u32) -> Option<Inst> {
        if bits & self.fixed != self.value {
            return None;
        }
        self.form.build(|operand| operand.extract(bits))
    }

    /// The bits of `inst` in this encoding, if it can have it.
    pub fn encode(&self, inst: Inst) -> Option<u32> {
        if inst.op != self.form.op {
            return None;
        }
        let mut bits = self.value;
        for operand in self.form.operands {
            bits |= operand.insert(inst.get(operand.slot).into())?;
        }
        // That checks the implied slots, and that no earlier row claims these bits.
        (super::decode(bits) == inst).then_some(bits)
    }
}

/// A mask of the bits that `pattern` marks with `symbol`.
const fn positions_of(symbol: u8, pattern: &str) -> u32 {
    let mut text = pattern.as_bytes();
    let mut positions = 0;
    while let [next, rest @ ..] = text {
        if *next != b' ' {
            positions = positions * 2 + (*next == symbol) as u32;
        }
        text = rest;
    }
    positions
}

/// Defines `Opcode`, and `BASE_FORMS` in the same order.
macro_rules! instructions {
    ($($op:ident $mnemonic:literal $operands:tt $pattern:literal;)*) => {
        /// What an instruction does. Compressed instructions share the opcode of their expansion.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        #[repr(u8)]
        pub enum Opcode {
            $(#[doc = concat!("`", $mnemonic, "`")] $op,)*
            /// Any reserved encoding.
            Illegal,
        }

        pub static BASE_FORMS: &[Encoding] = &[$(Encoding::new(
            Form { op: Opcode::$op, mnemonic: $mnemonic, operands: &$operands, implied: &[] },
            $pattern,
            32,
        )),*];
    };
}

/// Defines `COMPRESSED_FORMS`.
macro_rules! compressed {
    ($(
        $mnemonic:literal $operands:tt $pattern:literal => $op:ident $(($($implied:expr),*))?;
    )*) => {
        pub static COMPRESSED_FORMS: &[Encoding] = &[$(Encoding::new(
            Form {
                op: Opcode::$op,
                mnemonic: $mnemonic,
                operands: &$operands,
                implied: &[$($($implied),*)?],
            },
            $pattern,
            16,
        )),*];
    };
}

/// Defines a table of forms that have no encoding of their own.
macro_rules! aliases {
    ($table:ident: $($mnemonic:literal $operands:tt => $op:ident $(($($implied:expr),*))?;)*) => {
        pub static $table: &[Form] = &[$(Form {
            op: Opcode::$op,
            mnemonic: $mnemonic,
            operands: &$operands,
            implied: &[$($($implied),*)?],
        }),*];
    };
}

pub(super) use {aliases, compressed, instructions};
