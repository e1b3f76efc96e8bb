//! The two floating-point formats, and the four integer types that they convert to and from.
//!
//! Inside `float`, a value is its IEEE 754 encoding in the low bits of a `u64`, with no NaN box.

use std::ops::{Add, Div, Mul, Sub};

use rustc_apfloat::ieee::{DoubleS, Semantics, SingleS};

/// An IEEE 754 binary format.
pub trait Format {
    /// The host's type of the same format.
    type Host: Copy
        + PartialOrd
        + Into<f64>
        + Add<Output = Self::Host>
        + Sub<Output = Self::Host>
        + Mul<Output = Self::Host>
        + Div<Output = Self::Host>;
    /// The format's description for soft float.
    type Soft: Semantics;

    const BITS: u32 = Self::Soft::BITS as u32;
    const FRACTION_BITS: u32 = Self::Soft::PRECISION as u32 - 1;
    const BIAS: i32 = Self::Soft::MAX_EXP;

    const SIGN: u64 = 1 << (Self::BITS - 1);
    const MIN_NORMAL: u64 = 1 << Self::FRACTION_BITS;
    const INFINITY: u64 = Self::SIGN - Self::MIN_NORMAL;
    const MAX_FINITE: u64 = Self::INFINITY - 1;
    /// The bit that tells a quiet NaN from a signaling one.
    const QUIET: u64 = Self::MIN_NORMAL >> 1;
    const CANONICAL_NAN: u64 = Self::INFINITY | Self::QUIET;
    /// The register bits above the value, all ones when it is properly boxed.
    const NAN_BOX: u64 = u64::MAX << (Self::BITS - 1) << 1;

    fn to_host(bits: u64) -> Self::Host;
    fn from_host(value: Self::Host) -> u64;

    // The host's operations that have no operator. Each rounds to nearest, ties to even.
    fn host_sqrt(a: Self::Host) -> Self::Host;
    fn host_mul_add(a: Self::Host, b: Self::Host, c: Self::Host) -> Self::Host;
    fn host_from_f64(value: f64) -> Self::Host;
    fn host_from_i64(value: i64) -> Self::Host;

    /// The value in a register. One that is not properly boxed reads as the canonical NaN.
    #[inline]
    fn unbox(register: u64) -> u64 {
        if register >= Self::NAN_BOX {
            register & !Self::NAN_BOX
        } else {
            Self::CANONICAL_NAN
        }
    }

    #[inline]
    fn to_register(bits: u64) -> u64 {
        bits | Self::NAN_BOX
    }

    /// The absolute value. Magnitudes order as their encodings do, with NaNs above infinity.
    #[inline]
    fn magnitude(bits: u64) -> u64 {
        bits & (Self::SIGN - 1)
    }

    #[inline]
    fn is_negative(bits: u64) -> bool {
        bits & Self::SIGN != 0
    }

    #[inline]
    fn is_zero(bits: u64) -> bool {
        Self::magnitude(bits) == 0
    }

    #[inline]
    fn is_finite(bits: u64) -> bool {
        Self::magnitude(bits) < Self::INFINITY
    }

    #[inline]
    fn is_nan(bits: u64) -> bool {
        Self::magnitude(bits) > Self::INFINITY
    }

    #[inline]
    fn is_signaling(bits: u64) -> bool {
        Self::is_nan(bits) && bits & Self::QUIET == 0
    }

    /// A finite value's magnitude as `(significand, exponent)`: `significand * 2^exponent`.
    #[inline]
    fn unpack(bits: u64) -> (u64, i32) {
        let fraction = bits & (Self::MIN_NORMAL - 1);
        let (significand, biased) = match Self::magnitude(bits) >> Self::FRACTION_BITS {
            0 => (fraction, 1),
            biased => (fraction | Self::MIN_NORMAL, biased as i32),
        };
        let exponent = biased - Self::BIAS - Self::FRACTION_BITS as i32;
        (significand, exponent)
    }
}

macro_rules! binary_format {
    ($(#[$doc:meta])* $name:ident: $host:ty, $soft:ty) => {
        $(#[$doc])*
        pub struct $name;

        impl Format for $name {
            type Host = $host;
            type Soft = $soft;

            #[inline]
            fn to_host(bits: u64) -> $host {
                <$host>::from_bits(bits as _)
            }

            #[inline]
            fn from_host(value: $host) -> u64 {
                value.to_bits().into()
            }

            #[inline]
            fn host_sqrt(a: $host) -> $host {
                a.sqrt()
            }

            #[inline]
            fn host_mul_add(a: $host, b: $host, c: $host) -> $host {
                a.mul_add(b, c)
            }

            #[inline]
            fn host_from_f64(value: f64) -> $host {
                value as $host
            }

            #[inline]
            fn host_from_i64(value: i64) -> $host {
                value as $host
            }
        }
    };
}

binary_format! {
    /// binary32, the format of the F extension.
    Single: f32, SingleS
}

binary_format! {
    /// binary64, the format of the D extension.
    Double: f64, DoubleS
}

/// An integer type that the conversion instructions know.
pub trait Integer {
    const MIN: i128;
    const MAX: i128;

    /// The value in the low bits of an integer register.
    fn from_register(register: u64) -> i128;

    /// The register contents for a value in range. Unsigned words are sign-extended too.
    fn to_register(value: i128) -> u64;
}

macro_rules! integer {
    ($($name:ty => $signed:ty),*) => {$(
        impl Integer for $name {
            const MIN: i128 = <$name>::MIN as i128;
            const MAX: i128 = <$name>::MAX as i128;

            #[inline]
            fn from_register(register: u64) -> i128 {
                (register as $name).into()
            }

            #[inline]
            fn to_register(value: i128) -> u64 {
                value as $signed as u64
            }
        }
    )*};
}

integer!(i32 => i32, u32 => i32, i64 => i64, u64 => i64);
