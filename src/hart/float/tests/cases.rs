//! Cases whose answers follow from the specifications, where implementations tend to go wrong.

use super::MODES;
use crate::hart::float::Rounding::{Down, NearestAway, NearestEven, TowardZero, Up};
use crate::hart::float::*;

const NONE: u8 = 0;
const NX: u8 = Flags::INEXACT.0;
const UF: u8 = Flags::UNDERFLOW.0;
const OF: u8 = Flags::OVERFLOW.0;
const DZ: u8 = Flags::DIVIDE_BY_ZERO.0;
const NV: u8 = Flags::INVALID.0;

const NAN: u64 = Double::CANONICAL_NAN;
const QUIET_WITH_PAYLOAD: u64 = Double::SIGN | NAN | 1;
const SIGNALING: u64 = Double::INFINITY | 1;
const ULP: f64 = f64::EPSILON;

fn d(value: f64) -> u64 {
    value.to_bits()
}

fn s(value: f32) -> u64 {
    box_single(value.to_bits())
}

/// Calls an operation with clear flags as its last argument, and checks its result and flags.
macro_rules! check {
    ($operation:expr, ($($argument:expr),*) => $result:expr, $flags:expr) => {
        let mut flags = Flags::default();
        let result = $operation($($argument,)* &mut flags);
        assert_eq!((result, flags.0), ($result, $flags));
    };
}

#[test]
fn a_tie_goes_where_each_mode_says() {
    let above = 1.0 + ULP;
    let positive = [1.0, 1.0, 1.0, above, above];
    let negative = [-1.0, -1.0, -above, -1.0, -above];
    for (i, rm) in MODES.into_iter().enumerate() {
        check!(add::<Double>, (d(1.0), d(ULP / 2.0), rm) => d(positive[i]), NX);
        check!(sub::<Double>, (d(-1.0), d(ULP / 2.0), rm) => d(negative[i]), NX);
        check!(to_int::<Single, i64>, (s(-2.5), rm) => [-2i64, -2, -3, -2, -3][i] as u64, NX);
    }
}

#[test]
fn exact_cancellation_is_negative_only_when_rounding_down() {
    for rm in MODES {
        let zero = d(if rm == Down { -0.0 } else { 0.0 });
        check!(sub::<Double>, (d(3.0), d(3.0), rm) => zero, NONE);
        check!(nmadd::<Double>, (d(3.0), d(2.0), d(-6.0), rm) => zero, NONE);
        check!(madd::<Double>, (d(0.0), d(2.0), d(-0.0), rm) => zero, NONE);
    }
}

#[test]
fn overflow_to_the_largest_finite_value_is_still_overflow() {
    check!(mul::<Double>, (d(f64::MAX), d(2.0), TowardZero) => d(f64::MAX), OF | NX);
    check!(div::<Single>, (s(f32::MIN), s(0.5), Up) => s(f32::MIN), OF | NX);
    check!(convert::<Double, Single>, (d(1e300), Down) => s(f32::MAX), OF | NX);
    check!(add::<Double>, (d(f64::MAX), d(1.0), TowardZero) => d(f64::MAX), NX);
    check!(add::<Double>, (d(f64::MAX), d(1.0), Up) => d(f64::INFINITY), OF | NX);
}

#[test]
fn tininess_is_judged_after_rounding_to_full_precision() {
    let min = f64::MIN_POSITIVE;
    // Both products round to the smallest normal. Only the first is tiny with 53 bits.
    check!(mul::<Double>, (d(min), d(1.0 - ULP / 2.0), NearestEven) => d(min), UF | NX);
    check!(mul::<Double>, (d(min * (1.0 + ULP)), d(1.0 - ULP), NearestEven) => d(min), NX);
}

#[test]
fn an_exact_tiny_result_does_not_underflow() {
    check!(mul::<Double>, (2, d(0.5), NearestEven) => 1, NONE);
    check!(mul::<Double>, (1, d(0.5), NearestEven) => 0, UF | NX);
    check!(mul::<Double>, (1, d(0.5), NearestAway) => 1, UF | NX);
}

#[test]
fn fused_operations_round_once() {
    let (a, b) = (d(1.0 + ULP), d(1.0 - ULP));
    for rm in MODES {
        check!(msub::<Double>, (a, b, d(1.0), rm) => d(-ULP * ULP), NONE);
        check!(nmsub::<Double>, (a, b, d(1.0), rm) => d(ULP * ULP), NONE);
        check!(msub::<Double>, (d(f64::MAX), d(2.0), d(f64::MAX), rm) => d(f64::MAX), NONE);
    }
}

#[test]
fn zero_times_infinity_is_invalid_even_beside_a_quiet_nan() {
    check!(madd::<Double>, (d(0.0), d(f64::INFINITY), NAN, NearestEven) => NAN, NV);
    check!(madd::<Double>, (d(1.0), d(f64::INFINITY), NAN, NearestEven) => NAN, NONE);
}

#[test]
fn square_roots_are_exact_in_every_mode_when_they_can_be() {
    for rm in MODES {
        check!(sqrt::<Single>, (s(144.0), rm) => s(12.0), NONE);
        check!(sqrt::<Double>, (1, rm) => d(2f64.powi(-537)), NONE);
        check!(sqrt::<Double>, (d(-0.0), rm) => d(-0.0), NONE);
        check!(sqrt::<Double>, (d(-1.0), rm) => NAN, NV);
    }
    check!(sqrt::<Double>, (d(1.0 + ULP), Down) => d(1.0), NX);
    check!(sqrt::<Double>, (d(1.0 + ULP), Up) => d(1.0 + ULP), NX);
}

#[test]
fn only_a_finite_nonzero_dividend_divides_by_zero() {
    let infinity = d(f64::INFINITY);
    check!(div::<Double>, (d(-1.0), d(-0.0), NearestEven) => infinity, DZ);
    check!(div::<Double>, (infinity, d(0.0), NearestEven) => infinity, NONE);
    check!(div::<Double>, (d(0.0), d(0.0), NearestEven) => NAN, NV);
}

#[test]
fn nan_results_are_canonical() {
    check!(add::<Double>, (QUIET_WITH_PAYLOAD, d(1.0), Up) => NAN, NONE);
    check!(mul::<Double>, (NAN, SIGNALING, Up) => NAN, NV);
    check!(convert::<Double, Single>, (SIGNALING, Up) => s(f32::NAN), NV);
    check!(max::<Double>, (QUIET_WITH_PAYLOAD, QUIET_WITH_PAYLOAD) => NAN, NONE);
}

#[test]
fn a_badly_boxed_single_reads_as_the_canonical_nan() {
    let unboxed = 1f32.to_bits().into();
    check!(add::<Single>, (unboxed, s(1.0), NearestEven) => s(f32::NAN), NONE);
    assert_eq!(sgnjn::<Single>(unboxed, unboxed), s(-f32::NAN));
    assert_eq!(classify::<Single>(unboxed), classify::<Double>(NAN));
}

#[test]
fn conversions_to_integers_saturate_and_then_are_not_inexact() {
    check!(to_int::<Double, i32>, (QUIET_WITH_PAYLOAD, Up) => i32::MAX as u64, NV);
    check!(to_int::<Double, i32>, (d(2_147_483_647.5), Up) => i32::MAX as u64, NV);
    check!(to_int::<Double, i32>, (d(2_147_483_647.5), Down) => i32::MAX as u64, NX);
    check!(to_int::<Double, i64>, (d(i64::MIN as f64), Up) => i64::MIN as u64, NONE);
    check!(to_int::<Double, u64>, (d(-0.5), TowardZero) => 0, NX);
    check!(to_int::<Double, u64>, (d(-0.5), Down) => 0, NV);
}

#[test]
fn unsigned_words_are_sign_extended_and_read_from_the_low_half() {
    check!(to_int::<Double, u32>, (d(u32::MAX.into()), Up) => u64::MAX, NONE);
    check!(from_int::<Double, u32>, (u64::MAX, Up) => d(u32::MAX.into()), NONE);
}

#[test]
fn min_and_max_order_zeros_and_prefer_numbers() {
    check!(min::<Double>, (d(0.0), d(-0.0)) => d(-0.0), NONE);
    check!(max::<Double>, (d(-0.0), d(0.0)) => d(0.0), NONE);
    check!(min::<Double>, (NAN, d(1.0)) => d(1.0), NONE);
    check!(max::<Double>, (d(1.0), SIGNALING) => d(1.0), NV);
}

#[test]
fn only_equality_lets_a_quiet_nan_pass() {
    check!(eq::<Double>, (NAN, NAN) => false, NONE);
    check!(eq::<Double>, (SIGNALING, d(1.0)) => false, NV);
    check!(lt::<Double>, (d(1.0), NAN) => false, NV);
    check!(le::<Double>, (NAN, d(1.0)) => false, NV);
    check!(le::<Double>, (d(0.0), d(-0.0)) => true, NONE);
}

#[test]
fn each_class_has_its_own_bit() {
    let numbers = [f64::INFINITY, 1.0, f64::MIN_POSITIVE / 2.0, 0.0];
    let negative = numbers.iter().map(|&x| d(-x));
    let positive = numbers.iter().rev().map(|&x| d(x));
    for (bit, value) in negative.chain(positive).chain([SIGNALING, NAN]).enumerate() {
        assert_eq!(classify::<Double>(value), 1 << bit);
    }
}
