//! Where the bytes at a virtual address are: in RAM, in swap, or still in the program's file.

use std::ops::Range;

use super::kernel::{Area, Kernel};
use super::{InspectError, View};
use crate::elf::Elf;
use crate::hart::{Leaf, Pte};
use crate::observe::activity::Software;
use crate::tm::Transaction;
use crate::types::{HartId, PAGE_SIZE, PhysAddr, Privilege, VirtAddr};

/// What holds a byte.
#[derive(Clone, Copy)]
pub(super) enum Backing {
    /// With the kernel's entry for it, if its page can be swapped.
    Ram(PhysAddr, Option<PhysAddr>),
    /// At this offset of the device.
    Swap(u64),
    /// Nothing yet. The page gets its contents at its first touch.
    Untouched,
}

/// A byte's backing, and whether the kernel is moving its page.
#[derive(Clone, Copy)]
pub(super) struct Located {
    pub backing: Backing,
    pub is_busy: bool,
}

/// What an address of the program's is part of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Region {
    /// The threads' logs, and the stacks of their handlers.
    Logs,
    /// Its code, constants and variables.
    Program,
    /// A mapped file.
    File,
    /// Memory that began as zeros: the heap, or a stack.
    Anonymous(Range<VirtAddr>),
}

impl View<'_> {
    /// Fills `bytes` with what the thread's or the hart's own loads would give, rights aside.
    pub fn read(&self, address: VirtAddr, bytes: &mut [u8]) -> Result<(), InspectError> {
        for (at, part) in pages(address, bytes.len()) {
            let bytes = &mut bytes[part];
            self.read_in_page(self.private_copy(at).unwrap_or(at), bytes)?;
            if let Some(open) = self.transaction().filter(|open| open.is_buffered) {
                self.read_through(open, at, bytes)?;
            }
        }
        Ok(())
    }

    /// Puts over `bytes`, which are at `at` in one page, what the hardware holds for `open`.
    fn read_through(
        &self,
        open: &Transaction,
        at: VirtAddr,
        bytes: &mut [u8],
    ) -> Result<(), InspectError> {
        let machine = self.machine();
        let private = machine.private_address(open, at);
        match private.and_then(|private| machine.ram().slice(private, bytes.len() as u64)) {
            Some(own) => bytes.copy_from_slice(own),
            None => {
                (self.physical(at)?.into_iter()).for_each(|at| machine.overlay(open, at, bytes))
            }
        }
        Ok(())
    }

    /// The same as `read`, but past private pages and write buffers: what all other threads see.
    pub fn read_shared(&self, address: VirtAddr, bytes: &mut [u8]) -> Result<(), InspectError> {
        pages(address, bytes.len())
            .try_for_each(|(at, part)| self.read_in_page(at, &mut bytes[part]))
    }

    /// Where `address` is in RAM for all threads, unless its page has no frame.
    pub fn physical(&self, address: VirtAddr) -> Result<Option<PhysAddr>, InspectError> {
        Ok(match self.locate(address)?.backing {
            Backing::Ram(at, _) => Some(at),
            Backing::Swap(_) | Backing::Untouched => None,
        })
    }

    /// What `address` is part of, if the kernel says.
    pub fn region(&self, address: VirtAddr) -> Option<Region> {
        let kernel = self.kernel?;
        let area = kernel.area_at(address)?;
        let logs = kernel.facts.logs_start..kernel.facts.logs_end;
        Some(match area.file {
            _ if logs.contains(&address.0) => Region::Logs,
            Some((file, _)) if kernel.is_program(file) => Region::Program,
            Some(_) => Region::File,
            None => Region::Anonymous(area.range),
        })
    }

    /// Each of the program's pages that has a frame, with that frame.
    pub fn resident_pages(&self) -> Vec<(VirtAddr, PhysAddr)> {
        let Some(kernel) = self.kernel else {
            return Vec::new();
        };
        let entries = Leaf::all(kernel.root(), |at| self.machine().ram().read(at, Pte::SIZE));
        let resident = entries.into_iter().filter_map(|(page, leaf)| {
            match kernel.backing(leaf, page).backing {
                Backing::Ram(frame, _) => Some((page, frame)),
                Backing::Swap(_) | Backing::Untouched => None,
            }
        });
        resident.collect()
    }

    pub(super) fn read_in_page(&self, at: VirtAddr, bytes: &mut [u8]) -> Result<(), InspectError> {
        let machine = self.machine();
        match self.locate(at)?.backing {
            Backing::Ram(physical, _) => {
                let found = machine.ram().slice(physical, bytes.len() as u64);
                bytes.copy_from_slice(found.ok_or(InspectError::NotRam(at))?);
                Ok(())
            }
            Backing::Swap(offset) => {
                (machine.board().peek_disk(offset, bytes)).ok_or(InspectError::Unmapped(at))
            }
            Backing::Untouched => self.kernel.ok_or(self.lack())?.first_contents(at, bytes),
        }
    }

    pub(super) fn locate(&self, address: VirtAddr) -> Result<Located, InspectError> {
        let in_ram = |at| {
            let found = Located {
                backing: Backing::Ram(at, None),
                is_busy: false,
            };
            let is_ram = self.machine().ram().contains(at, 1);
            is_ram.then_some(found).ok_or(InspectError::NotRam(address))
        };
        let unpaged = PhysAddr(address.0);
        let read = |at| self.machine().ram().read(at, Pte::SIZE);
        let hart = self.hart.map(|hart| self.machine().hart(hart));
        let root = hart.map(|hart| hart.page_table());
        match (self.kernel, root) {
            (None, Some(None)) => in_ram(unpaged),
            (Some(_), Some(None)) if self.is_of_hart && in_ram(unpaged).is_ok() => in_ram(unpaged),
            (Some(kernel), _) => {
                let leaf = Leaf::find(kernel.root(), address, read);
                let located = leaf.map_or(Located::UNTOUCHED, |leaf| kernel.backing(leaf, address));
                match located.backing {
                    Backing::Ram(at, _) => in_ram(at).map(|_| located),
                    Backing::Swap(_) => Ok(located),
                    Backing::Untouched => kernel.accessible_area(address).map(|_| located),
                }
            }
            (None, Some(Some(root))) => {
                let leaf = Leaf::find(root, address, read).filter(|leaf| leaf.pte.is_valid());
                in_ram(
                    leaf.ok_or_else(|| self.unmapped(address))?
                        .physical(address),
                )
            }
            (None, None) => Err(self.lack()),
        }
    }

    fn unmapped(&self, address: VirtAddr) -> InspectError {
        match self.simulation.software() {
            Software::Bare => InspectError::Unmapped(address),
            Software::Process => InspectError::Undescribed(address),
        }
    }

    /// Whether the hart runs the kernel on the original pages of a virtualized transaction.
    pub(super) fn sees_originals(&self, kernel: Kernel, hart: HartId) -> bool {
        let hart = self.machine().hart(hart);
        self.is_of_hart
            && hart.privilege() != Privilege::User
            && hart.page_table() == Some(kernel.root())
    }
}

impl Located {
    const UNTOUCHED: Self = Self {
        backing: Backing::Untouched,
        is_busy: false,
    };
}

impl Kernel<'_> {
    /// The master page table.
    pub(super) fn root(&self) -> PhysAddr {
        self.physical(VirtAddr(self.facts.root_table))
    }

    /// The area that holds `address`, unless that is a guard.
    pub(super) fn accessible_area(&self, address: VirtAddr) -> Result<Area, InspectError> {
        let area = self.area_at(address).filter(|area| area.protection != 0);
        area.ok_or(InspectError::Unmapped(address))
    }

    /// What the kernel means by the entry for `address`.
    fn backing(&self, leaf: Leaf, address: VirtAddr) -> Located {
        let (facts, entry) = (self.facts, leaf.pte.0);
        let plain = Pte(entry & facts.pte_number_end.wrapping_sub(1));
        let (frame, is_busy) = (plain.frame(), entry & facts.pte_busy != 0);
        let backing = if entry & facts.pte_swapped != 0 {
            // Slots count from 1.
            Backing::Swap(frame.0.wrapping_sub(PAGE_SIZE) | address.page_offset())
        } else if entry & facts.pte_resident != 0 || is_busy && frame.0 != 0 {
            Backing::Ram(frame + address.page_offset(), Some(leaf.at))
        } else if plain.is_valid() {
            Backing::Ram(leaf.physical(address), None)
        } else {
            Backing::Untouched
        };
        Located { backing, is_busy }
    }

    /// What a page fault would put at `address` and after it in its page.
    pub(super) fn first_contents(
        &self,
        at: VirtAddr,
        bytes: &mut [u8],
    ) -> Result<(), InspectError> {
        let (facts, area) = (self.facts, self.accessible_area(at)?);
        bytes.fill(0);
        let Some((file, offset)) = area.file else {
            return Ok(());
        };
        let offset = offset.wrapping_add(at.0 - area.range.start.0);
        let operations = self.word(file + facts.file_operations);
        let filled = if self.is_program(file) {
            self.fill_from_program(offset, bytes)
        } else if operations == Some(facts.bytes_operations) {
            self.fill_from_kernel(file, offset, bytes)
        } else {
            None
        };
        filled.ok_or(InspectError::InFile(at))
    }

    fn is_program(&self, file: VirtAddr) -> bool {
        self.word(file + self.facts.file_operations) == Some(self.facts.program_operations)
    }

    /// The kernel sees the program as a file whose offsets are addresses.
    fn fill_from_program(&self, offset: u64, bytes: &mut [u8]) -> Option<()> {
        let program = Elf::program(self.simulation.images().next()?).ok()?;
        for segment in program.segments() {
            copy_overlap(segment.bytes, segment.address.0, bytes, offset);
        }
        Some(())
    }

    fn fill_from_kernel(&self, file: VirtAddr, offset: u64, bytes: &mut [u8]) -> Option<()> {
        let start = self.pointer(file + self.facts.file_bytes_start)?;
        let size = self.word(file + self.facts.file_bytes_size)?;
        let ram = self.simulation.machine().ram();
        copy_overlap(ram.slice(self.physical(start), size)?, 0, bytes, offset);
        Some(())
    }
}

/// Copies what the two have in common, given where each starts.
fn copy_overlap(from: &[u8], from_start: u64, to: &mut [u8], to_start: u64) {
    let skip = |distance: u64| usize::try_from(distance).unwrap_or(usize::MAX);
    let from = from.iter().skip(skip(to_start.saturating_sub(from_start)));
    let to = (to.iter_mut()).skip(skip(from_start.saturating_sub(to_start)));
    to.zip(from).for_each(|(to, from)| *to = *from);
}

/// The parts of the `size` bytes at `address` that each lie in one page: its address, and its place
/// among the bytes.
pub(super) fn pages(
    address: VirtAddr,
    size: usize,
) -> impl Iterator<Item = (VirtAddr, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (at, start) = (address + done as u64, done);
        done = size.min(done + (PAGE_SIZE - at.page_offset()) as usize);
        (start < size).then_some((at, start..done))
    })
}
