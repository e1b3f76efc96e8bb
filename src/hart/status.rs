//! `mstatus`, and `sstatus` as a view of it.

use bitflags::bitflags;
use serde::{Deserialize, Serialize};

use crate::types::Privilege;

bitflags! {
    /// The writable bits of `mstatus`.
    #[derive(Clone, Copy, Default, Serialize, Deserialize)]
    pub struct Status: u64 {
        const SIE = 1 << 1;
        const MIE = 1 << 3;
        const SPIE = 1 << 5;
        const MPIE = 1 << 7;
        const SPP = 1 << 8;
        const MPP = 3 << 11;
        const FS = 3 << 13;
        const MPRV = 1 << 17;
        const SUM = 1 << 18;
        const MXR = 1 << 19;
        const TVM = 1 << 20;
        const TW = 1 << 21;
        const TSR = 1 << 22;
    }
}

const MPP_SHIFT: u32 = Status::MPP.bits().trailing_zeros();
/// UXL and SXL: both modes are 64 bits wide.
const UXL: u64 = 2 << 32;
const SXL: u64 = 2 << 34;
const SD: u64 = 1 << 63;

impl Status {
    const SUPERVISOR: Self = (Self::SIE.union(Self::SPIE).union(Self::SPP))
        .union(Self::FS.union(Self::SUM).union(Self::MXR));

    pub fn mstatus(self) -> u64 {
        self.bits() | self.sstatus() | SXL
    }

    pub fn sstatus(self) -> u64 {
        let summary = if self.float_is_dirty() { SD } else { 0 };
        (self & Self::SUPERVISOR).bits() | UXL | summary
    }

    pub fn set_mstatus(&mut self, value: u64) {
        let old = self.mpp();
        *self = Self::from_bits_truncate(value);
        // The reserved mode cannot be written.
        self.set_mpp(self.try_mpp().unwrap_or(old));
    }

    pub fn set_sstatus(&mut self, value: u64) {
        *self = *self & !Self::SUPERVISOR | Self::from_bits_truncate(value) & Self::SUPERVISOR;
    }

    pub fn mpp(self) -> Privilege {
        self.try_mpp().unwrap_or(Privilege::User)
    }

    pub fn set_mpp(&mut self, privilege: Privilege) {
        *self = *self & !Self::MPP | Self::from_bits_truncate((privilege as u64) << MPP_SHIFT);
    }

    pub fn float_is_dirty(self) -> bool {
        self.contains(Self::FS)
    }

    /// Makes the floating-point state dirty, unless it is off. Any use counts, even a read: the
    /// specification lets FS err on that side.
    pub fn use_float(&mut self) -> Option<()> {
        self.intersects(Self::FS).then(|| self.insert(Self::FS))
    }

    fn try_mpp(self) -> Option<Privilege> {
        match (self & Self::MPP).bits() >> MPP_SHIFT {
            0 => Some(Privilege::User),
            1 => Some(Privilege::Supervisor),
            3 => Some(Privilege::Machine),
            _ => None,
        }
    }
}
