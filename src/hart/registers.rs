//! The registers that a program sees.

use serde::{Deserialize, Serialize};

use super::float::Flags;
use crate::isa::csr;

/// Architectural registers in each file.
pub const REGISTERS: usize = 32;

/// The widths of the two fields of `fcsr`.
const FFLAGS_BITS: u32 = 5;
const FRM_BITS: u32 = 3;

/// The integer and floating-point registers, and `fcsr`.
///
/// Each file has a place for every `u8`, so that the interpreter indexes it with no check.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Architectural", into = "Architectural")]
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

    pub const SP: usize = 2;

    /// The numbers of the first argument registers.
    pub const A0: usize = 10;
    pub const A1: usize = 11;
    pub const A2: usize = 12;

    /// `frm` above `fflags`.
    pub fn fcsr(&self) -> u64 {
        (self.frm << FFLAGS_BITS | self.fflags.0).into()
    }

    /// What the CSR `number` shows of `fcsr`: `fflags`, `frm` or all of it.
    pub fn fcsr_field(fcsr: u64, number: u16) -> u64 {
        let (shift, mask) = fcsr_part(number);
        (fcsr & mask) >> shift
    }

    /// `fcsr` after a write of `value` to that CSR.
    pub fn with_fcsr_field(fcsr: u64, number: u16, value: u64) -> u64 {
        let (shift, mask) = fcsr_part(number);
        fcsr & !mask | value << shift & mask
    }

    /// Sets both fields, and ignores the bits above them.
    pub fn set_fcsr(&mut self, value: u64) {
        self.fflags = Flags(value as u8 % (1 << FFLAGS_BITS));
        self.frm = (value >> FFLAGS_BITS) as u8 % (1 << FRM_BITS);
    }
}

/// The lowest bit and the mask of the part of `fcsr` that the CSR `number` stands for.
fn fcsr_part(number: u16) -> (u32, u64) {
    let (shift, bits) = match number {
        csr::FFLAGS => (0, FFLAGS_BITS),
        csr::FRM => (FFLAGS_BITS, FRM_BITS),
        _ => (0, FFLAGS_BITS + FRM_BITS),
    };
    (shift, ((1 << bits) - 1) << shift)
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

/// The registers as a snapshot has them.
#[derive(Serialize, Deserialize)]
struct Architectural {
    x: [u64; REGISTERS],
    f: [u64; REGISTERS],
    fcsr: u64,
}

impl From<Registers> for Architectural {
    fn from(regs: Registers) -> Self {
        Self {
            x: std::array::from_fn(|number| regs.x[number]),
            f: std::array::from_fn(|number| regs.f[number]),
            fcsr: regs.fcsr(),
        }
    }
}

impl From<Architectural> for Registers {
    fn from(Architectural { x, f, fcsr }: Architectural) -> Self {
        let mut regs = Self::default();
        regs.x[1..REGISTERS].copy_from_slice(&x[1..]);
        regs.f[..REGISTERS].copy_from_slice(&f);
        regs.set_fcsr(fcsr);
        regs
    }
}
