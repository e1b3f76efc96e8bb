//! The slow path: arithmetic in software, right for any operands in any rounding mode.
//!
//! rustc_apfloat does the rounding. This file adds what RISC-V asks beyond it: canonical NaNs,
//! square roots, and overflow and underflow as judged after rounding.

use std::marker::PhantomData;

use rustc_apfloat::ieee::{IeeeFloat, QuadS, Semantics};
use rustc_apfloat::{Float, FloatConvert, Round, Status, StatusAnd};

use super::{Flags, Format, Integer, Rounding};

type Soft<F> = IeeeFloat<<F as Format>::Soft>;

/// The precision of `F`, with an exponent so wide that no operation on `F`'s values leaves its
/// range. IEEE 754 defines overflow and underflow by the result in such a format.
struct Unbounded<F>(PhantomData<F>);

impl<F: Format> Semantics for Unbounded<F> {
    const BITS: usize = F::Soft::PRECISION + Self::EXP_BITS;
    const EXP_BITS: usize = QuadS::EXP_BITS;
}

/// An operation that can overflow or underflow, with its operands.
#[derive(Clone, Copy)]
enum Operation {
    Add(u64, u64),
    Mul(u64, u64),
    Div(u64, u64),
    MulAdd(u64, u64, u64),
    Convert(u64),
}

impl Operation {
    /// Reads the operands as `F`s, and rounds the result to the format `S`.
    fn evaluate<F: Format, S: Semantics>(self, round: Round) -> StatusAnd<IeeeFloat<S>> {
        let read =
            |bits| -> StatusAnd<IeeeFloat<S>> { decode::<F>(bits).convert_r(round, &mut false) };
        let exact = |bits| read(bits).value;
        match self {
            Self::Add(a, b) => exact(a).add_r(exact(b), round),
            Self::Mul(a, b) => exact(a).mul_r(exact(b), round),
            Self::Div(a, b) => exact(a).div_r(exact(b), round),
            Self::MulAdd(a, b, c) => exact(a).mul_add_r(exact(b), exact(c), round),
            Self::Convert(a) => read(a),
        }
    }

    /// The result in `To` for operands in `From`, none of them a NaN.
    fn run<From: Format, To: Format>(self, rm: Rounding, flags: &mut Flags) -> u64 {
        let result = self.evaluate::<From, To::Soft>(rm.into());
        let bits = encode::<To>(result, flags);

        // rustc_apfloat flags only results that are infinite, or less than normal. It misses those
        // that come from out of range and round to the nearest end of it.
        let magnitude = To::magnitude(bits);
        let is_at_an_end = magnitude == To::MAX_FINITE || magnitude == To::MIN_NORMAL;
        if is_at_an_end && result.status.contains(Status::INEXACT) {
            let unbounded = self.evaluate::<From, Unbounded<To>>(rm.into());
            let exponent = unbounded.value.ilogb();
            flags.raise_if(Flags::OVERFLOW, exponent > To::Soft::MAX_EXP);
            flags.raise_if(Flags::UNDERFLOW, exponent < To::Soft::MIN_EXP);
        }
        bits
    }
}

#[cold]
#[inline(never)]
pub fn add<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    if any_nan::<F>(&[a, b], flags) {
        return F::CANONICAL_NAN;
    }
    Operation::Add(a, b).run::<F, F>(rm, flags)
}

#[cold]
#[inline(never)]
pub fn mul<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    if any_nan::<F>(&[a, b], flags) {
        return F::CANONICAL_NAN;
    }
    Operation::Mul(a, b).run::<F, F>(rm, flags)
}

#[cold]
#[inline(never)]
pub fn div<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    if any_nan::<F>(&[a, b], flags) {
        return F::CANONICAL_NAN;
    }
    Operation::Div(a, b).run::<F, F>(rm, flags)
}

#[cold]
#[inline(never)]
pub fn mul_add<F: Format>(a: u64, b: u64, c: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    if any_nan::<F>(&[a, b, c], flags) {
        // Zero times infinity is invalid even when the addend is a quiet NaN.
        let factors = [F::magnitude(a), F::magnitude(b)];
        let is_invalid = factors.contains(&0) && factors.contains(&F::INFINITY);
        flags.raise_if(Flags::INVALID, is_invalid);
        return F::CANONICAL_NAN;
    }
    Operation::MulAdd(a, b, c).run::<F, F>(rm, flags)
}

#[cold]
#[inline(never)]
pub fn sqrt<F: Format>(a: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    if any_nan::<F>(&[a], flags) {
        return F::CANONICAL_NAN;
    }
    if F::is_zero(a) || a == F::INFINITY {
        return a;
    }
    if F::is_negative(a) {
        flags.raise(Flags::INVALID);
        return F::CANONICAL_NAN;
    }
    // Fill 128 bits but for one, if that keeps the exponent even. The root then has 64, so that its
    // last lies far below the rounding point and can stand for any remainder.
    let (significand, exponent) = F::unpack(a);
    let room = u128::from(significand).leading_zeros() as i32;
    let shift = room - (exponent - room).rem_euclid(2);
    let radicand = u128::from(significand) << shift;
    let root = radicand.isqrt();
    let sticky = u128::from(root * root != radicand);
    let rounded = Soft::<F>::from_u128_r(root | sticky, rm.into());
    encode::<F>(rounded.map(|r| r.scalbn((exponent - shift) / 2)), flags)
}

#[cold]
#[inline(never)]
pub fn to_int<F: Format, I: Integer>(a: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let rounded = decode::<F>(a).to_i128_r(i128::BITS as usize, rm.into(), &mut false);
    if rounded.status.contains(Status::INVALID_OP) || !(I::MIN..=I::MAX).contains(&rounded.value) {
        flags.raise(Flags::INVALID);
        let is_below = F::is_negative(a) && !F::is_nan(a);
        return I::to_register(if is_below { I::MIN } else { I::MAX });
    }
    accrue(rounded.status, flags);
    I::to_register(rounded.value)
}

#[cold]
#[inline(never)]
pub fn from_int<F: Format, I: Integer>(x: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    let rounded = Soft::<F>::from_i128_r(I::from_register(x), rm.into());
    encode::<F>(rounded, flags)
}

#[cold]
#[inline(never)]
pub fn convert<From: Format, To: Format>(a: u64, rm: Rounding, flags: &mut Flags) -> u64 {
    if any_nan::<From>(&[a], flags) {
        return To::CANONICAL_NAN;
    }
    Operation::Convert(a).run::<From, To>(rm, flags)
}

/// Whether any operand is a NaN. Raises NV for a signaling one.
fn any_nan<F: Format>(operands: &[u64], flags: &mut Flags) -> bool {
    flags.raise_if(Flags::INVALID, operands.iter().any(|&x| F::is_signaling(x)));
    operands.iter().any(|&x| F::is_nan(x))
}

fn decode<F: Format>(bits: u64) -> Soft<F> {
    Soft::<F>::from_bits(bits.into())
}

fn encode<F: Format>(result: StatusAnd<Soft<F>>, flags: &mut Flags) -> u64 {
    accrue(result.status, flags);
    if result.value.is_nan() {
        F::CANONICAL_NAN
    } else {
        result.value.to_bits() as u64
    }
}

fn accrue(status: Status, flags: &mut Flags) {
    flags.raise_if(Flags::INEXACT, status.contains(Status::INEXACT));
    flags.raise_if(Flags::UNDERFLOW, status.contains(Status::UNDERFLOW));
    flags.raise_if(Flags::OVERFLOW, status.contains(Status::OVERFLOW));
    flags.raise_if(Flags::DIVIDE_BY_ZERO, status.contains(Status::DIV_BY_ZERO));
    flags.raise_if(Flags::INVALID, status.contains(Status::INVALID_OP));
}

impl From<Rounding> for Round {
    fn from(rm: Rounding) -> Self {
        match rm {
            Rounding::NearestEven => Self::NearestTiesToEven,
            Rounding::TowardZero => Self::TowardZero,
            Rounding::Down => Self::TowardNegative,
            Rounding::Up => Self::TowardPositive,
            Rounding::NearestAway => Self::NearestTiesToAway,
        }
    }
}
