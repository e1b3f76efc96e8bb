//! The arithmetic of the F and D extensions, exact in results and flags in every rounding mode.
//!
//! Operands and results are raw register contents: the functions here check a single's NaN box on
//! the way in and add it on the way out. Whatever rounds is tried on the host's floating-point unit
//! first (`host`), which answers only where result and flags are sure to be RISC-V's, and else
//! falls to software (`soft`). Nothing reads or changes the host's floating-point environment.

mod compare;
mod format;
mod host;
mod soft;
#[cfg(test)]
mod tests;

pub use compare::{classify, eq, le, lt, max, min};
pub use format::{Double, Format, Integer, Single};

/// The accrued exception flags, laid out as in `fflags`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(pub u8);

impl Flags {
    pub const INEXACT: Self = Self(1 << 0);
    const UNDERFLOW: Self = Self(1 << 1);
    const OVERFLOW: Self = Self(1 << 2);
    const DIVIDE_BY_ZERO: Self = Self(1 << 3);
    const INVALID: Self = Self(1 << 4);

    #[inline]
    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    #[inline]
    fn raise(&mut self, flag: Self) {
        self.0 |= flag.0;
    }

    #[inline]
    fn raise_if(&mut self, flag: Self, condition: bool) {
        if condition {
            self.raise(flag);
        }
    }
}

/// A rounding mode, with its encoding in `frm` and in instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Rounding {
    NearestEven = 0,
    TowardZero = 1,
    Down = 2,
    Up = 3,
    NearestAway = 4,
}

impl Rounding {
    /// The mode that `bits` encodes; `None` for the reserved values and for "dynamic".
    #[inline]
    pub fn from_bits(bits: u8) -> Option<Self> {
        match bits {
            0 => Some(Self::NearestEven),
            1 => Some(Self::TowardZero),
            2 => Some(Self::Down),
            3 => Some(Self::Up),
            4 => Some(Self::NearestAway),
            _ => None,
        }
    }
}

/// The register contents for a single with these bits.
#[inline]
pub fn box_single(bits: u32) -> u64 {
    Single::to_register(bits.into())
}

/// `a + b`.
#[inline]
pub fn add<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    sum::<F>(F::unbox(a), F::unbox(b), rm, flags)
}

/// `a - b`.
#[inline]
pub fn sub<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    sum::<F>(F::unbox(a), F::unbox(b) ^ F::SIGN, rm, flags)
}

#[inline]
fn sum<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let bits = host::add::<F>(a, b, rm, flags).unwrap_or_else(|| soft::add::<F>(a, b, rm, flags));
    F::to_register(bits)
}

/// `a * b`.
#[inline]
pub fn mul<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let (a, b) = (F::unbox(a), F::unbox(b));
    let bits = host::mul::<F>(a, b, rm, flags).unwrap_or_else(|| soft::mul::<F>(a, b, rm, flags));
    F::to_register(bits)
}

/// `a / b`.
#[inline]
pub fn div<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let (a, b) = (F::unbox(a), F::unbox(b));
    let bits = host::div::<F>(a, b, rm, flags).unwrap_or_else(|| soft::div::<F>(a, b, rm, flags));
    F::to_register(bits)
}

/// The square root of `a`.
#[inline]
pub fn sqrt<F: Format>(a: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let a = F::unbox(a);
    let bits = host::sqrt::<F>(a, rm, flags).unwrap_or_else(|| soft::sqrt::<F>(a, rm, flags));
    F::to_register(bits)
}

/// `a * b + c`, rounded once.
#[inline]
pub fn madd<F: Format>(a: u64, b: u64, c: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    fused::<F>(F::unbox(a), F::unbox(b), F::unbox(c), rm, flags)
}

/// `a * b - c`, rounded once.
#[inline]
pub fn msub<F: Format>(a: u64, b: u64, c: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    fused::<F>(F::unbox(a), F::unbox(b), F::unbox(c) ^ F::SIGN, rm, flags)
}

/// `-(a * b) + c`, rounded once.
#[inline]
pub fn nmsub<F: Format>(a: u64, b: u64, c: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    fused::<F>(F::unbox(a) ^ F::SIGN, F::unbox(b), F::unbox(c), rm, flags)
}

/// `-(a * b) - c`, rounded once.
#[inline]
pub fn nmadd<F: Format>(a: u64, b: u64, c: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let (a, c) = (F::unbox(a) ^ F::SIGN, F::unbox(c) ^ F::SIGN);
    fused::<F>(a, F::unbox(b), c, rm, flags)
}

#[inline]
fn fused<F: Format>(a: u64, b: u64, c: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let bits = host::mul_add::<F>(a, b, c, rm, flags)
        .unwrap_or_else(|| soft::mul_add::<F>(a, b, c, rm, flags));
    F::to_register(bits)
}

/// `a` with the sign of `b`.
#[inline]
pub fn sgnj<F: Format>(a: u64, b: u64) -> u64 {
    F::to_register(F::magnitude(F::unbox(a)) | (F::unbox(b) & F::SIGN))
}

/// `a` with the opposite of the sign of `b`.
#[inline]
pub fn sgnjn<F: Format>(a: u64, b: u64) -> u64 {
    sgnj::<F>(a, b) ^ F::SIGN
}

/// `a`, negated if `b` is negative.
#[inline]
pub fn sgnjx<F: Format>(a: u64, b: u64) -> u64 {
    F::to_register(F::unbox(a) ^ (F::unbox(b) & F::SIGN))
}

/// `a` rounded to an `I`, saturating, as an integer register holds it.
#[inline]
pub fn to_int<F: Format, I: Integer>(a: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let a = F::unbox(a);
    host::to_int::<F, I>(a, rm, flags).unwrap_or_else(|| soft::to_int::<F, I>(a, rm, flags))
}

/// The `I` in the integer register contents `x`, rounded to `F`.
#[inline]
pub fn from_int<F: Format, I: Integer>(x: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let bits = host::from_int::<F, I>(x, rm, flags)
        .unwrap_or_else(|| soft::from_int::<F, I>(x, rm, flags));
    F::to_register(bits)
}

/// `a` rounded from one format to another.
#[inline]
pub fn convert<From: Format, To: Format>(a: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let a = From::unbox(a);
    let bits = host::convert::<From, To>(a, rm, flags)
        .unwrap_or_else(|| soft::convert::<From, To>(a, rm, flags));
    To::to_register(bits)
}
