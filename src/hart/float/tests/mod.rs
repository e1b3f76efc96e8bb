//! Tests of the floating-point operations.

mod agreement;
mod cases;

use super::Rounding;

const MODES: [Rounding; 5] = [
    Rounding::NearestEven,
    Rounding::TowardZero,
    Rounding::Down,
    Rounding::Up,
    Rounding::NearestAway,
];
