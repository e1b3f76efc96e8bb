//! Registers by name.

use std::fmt;

use crate::isa::csr;
use crate::isa::register::{FLOAT, INTEGER};

/// The frame pointer's other name is `s0`.
const FP: u8 = 8;

/// Any register of a hart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    Pc,
    X(u8),
    F(u8),
    Csr(u16),
}

impl Register {
    /// `name` is `pc`, a register by its number (`x2`) or its name in the ABI, or a CSR.
    pub fn named(name: &str) -> Option<Self> {
        let in_file = |prefix: char, names: &[&str; 32]| {
            let is_it = |&number: &u8| {
                let by_number = name.strip_prefix(prefix) == Some(&number.to_string());
                by_number || names[usize::from(number)] == name
            };
            (0..names.len() as u8).find(is_it)
        };
        match name {
            "pc" => Some(Self::Pc),
            "fp" => Some(Self::X(FP)),
            _ => (in_file('x', &INTEGER).map(Self::X))
                .or_else(|| in_file('f', &FLOAT).map(Self::F))
                .or_else(|| csr::number(name).map(Self::Csr)),
        }
    }

    /// Its name in the ABI or in assembly.
    pub fn name(self) -> String {
        let in_file = |prefix: char, names: &[&str], number: u8| {
            let name = names.get(usize::from(number));
            name.map_or_else(|| format!("{prefix}{number}"), |name| name.to_string())
        };
        match self {
            Self::Pc => "pc".into(),
            Self::X(number) => in_file('x', &INTEGER, number),
            Self::F(number) => in_file('f', &FLOAT, number),
            Self::Csr(number) => csr::name(number).unwrap_or_else(|| format!("csr{number:#x}")),
        }
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn registers_answer_to_all_their_names() {
        let named = |name| Register::named(name).map(Register::name);
        for (typed, name) in [
            ("x10", "a0"),
            ("fp", "s0"),
            ("f31", "ft11"),
            ("fa0", "fa0"),
            ("fcsr", "fcsr"),
            ("tmcount", "tmcount"),
            ("pmpaddr7", "pmpaddr7"),
        ] {
            assert_eq!(named(typed).as_deref(), Some(name));
        }
        assert_eq!(["x32", "x01", "A0", ""].map(named), [const { None }; 4]);
    }
}
