//! A load, store or atomic access that the filter did not serve.
//!
//! It is located (translation and PMP), acquires its line, has its line logged or copied, and is then
//! performed. One that straddles two lines does each stage for both before the next, so a fault or
//! a NACK on either half leaves memory as it was.

use super::step::{Step, Stop};
use crate::event::{Access, Event, Origin};
use crate::hart::{AccessKind, Atomic, Exception, Hart, PageTables, Rights, Translation, Trap};
use crate::memory::Ram;
use crate::tm::{Phase, Spot};
use crate::types::{Line, PhysAddr, Privilege, VirtAddr};

/// An access, or the half of one, that lies within a line.
#[derive(Clone, Copy)]
pub struct Part {
    pub address: VirtAddr,
    pub physical: PhysAddr,
    pub line: Line,
    pub size: u64,
    pub origin: Origin,
    /// Paging was on.
    pub paged: bool,
    /// It goes to a private page of XTM-g or XTM-e.
    pub is_moved: bool,
    /// What translation and PMP allow in the whole of a filter's span around it.
    pub span_rights: Rights,
}

/// What an access does with memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    Write,
    Modify,
}

impl Step<'_> {
    /// Loads `size` bytes.
    pub fn read(&mut self, address: VirtAddr, size: u64) -> Result<u64, Stop> {
        if let Some(first) = self.bytes_before_next_line(address, size) {
            let [low, high] = self.prepare_halves(address, size, first, Use::Read)?;
            return Ok(self.perform(&low, None) | self.perform(&high, None) << (8 * first));
        }
        let part = self.locate(address, size, AccessKind::Load)?;
        // Read first: the host's own cache miss then overlaps the model's work.
        let Some(value) = self.machine.ram.read(part.physical, size) else {
            return self.read_device(&part);
        };
        self.prepare(&part, Use::Read)?;
        let value = self.own_view(&part, value);
        self.report(&part, value, None);
        Ok(value)
    }

    /// Stores the low `size` bytes of `value`.
    pub fn write(&mut self, address: VirtAddr, size: u64, value: u64) -> Result<(), Stop> {
        if let Some(first) = self.bytes_before_next_line(address, size) {
            let [low, high] = self.prepare_halves(address, size, first, Use::Write)?;
            self.perform(&low, Some(value));
            self.perform(&high, Some(value >> (8 * first)));
            return Ok(());
        }
        let part = self.locate(address, size, AccessKind::Store)?;
        if !self.is_ram(&part) {
            return self.write_device(&part, value);
        }
        self.prepare(&part, Use::Write)?;
        self.perform(&part, Some(value));
        Ok(())
    }

    /// Runs an LR, SC or AMO with `operand` from rs2, and gives the value for rd.
    pub fn atomic(
        &mut self,
        atomic: Atomic,
        address: VirtAddr,
        size: u64,
        operand: u64,
    ) -> Result<u64, Stop> {
        let (kind, misaligned) = match atomic {
            Atomic::LoadReserved => (AccessKind::Load, Exception::LoadMisaligned),
            _ => (AccessKind::Store, Exception::StoreMisaligned),
        };
        if !address.0.is_multiple_of(size) {
            return Err(misaligned.at(address).into());
        }
        let part = self.locate_in_ram(address, size, kind)?;
        match atomic {
            // LR only reads. SCs then race for the line and one wins, so LR/SC cannot livelock.
            Atomic::LoadReserved => {
                self.prepare(&part, Use::Read)?;
                self.machine.reservations.reserve(self.id, part.line);
                self.expose_to_others(&part, false);
                Ok(Atomic::extend(self.perform(&part, None), size))
            }
            Atomic::StoreConditional => {
                let reserved = self.machine.reservations.holds(self.id, part.line);
                if reserved {
                    self.prepare(&part, Use::Write)?;
                    self.perform(&part, Some(operand));
                }
                self.machine.reservations.cancel(self.id);
                Ok((!reserved).into())
            }
            Atomic::Modify(modify) => {
                self.prepare(&part, Use::Modify)?;
                let old = Atomic::extend(self.perform(&part, None), size);
                self.perform(&part, Some(modify(old, Atomic::extend(operand, size))));
                Ok(old)
            }
        }
    }

    /// Translates `address`, walking the page tables if need be.
    #[inline(always)]
    pub fn translate(&mut self, address: VirtAddr, kind: AccessKind) -> Result<Translation, Trap> {
        match self.hart().translate_cached(address, kind) {
            Some(found) => Ok(found),
            None => self.with_page_tables(|hart, tables| hart.translate(address, kind, tables)),
        }
    }

    /// Lets the hart's MMU read and update the page tables.
    #[inline]
    pub fn with_page_tables<T>(&mut self, walk: impl FnOnce(&mut Hart, &mut Tables) -> T) -> T {
        let mut tables = Tables {
            ram: &mut self.machine.ram,
            updated: None,
        };
        let result = walk(&mut self.machine.harts[self.id.index()], &mut tables);
        if let Some(entry) = tables.updated {
            self.wrote_directly(entry, size_of::<u64>() as u64);
        }
        result
    }

    /// Loads from RAM, or stores `new` there. Returns what was there before.
    #[inline]
    pub fn perform(&mut self, part: &Part, new: Option<u64>) -> u64 {
        let Part { physical, size, .. } = *part;
        let stored = self.machine.ram.read(physical, size);
        let old = self.own_view(part, stored.expect("the part is RAM"));
        let Some(value) = new else {
            self.report(part, old, None);
            return old;
        };
        if !self.store_in_copy(part, value) {
            self.machine.ram.write(physical, size, value);
            self.wrote(physical, size);
        }
        self.report(part, old, Some(value & u64::MAX >> (64 - 8 * size)));
        if self.machine.tohost.is_some() {
            self.check_tohost(part);
        }
        old
    }

    /// Fills `part` with `words`: at once, unless each needs a look of its own.
    #[inline]
    pub fn store_words(&mut self, part: &Part, words: &[u64]) {
        if self.is_reported(part) || self.machine.tm.buffers() || self.machine.tohost.is_some() {
            return self.store_each_word(part, words);
        }
        let bytes = self.machine.ram.slice_mut(part.physical, part.size);
        let (places, _) = bytes.expect("the part is RAM").as_chunks_mut();
        (places.iter_mut().zip(words)).for_each(|(place, word)| *place = word.to_le_bytes());
        self.wrote(part.physical, part.size);
    }

    #[inline(never)]
    fn store_each_word(&mut self, part: &Part, words: &[u64]) {
        let mut part = Part {
            size: size_of::<u64>() as u64,
            ..*part
        };
        for &word in words {
            self.perform(&part, Some(word));
            (part.address, part.physical) = (part.address + part.size, part.physical + part.size);
        }
    }

    #[inline(always)]
    fn is_reported(&self, part: &Part) -> bool {
        self.machine.detail || self.machine.probes.cover_data(part.address, part.size)
    }

    #[inline(always)]
    fn report(&mut self, part: &Part, old: u64, new: Option<u64>) {
        if self.is_reported(part) {
            self.emit(Event::Access(Access {
                address: part.address,
                physical: part.physical,
                size: part.size as u8,
                old,
                new,
                origin: part.origin,
            }));
        }
    }

    /// This hart has changed `size` bytes of RAM, within one line.
    #[inline]
    pub fn wrote(&mut self, at: PhysAddr, size: u64) {
        let machine = &mut *self.machine;
        (machine.reservations).cancel_others(self.id, machine.line_of(at));
        if machine.code.discard_if_overwritten(at, size) {
            machine.flush_code_filters();
        }
    }

    /// The names of `part`'s line.
    #[inline(always)]
    pub fn spot(&self, part: &Part) -> Spot {
        self.machine.tm.spot(part.address, part.line)
    }

    /// Gets an access that lies within one line ready to be performed.
    #[inline(always)]
    fn prepare(&mut self, part: &Part, usage: Use) -> Result<(), Stop> {
        let cached = self.acquire(part, usage)?;
        if usage != Use::Read && self.version(part)? {
            self.enter_in_filter_after_logging(part);
        } else {
            self.enter_in_filter(part, cached);
        }
        Ok(())
    }

    #[cold]
    fn prepare_halves(
        &mut self,
        address: VirtAddr,
        size: u64,
        first: u64,
        usage: Use,
    ) -> Result<[Part; 2], Stop> {
        let kind = match usage {
            Use::Read => AccessKind::Load,
            Use::Write | Use::Modify => AccessKind::Store,
        };
        let halves = [
            self.locate_in_ram(address, first, kind)?,
            self.locate_in_ram(address + first, size - first, kind)?,
        ];
        let lines = halves.map(|half| half.line);
        for half in &halves {
            if let Err(stop) = self.acquire(half, usage) {
                if half.origin != Origin::Transaction {
                    self.machine.tm.widen_claim(self.id, lines);
                }
                return Err(stop);
            }
        }
        (self.machine.tm).settle_claim(self.id, lines, usage != Use::Read);
        for half in halves.iter().filter(|_| usage != Use::Read) {
            self.version(half)?;
        }
        Ok(halves)
    }

    /// Keeps what a store to `part` is about to replace, if a transaction makes it. Returns whether
    /// that took accesses of its own.
    #[inline(always)]
    fn version(&mut self, part: &Part) -> Result<bool, Stop> {
        match (part.origin, self.machine.tm.buffers()) {
            (Origin::Transaction, false) => self.log(part),
            (Origin::Transaction, true) if !part.is_moved => self.buffer(part).map(|()| false),
            _ => Ok(false),
        }
    }

    /// How many of the `size` bytes at `address` lie in its line, unless all do.
    #[inline]
    pub fn bytes_before_next_line(&self, address: VirtAddr, size: u64) -> Option<u64> {
        let line_size = self.machine.config.cache.line_size;
        Some(line_size - (address.0 & (line_size - 1))).filter(|&rest| rest < size)
    }

    #[inline(always)]
    fn locate(&mut self, address: VirtAddr, size: u64, kind: AccessKind) -> Result<Part, Trap> {
        let found = self.translate(address, kind)?;
        let (physical, hart) = (found.physical, self.hart());
        let span = hart.filters.in_use().1.span();
        let span_rights = hart.pmp(physical.align_down(span), span, kind);
        if !span_rights.contains(kind.right())
            && !hart.pmp(physical, size, kind).contains(kind.right())
        {
            return Err(kind.access_fault(address));
        }
        // The part is built once: to change it afterwards makes the host copy it, and stall.
        let origin = self.origin(address, found.user_page);
        let may_be_moved = origin == Origin::Transaction && self.transaction().spill.root.is_some();
        let moved = may_be_moved.then(|| self.moved_address(address)).flatten();
        let physical = moved.unwrap_or(physical);
        Ok(Part {
            address,
            physical,
            line: self.machine.line_of(physical),
            size,
            origin,
            paged: found.user_page.is_some(),
            is_moved: moved.is_some(),
            span_rights: span_rights & found.rights,
        })
    }

    /// Devices take neither atomics nor halves.
    pub fn locate_in_ram(
        &mut self,
        address: VirtAddr,
        size: u64,
        kind: AccessKind,
    ) -> Result<Part, Trap> {
        let part = self.locate(address, size, kind)?;
        (self.is_ram(&part).then_some(part)).ok_or(kind.access_fault(address))
    }

    #[inline]
    fn is_ram(&self, part: &Part) -> bool {
        self.machine.ram.contains(part.physical, part.size)
    }

    #[inline(always)]
    fn origin(&mut self, address: VirtAddr, user_page: Option<bool>) -> Origin {
        let hart = self.hart();
        match (hart.is_transactional(), hart.privilege(), user_page) {
            (true, _, _)
                if self.machine.software_logs(self.id) && self.unit().log.contains(address) =>
            {
                Origin::Log
            }
            (true, _, _) => Origin::Transaction,
            (false, Privilege::User, _) => Origin::Plain,
            (false, _, Some(true)) => Origin::Handler,
            (false, _, Some(false)) => Origin::Private,
            // Without paging, only the phase tells a handler from the program or its escape.
            (false, _, None) if matches!(self.unit().phase(), Phase::Outside | Phase::Running) => {
                Origin::Plain
            }
            (false, _, None) => Origin::Handler,
        }
    }
}

/// RAM as the page-table walker sees it, past the caches.
pub struct Tables<'a> {
    ram: &'a mut Ram,
    updated: Option<PhysAddr>,
}

impl PageTables for Tables<'_> {
    fn read(&self, at: PhysAddr) -> Option<u64> {
        self.ram.read(at, size_of::<u64>() as u64)
    }

    fn update(&mut self, at: PhysAddr, entry: u64) {
        self.ram.write(at, size_of::<u64>() as u64, entry);
        self.updated = Some(at);
    }
}
