//! The memory of translated code. No page of it is ever writable and executable at once.
//!
//! It starts with the *jump tables*, one for outside transactions and one for inside, which are
//! data. They map a hash of a guest address to the gate that may be its own. An empty slot leads to
//! the first code, which leaves. Places are distances from that.

use std::io;

use memmap2::{MmapMut, MmapOptions};

use crate::types::VirtAddr;

/// The bits of an address that choose its slot.
pub const SLOT_MASK: u32 = (1 << 22) - 2;
const TABLE_SIZE: usize = (SLOT_MASK as usize + 2) / 2 * size_of::<u32>();

const CODE_START: usize = 2 * TABLE_SIZE;

/// When this is full, all translations are dropped.
const CODE_SIZE: usize = if cfg!(test) { 8 << 20 } else { 128 << 20 };

const HOST_PAGE: usize = 4096;
const ALIGNMENT: usize = 64;

pub struct Arena {
    memory: MmapMut,
    used: usize,
}

/// Where a table is, from the first code.
pub fn table(is_transactional: bool) -> i64 {
    (usize::from(is_transactional) * TABLE_SIZE) as i64 - CODE_START as i64
}

/// Where `address`'s slot is in a table.
pub fn slot(address: VirtAddr) -> i64 {
    i64::from(address.0 as u32 & SLOT_MASK) * 2
}

impl Arena {
    pub fn new() -> io::Result<Self> {
        let mut options = MmapOptions::new();
        let memory = options.len(CODE_START + CODE_SIZE).no_reserve_swap();
        Ok(Self {
            memory: memory.map_anon()?,
            used: 0,
        })
    }

    pub fn has_room(&self, size: usize) -> bool {
        self.used + size <= CODE_SIZE
    }

    /// Where the next code goes.
    pub fn next(&self) -> u32 {
        self.used as u32
    }

    /// The host's address of a place.
    #[inline(always)]
    pub fn address(&self, place: u32) -> *const u8 {
        (self.memory.as_ptr()).wrapping_add(CODE_START + place as usize)
    }

    pub fn append(&mut self, code: &[u8]) -> io::Result<()> {
        let (start, end) = (CODE_START + self.used, CODE_START + self.used + code.len());
        let pages = start - start % HOST_PAGE..end.next_multiple_of(HOST_PAGE);
        self.protect(pages.clone(), libc::PROT_READ | libc::PROT_WRITE)?;
        self.memory[start..end].copy_from_slice(code);
        self.used = (self.used + code.len()).next_multiple_of(ALIGNMENT);
        self.protect(pages, libc::PROT_READ | libc::PROT_EXEC)
    }

    /// Sends jumps for `address` to the gate at `place`.
    pub fn link(&mut self, address: VirtAddr, is_transactional: bool, place: u32) {
        let at = (CODE_START as i64 + table(is_transactional) + slot(address)) as usize;
        self.memory[at..][..size_of::<u32>()].copy_from_slice(&place.to_le_bytes());
    }

    fn protect(&mut self, range: std::ops::Range<usize>, rights: i32) -> io::Result<()> {
        let pages = &mut self.memory[range];
        // SAFETY: these are whole pages of our own mapping, and no code in them is running.
        match unsafe { libc::mprotect(pages.as_mut_ptr().cast(), pages.len(), rights) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}
