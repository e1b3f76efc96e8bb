//! Giving an untouched page its frame, so that it can be changed before the program's first touch.
//!
//! This is the kernel's page fault, as if another hart had served it in no time. The kernel takes
//! frames and fills entries with atomic instructions, so no hart that is in the middle of the same
//! can be upset by it.

use rustc_hash::FxHashMap;

use super::InspectError;
use super::kernel::{Kernel, WORD};
use crate::hart::{Pte, Rights};
use crate::types::{PAGE_SIZE, PhysAddr, RAM_BASE, VirtAddr};

/// Changes to the kernel's memory, gathered so that all happen or none. Reads see them.
pub struct Faults<'a> {
    kernel: Kernel<'a>,
    /// Frames with their first contents. The words go on top.
    frames: FxHashMap<PhysAddr, Vec<u8>>,
    words: FxHashMap<PhysAddr, u64>,
}

impl<'a> Faults<'a> {
    pub fn new(kernel: Kernel<'a>) -> Self {
        Self {
            kernel,
            frames: FxHashMap::default(),
            words: FxHashMap::default(),
        }
    }

    /// Maps the page of `address`, dirty, and says where `address` then is.
    pub fn serve(&mut self, address: VirtAddr) -> Result<PhysAddr, InspectError> {
        let (kernel, page) = (self.kernel, address.align_down(PAGE_SIZE));
        if kernel.number(VirtAddr(kernel.facts.space_has_writer), WORD / 2) != Some(0) {
            return Err(InspectError::PageInTransit(address));
        }
        let mut contents = vec![0; PAGE_SIZE as usize];
        kernel.first_contents(page, &mut contents)?;
        // Linux's PROT_READ, PROT_WRITE and PROT_EXEC are the same three bits.
        let rights = Rights::from_bits_truncate(kernel.accessible_area(page)?.protection as u8);
        let frame = self.map(page, rights, contents);
        Ok(frame.ok_or(InspectError::NoFrame(address))? + address.page_offset())
    }

    /// What to write where, in order.
    pub fn into_writes(self) -> impl Iterator<Item = (PhysAddr, Vec<u8>)> + use<> {
        let words = (self.words.into_iter()).map(|(at, word)| (at, word.to_le_bytes().into()));
        self.frames.into_iter().chain(words)
    }

    fn map(&mut self, page: VirtAddr, rights: Rights, contents: Vec<u8>) -> Option<PhysAddr> {
        let facts = self.kernel.facts;
        let [top, middle, last] = Pte::offsets(page);
        let mut table = self.kernel.root();
        for offset in [top, middle] {
            table = match Pte(self.word(table + offset)?) {
                Pte(0) => {
                    let new = self.allocate(vec![0; PAGE_SIZE as usize])?;
                    self.words.insert(table + offset, Pte::of_table(new).0);
                    new
                }
                entry => entry.is_valid().then(|| entry.frame())?,
            };
        }
        let frame = self.allocate(contents)?;
        let entry = Pte::of_user_page(frame, rights).0 | facts.pte_resident;
        self.words.insert(table + last, entry);

        let infos = VirtAddr(self.word(self.variable(facts.frame_infos))?);
        let number = table.page().checked_sub(RAM_BASE.page())?;
        let info = infos + number.wrapping_mul(facts.frame_size);
        let groups = self.kernel.physical(info + facts.frame_used_groups);
        let group = page.0.checked_div(facts.group_span)? % u64::from(u64::BITS);
        self.words.insert(groups, self.word(groups)? | 1 << group);
        Some(frame)
    }

    fn allocate(&mut self, contents: Vec<u8>) -> Option<PhysAddr> {
        let frame = self.take_unused().or_else(|| self.take_freed())?;
        let ram = self.kernel.simulation.machine().ram();
        ram.slice(frame, PAGE_SIZE)?;
        self.frames.insert(frame, contents);
        Some(frame)
    }

    /// The kernel must be the one to find that only its reserve is left.
    fn take_unused(&mut self) -> Option<PhysAddr> {
        let next = self.variable(self.kernel.facts.unused_next);
        let reserve = self.word(self.variable(self.kernel.facts.unused_reserve))?;
        let frame = PhysAddr(self.word(next).filter(|&frame| frame < reserve)?);
        self.words.insert(next, (frame + PAGE_SIZE).0);
        Some(frame)
    }

    fn take_freed(&mut self) -> Option<PhysAddr> {
        let (kernel, facts) = (self.kernel, self.kernel.facts);
        let [tickets, served] = [facts.freed_next_ticket, facts.freed_serving]
            .map(|counter| kernel.number(VirtAddr(counter), WORD / 2));
        let [first, count] = [facts.freed_first, facts.freed_count].map(|at| self.variable(at));
        let left = self
            .word(count)?
            .checked_sub(1)
            .filter(|_| tickets == served)?;
        let frame = self.variable(self.word(first)?);
        self.words.insert(first, self.word(frame)?);
        self.words.insert(count, left);
        Some(frame)
    }

    fn variable(&self, address: u64) -> PhysAddr {
        self.kernel.physical(VirtAddr(address))
    }

    fn word(&self, at: PhysAddr) -> Option<u64> {
        let ram = self.kernel.simulation.machine().ram();
        // Of the new frames only tables are read, and they start empty.
        let is_new = self.frames.contains_key(&at.align_down(PAGE_SIZE));
        let before = || if is_new { Some(0) } else { ram.read(at, WORD) };
        self.words.get(&at).copied().or_else(before)
    }
}
