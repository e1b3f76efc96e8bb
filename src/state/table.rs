//! An array in chunks, which clones share. The chunks that were never written are all one.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use bytemuck::Zeroable;

use super::Charge;
use super::shared::Shared;

/// The entries in a chunk, unless a row needs more.
const CHUNK: usize = 256;

/// A fixed number of entries, at first all zeros.
#[derive(Clone)]
pub struct Table<T> {
    chunks: Box<[Shared<[T]>]>,
    /// A chunk has `1 << shift` entries.
    shift: u32,
    _charge: Charge,
}

impl<T: Copy + Zeroable> Table<T> {
    /// `len` entries, which is a power of two.
    pub fn new(len: usize) -> Self {
        Self::of_rows(len, 1)
    }

    /// `rows` rows of `width` entries, both powers of two. A row can be borrowed as a slice.
    pub fn of_rows(rows: usize, width: usize) -> Self {
        let chunk = CHUNK.clamp(width, rows * width);
        let zeros = Shared::new(vec![T::zeroed(); chunk]);
        let chunks: Box<[_]> = vec![zeros; rows * width / chunk].into();
        Self {
            shift: chunk.ilog2(),
            _charge: Charge::of(size_of_val(&*chunks)),
            chunks,
        }
    }
}

impl<T> Table<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.chunks.len() << self.shift
    }

    /// `count` entries of one row, from `first` on.
    #[inline(always)]
    pub fn row(&self, first: usize, count: usize) -> &[T] {
        let (chunk, offset) = self.locate(first);
        &self.chunks[chunk][offset..offset + count]
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flat_map(|chunk| chunk.iter())
    }

    #[inline(always)]
    fn locate(&self, index: usize) -> (usize, usize) {
        (index >> self.shift, index & ((1 << self.shift) - 1))
    }
}

impl<T> Index<usize> for Table<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        let (chunk, offset) = self.locate(index);
        &self.chunks[chunk][offset]
    }
}

impl<T: Copy> IndexMut<usize> for Table<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        let (chunk, offset) = self.locate(index);
        &mut self.chunks[chunk].to_mut(|chunk| Rc::from(chunk))[offset]
    }
}
