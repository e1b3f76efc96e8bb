//! The memory map below RAM: where each device lies, and which accesses it takes.

use crate::types::{PAGE_SIZE, PhysAddr};

/// The UART's source number at the PLIC.
pub const UART_INTERRUPT: usize = 10;
/// The ticker's.
pub const TICKER_INTERRUPT: usize = 12;

/// That of the virtio slot.
pub const VIRTIO_INTERRUPT: usize = 1;

/// A device with a place in the map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    Finisher,
    Clint,
    Sswi,
    Plic,
    Uart,
    Virtio,
    HostLink,
    Ticker,
}

/// The addresses that a device answers to.
pub struct Region {
    pub base: u64,
    pub size: u64,
    /// The sizes of access that it takes, in bytes.
    widths: &'static [u64],
}

impl Device {
    const ALL: [Self; 8] = [
        Self::Finisher,
        Self::Clint,
        Self::Sswi,
        Self::Plic,
        Self::Uart,
        Self::Virtio,
        Self::HostLink,
        Self::Ticker,
    ];

    /// Its place in the map.
    pub fn region(self) -> Region {
        let (base, size, widths): (_, _, &[u64]) = match self {
            Self::Finisher => (0x0010_0000, PAGE_SIZE, &[2, 4]),
            Self::Clint => (0x0200_0000, 0x1_0000, &[4, 8]),
            Self::Sswi => (0x02f0_0000, 0x4000, &[4]),
            Self::Plic => (0x0c00_0000, 0x60_0000, &[4]),
            Self::Uart => (0x1000_0000, 0x100, &[1, 2, 4, 8]),
            Self::Virtio => (0x1000_1000, PAGE_SIZE, &[1, 2, 4, 8]),
            Self::HostLink => (0x1010_1000, PAGE_SIZE, &[1, 2, 4, 8]),
            Self::Ticker => (0x1010_2000, PAGE_SIZE, &[8]),
        };
        Region { base, size, widths }
    }
}

/// The device that takes an access of `size` bytes at `at`, and the offset into it. No device
/// takes a misaligned one.
pub fn locate(at: PhysAddr, size: u64) -> Option<(Device, u64)> {
    Device::ALL.into_iter().find_map(|device| {
        let region = device.region();
        let offset = at.0.checked_sub(region.base)?;
        let takes =
            offset < region.size && region.widths.contains(&size) && offset.is_multiple_of(size);
        takes.then_some((device, offset))
    })
}
