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
#[derive(Clone)]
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

    /// `frm` above `fflags`.
    pub fn fcsr(&self) -> u64 {
        (self.frm << FFLAGS_BITS | self.fflags.0).into()
    }

    /// Sets both fields, and ignores the bits above them.
    pub fn set_fcsr(&mut self, value: u64) {
        self.fflags = Flags(value as u8 % (1 << FFLAGS_BITS));
        self.frm = (value >> FFLAGS_BITS) as u8 % (1 << FRM_BITS);
    }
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
