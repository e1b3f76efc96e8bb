//! The access filters: the short cut that makes the common access one comparison.
//!
//! A filter maps a virtual *span*, a line or a page, straight to RAM. It holds a span only while
//! another access there would change nothing in the model but a use stamp: the translation is in
//! the TLB, the line is in the L1 with enough rights, its R or W bit is set, its block is logged.
//! Whoever ends one of those conditions drops the entry. Results are therefore the same with no
//! filter at all, and `sim.filter=false` checks that.

use bytemuck::Zeroable;

use super::mmu::{AccessKind, Context};
use crate::types::{PAGE_SIZE, Privilege, VirtAddr};

const ENTRIES: usize = FilterView::ENTRIES;
const UNLOGGED_GRAIN: u64 = FilterEntry::GRAIN;

/// One span. All zeros is an empty entry. Translated code reads it too (`jit::access`).
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(32))]
pub struct FilterEntry {
    /// The span's last address, if it may be read (or, in a code filter, run).
    pub read_tag: u64,
    /// The same, if it may be written.
    pub write_tag: u64,
    /// For data, what to add to an address to get the host's. For code, its decoded page.
    pub target: u64,
    /// The name by which the machine drops this entry: its slot in the L1, if there are caches.
    pub slot: u32,
    /// The bytes that a store must not change yet, as they have no undo record. Bits wrap around.
    pub unlogged: u32,
}

impl FilterEntry {
    /// The bytes that one bit of `unlogged` stands for.
    pub const GRAIN: u64 = 4;

    /// An entry that serves nothing until [`Filter::insert`] says what.
    pub fn new(target: u64, slot: u32) -> Self {
        Self {
            target,
            slot,
            ..Self::zeroed()
        }
    }

    /// Keeps stores from the `size` bytes at `address`.
    pub fn hold_back(&mut self, address: VirtAddr, size: u64) {
        self.unlogged |= grains(address, size);
    }

    /// The same for blocks of `size` bytes, a bit for each, in the line that starts at `line`.
    #[inline]
    pub fn hold_back_blocks(&mut self, line: VirtAddr, blocks: u64, size: u64) {
        let doublings = 0..(size / UNLOGGED_GRAIN).ilog2();
        let grains = doublings.fold(blocks, |bits, _| each_bit_twice(bits as u32));
        let wrapped = grains as u32 | (grains >> u32::BITS) as u32;
        self.unlogged |= wrapped.rotate_left((line.0 / UNLOGGED_GRAIN) as u32);
    }

    #[inline(always)]
    fn is_held_back(&self, address: VirtAddr, size: u64) -> bool {
        self.unlogged != 0 && self.unlogged & grains(address, size) != 0
    }
}

/// The bits of `unlogged` for 1 to 64 bytes at `address`.
#[inline(always)]
fn grains(address: VirtAddr, size: u64) -> u32 {
    let count = (address.0 % UNLOGGED_GRAIN + size).div_ceil(UNLOGGED_GRAIN);
    ((1u32 << count) - 1).rotate_left((address.0 / UNLOGGED_GRAIN) as u32)
}

/// Turns 0b101 into 0b110011.
#[inline(always)]
fn each_bit_twice(bits: u32) -> u64 {
    let spread = |bits: u64, by: u32| (bits | bits << by) & (u64::MAX / ((1 << by) + 1));
    [16, 8, 4, 2, 1].into_iter().fold(bits.into(), spread) * 0b11
}

/// A direct-mapped table of spans, for one kind of access in one context.
pub struct Filter {
    entries: Box<[FilterEntry; ENTRIES]>,
    /// A bit for each entry that may be in use, so that a flush costs by their number.
    used: [u64; ENTRIES / 64],
    /// For each slot, one more than the index of the one entry that may name it, or zero.
    by_slot: Vec<u16>,
    /// The span is `1 << shift` bytes, or `mask + 1`.
    shift: u32,
    mask: u64,
    context: Context,
}

impl Filter {
    fn new(span: u64, slots: usize) -> Self {
        Self {
            entries: bytemuck::zeroed_box(),
            used: [0; _],
            by_slot: vec![0; slots],
            shift: span.ilog2(),
            mask: span - 1,
            context: Context::bare(Privilege::User),
        }
    }

    /// The size of its spans in bytes.
    pub fn span(&self) -> u64 {
        self.mask + 1
    }

    /// Borrows what a look-up needs, in a form that fits in host registers.
    #[inline(always)]
    pub fn view(&self) -> FilterView<'_> {
        FilterView {
            entries: &self.entries,
            shift: self.shift,
            mask: self.mask,
        }
    }

    /// Serves reads, writes or both in the span of `address` by `entry`.
    #[inline(always)]
    pub fn insert(&mut self, address: VirtAddr, mut entry: FilterEntry, read: bool, write: bool) {
        let (index, tag) = (self.view().index(address), address.0 | self.mask);
        entry.read_tag = if read { tag } else { 0 };
        entry.write_tag = if write { tag } else { 0 };
        self.reassign(entry.slot, index as u16 + 1);
        self.entries[index] = entry;
        self.used[index / 64] |= 1 << (index % 64);
    }

    /// Drops the entry that names `slot`, and sets `by_slot` for it.
    #[inline(always)]
    fn reassign(&mut self, slot: u32, heir: u16) {
        let old = std::mem::replace(&mut self.by_slot[slot as usize], heir);
        if let Some(index) = old.checked_sub(1).map(|index| usize::from(index) % ENTRIES)
            && self.entries[index].slot == slot
        {
            self.forget(index);
        }
    }

    fn forget_page(&mut self, address: VirtAddr) {
        let first = self.view().index(address.align_down(PAGE_SIZE));
        let indices = first..first + (PAGE_SIZE >> self.shift) as usize;
        if self.used[first / 64..indices.end.div_ceil(64)]
            .iter()
            .any(|&word| word != 0)
        {
            for index in indices {
                let entry = &self.entries[index];
                if VirtAddr(entry.read_tag | entry.write_tag).page() == address.page() {
                    self.forget(index);
                }
            }
        }
    }

    #[inline]
    fn forget(&mut self, index: usize) {
        self.entries[index] = FilterEntry::zeroed();
        self.used[index / 64] &= !(1 << (index % 64));
    }

    fn flush(&mut self) {
        for word in 0..self.used.len() {
            while self.used[word] != 0 {
                self.forget(word * 64 + self.used[word].trailing_zeros() as usize);
            }
        }
    }

    fn enter(&mut self, context: Context) {
        if self.context != context {
            self.context = context;
            self.flush();
        }
    }
}

/// A filter, ready for look-ups.
#[derive(Clone, Copy)]
pub struct FilterView<'a> {
    entries: &'a [FilterEntry; ENTRIES],
    shift: u32,
    mask: u64,
}

impl<'a> FilterView<'a> {
    pub const ENTRIES: usize = 2048;

    /// Where its entries are.
    #[cfg(translator)]
    pub fn as_ptr(self) -> *const FilterEntry {
        self.entries.as_ptr()
    }

    /// The entry that serves a read of `size` bytes at `address`.
    #[inline(always)]
    pub fn for_read(self, address: VirtAddr, size: u64) -> Option<&'a FilterEntry> {
        let entry = &self.entries[self.index(address)];
        (entry.read_tag == self.tag(address, size)).then_some(entry)
    }

    /// The entry that serves a write of `size` bytes at `address`.
    #[inline(always)]
    pub fn for_write(self, address: VirtAddr, size: u64) -> Option<&'a FilterEntry> {
        let entry = &self.entries[self.index(address)];
        (entry.write_tag == self.tag(address, size) && !entry.is_held_back(address, size))
            .then_some(entry)
    }

    #[inline(always)]
    fn index(self, address: VirtAddr) -> usize {
        (address.0 >> self.shift) as usize % ENTRIES
    }

    /// The index goes by the first byte and the tag by the last, so one that straddles misses.
    #[inline(always)]
    fn tag(self, address: VirtAddr, size: u64) -> u64 {
        (address + (size - 1)).0 | self.mask
    }
}

const USER: usize = 0;
const PRIVILEGED: usize = 1;
const TRANSACTION: usize = 2;

/// All filters of one hart. User code, handlers and transactions each have their own, so that a
/// trap or an `xbegin` flushes nothing.
pub struct Filters {
    code: [Filter; 2],
    data: [Filter; 3],
    code_in_use: usize,
    data_in_use: usize,
}

impl Filters {
    /// Empty filters with spans of `span` bytes, and of `line_size` in transactions, whose entries
    /// name slots below `slots`.
    pub fn new(span: u64, line_size: u64, slots: usize) -> Self {
        Self {
            code: [span, span].map(|span| Filter::new(span, slots)),
            data: [span, span, line_size].map(|span| Filter::new(span, slots)),
            code_in_use: USER,
            data_in_use: USER,
        }
    }

    /// The filters for fetches and for data that serve the hart now.
    #[inline(always)]
    pub fn in_use(&mut self) -> (&mut Filter, &mut Filter) {
        (
            &mut self.code[self.code_in_use],
            &mut self.data[self.data_in_use],
        )
    }

    /// Drops the data entries that name `slot`.
    #[inline(always)]
    pub fn forget_data(&mut self, slot: u32) {
        for filter in &mut self.data {
            filter.reassign(slot, 0);
        }
    }

    /// Drops the code entries that name `slot`.
    pub fn forget_code(&mut self, slot: u32) {
        (self.code.iter_mut()).for_each(|filter| filter.reassign(slot, 0));
    }

    /// Drops what the transaction that has just ended could reach.
    pub fn flush_transaction(&mut self) {
        self.data[TRANSACTION].flush();
    }

    /// Drops every code entry.
    pub fn flush_code(&mut self) {
        self.code.iter_mut().for_each(Filter::flush);
    }

    /// Drops every data entry.
    pub fn flush_data(&mut self) {
        self.data.iter_mut().for_each(Filter::flush);
    }

    pub(super) fn flush(&mut self) {
        self.flush_code();
        self.flush_data();
    }

    /// Drops the entries that rest on the TLB entry of this kind for `address`.
    pub(super) fn forget_page(&mut self, address: VirtAddr, kind: AccessKind) {
        let filters = match kind {
            AccessKind::Fetch => &mut self.code[..],
            AccessKind::Load | AccessKind::Store => &mut self.data[..],
        };
        (filters.iter_mut()).for_each(|filter| filter.forget_page(address));
    }

    pub(super) fn select(&mut self, privilege: Privilege, data: Context, transactional: bool) {
        let bank = |privilege| match privilege {
            Privilege::User => USER,
            Privilege::Supervisor | Privilege::Machine => PRIVILEGED,
        };
        self.code_in_use = bank(privilege);
        self.data_in_use = match transactional {
            true => TRANSACTION,
            false => bank(data.privilege),
        };
        self.code[self.code_in_use].enter(Context::bare(privilege));
        self.data[self.data_in_use].enter(data);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_held_back_together_as_one_by_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let line_size: u64 = 16 << rng.u32(0..5);
            let size = line_size.min(4 << rng.u32(0..5));
            let line = VirtAddr(rng.u64(0..64) * line_size);
            let blocks = rng.u64(..) & rng.u64(..) & u64::MAX >> (64 - line_size / size);
            let [mut together, mut singly] = [FilterEntry::zeroed(); 2];
            together.hold_back_blocks(line, blocks, size);
            for block in (0..64).filter(|block| blocks >> block & 1 == 1) {
                singly.hold_back(line + block * size, size);
            }
            assert_eq!(together.unlogged, singly.unlogged, "{blocks:#x} of {size}");
        }
    }
}
