//! The registers that a program sees.

use super::float::Flags;

/// Architectural registers in each file.
pub const REGISTERS: usize = 32;

/// The widths of the two fields of `fcsr`.
pub const FFLAGS_BITS: u32 = 5;
pub const FRM_BITS: u32 = 3;

/// The integer and floating-point registers, and `fcsr`.
///
/// Each file has a place for every `u8`, so that the interpreter indexes it with no check.
#[repr(C)]
pub struct Registers {
    /// `x[0]` stays zero: writes to it go to [`Registers::SINK`].
    pub x: [u64; 256],
    pub f: [u64; 256],
    pub fflags: Flags,
    pub frm: u8,
}

impl Registers {
    /// The integer register that takes results meant for x0, and that nothing reads.
    pub const SINK: u8 = REGISTERS as u8;

    /// The numbers of the first argument registers.
    pub const A0: usize = 10;
    pub const A1: usize = 11;
    pub const A2: usize = 12;
}

impl Default for Registers {
    fn default() -> Self {
        Self {
            x: [0; _],
            f: [0; _],
            fflags: Flags::default(),
            frm: 0,
        }
    }
}
