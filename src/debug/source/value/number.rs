//! Numbers, and their bytes in each type.

use rustc_apfloat::ieee::{Double, Quad};
use rustc_apfloat::{Float, FloatConvert};

use crate::debug::source::types::{Class, Type};

/// An unsigned integer of 128 bits wraps around, and a `long double` is rounded.
#[derive(Clone, Copy, PartialEq)]
pub enum Number {
    Integer(i128),
    Float(f64),
}

impl Number {
    pub fn as_float(self) -> f64 {
        match self {
            Self::Integer(integer) => integer as f64,
            Self::Float(float) => float,
        }
    }

    pub fn as_integer(self) -> i128 {
        match self {
            Self::Integer(integer) => integer,
            Self::Float(float) => float as i128,
        }
    }

    pub fn is_true(self) -> bool {
        self.as_float() != 0.0
    }
}

/// The low `width` bits of `word`, extended to the left. `width` is from 1 to 128.
pub fn extend(word: u128, width: u32, is_signed: bool) -> i128 {
    let unused = u128::BITS - width;
    match is_signed {
        true => (word << unused) as i128 >> unused,
        false => (word << unused >> unused) as i128,
    }
}

/// These are for types that have a `class`, and so from 1 to 16 bytes.
impl Type {
    pub fn width(&self) -> u32 {
        self.size().map_or(u64::BITS, |size| size as u32 * u8::BITS)
    }

    /// What an integer of this type keeps of `integer`.
    pub fn wrap(&self, integer: i128) -> i128 {
        extend(integer as u128, self.width(), self.is_signed())
    }

    pub fn decode(&self, word: u128) -> Number {
        Number::Float(match (self.class(), self.width()) {
            (Some(Class::Float), 32) => f32::from_bits(word as u32).into(),
            (Some(Class::Float), 64) => f64::from_bits(word as u64),
            (Some(Class::Float), _) => {
                let double: Double = Quad::from_bits(word).convert(&mut false).value;
                f64::from_bits(double.to_bits() as u64)
            }
            _ => return Number::Integer(self.wrap(word as i128)),
        })
    }

    pub fn encode(&self, number: Number) -> u128 {
        let double = number.as_float();
        match (self.class(), self.width()) {
            (Some(Class::Float), 32) => (double as f32).to_bits().into(),
            (Some(Class::Float), 64) => double.to_bits().into(),
            (Some(Class::Float), _) => {
                let double = Double::from_bits(double.to_bits().into());
                let quad: Quad = double.convert(&mut false).value;
                quad.to_bits()
            }
            (Some(Class::Boolean), _) => number.is_true().into(),
            _ => number.as_integer() as u128,
        }
    }
}
