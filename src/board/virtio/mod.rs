//! A virtio block device on the MMIO transport, version 2 (OASIS, *Virtual I/O Device*, 1.2).
//!
//! This file is the transport: the registers, and when things happen. A notification only notes the
//! new requests; each is read, carried out and returned at once when its latency is over. A driver
//! that breaks the queue's rules gets `NEEDS_RESET`, and nothing more until it resets the device.

mod block;
mod queue;
mod storage;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

pub use block::Disk;
pub use storage::Sparse;

use super::Dma;
use crate::types::Cycle;
use queue::Queue;

const MAGIC: u64 = 0x00;
const VERSION: u64 = 0x04;
const DEVICE_ID: u64 = 0x08;
const VENDOR_ID: u64 = 0x0c;
const DEVICE_FEATURES: u64 = 0x10;
const DEVICE_FEATURES_SELECT: u64 = 0x14;
const DRIVER_FEATURES: u64 = 0x20;
const DRIVER_FEATURES_SELECT: u64 = 0x24;
const QUEUE_SELECT: u64 = 0x30;
const QUEUE_SIZE_MAX: u64 = 0x34;
const QUEUE_SIZE: u64 = 0x38;
const QUEUE_READY: u64 = 0x44;
const QUEUE_NOTIFY: u64 = 0x50;
const INTERRUPT_STATUS: u64 = 0x60;
const INTERRUPT_ACKNOWLEDGE: u64 = 0x64;
const STATUS: u64 = 0x70;
const QUEUE_DESCRIPTORS: u64 = 0x80;
const QUEUE_DRIVER: u64 = 0x90;
const QUEUE_DEVICE: u64 = 0xa0;
const SHARED_MEMORY_START: u64 = 0xb0;
const SHARED_MEMORY_END: u64 = 0xc0;
const CONFIGURATION: u64 = 0x100;

const REGISTER_SIZE: u64 = 4;

/// xv6 accepts no other.
const VENDOR: u32 = u32::from_le_bytes(*b"QEMU");

const INDIRECT_DESCRIPTORS: u64 = 1 << 28;
const VERSION_1: u64 = 1 << 32;
const FEATURES: u64 = block::FEATURES | INDIRECT_DESCRIPTORS | VERSION_1;

// Bits of the status.
const DRIVER_OK: u32 = 4;
const FEATURES_OK: u32 = 8;
const NEEDS_RESET: u32 = 64;

// Reasons for an interrupt.
const BUFFER_USED: u32 = 1;
const CONFIGURATION_CHANGED: u32 = 2;

/// All that a reset clears.
#[derive(Clone, Default, Serialize, Deserialize)]
struct State {
    status: u32,
    device_features_select: u32,
    driver_features_select: u32,
    driver_features: u64,
    queue_select: u32,
    queue: Queue,
    interrupts: u32,
    /// When each chain is due, and its first descriptor. No longer than the queue.
    in_flight: VecDeque<(Cycle, u16)>,
}

/// One virtio slot. With no disk it is a placeholder, which drivers pass over.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Virtio {
    pub(super) disk: Option<Disk>,
    state: State,
    signal: Option<bool>,
}

impl Virtio {
    /// A slot with `disk` in it, at reset.
    pub fn new(disk: Disk) -> Self {
        Self {
            disk: Some(disk),
            ..Self::default()
        }
    }

    /// Whether its disk, if any, has the size and latency of `other`'s.
    pub fn has_disk_like(&self, other: &Self) -> bool {
        let shape = |disk: &Disk| (disk.storage.size(), disk.latency);
        self.disk.as_ref().map(shape) == other.disk.as_ref().map(shape)
    }

    /// Reads a register, or `size` bytes of the configuration space.
    pub fn read(&self, offset: u64, size: u64) -> u64 {
        match (&self.disk, offset.checked_sub(CONFIGURATION)) {
            (Some(disk), Some(start)) => (start..start + size).rev().fold(0, |value, at| {
                value << 8 | u64::from(disk.configuration(at))
            }),
            _ if size == REGISTER_SIZE => self.register(offset).into(),
            _ => 0,
        }
    }

    fn register(&self, offset: u64) -> u32 {
        let state = &self.state;
        match offset {
            MAGIC => u32::from_le_bytes(*b"virt"),
            VERSION => 2,
            VENDOR_ID => VENDOR,
            _ if self.disk.is_none() => 0,
            DEVICE_ID => block::DEVICE_ID,
            DEVICE_FEATURES => match state.device_features_select {
                half @ (0 | 1) => (FEATURES >> (u32::BITS * half)) as u32,
                _ => 0,
            },
            QUEUE_SIZE_MAX if state.queue_select == 0 => queue::MAX_SIZE,
            QUEUE_READY if state.queue_select == 0 => state.queue.is_ready.into(),
            INTERRUPT_STATUS => state.interrupts,
            STATUS => state.status,
            // The length and address of a region that does not exist.
            SHARED_MEMORY_START..SHARED_MEMORY_END => u32::MAX,
            _ => 0,
        }
    }

    /// Writes a register. The configuration space is read-only.
    pub fn write(&mut self, offset: u64, size: u64, value: u32, now: Cycle, ram: &dyn Dma) {
        let Some(disk) = self.disk.as_ref().filter(|_| size == REGISTER_SIZE) else {
            return;
        };
        let state = &mut self.state;
        match offset {
            DEVICE_FEATURES_SELECT => state.device_features_select = value,
            DRIVER_FEATURES_SELECT => state.driver_features_select = value,
            DRIVER_FEATURES => {
                let half = state.driver_features_select.into();
                set_half(&mut state.driver_features, half, value);
            }
            QUEUE_SELECT => state.queue_select = value,
            QUEUE_NOTIFY if value == 0 => self.notify(now + disk.latency, ram),
            INTERRUPT_ACKNOWLEDGE => {
                state.interrupts &= !value;
                self.signal = Some(state.interrupts != 0);
            }
            STATUS => self.set_status(value),
            _ if state.queue_select == 0 => state.set_up_queue(offset, value),
            _ => {}
        }
    }

    /// When the next request completes.
    pub fn next_completion(&self) -> Cycle {
        let first = self.state.in_flight.front();
        first.map_or(Cycle::NEVER, |&(due, _)| due)
    }

    /// Completes the requests that are due.
    pub fn complete(&mut self, now: Cycle, ram: &mut dyn Dma) {
        while let Some((_, head)) = self.state.in_flight.pop_front_if(|(due, _)| *due <= now) {
            match self.serve(head, ram) {
                Some(true) => self.interrupt(BUFFER_USED),
                Some(false) => {}
                None => self.break_down(),
            }
        }
    }

    /// The interrupt line's level, if it has changed or has a new reason to be high.
    pub fn take_signal(&mut self) -> Option<bool> {
        self.signal.take()
    }

    fn set_status(&mut self, value: u32) {
        let state = &mut self.state;
        if value == 0 {
            *state = State::default();
            self.signal = Some(false);
            return;
        }
        let is_offered = state.driver_features & !FEATURES == 0;
        let refused = if is_offered { 0 } else { FEATURES_OK };
        state.status = value & !refused & !NEEDS_RESET | state.status & NEEDS_RESET;
    }

    fn notify(&mut self, due: Cycle, ram: &dyn Dma) {
        let state = &mut self.state;
        if state.status & (DRIVER_OK | NEEDS_RESET) != DRIVER_OK || !state.queue.is_ready {
            return;
        }
        match state.queue.take_available(ram) {
            Some(heads) => (state.in_flight).extend(heads.into_iter().map(|head| (due, head))),
            None => self.break_down(),
        }
    }

    /// Returns whether the driver wants an interrupt.
    fn serve(&mut self, head: u16, ram: &mut dyn Dma) -> Option<bool> {
        let chain = self.state.queue.chain(head, ram)?;
        let written = self.disk.as_mut()?.serve(chain, ram)?;
        self.state.queue.put_used(head, written, ram)
    }

    fn break_down(&mut self) {
        self.state.in_flight.clear();
        self.state.status |= NEEDS_RESET;
        self.interrupt(CONFIGURATION_CHANGED);
    }

    fn interrupt(&mut self, reason: u32) {
        self.state.interrupts |= reason;
        self.signal = Some(true);
    }
}

impl State {
    fn set_up_queue(&mut self, offset: u64, value: u32) {
        let queue = &mut self.queue;
        let half = offset / REGISTER_SIZE % 2;
        match (offset, offset - half * REGISTER_SIZE) {
            (QUEUE_READY, _) => {
                queue.is_ready = value != 0;
                self.in_flight.retain(|_| queue.is_ready);
            }
            _ if queue.is_ready => {}
            (QUEUE_SIZE, _) => queue.size = value,
            (_, QUEUE_DESCRIPTORS) => set_half(&mut queue.descriptors, half, value),
            (_, QUEUE_DRIVER) => set_half(&mut queue.available, half, value),
            (_, QUEUE_DEVICE) => set_half(&mut queue.used, half, value),
            _ => {}
        }
    }
}

/// Replaces the low (0) or the high (1) half of `whole`.
fn set_half(whole: &mut u64, half: u64, value: u32) {
    if half < 2 {
        let shift = half * u64::from(u32::BITS);
        *whole = *whole & !(u64::from(u32::MAX) << shift) | u64::from(value) << shift;
    }
}
