//! Wherever the host path answers, it must agree with the soft path, in result and flags.

use fastrand::Rng;

use super::MODES;
use crate::hart::float::{Double, Flags, Format, Integer, Rounding, Single, host, soft};

const TRIALS: u32 = 10_000;

/// A fraction that is random, short (so that results are often exact or tied), or a run of ones.
fn fraction<F: Format>(rng: &mut Rng) -> u64 {
    let (shift, all) = (rng.u32(0..=F::FRACTION_BITS), F::MIN_NORMAL - 1);
    all & match rng.u32(0..6) {
        0 => 0,
        1 => all >> shift,
        2 => all << shift,
        3 => 1 << shift,
        4 => rng.u64(..) << shift,
        _ => rng.u64(..),
    }
}

/// A value whose exponent is near one where something changes.
fn operand<F: Format>(rng: &mut Rng) -> u64 {
    let (bias, top) = (F::BIAS, 2 * F::BIAS + 1);
    let precision = F::FRACTION_BITS as i32 + 1;
    let centre = match rng.u32(0..10) {
        0 => 0,
        1 => top,
        2 => rng.choice([bias / 2, bias + bias / 2]).unwrap(),
        3 => bias + rng.choice([-precision, precision, 31, 63]).unwrap(),
        4 => bias + rng.choice([-Single::BIAS, Single::BIAS]).unwrap(),
        5 => rng.i32(0..=top),
        _ => bias,
    };
    let exponent = (centre + rng.i32(-2..=2)).clamp(0, top) as u64;
    let sign = if rng.bool() { F::SIGN } else { 0 };
    sign | exponent << F::FRACTION_BITS | fraction::<F>(rng)
}

/// Three operands. The last often all but cancels the product of the others.
fn operands<F: Format>(rng: &mut Rng) -> [u64; 3] {
    let [a, b, c] = [(); 3].map(|()| operand::<F>(rng));
    let product = F::from_host(F::to_host(a) * F::to_host(b));
    match rng.u32(0..4) {
        0 => [a, b, product ^ F::SIGN ^ rng.u64(0..2)],
        _ => [a, b, c],
    }
}

fn integers(rng: &mut Rng) -> [u64; 3] {
    let magnitude = rng.u64(..) >> rng.u32(0..64) << rng.u32(0..64);
    let value = magnitude.wrapping_add_signed(rng.i64(-1..=1));
    [value.wrapping_mul(if rng.bool() { 1 } else { u64::MAX }); 3]
}

/// Also checks that the host path takes a fair share, without which agreement would be cheap.
fn assert_agree(
    draw: fn(&mut Rng) -> [u64; 3],
    host: impl Fn([u64; 3], Rounding, &mut Flags) -> Option<u64>,
    soft: impl Fn([u64; 3], Rounding, &mut Flags) -> u64,
) {
    let mut rng = Rng::with_seed(1);
    let mut served = 0;
    for _ in 0..TRIALS {
        let inputs = draw(&mut rng);
        for rm in MODES {
            for before in [Flags::default(), Flags::INEXACT] {
                let (mut on_host, mut in_software) = (before, before);
                let Some(result) = host(inputs, rm, &mut on_host) else {
                    assert_eq!(on_host, before, "{inputs:x?} {rm:?}");
                    continue;
                };
                let expected = soft(inputs, rm, &mut in_software);
                assert_eq!(
                    (result, on_host),
                    (expected, in_software),
                    "{inputs:x?} {rm:?} from {before:?}"
                );
                served += u32::from(rm == Rounding::NearestEven && before == Flags::default());
            }
        }
    }
    assert!(served > TRIALS / 4, "the host served only {served}");
}

fn arithmetic_agrees<F: Format>() {
    assert_agree(
        operands::<F>,
        |[a, b, _], rm, flags| host::add::<F>(a, b, rm, flags),
        |[a, b, _], rm, flags| soft::add::<F>(a, b, rm, flags),
    );
    assert_agree(
        operands::<F>,
        |[a, b, _], rm, flags| host::mul::<F>(a, b, rm, flags),
        |[a, b, _], rm, flags| soft::mul::<F>(a, b, rm, flags),
    );
    assert_agree(
        operands::<F>,
        |[_, b, c], rm, flags| host::div::<F>(c, b, rm, flags),
        |[_, b, c], rm, flags| soft::div::<F>(c, b, rm, flags),
    );
    assert_agree(
        operands::<F>,
        |[a, ..], rm, flags| host::sqrt::<F>(a, rm, flags),
        |[a, ..], rm, flags| soft::sqrt::<F>(a, rm, flags),
    );
    assert_agree(
        operands::<F>,
        |[a, b, c], rm, flags| host::mul_add::<F>(a, b, c, rm, flags),
        |[a, b, c], rm, flags| soft::mul_add::<F>(a, b, c, rm, flags),
    );
}

fn integer_conversions_agree<F: Format, I: Integer>() {
    assert_agree(
        operands::<F>,
        |[a, ..], rm, flags| host::to_int::<F, I>(a, rm, flags),
        |[a, ..], rm, flags| soft::to_int::<F, I>(a, rm, flags),
    );
    assert_agree(
        integers,
        |[x, ..], rm, flags| host::from_int::<F, I>(x, rm, flags),
        |[x, ..], rm, flags| soft::from_int::<F, I>(x, rm, flags),
    );
}

fn conversions_agree<F: Format, Other: Format>() {
    integer_conversions_agree::<F, i32>();
    integer_conversions_agree::<F, u32>();
    integer_conversions_agree::<F, i64>();
    integer_conversions_agree::<F, u64>();
    assert_agree(
        operands::<F>,
        |[a, ..], rm, flags| host::convert::<F, Other>(a, rm, flags),
        |[a, ..], rm, flags| soft::convert::<F, Other>(a, rm, flags),
    );
}

#[test]
fn host_and_soft_arithmetic_agree_on_singles() {
    arithmetic_agrees::<Single>();
}

#[test]
fn host_and_soft_arithmetic_agree_on_doubles() {
    arithmetic_agrees::<Double>();
}

#[test]
fn host_and_soft_conversions_agree_on_singles() {
    conversions_agree::<Single, Double>();
}

#[test]
fn host_and_soft_conversions_agree_on_doubles() {
    conversions_agree::<Double, Single>();
}
