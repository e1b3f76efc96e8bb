//! The core-local interruptors: the CLINT, with each hart's machine timer and software interrupt,
//! and the ACLINT's SSWI, which lets supervisors interrupt each other without firmware.
//!
//! `mtime` is the simulation's clock, which the `time` CSR reads too, so it ignores writes. The
//! registers of absent harts read as zero.

use serde::{Deserialize, Serialize};

use super::low_bytes;
use super::wiring::Wiring;
use crate::types::Cycle;

/// A 32-bit word for each hart begins at 0; then comes a 64-bit one for each.
const MTIMECMP: u64 = 0x4000;
const MTIME: u64 = 0xbff8;

/// The CLINT. `msip` lives in the wire that it drives.
#[derive(Clone, Serialize, Deserialize)]
pub struct Clint {
    mtimecmp: Vec<u64>,
}

impl Clint {
    /// A CLINT with no timer set.
    pub fn new(harts: usize) -> Self {
        Self {
            mtimecmp: vec![u64::MAX; harts],
        }
    }

    /// Whether it has registers for just this many `harts`.
    pub fn serves(&self, harts: usize) -> bool {
        self.mtimecmp.len() == harts
    }

    /// Reads a register, or half of one.
    pub fn read(&self, offset: u64, size: u64, now: Cycle, wiring: &Wiring) -> u64 {
        let register = match offset {
            ..MTIMECMP => return wiring.get(offset as usize / 4).machine_software.into(),
            MTIMECMP..MTIME => *self.mtimecmp.get(timer_of(offset)).unwrap_or(&0),
            _ if offset < MTIME + 8 => now.timer_ticks(),
            _ => 0,
        };
        register >> first_bit(offset) & low_bytes(size)
    }

    /// Writes a register, or half of one.
    pub fn write(&mut self, offset: u64, size: u64, value: u64, wiring: &mut Wiring) {
        if offset < MTIMECMP {
            wiring.drive(offset as usize / 4, |wires| {
                wires.machine_software = value & 1 != 0
            });
        } else if let Some(mtimecmp) = self.mtimecmp.get_mut(timer_of(offset)) {
            let written = low_bytes(size) << first_bit(offset);
            *mtimecmp = *mtimecmp & !written | value << first_bit(offset);
            let due = Cycle::from_timer_ticks(*mtimecmp);
            wiring.drive(timer_of(offset), |wires| wires.machine_timer = due);
        }
    }
}

/// Writes a hart's `setssip` register in the SSWI.
pub fn write_sswi(offset: u64, value: u64, wiring: &mut Wiring) {
    wiring.drive(offset as usize / 4, |wires| {
        wires.supervisor_software |= value & 1 != 0
    });
}

/// The hart whose `mtimecmp` lies at `offset`.
fn timer_of(offset: u64) -> usize {
    (offset - MTIMECMP) as usize / 8
}

/// Where an access at `offset` begins in its 64-bit register.
fn first_bit(offset: u64) -> u64 {
    offset % 8 * 8
}
