//! The kernel stub's structures, read through its direct map.

use std::iter::successors;
use std::ops::Range;

use super::layout::{Description, Facts, Layout};
use crate::driver::Simulation;
use crate::types::{HartId, PhysAddr, ThreadId, VirtAddr};

pub const WORD: u64 = size_of::<u64>() as u64;

/// No tree of the kernel's is deeper than an address has bits.
pub const DEEPEST_TREE: usize = u64::BITS as usize;

/// A longer list has a cycle.
const LONGEST_LIST: usize = 1 << 20;

/// A running kernel that has described itself.
#[derive(Clone, Copy)]
pub struct Kernel<'a> {
    pub simulation: &'a Simulation,
    pub description: &'a Description,
    pub facts: &'a Facts,
}

/// A stretch of the program's addresses.
pub struct Area {
    pub range: Range<VirtAddr>,
    pub protection: u64,
    /// The `struct file` that its pages are first filled from, and its start's offset in that.
    pub file: Option<(VirtAddr, u64)>,
}

impl<'a> Kernel<'a> {
    pub fn new(simulation: &'a Simulation, layout: &'a Layout) -> Option<Self> {
        let description = layout.kernel.as_ref()?;
        Some(Self {
            simulation,
            description,
            facts: &description.facts,
        })
    }

    /// Where the direct map takes `address`.
    pub fn physical(&self, address: VirtAddr) -> PhysAddr {
        PhysAddr(address.0.wrapping_sub(self.facts.direct_map))
    }

    /// The number in the `size` bytes at `address`.
    pub fn number(&self, address: VirtAddr, size: u64) -> Option<u64> {
        let ram = self.simulation.machine().ram();
        ram.read(self.physical(address), size)
    }

    pub fn word(&self, address: VirtAddr) -> Option<u64> {
        self.number(address, WORD)
    }

    /// The pointer at `address`, unless it is null.
    pub fn pointer(&self, address: VirtAddr) -> Option<VirtAddr> {
        self.word(address).filter(|&word| word != 0).map(VirtAddr)
    }

    /// The structures that the pointer at `head` leads to, each by its field `next` to another.
    pub fn chain(self, head: VirtAddr, next: u64) -> impl Iterator<Item = VirtAddr> {
        successors(self.pointer(head), move |&at| self.pointer(at + next)).take(LONGEST_LIST)
    }

    /// The members of the `struct list` at `list`, which is threaded through their field `node`.
    pub fn list(self, list: VirtAddr, node: u64) -> impl Iterator<Item = VirtAddr> {
        let nodes = self.chain(list + self.facts.list_first, self.facts.node_next);
        nodes.map(move |at| at + node.wrapping_neg())
    }

    /// A hart's `struct hart`.
    pub fn hart(&self, hart: HartId) -> VirtAddr {
        VirtAddr(self.facts.harts) + self.facts.hart_size.wrapping_mul(hart.0.into())
    }

    /// A thread's `struct thread`. One that is exiting is known only to its hart.
    pub fn find_thread(self, id: ThreadId, hart: Option<HartId>) -> Option<VirtAddr> {
        let facts = self.facts;
        let current = hart.and_then(|hart| self.pointer(self.hart(hart) + facts.hart_current));
        let all = self.list(VirtAddr(facts.threads), facts.thread_node);
        (current.into_iter().chain(all)).find(|&at| self.word(at + facts.thread_id) == Some(id.0))
    }

    /// The area that holds `address`.
    pub fn area_at(&self, address: VirtAddr) -> Option<Area> {
        let facts = self.facts;
        let mut link = VirtAddr(facts.areas);
        for _ in 0..DEEPEST_TREE {
            let area = self.pointer(link)?;
            let start = VirtAddr(self.word(area + facts.area_start)?);
            let end = VirtAddr(self.word(area + facts.area_end)?);
            if address < start {
                link = area + facts.area_left;
            } else if address >= end {
                link = area + facts.area_right;
            } else {
                let file = self.pointer(area + facts.area_file);
                return Some(Area {
                    range: start..end,
                    protection: self.number(area + facts.area_protection, WORD / 2)?,
                    file: file.zip(self.word(area + facts.area_offset)),
                });
            }
        }
        None
    }
}
