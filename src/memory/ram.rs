//! The guest's RAM: one anonymous mapping, which the host backs only where it is touched.
//!
//! It notes the pages that may have changed, so that an image of it costs by their number.
//!
//! Past its end lies *spare* room that no guest can address. Write buffers keep their lines there,
//! so that a filter entry can lead to one as it does to RAM.

use std::io;

use memmap2::{MmapMut, MmapOptions};

use crate::state::Pages;
use crate::types::{PAGE_SIZE, PhysAddr, RAM_BASE};

const PAGE: usize = PAGE_SIZE as usize;
const WORD_BITS: usize = u64::BITS as usize;
/// The bytes of spare room.
pub const SPARE_SIZE: u64 = 256 << 20;
static ZEROS: [u8; PAGE] = [0; _];

/// RAM at one moment: the pages that are not all zeros, counted from [`RAM_BASE`].
pub type RamImage = Pages<[u8; PAGE]>;

/// The bytes from [`RAM_BASE`] up.
pub struct Ram {
    bytes: MmapMut,
    /// Where the spare room begins.
    size: usize,
    /// The image that it last gave or became.
    base: RamImage,
    /// A bit for each page that may differ from `base`.
    dirty: Vec<u64>,
}

impl Ram {
    /// Maps `size` bytes of zeros.
    pub fn new(size: u64) -> io::Result<Self> {
        let size = usize::try_from(size).map_err(io::Error::other)?;
        let whole = size + SPARE_SIZE as usize;
        let bytes = MmapOptions::new().len(whole).no_reserve_swap().map_anon()?;
        Ok(Self {
            bytes,
            size,
            base: RamImage::default(),
            dirty: vec![0; whole.div_ceil(PAGE * WORD_BITS)],
        })
    }

    /// All of it, indexed by distance from [`RAM_BASE`]. Stores need [`Ram::expect_stores`] first.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    /// Where the host has the byte at `at`, which is RAM or spare room. That never changes.
    #[inline(always)]
    pub fn host_address(&mut self, at: PhysAddr) -> u64 {
        self.bytes.as_mut_ptr().expose_provenance() as u64 + (at.0 - RAM_BASE.0)
    }

    /// Whether all `size` bytes at `at` are RAM.
    pub fn contains(&self, at: PhysAddr, size: u64) -> bool {
        self.slice(at, size).is_some()
    }

    /// The `size` bytes at `at`, if all are RAM.
    pub fn slice(&self, at: PhysAddr, size: u64) -> Option<&[u8]> {
        let ram = self.bytes.get(..self.size)?;
        ram.get(offset(at)?..)?.get(..size.try_into().ok()?)
    }

    /// The address by which a filter entry knows byte `place` of the spare room.
    #[inline]
    pub fn spare_address(&self, place: u64) -> PhysAddr {
        RAM_BASE + (self.size as u64 + place)
    }

    /// The `size` bytes at `place` in the spare room.
    #[inline]
    pub fn spare(&self, place: u64, size: u64) -> &[u8] {
        &self.bytes[self.size + place as usize..][..size as usize]
    }

    /// The same, to change. They lie in one page.
    #[inline]
    pub fn spare_mut(&mut self, place: u64, size: u64) -> &mut [u8] {
        let start = self.size + place as usize;
        mark(&mut self.dirty, start / PAGE);
        &mut self.bytes[start..][..size as usize]
    }

    /// Copies the `size` bytes at `at`, which are RAM, to `place` in the spare room.
    #[inline]
    pub fn copy_to_spare(&mut self, at: PhysAddr, place: u64, size: u64) {
        let (from, to) = ((at.0 - RAM_BASE.0) as usize, self.size + place as usize);
        mark(&mut self.dirty, to / PAGE);
        self.bytes.copy_within(from..from + size as usize, to);
    }

    /// The way back, within one page.
    #[inline]
    pub fn copy_from_spare(&mut self, place: u64, at: PhysAddr, size: u64) {
        let (from, to) = (self.size + place as usize, (at.0 - RAM_BASE.0) as usize);
        mark(&mut self.dirty, to / PAGE);
        self.bytes.copy_within(from..from + size as usize, to);
    }

    /// The same, to change.
    pub fn slice_mut(&mut self, at: PhysAddr, size: u64) -> Option<&mut [u8]> {
        let (start, size) = (offset(at)?, size.try_into().ok()?);
        let bytes = self
            .bytes
            .get_mut(..self.size)?
            .get_mut(start..)?
            .get_mut(..size)?;
        let mut page = start / PAGE;
        while page * PAGE < start + size {
            mark(&mut self.dirty, page);
            page += 1;
        }
        Some(bytes)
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

    /// Allows stores through [`Ram::bytes_mut`] to the page of `at`, which is RAM, until the next
    /// image is taken or restored.
    #[inline(always)]
    pub fn expect_stores(&mut self, at: PhysAddr) {
        mark(&mut self.dirty, (at.page() - RAM_BASE.page()) as usize);
    }

    /// What it holds now. The next image will share with this one.
    pub fn image(&mut self) -> RamImage {
        self.base = self.peek_image();
        self.dirty.fill(0);
        self.base.clone()
    }

    /// The same, but it keeps no copy.
    pub fn peek_image(&self) -> RamImage {
        let (mut image, (pages, _)) = (self.base.clone(), self.bytes.as_chunks::<PAGE>());
        for number in marked(&self.dirty) {
            match &pages[number as usize] {
                page if *page == ZEROS => image.remove(number),
                page if Some(page) == image.get(number) => {}
                page => image.insert(number, *page),
            }
        }
        image
    }

    /// Frees its copy of the last image, for a run that may never want another.
    pub fn drop_image(&mut self) {
        for number in std::mem::take(&mut self.base).numbers_within(0, u64::MAX) {
            mark(&mut self.dirty, number as usize);
        }
    }

    /// Makes it hold `image`, which is no larger.
    pub fn restore(&mut self, image: &RamImage) {
        for number in self.base.differences(image) {
            mark(&mut self.dirty, number as usize);
        }
        let (pages, _) = self.bytes.as_chunks_mut::<PAGE>();
        for number in marked(&self.dirty) {
            pages[number as usize] = *image.get(number).unwrap_or(&ZEROS);
        }
        self.base = image.clone();
        self.dirty.fill(0);
    }
}

#[inline(always)]
fn mark(bits: &mut [u64], number: usize) {
    bits[number / WORD_BITS] |= 1 << (number % WORD_BITS);
}

/// The numbers of the bits that are set.
fn marked(bits: &[u64]) -> impl Iterator<Item = u64> {
    (0..)
        .step_by(WORD_BITS)
        .zip(bits)
        .flat_map(|(first, &(mut word))| {
            std::iter::from_fn(move || {
                let bit = (word != 0).then(|| word.trailing_zeros())?;
                word &= word - 1;
                Some(first + u64::from(bit))
            })
        })
}

fn offset(at: PhysAddr) -> Option<usize> {
    at.0.checked_sub(RAM_BASE.0)?.try_into().ok()
}
