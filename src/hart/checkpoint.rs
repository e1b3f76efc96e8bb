//! The registers as they were at an `xbegin`, in the words of `isa/xtm.md`.

use serde::{Deserialize, Serialize};

use super::Hart;
use super::op::Op;
use super::registers::REGISTERS;
use crate::types::VirtAddr;

const X: usize = 0;
const F: usize = X + REGISTERS;
const FCSR: usize = F + REGISTERS;
/// The address after the `xbegin`.
const PC: usize = FCSR + 1;
/// The number of the register that gets the status.
const RD: usize = PC + 1;

/// A checkpoint. Software may write any value to any word.
#[derive(Clone, Serialize, Deserialize)]
pub struct Checkpoint(#[serde(with = "crate::state::array")] [u64; Checkpoint::WORDS]);

impl Default for Checkpoint {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Checkpoint {
    pub const WORDS: usize = RD + 1;
    /// The word that holds the address after the `xbegin`.
    pub const PC: usize = PC;

    pub fn words(&self) -> &[u64] {
        &self.0
    }

    pub fn set_word(&mut self, index: usize, value: u64) {
        self.0[index] = value;
    }
}

impl Hart {
    /// Fills `checkpoint` for `xbegin`, the instruction at the pc.
    pub fn save(&self, xbegin: &Op, Checkpoint(words): &mut Checkpoint) {
        words[X..F].copy_from_slice(&self.regs.x[..REGISTERS]);
        words[F..FCSR].copy_from_slice(&self.regs.f[..REGISTERS]);
        words[FCSR] = self.regs.fcsr();
        words[PC] = (self.pc + xbegin.length.into()).0;
        words[RD] = xbegin.inst.rd.into();
    }

    /// Goes back to `checkpoint`, as if its `xbegin` had given `status`.
    pub fn restore(&mut self, Checkpoint(words): &Checkpoint, status: u64) {
        let regs = &mut self.regs;
        regs.x[..REGISTERS].copy_from_slice(&words[X..F]);
        regs.x[words[RD] as usize % REGISTERS] = status;
        regs.x[0] = 0;
        regs.f[..REGISTERS].copy_from_slice(&words[F..FCSR]);
        regs.set_fcsr(words[FCSR]);
        self.pc = VirtAddr(words[PC]).align_down(2);
        // The floating-point registers may have changed, unless they are off.
        let _ = self.status.use_float();
    }
}
