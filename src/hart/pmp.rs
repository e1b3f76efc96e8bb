//! Physical memory protection: 16 entries, with a grain of 4 bytes.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::mmu::Rights;
use crate::types::{PhysAddr, Privilege};

const ENTRIES: usize = 16;

/// `pmpaddr` holds bits 55:2 of an address.
const ADDRESS_MASK: u64 = (1 << 54) - 1;
const ADDRESS_SHIFT: u32 = 2;

const LOCKED: u8 = 1 << 7;
const MODE_SHIFT: u32 = 3;
const MODE_MASK: u8 = 3 << MODE_SHIFT;
const TOR: u8 = 1 << MODE_SHIFT;
const NA4: u8 = 2 << MODE_SHIFT;
const NAPOT: u8 = 3 << MODE_SHIFT;

/// An entry that matches some addresses.
#[derive(Clone)]
struct Region {
    bytes: Range<u64>,
    rights: Rights,
    locked: bool,
}

/// The PMP registers of one hart.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Pmp {
    configs: [u8; ENTRIES],
    addresses: [u64; ENTRIES],
    /// The entries in force, by priority.
    #[serde(skip)]
    regions: Vec<Region>,
}

impl Pmp {
    /// What `privilege` may do to the `size` bytes at `at` in one access.
    #[inline]
    pub fn rights(&self, at: PhysAddr, size: u64, privilege: Privilege) -> Rights {
        let (start, end) = (at.0, at.0.saturating_add(size));
        let is_machine = privilege == Privilege::Machine;
        let touches = |region: &&Region| start < region.bytes.end && region.bytes.start < end;
        match self.regions.iter().find(touches) {
            Some(region) if start < region.bytes.start || region.bytes.end < end => Rights::empty(),
            Some(region) if region.locked || !is_machine => region.rights,
            _ if is_machine => Rights::all(),
            _ => Rights::empty(),
        }
    }

    /// `pmpcfg<register>`, which holds eight entries.
    pub fn config(&self, register: u16) -> u64 {
        let bytes = self.configs.as_chunks().0.get(usize::from(register / 2));
        bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes))
    }

    pub fn set_config(&mut self, register: u16, value: u64) {
        let configs = self.configs.iter_mut().skip(usize::from(register) * 4);
        for (config, new) in configs.zip(value.to_le_bytes()) {
            let mut rights = Rights::from_bits_truncate(new);
            // Writing without reading is reserved.
            if !rights.contains(Rights::READ) {
                rights.remove(Rights::WRITE);
            }
            if *config & LOCKED == 0 {
                *config = new & (LOCKED | MODE_MASK) | rights.bits();
            }
        }
        self.rebuild();
    }

    /// `pmpaddr<entry>`.
    pub fn address(&self, entry: u16) -> u64 {
        self.addresses.get(usize::from(entry)).copied().unwrap_or(0)
    }

    pub fn set_address(&mut self, entry: u16, value: u64) {
        let entry = usize::from(entry);
        let writable = (self.configs.get(entry)).is_some_and(|config| config & LOCKED == 0);
        let bounds_a_locked_range = (self.configs.get(entry + 1))
            .is_some_and(|next| next & (LOCKED | MODE_MASK) == LOCKED | TOR);
        if writable && !bounds_a_locked_range {
            self.addresses[entry] = value & ADDRESS_MASK;
            self.rebuild();
        }
    }

    /// Works out the entries in force, from the registers.
    pub(super) fn rebuild(&mut self) {
        self.regions = (0..ENTRIES)
            .filter_map(|entry| self.region(entry))
            .collect();
    }

    fn region(&self, entry: usize) -> Option<Region> {
        let (config, address) = (self.configs[entry], self.addresses[entry] & ADDRESS_MASK);
        let words = match config & MODE_MASK {
            TOR => {
                entry
                    .checked_sub(1)
                    .map_or(0, |below| self.addresses[below])..address
            }
            NA4 => address..address + 1,
            NAPOT => {
                let size = 2 << address.trailing_ones();
                let start = address & !(size - 1);
                start..start + size
            }
            _ => return None,
        };
        (!words.is_empty()).then(|| Region {
            bytes: words.start << ADDRESS_SHIFT..words.end << ADDRESS_SHIFT,
            rights: Rights::from_bits_truncate(config),
            locked: config & LOCKED != 0,
        })
    }
}
