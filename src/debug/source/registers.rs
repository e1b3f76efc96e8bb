//! Registers in expressions, and the types that they have there.

use super::SourceError;
use super::stack::Context;
use super::types::{Kind, Type};
use super::unwind::{FIRST_FLOAT, REGISTERS};
use super::value::{Home, Object};
use super::variables::{Environment, unknown};
use crate::isa::csr;
use crate::isa::register::{FLOAT, INTEGER};

const CSR_COUNT: u16 = 1 << 12;

impl Environment<'_> {
    /// The register `$name` of the frame. Only those of the innermost can be set.
    pub fn register(&self, name: &str) -> Result<Object, SourceError> {
        let abi_names = || INTEGER.iter().chain(&FLOAT).copied();
        let numbered = |prefix, first| {
            let number: usize = name.strip_prefix(prefix)?.parse().ok()?;
            (number < FIRST_FLOAT).then_some(first + number)
        };
        let number = abi_names().position(|it| it == name || (it, name) == ("s0", "fp"));
        let number = number.or(numbered('x', 0)).or(numbered('f', FIRST_FLOAT));
        let name = number
            .and_then(|number| abi_names().nth(number))
            .unwrap_or(name);

        let Some(mut word) = self.target.register(name).map(Some) else {
            let csrs: Vec<String> = (0..CSR_COUNT).filter_map(csr::name).collect();
            let names = abi_names()
                .chain(["pc"])
                .chain(csrs.iter().map(String::as_str));
            let names: Vec<String> = names.map(|name| format!("${name}")).collect();
            return Err(unknown(
                "register",
                &format!("${name}"),
                names.iter().map(String::as_str),
            ));
        };
        let mut home = Home::Register(name.into());
        if let Some(Context { activation, .. }) = &self.context
            && !activation.is_innermost
            && (number.is_some() || name == "pc")
        {
            word = number.map_or(Some(activation.pc), |number| activation.registers[number]);
            home = Home::Nowhere;
        }
        let is_boxed = word.is_some_and(|word| word >> u32::BITS == u64::from(u32::MAX));
        let of = match (name, number) {
            ("pc" | "ra", _) => Type::function().pointer(),
            ("sp" | "gp" | "tp", _) => Type::from(Kind::Void).pointer(),
            (_, Some(FIRST_FLOAT..REGISTERS)) => Type::float(if is_boxed { 4 } else { 8 }),
            _ => Type::integer(8, number.is_some()),
        };
        let bytes = word.into_iter().flat_map(u64::to_le_bytes).map(Some);
        Ok(Object::holding(of, home, bytes))
    }
}
