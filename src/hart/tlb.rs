//! The translation caches: for instructions, for data, and for the log pointer.
//!
//! They are direct-mapped, so a hit changes nothing, and the filters may skip them. Like real ones
//! they keep a stale entry until it is flushed. A miss takes no simulated time.

use bytemuck::Zeroable;
use serde::{Deserialize, Serialize};

use super::mmu::{AccessKind, Context, Pte};
use crate::state::Table;
use crate::types::{PAGE_SIZE, PhysAddr, VirtAddr};

/// The bits of a page number.
const PAGE_BITS: u32 = u64::BITS - PAGE_SIZE.ilog2();

/// The bits of an address within the largest superpage.
const GIGAPAGE_BITS: u32 = 30;

#[derive(Clone, Copy, Zeroable)]
struct Entry {
    /// The page number, under the generation in which it was cached.
    tag: u64,
    /// The leaf, narrowed to a 4 KiB page.
    pte: u64,
}

/// One TLB.
#[derive(Clone)]
pub struct Tlb {
    entries: Table<Entry>,
    /// Entries of other generations are void, so a flush need not visit them. Never zero.
    generation: u64,
}

impl Tlb {
    fn new(entries: usize) -> Self {
        Self {
            entries: Table::new(entries),
            generation: 1,
        }
    }

    /// The cached leaf for `address`.
    #[inline]
    pub fn get(&self, address: VirtAddr) -> Option<Pte> {
        let entry = &self.entries[self.index(address)];
        (entry.tag == self.tag(address)).then_some(Pte(entry.pte))
    }

    /// Caches `pte` for `address`. Returns the page whose entry it replaced.
    pub fn insert(&mut self, address: VirtAddr, pte: Pte) -> Option<VirtAddr> {
        let (index, tag) = (self.index(address), self.tag(address));
        let old = std::mem::replace(&mut self.entries[index], Entry { tag, pte: pte.0 });
        (old.tag >> PAGE_BITS == self.generation).then_some(VirtAddr(old.tag << PAGE_SIZE.ilog2()))
    }

    fn leaves(&self) -> Vec<(VirtAddr, u64)> {
        let valid = (self.entries.iter()).filter(|entry| entry.tag >> PAGE_BITS == self.generation);
        let leaf = |entry: &Entry| (VirtAddr(entry.tag << PAGE_SIZE.ilog2()), entry.pte);
        valid.map(leaf).collect()
    }

    fn remove(&mut self, address: VirtAddr) {
        if self.get(address).is_some() {
            let index = self.index(address);
            self.entries[index] = Entry::zeroed();
        }
    }

    fn flush(&mut self) {
        self.generation += 1;
        if self.generation == PAGE_SIZE {
            *self = Self::new(self.entries.len());
        }
    }

    fn tag(&self, address: VirtAddr) -> u64 {
        self.generation << PAGE_BITS | address.page()
    }

    /// Mixes in higher bits, since stacks and heaps lie at round distances from each other.
    fn index(&self, address: VirtAddr) -> usize {
        let page = address.page();
        (page ^ page >> 11) as usize & (self.entries.len() - 1)
    }
}

/// All TLBs of one hart.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "FrozenTlbs", into = "FrozenTlbs")]
pub struct Tlbs {
    code: Tlb,
    data: Tlb,
    /// The single-entry micro-TLB of the log pointer (Moore 2007, 4.1.3).
    pub log: Option<(Context, VirtAddr, PhysAddr)>,
    /// A bit for each group of gigapages in which a superpage has been cached.
    superpages: u64,
}

impl Default for Tlbs {
    fn default() -> Self {
        Self {
            code: Tlb::new(512),
            data: Tlb::new(4096),
            log: None,
            superpages: 0,
        }
    }
}

impl Tlbs {
    /// The TLB that serves `kind`.
    #[inline]
    pub fn of(&mut self, kind: AccessKind) -> &mut Tlb {
        match kind {
            AccessKind::Fetch => &mut self.code,
            AccessKind::Load | AccessKind::Store => &mut self.data,
        }
    }

    /// Notes that `address` lies in a superpage, which is cached in pieces.
    pub fn note_superpage(&mut self, address: VirtAddr) {
        self.superpages |= gigapage_bit(address);
    }

    /// Whether flushing `address` might have to flush pieces at other addresses.
    pub fn may_be_superpage(&self, address: VirtAddr) -> bool {
        self.superpages & gigapage_bit(address) != 0
    }

    /// Forgets the 4 KiB page at `address`.
    pub fn remove(&mut self, address: VirtAddr) {
        self.code.remove(address);
        self.data.remove(address);
        self.log
            .take_if(|(_, page, _)| page.page() == address.page());
    }

    /// Forgets everything.
    pub fn flush(&mut self) {
        self.code.flush();
        self.data.flush();
        self.log = None;
        self.superpages = 0;
    }
}

/// The TLBs as a snapshot has them: each page with its leaf.
#[derive(Serialize, Deserialize)]
struct FrozenTlbs {
    code: Vec<(VirtAddr, u64)>,
    data: Vec<(VirtAddr, u64)>,
    log: Option<(Context, VirtAddr, PhysAddr)>,
    superpages: u64,
}

impl From<Tlbs> for FrozenTlbs {
    fn from(tlbs: Tlbs) -> Self {
        Self {
            code: tlbs.code.leaves(),
            data: tlbs.data.leaves(),
            log: tlbs.log,
            superpages: tlbs.superpages,
        }
    }
}

impl From<FrozenTlbs> for Tlbs {
    fn from(frozen: FrozenTlbs) -> Self {
        let mut tlbs = Self {
            log: frozen.log,
            superpages: frozen.superpages,
            ..Self::default()
        };
        for (tlb, leaves) in [(&mut tlbs.code, frozen.code), (&mut tlbs.data, frozen.data)] {
            for (page, pte) in leaves {
                tlb.insert(page, Pte(pte));
            }
        }
        tlbs
    }
}

/// The upper half of the address space, where kernels map RAM, has bits of its own.
fn gigapage_bit(address: VirtAddr) -> u64 {
    let half = (address.0 >> (u64::BITS - 1)) * 32;
    1 << (half + (address.0 >> GIGAPAGE_BITS) % 32)
}
