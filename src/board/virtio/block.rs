//! The block device: what its requests mean, and its configuration space.
//!
//! A request is a header and any data to write, then room for any data to read and a status byte.

use serde::{Deserialize, Serialize};

use super::queue::{self, Buffers, Chain};
use super::storage::Sparse;
use crate::board::Dma;

/// Its type among virtio devices.
pub const DEVICE_ID: u32 = 2;

const HAS_SEGMENT_LIMIT: u64 = 1 << 2;
const CAN_FLUSH: u64 = 1 << 9;

/// The features that it offers.
pub const FEATURES: u64 = HAS_SEGMENT_LIMIT | CAN_FLUSH;

const SECTOR: u64 = 512;
const HEADER_SIZE: usize = 16;
const NAME: &[u8; 20] = b"rvtm\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";

/// A read passes through a buffer of this many bytes.
const READ_STEP: usize = 4096;

const READ: u32 = 0;
const WRITE: u32 = 1;
const FLUSH: u32 = 4;
const GET_ID: u32 = 8;

const STATUS_OK: u8 = 0;
const STATUS_IO_ERROR: u8 = 1;
const STATUS_UNSUPPORTED: u8 = 2;

/// A disk, as a board is given one.
#[derive(Clone, Serialize, Deserialize)]
pub struct Disk {
    pub storage: Sparse,
    /// The cycles from a request's notification to its completion, whatever else is under way.
    pub latency: u64,
}

impl Disk {
    /// The byte at `offset` of the configuration space.
    pub(super) fn configuration(&self, offset: u64) -> u8 {
        let (capacity, segment_limit) = (self.storage.size() / SECTOR, queue::MAX_SIZE - 2);
        let fields = u128::from(capacity) | u128::from(segment_limit) << 96;
        *fields.to_le_bytes().get(offset as usize).unwrap_or(&0)
    }

    /// Carries out a request, and returns how many of its first writable bytes it has filled.
    /// `None` if the request has no place for a status.
    pub(super) fn serve(&mut self, mut chain: Chain, ram: &mut dyn Dma) -> Option<u32> {
        let room = chain.writable.size();
        let status_at = chain.writable.take_last()?;
        let status = self.perform(&mut chain, ram).unwrap_or(STATUS_IO_ERROR);
        ram.write(status_at, &[status])?;
        let is_full = chain.writable.size() == 0 && status == STATUS_OK;
        Some(if is_full || room == 1 { room as u32 } else { 0 })
    }

    /// Returns the status, or `None` for an error.
    fn perform(&mut self, chain: &mut Chain, ram: &mut dyn Dma) -> Option<u8> {
        let header = u128::from_le_bytes(gather::<HEADER_SIZE>(&mut chain.readable, ram)?);
        let (kind, sector) = (header as u32, (header >> 64) as u64);
        match kind {
            READ => self.read(sector, &mut chain.writable, ram)?,
            WRITE => self.write(sector, &mut chain.readable, ram)?,
            FLUSH => {}
            GET_ID => scatter(NAME, &mut chain.writable, ram),
            _ => return Some(STATUS_UNSUPPORTED),
        }
        Some(STATUS_OK)
    }

    /// Where `data` starts on the disk, if it is whole sectors that all exist.
    fn locate(&self, sector: u64, data: &Buffers) -> Option<u64> {
        let start = sector.checked_mul(SECTOR)?;
        let fits = start.checked_add(data.size())? <= self.storage.size();
        (fits && data.size().is_multiple_of(SECTOR)).then_some(start)
    }

    fn read(&mut self, sector: u64, data: &mut Buffers, ram: &mut dyn Dma) -> Option<()> {
        let mut offset = self.locate(sector, data)?;
        let mut buffer = [0; READ_STEP];
        while let Some((at, size)) = data.take(READ_STEP as u64) {
            let bytes = &mut buffer[..size as usize];
            self.storage.read(offset, bytes);
            ram.write(at, bytes)?;
            offset += size;
        }
        Some(())
    }

    fn write(&mut self, sector: u64, data: &mut Buffers, ram: &dyn Dma) -> Option<()> {
        let mut offset = self.locate(sector, data)?;
        while let Some((at, size)) = data.take(u64::MAX) {
            self.storage.write(offset, ram.read(at, size)?);
            offset += size;
        }
        Some(())
    }
}

/// Takes the first `N` bytes of `buffers`.
fn gather<const N: usize>(buffers: &mut Buffers, ram: &dyn Dma) -> Option<[u8; N]> {
    let mut bytes = Vec::with_capacity(N);
    while bytes.len() < N {
        let (at, size) = buffers.take((N - bytes.len()) as u64)?;
        bytes.extend(ram.read(at, size)?);
    }
    bytes.try_into().ok()
}

/// Puts as much of `bytes` in `buffers` as fits.
fn scatter(mut bytes: &[u8], buffers: &mut Buffers, ram: &mut dyn Dma) {
    while !bytes.is_empty()
        && let Some((at, size)) = buffers.take(bytes.len() as u64)
    {
        let (part, rest) = bytes.split_at(size as usize);
        ram.write(at, part);
        bytes = rest;
    }
}
