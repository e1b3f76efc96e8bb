//! The guest's RAM: one anonymous mapping, which the host backs only where it is touched.

use std::io;

use memmap2::{MmapMut, MmapOptions};

use crate::types::{PhysAddr, RAM_BASE};

/// The bytes from [`RAM_BASE`] up.
pub struct Ram {
    bytes: MmapMut,
}

impl Ram {
    /// Maps `size` bytes of zeros.
    pub fn new(size: u64) -> io::Result<Self> {
        let size = usize::try_from(size).map_err(io::Error::other)?;
        let bytes = MmapOptions::new().len(size).no_reserve_swap().map_anon()?;
        Ok(Self { bytes })
    }

    /// All of it, indexed by distance from [`RAM_BASE`].
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    /// Whether all `size` bytes at `at` are RAM.
    pub fn contains(&self, at: PhysAddr, size: u64) -> bool {
        self.slice(at, size).is_some()
    }

    /// The `size` bytes at `at`, if all are RAM.
    pub fn slice(&self, at: PhysAddr, size: u64) -> Option<&[u8]> {
        self.bytes.get(offset(at)?..)?.get(..size.try_into().ok()?)
    }

    /// The same, to change.
    pub fn slice_mut(&mut self, at: PhysAddr, size: u64) -> Option<&mut [u8]> {
        let rest = self.bytes.get_mut(offset(at)?..)?;
        rest.get_mut(..size.try_into().ok()?)
    }

    /// The little-endian number in the 1 to 8 bytes at `at`, if all are RAM.
    pub fn read(&self, at: PhysAddr, size: u64) -> Option<u64> {
        Some(match *self.slice(at, size)? {
            [a, b, c, d, e, f, g, h] => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
            ref bytes => (bytes.iter().rev()).fold(0, |value, &byte| value << 8 | u64::from(byte)),
        })
    }

    /// Stores the low 1 to 8 bytes of `value` at `at`, if all are RAM.
    pub fn write(&mut self, at: PhysAddr, size: u64, value: u64) -> Option<()> {
        let value = value.to_le_bytes();
        let bytes = self.slice_mut(at, size)?;
        // Naming the usual sizes spares them a call to memcpy.
        match size {
            8 => bytes.copy_from_slice(&value),
            4 => bytes.copy_from_slice(&value[..4]),
            _ => bytes.copy_from_slice(&value[..bytes.len()]),
        }
        Some(())
    }
}

fn offset(at: PhysAddr) -> Option<usize> {
    at.0.checked_sub(RAM_BASE.0)?.try_into().ok()
}
