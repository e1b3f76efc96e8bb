//! The values of expressions.

mod number;
mod object;
mod show;
mod text;

use std::ops::Range;
use std::rc::Rc;

pub use number::Number;
pub use object::{Home, MAX_LOADED, Object};
pub use text::ESCAPES;

use super::image::Image;
use super::types::Class;
use super::{SourceError, Target};
use crate::isa::register::FLOAT;
use crate::types::VirtAddr;

/// Where a value is kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ValuePlace {
    Memory(Range<VirtAddr>),
    Register(String),
}

/// The result of an expression, as it was when the expression was evaluated. Only a very large one,
/// and what its pointers point to, are read when it is shown.
#[derive(Clone)]
pub struct Value {
    pub(super) object: Object,
    pub(super) images: Rc<[Image]>,
}

impl Value {
    /// The letters that `show` knows.
    pub const FORMATS: &str = "xduotcafs";

    /// As GDB's `print` would show it, on one line and safe to print.
    pub fn show(&self, format: Option<char>, target: &dyn Target) -> String {
        show::show(self, format, target)
    }

    /// Its type, as C writes it.
    pub fn type_name(&self) -> String {
        self.object.of.to_string()
    }

    /// An integer or pointer. A negative one wraps around.
    pub fn as_integer(&self) -> Option<u64> {
        match self.object.number().ok()? {
            Number::Integer(integer) => Some(integer as u64),
            Number::Float(_) => None,
        }
    }

    /// The address that `x` should look at: arrays, functions and structures give their own.
    pub fn as_address(&self) -> Option<VirtAddr> {
        self.as_integer().or(self.object.address()).map(VirtAddr)
    }

    /// `None` for a result that is kept nowhere, such as a sum.
    pub fn place(&self) -> Option<ValuePlace> {
        match &self.object.home {
            &Home::Memory(start) => {
                let end = start.checked_add(self.object.size()?)?;
                Some(ValuePlace::Memory(VirtAddr(start)..VirtAddr(end)))
            }
            Home::Register(name) => Some(ValuePlace::Register(name.clone())),
            Home::Nowhere => None,
        }
    }

    /// The bytes to write to `place` so that it holds `new`. For a register there are eight.
    pub fn encode(&self, new: &Value) -> Result<Vec<u8>, SourceError> {
        let old = &self.object;
        let new = new.object.clone().convert(&old.of)?;
        if let (Some(bits), Ok(Number::Integer(field))) = (old.bits, new.number()) {
            let mask = ((1 << bits.width) - 1) << bits.shift;
            let merged = old.word()? & !mask | (field as u128) << bits.shift & mask;
            return Ok(merged.to_le_bytes()[..bits.size() as usize].into());
        }
        let mut bytes = new.known_bytes()?;
        if let Home::Register(name) = &old.home {
            // As the calling convention has it: a float is boxed in ones, and any integer of 32
            // bits is extended by its sign.
            let extends = old.of.is_signed() || bytes.len() == size_of::<u32>();
            let is_negative = bytes.last().is_some_and(|&top| (top as i8) < 0);
            let is_boxed = FLOAT.contains(&name.as_str()) && old.of.class() == Some(Class::Float);
            let ones = is_boxed || (extends && is_negative);
            bytes.resize(size_of::<u64>(), if ones { u8::MAX } else { 0 });
        }
        Ok(bytes)
    }
}
