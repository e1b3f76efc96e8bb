//! A split virtqueue: a table of descriptors, the driver's ring of available chains, and the
//! device's ring of used ones.
//!
//! All three lie in the guest's RAM, so nothing in them is trusted. `None` means that the driver
//! has broken the rules so badly that no request can be made out.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::board::Dma;
use crate::types::PhysAddr;

/// The most entries in a queue, and the most buffers in a chain.
pub const MAX_SIZE: u32 = 256;

const DESCRIPTOR_SIZE: u64 = 16;
const NEXT: u16 = 1;
const DEVICE_WRITES: u16 = 2;
const INDIRECT: u16 = 4;

// Both rings begin with their flags and their index.
const RING_INDEX: u64 = 2;
const RING_ENTRIES: u64 = 4;
const AVAILABLE_ENTRY_SIZE: u64 = 2;
const USED_ENTRY_SIZE: u64 = 8;
const NO_INTERRUPT: u16 = 1;

/// Buffers in RAM, taken as one run of bytes, however the driver has cut it up.
#[derive(Default)]
pub struct Buffers {
    parts: VecDeque<(PhysAddr, u64)>,
    size: u64,
}

impl Buffers {
    /// The bytes that are left.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Takes the first bytes that lie together, `most` at most.
    pub fn take(&mut self, most: u64) -> Option<(PhysAddr, u64)> {
        let (at, size) = self.parts.pop_front()?;
        if size > most {
            self.parts.push_front((at + most, size - most));
        }
        self.size -= size.min(most);
        Some((at, size.min(most)))
    }

    /// Takes the very last byte.
    pub fn take_last(&mut self) -> Option<PhysAddr> {
        let (at, size) = self.parts.pop_back()?;
        self.size -= size;
        self.push(at, size - 1);
        Some(at + (size - 1))
    }

    fn push(&mut self, at: PhysAddr, size: u64) {
        if size > 0 {
            self.parts.push_back((at, size));
            self.size += size;
        }
    }
}

/// One request's buffers. All lie in RAM, and together they have less than 4 GiB.
#[derive(Default)]
pub struct Chain {
    pub readable: Buffers,
    pub writable: Buffers,
}

struct Descriptor {
    address: PhysAddr,
    size: u64,
    flags: u16,
    next: u16,
}

/// A table of descriptors.
#[derive(Clone, Copy)]
struct Table {
    start: u64,
    entries: u64,
}

impl Table {
    fn get(self, index: u16, ram: &dyn Dma) -> Option<Descriptor> {
        let index = Some(u64::from(index)).filter(|&index| index < self.entries)?;
        let bytes = load(ram, self.start, index * DESCRIPTOR_SIZE)?;
        let fields = u128::from_le_bytes(bytes);
        Some(Descriptor {
            address: PhysAddr(fields as u64),
            size: ((fields >> 64) as u32).into(),
            flags: (fields >> 96) as u16,
            next: (fields >> 112) as u16,
        })
    }
}

/// The queue's registers, and how far the device has got in its rings.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Queue {
    pub size: u32,
    pub is_ready: bool,
    pub descriptors: u64,
    pub available: u64,
    pub used: u64,
    next_available: u16,
    next_used: u16,
}

impl Queue {
    /// The first descriptors of the chains that the driver has added since the last call.
    pub fn take_available(&mut self, ram: &dyn Dma) -> Option<Vec<u16>> {
        let end = u16::from_le_bytes(load(ram, self.available, RING_INDEX)?);
        let in_flight = self.next_available.wrapping_sub(self.next_used);
        let added = end.wrapping_sub(self.next_available);
        if u64::from(in_flight) + u64::from(added) > self.entries()? {
            return None;
        }
        let mut heads = Vec::new();
        while self.next_available != end {
            let entry = u64::from(self.next_available) % self.entries()?;
            let offset = RING_ENTRIES + entry * AVAILABLE_ENTRY_SIZE;
            heads.push(u16::from_le_bytes(load(ram, self.available, offset)?));
            self.next_available = self.next_available.wrapping_add(1);
        }
        Some(heads)
    }

    /// Follows the chain that begins at descriptor `head`.
    pub fn chain(&self, head: u16, ram: &dyn Dma) -> Option<Chain> {
        let mut table = Table {
            start: self.descriptors,
            entries: self.entries()?,
        };
        let (mut index, mut is_indirect) = (head, false);
        let mut chain = Chain::default();
        // One more than the buffers, for the descriptor of an indirect table.
        for _ in 0..=MAX_SIZE {
            let descriptor = table.get(index, ram)?;
            let has = |flag| descriptor.flags & flag != 0;
            if has(INDIRECT) {
                if is_indirect || has(NEXT) {
                    return None;
                }
                table = Table {
                    start: descriptor.address.0,
                    entries: descriptor.size / DESCRIPTOR_SIZE,
                };
                (index, is_indirect) = (0, true);
                continue;
            }

            ram.read(descriptor.address, descriptor.size)?;
            let buffers = match (has(DEVICE_WRITES), chain.writable.size) {
                (true, _) => &mut chain.writable,
                (false, 0) => &mut chain.readable,
                (false, _) => return None,
            };
            buffers.push(descriptor.address, descriptor.size);
            if !has(NEXT) {
                let size = chain.readable.size + chain.writable.size;
                return u32::try_from(size).is_ok().then_some(chain);
            }
            index = descriptor.next;
        }
        None
    }

    /// Gives a chain back, with `written` bytes filled in. Returns whether the driver wants an
    /// interrupt for it.
    pub fn put_used(&mut self, head: u16, written: u32, ram: &mut dyn Dma) -> Option<bool> {
        let offset = RING_ENTRIES + u64::from(self.next_used) % self.entries()? * USED_ENTRY_SIZE;
        let entry = u64::from(head) | u64::from(written) << u32::BITS;
        store(ram, self.used, offset, &entry.to_le_bytes())?;
        self.next_used = self.next_used.wrapping_add(1);
        store(ram, self.used, RING_INDEX, &self.next_used.to_le_bytes())?;
        let flags = u16::from_le_bytes(load(ram, self.available, 0)?);
        Some(flags & NO_INTERRUPT == 0)
    }

    fn entries(&self) -> Option<u64> {
        (self.size.is_power_of_two() && self.size <= MAX_SIZE).then_some(self.size.into())
    }
}

fn load<const N: usize>(ram: &dyn Dma, start: u64, offset: u64) -> Option<[u8; N]> {
    let at = PhysAddr(start.checked_add(offset)?);
    ram.read(at, N as u64)?.try_into().ok()
}

fn store(ram: &mut dyn Dma, start: u64, offset: u64, bytes: &[u8]) -> Option<()> {
    ram.write(PhysAddr(start.checked_add(offset)?), bytes)
}
