//! Operands for random streams, drawn mostly from the edges where behaviour changes.

use fastrand::Rng;

/// The shape of a floating-point format.
#[derive(Clone, Copy)]
struct Format {
    exponent_bits: u32,
    fraction_bits: u32,
}

const SINGLE: Format = Format {
    exponent_bits: 8,
    fraction_bits: 23,
};
const DOUBLE: Format = Format {
    exponent_bits: 11,
    fraction_bits: 52,
};

/// The upper half of a register that holds a single.
pub const NAN_BOX: u64 = u64::MAX << 32;

/// The contents of an integer register.
pub fn integer(rng: &mut Rng) -> u64 {
    let base = match rng.u32(0..6) {
        0 => 0,
        1 => 1 << rng.choice([31, 32, 63]).unwrap(),
        2 => 1 << rng.u32(0..64),
        // Only the low word counts for the instructions that end in `w`.
        3 => rng.u64(..) << 32 | rng.choice([0, 1 << 31]).unwrap(),
        _ => rng.u64(..) >> rng.u32(0..64) << rng.u32(0..32),
    };
    let value = base.wrapping_add_signed(rng.choice([-1, 0, 0, 1]).unwrap());
    value.wrapping_mul(if rng.bool() { 1 } else { u64::MAX })
}

/// An immediate from `low` to `high`.
pub fn immediate(rng: &mut Rng, low: i64, high: i64) -> i64 {
    match rng.u32(0..8) {
        0 => low,
        1 => high,
        2 => rng.i64(-1..=1).clamp(low, high),
        _ => rng.i64(low..=high),
    }
}

/// The contents of a register that holds a single, now and then in a broken box.
pub fn single(rng: &mut Rng) -> u64 {
    let nan_box = match rng.u32(0..40) {
        0 => 0,
        1 => NAN_BOX ^ 1 << rng.u32(32..64),
        _ => NAN_BOX,
    };
    nan_box | float(rng, SINGLE)
}

/// The contents of a register that holds a double.
pub fn double(rng: &mut Rng) -> u64 {
    float(rng, DOUBLE)
}

fn float(rng: &mut Rng, format: Format) -> u64 {
    let sign = u64::from(rng.bool()) << format.exponent_bits;
    (sign | exponent(rng, format)) << format.fraction_bits | fraction(rng, format)
}

fn exponent(rng: &mut Rng, format: Format) -> u64 {
    let top = (1 << format.exponent_bits) - 1;
    let bias = top / 2;
    let precision = i64::from(format.fraction_bits) + 1;
    let centre = match rng.u32(0..12) {
        0 | 1 => 0,
        2 => top,
        // Products of these lie at the ends of the range.
        3 => rng.choice([bias / 2, bias + bias / 2]).unwrap(),
        // Sums with numbers near one are ties.
        4 => bias + rng.choice([-precision, precision]).unwrap(),
        // The ends of the integer types, and of singles.
        5 => bias + rng.choice([31, 63, 127, -126, -149]).unwrap(),
        6 => rng.i64(0..=top),
        _ => bias,
    };
    (centre + rng.i64(-1..=1)).clamp(0, top) as u64
}

fn fraction(rng: &mut Rng, format: Format) -> u64 {
    let all = (1 << format.fraction_bits) - 1;
    let shift = rng.u32(0..format.fraction_bits);
    all & match rng.u32(0..10) {
        0 | 1 => 0,
        2 => rng.u64(1..4),
        3 => all - rng.u64(0..4),
        4 => all >> shift,
        5 => all << shift,
        6 => 1 << shift,
        7 => rng.u64(..) << shift,
        _ => rng.u64(..),
    }
}
