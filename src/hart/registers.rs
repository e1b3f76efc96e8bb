//! The registers that a program sees, and a transaction's checkpoint of them.

use super::float::Flags;

/// Architectural registers in each file.
const COUNT: usize = 32;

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
    pub const SINK: u8 = COUNT as u8;

    /// The numbers of the first argument registers.
    pub const A0: usize = 10;
    pub const A1: usize = 11;
    pub const A2: usize = 12;

    /// Copies them all into `checkpoint`.
    pub fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.x.copy_from_slice(&self.x[..COUNT]);
        checkpoint.f.copy_from_slice(&self.f[..COUNT]);
        checkpoint.fflags = self.fflags;
        checkpoint.frm = self.frm;
    }

    pub(super) fn restore(&mut self, checkpoint: &Checkpoint) {
        self.x[..COUNT].copy_from_slice(&checkpoint.x);
        self.f[..COUNT].copy_from_slice(&checkpoint.f);
        self.fflags = checkpoint.fflags;
        self.frm = checkpoint.frm;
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

/// The registers as they were when a transaction began.
#[derive(Default)]
pub struct Checkpoint {
    x: [u64; COUNT],
    f: [u64; COUNT],
    fflags: Flags,
    frm: u8,
}
