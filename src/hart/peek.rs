//! Walking Sv39 page tables for a debugger: with no TLB, no rights and no A or D bit.

use super::mmu::{ADDRESS_BITS, INDEX_BITS, LEVELS, Pte};
use crate::types::{PAGE_SIZE, PhysAddr, VirtAddr};

/// The entry at which a walk ends. At the last level it may be invalid, and mean what the kernel likes.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub at: PhysAddr,
    pub pte: Pte,
    /// The bytes that it maps.
    span: u64,
}

impl Leaf {
    /// The entry for `address` under the table at `root`, unless a table on the way is missing.
    pub fn find(
        root: PhysAddr,
        address: VirtAddr,
        read: impl Fn(PhysAddr) -> Option<u64>,
    ) -> Option<Self> {
        if !matches!(address.0 as i64 >> (ADDRESS_BITS - 1), 0 | -1) {
            return None;
        }
        let mut table = root;
        for (level, offset) in (0..LEVELS).rev().zip(Pte::offsets(address)) {
            let (at, span) = (table + offset, span(level));
            let pte = Pte(read(at)?);
            if level == 0 || pte.is_valid() && !pte.is_table() {
                return Some(Self { at, pte, span });
            }
            table = pte.is_table().then(|| pte.frame())?;
        }
        None
    }

    /// The last-level entries of the lower half that are not zero, with the pages that they map.
    pub fn all(root: PhysAddr, read: impl Fn(PhysAddr) -> Option<u64>) -> Vec<(VirtAddr, Self)> {
        let entries = |table: PhysAddr, start: VirtAddr, level: u32| {
            let (read, span) = (&read, span(level));
            (0..1 << INDEX_BITS).filter_map(move |index| {
                let at = table + index * Pte::SIZE;
                let pte = Pte(read(at).filter(|&entry| entry != 0)?);
                Some((start + index * span, Self { at, pte, span }))
            })
        };
        let below = |(start, leaf): (VirtAddr, Self), level| {
            let table = leaf
                .pte
                .is_table()
                .then(|| entries(leaf.pte.frame(), start, level));
            table.into_iter().flatten()
        };
        let top = entries(root, VirtAddr(0), 2).filter(|(at, _)| at.0 >> (ADDRESS_BITS - 1) == 0);
        let middle = top.flat_map(|entry| below(entry, 1));
        middle.flat_map(|entry| below(entry, 0)).collect()
    }

    /// Where it takes `address`, if it is valid.
    pub fn physical(self, address: VirtAddr) -> PhysAddr {
        self.pte.frame() + address.0 % self.span
    }
}

impl Pte {
    /// Where the entries for `address` are in their tables, from the root down.
    pub fn offsets(address: VirtAddr) -> [u64; LEVELS as usize] {
        [2, 1, 0].map(|level| address.0 / span(level) % (1 << INDEX_BITS) * Self::SIZE)
    }
}

/// The bytes that an entry of this level maps.
fn span(level: u32) -> u64 {
    PAGE_SIZE << (level * INDEX_BITS)
}
