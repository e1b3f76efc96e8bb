//! The fast path: arithmetic on the host's floating-point unit.
//!
//! The host rounds to nearest, ties to even, and its flags are out of reach. So a function here
//! answers only when no flag but NX can be due, and when that rounding is the one asked for or the
//! result is exact. Otherwise it returns `None` and leaves the flags alone.
//!
//! NX is sticky and nearly always set, so the tests for exactness seldom run. Most rest on one
//! fact: rounding clears a number's lowest set bit, so a result is exact if and only if its lowest
//! set bit lies where that of the true result does.

use super::{Flags, Format, Integer, Rounding};

#[inline]
pub fn add<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> Option<u64> {
    let (a, b) = (F::to_host(a), F::to_host(b));
    let sum = a + b;
    let bits = F::from_host(sum);
    // A tiny sum is exact, so there is no underflow to look for. Only the sign of a zero differs
    // between rounding modes.
    if !F::is_finite(bits) || (rm == Rounding::Down && F::is_zero(bits)) {
        return None;
    }
    // Taking the larger operand from the sum incurs no error (Dekker), whichever one that is.
    accept(bits, rm, flags, || sum - a == b && sum - b == a)
}

#[inline]
pub fn mul<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> Option<u64> {
    let product = F::from_host(F::to_host(a) * F::to_host(b));
    if is_safely_normal::<F>(product) {
        accept(product, rm, flags, || is_exact_product::<F>(a, b, product))
    } else {
        (F::is_zero(product) && (F::is_zero(a) || F::is_zero(b))).then_some(product)
    }
}

#[inline]
pub fn div<F: Format>(a: u64, b: u64, rm: Rounding, flags: &mut Flags) -> Option<u64> {
    let quotient = F::from_host(F::to_host(a) / F::to_host(b));
    if is_safely_normal::<F>(quotient) {
        accept(quotient, rm, flags, || are_factors::<F>(quotient, b, a))
    } else {
        (F::is_zero(quotient) && F::is_zero(a)).then_some(quotient)
    }
}

#[inline]
pub fn sqrt<F: Format>(a: u64, rm: Rounding, flags: &mut Flags) -> Option<u64> {
    let root = F::from_host(F::host_sqrt(F::to_host(a)));
    if is_safely_normal::<F>(root) {
        accept(root, rm, flags, || are_factors::<F>(root, root, a))
    } else {
        F::is_zero(a).then_some(a)
    }
}

#[inline]
pub fn mul_add<F: Format>(a: u64, b: u64, c: u64, rm: Rounding, flags: &mut Flags) -> Option<u64> {
    if needs_no_exactness_test(rm, *flags) {
        let result = fused::<F>(a, b, c);
        if is_safely_normal::<F>(result) {
            return Some(result);
        }
    }
    mul_add_with_test::<F>(a, b, c, rm, flags)
}

#[inline(never)]
fn mul_add_with_test<F: Format>(
    a: u64,
    b: u64,
    c: u64,
    rm: Rounding,
    flags: &mut Flags,
) -> Option<u64> {
    let mut product_flags = Flags::default();
    let product = mul::<F>(a, b, Rounding::NearestEven, &mut product_flags)?;
    if !product_flags.has(Flags::INEXACT) {
        return add::<F>(product, c, rm, flags);
    }
    let result = fused::<F>(a, b, c);
    let of_product = lowest_bit::<F>(a) + lowest_bit::<F>(b);
    let of_addend = if F::is_zero(c) {
        i32::MAX
    } else {
        lowest_bit::<F>(c)
    };
    // Lowest bits in the same place cancel, and then nothing says where the sum's lies.
    if !is_safely_normal::<F>(result) || of_product == of_addend {
        return None;
    }
    let is_exact = || lowest_bit::<F>(result) == of_product.min(of_addend);
    accept(result, rm, flags, is_exact)
}

#[inline]
fn fused<F: Format>(a: u64, b: u64, c: u64) -> u64 {
    F::from_host(F::host_mul_add(F::to_host(a), F::to_host(b), F::to_host(c)))
}

/// Serves every rounding mode, since C's casts, `floor`, `ceil` and `round` each use another.
#[inline]
pub fn to_int<F: Format, I: Integer>(a: u64, rm: Rounding, flags: &mut Flags) -> Option<u64> {
    const I64_LIMIT: f64 = (1u64 << 63) as f64;

    let value: f64 = F::to_host(a).into();
    let truncated = (value.abs() < I64_LIMIT).then_some(value as i64)?;
    let fraction = value - truncated as f64;
    let away_from_zero = match rm {
        Rounding::TowardZero => false,
        Rounding::Down => fraction < 0.0,
        Rounding::Up => fraction > 0.0,
        Rounding::NearestEven if truncated % 2 == 0 => fraction.abs() > 0.5,
        Rounding::NearestEven | Rounding::NearestAway => fraction.abs() >= 0.5,
    };
    let step = if fraction < 0.0 { -1 } else { 1 };
    let rounded = i128::from(truncated + if away_from_zero { step } else { 0 });
    (I::MIN..=I::MAX).contains(&rounded).then(|| {
        flags.raise_if(Flags::INEXACT, fraction != 0.0);
        I::to_register(rounded)
    })
}

#[inline]
pub fn from_int<F: Format, I: Integer>(x: u64, rm: Rounding, flags: &mut Flags) -> Option<u64> {
    let value = i64::try_from(I::from_register(x)).ok()?;
    accept(F::from_host(F::host_from_i64(value)), rm, flags, || {
        let magnitude = value.unsigned_abs();
        magnitude == 0 || magnitude >> magnitude.trailing_zeros() < F::MIN_NORMAL << 1
    })
}

#[inline]
pub fn convert<From: Format, To: Format>(a: u64, rm: Rounding, flags: &mut Flags) -> Option<u64> {
    let value: f64 = From::to_host(a).into();
    let rounded = To::host_from_f64(value);
    let bits = To::from_host(rounded);
    if !is_safely_normal::<To>(bits) && !From::is_zero(a) {
        return None;
    }
    accept(bits, rm, flags, || rounded.into() == value)
}

/// Takes the host's `result` if it is right under `rm`, and raises NX if that is due.
#[inline]
fn accept(
    result: u64,
    rm: Rounding,
    flags: &mut Flags,
    is_exact: impl FnOnce() -> bool,
) -> Option<u64> {
    if needs_no_exactness_test(rm, *flags) || is_exact() {
        Some(result)
    } else if rm == Rounding::NearestEven {
        flags.raise(Flags::INEXACT);
        Some(result)
    } else {
        None
    }
}

#[inline]
fn needs_no_exactness_test(rm: Rounding, flags: Flags) -> bool {
    rm == Rounding::NearestEven && flags.has(Flags::INEXACT)
}

/// Whether a result can have neither overflowed nor underflowed, which also means that its operands
/// were finite. The smallest normal number is left out: a tiny result can round up to it.
#[inline]
fn is_safely_normal<F: Format>(bits: u64) -> bool {
    (F::MIN_NORMAL + 1..F::INFINITY).contains(&F::magnitude(bits))
}

/// The power of two that the lowest set bit of a finite, nonzero value stands for.
#[inline]
fn lowest_bit<F: Format>(bits: u64) -> i32 {
    let (significand, exponent) = F::unpack(bits);
    exponent + significand.trailing_zeros() as i32
}

/// Whether `product`, which is `a * b` rounded, lost nothing. All three are finite and nonzero.
#[inline(never)]
fn is_exact_product<F: Format>(a: u64, b: u64, product: u64) -> bool {
    lowest_bit::<F>(product) == lowest_bit::<F>(a) + lowest_bit::<F>(b)
}

/// Whether `a * b` is exactly `product`. All three are finite and nonzero.
#[inline]
fn are_factors<F: Format>(a: u64, b: u64, product: u64) -> bool {
    F::to_host(a) * F::to_host(b) == F::to_host(product) && is_exact_product::<F>(a, b, product)
}
