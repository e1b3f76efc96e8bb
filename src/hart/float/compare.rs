//! Comparisons, minimum and maximum, and classification.
//!
//! None of these rounds, so the host serves them all. Only NaNs need care.

use std::cmp::Ordering;

use super::{Flags, Format};

/// Whether `a == b`. Only a signaling NaN is invalid here.
#[inline]
pub fn eq<F: Format>(a: u64, b: u64, flags: &mut Flags) -> bool {
    let (a, b) = (F::unbox(a), F::unbox(b));
    if is_unordered::<F>(a, b) {
        flags.raise_if(Flags::INVALID, F::is_signaling(a) || F::is_signaling(b));
    }
    F::to_host(a) == F::to_host(b)
}

/// Whether `a < b`. Any NaN is invalid.
#[inline]
pub fn lt<F: Format>(a: u64, b: u64, flags: &mut Flags) -> bool {
    let (a, b) = (F::unbox(a), F::unbox(b));
    flags.raise_if(Flags::INVALID, is_unordered::<F>(a, b));
    F::to_host(a) < F::to_host(b)
}

/// Whether `a <= b`. Any NaN is invalid.
#[inline]
pub fn le<F: Format>(a: u64, b: u64, flags: &mut Flags) -> bool {
    let (a, b) = (F::unbox(a), F::unbox(b));
    flags.raise_if(Flags::INVALID, is_unordered::<F>(a, b));
    F::to_host(a) <= F::to_host(b)
}

#[inline]
fn is_unordered<F: Format>(a: u64, b: u64) -> bool {
    F::to_host(a).partial_cmp(&F::to_host(b)).is_none()
}

/// The smaller of `a` and `b`, where -0 is below +0 and a number wins over a NaN.
#[inline]
pub fn min<F: Format>(a: u64, b: u64, flags: &mut Flags) -> u64 {
    let (a, b) = (F::unbox(a), F::unbox(b));
    F::to_register(match F::to_host(a).partial_cmp(&F::to_host(b)) {
        Some(Ordering::Less) => a,
        Some(Ordering::Greater) => b,
        Some(Ordering::Equal) => a | b,
        None => prefer_number::<F>(a, b, flags),
    })
}

/// The larger of `a` and `b`, where +0 is above -0 and a number wins over a NaN.
#[inline]
pub fn max<F: Format>(a: u64, b: u64, flags: &mut Flags) -> u64 {
    let (a, b) = (F::unbox(a), F::unbox(b));
    F::to_register(match F::to_host(a).partial_cmp(&F::to_host(b)) {
        Some(Ordering::Less) => b,
        Some(Ordering::Greater) => a,
        Some(Ordering::Equal) => a & b,
        None => prefer_number::<F>(a, b, flags),
    })
}

#[cold]
#[inline(never)]
fn prefer_number<F: Format>(a: u64, b: u64, flags: &mut Flags) -> u64 {
    flags.raise_if(Flags::INVALID, F::is_signaling(a) || F::is_signaling(b));
    let number = [a, b].into_iter().find(|&x| !F::is_nan(x));
    number.unwrap_or(F::CANONICAL_NAN)
}

/// The classes of `fclass`, in the order of its result's bits.
enum Class {
    NegativeInfinity,
    NegativeNormal,
    NegativeSubnormal,
    NegativeZero,
    PositiveZero,
    PositiveSubnormal,
    PositiveNormal,
    PositiveInfinity,
    SignalingNan,
    QuietNan,
}

/// A mask with the one bit set that stands for the class of `a`.
#[inline]
pub fn classify<F: Format>(a: u64) -> u64 {
    let a = F::unbox(a);
    let (negative, positive) = match F::magnitude(a) {
        0 => (Class::NegativeZero, Class::PositiveZero),
        m if m < F::MIN_NORMAL => (Class::NegativeSubnormal, Class::PositiveSubnormal),
        m if m < F::INFINITY => (Class::NegativeNormal, Class::PositiveNormal),
        m if m == F::INFINITY => (Class::NegativeInfinity, Class::PositiveInfinity),
        m if m < F::CANONICAL_NAN => (Class::SignalingNan, Class::SignalingNan),
        _ => (Class::QuietNan, Class::QuietNan),
    };
    let class = if F::is_negative(a) {
        negative
    } else {
        positive
    };
    1 << class as u32
}
