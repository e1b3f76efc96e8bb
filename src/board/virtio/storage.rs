//! What holds a disk's bytes on the host.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::state::Pages;

const CHUNK: usize = 4096;

/// A disk of zeros that lasts for one run. It takes host memory only where it has been written.
/// Callers stay within its size.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sparse {
    size: u64,
    chunks: Pages<[u8; CHUNK]>,
}

impl Sparse {
    /// `size` bytes of zeros.
    pub fn new(size: u64) -> Self {
        Self {
            size,
            chunks: Pages::default(),
        }
    }

    /// In bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Fills `bytes` from `offset` on.
    pub fn read(&self, offset: u64, bytes: &mut [u8]) {
        for (number, in_chunk, in_bytes) in pieces(offset, bytes.len()) {
            match self.chunks.get(number) {
                Some(chunk) => bytes[in_bytes].copy_from_slice(&chunk[in_chunk]),
                None => bytes[in_bytes].fill(0),
            }
        }
    }

    /// Stores `bytes` at `offset`.
    pub fn write(&mut self, offset: u64, bytes: &[u8]) {
        for (number, in_chunk, in_bytes) in pieces(offset, bytes.len()) {
            let chunk = self.chunks.get_or_insert_with(number, || [0; CHUNK]);
            chunk[in_chunk].copy_from_slice(&bytes[in_bytes]);
        }
    }
}

/// The chunks that `len` bytes at `offset` touch: each one's number, the part of it that they
/// cover, and the part of them that it holds.
fn pieces(offset: u64, len: usize) -> impl Iterator<Item = (u64, Range<usize>, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let at = offset + done as u64;
        let start = at as usize % CHUNK;
        let size = (CHUNK - start).min(len - done);
        done += size;
        (size > 0).then(|| (at / CHUNK as u64, start..start + size, done - size..done))
    })
}
