//! Making the undo records of a transactional store, in the log or in the log buffer, and the
//! frames of nested levels. Under `log.mode=software` the hart makes only the frames.

use super::access::Part;
use super::step::{Step, Stop};
use super::{Machine, Model};
use crate::config::LogMode;
use crate::event::{Event, Origin};
use crate::hart::{AccessKind, Exception, Rights, Trap};
use crate::memory::Intent;
use crate::tm::{Fault, Log, Record, Tag};
use crate::types::{HartId, VirtAddr};

/// Cycles to refill the log pointer's micro-TLB from the data TLB, which the store is using too.
const MICRO_TLB_REFILL: u64 = 1;

/// The number of `sp`.
const STACK_POINTER: usize = 2;

impl Machine {
    /// Whether what `hart` stores now is in place, and only its software can make the undo records.
    #[inline]
    pub(super) fn software_logs(&self, hart: HartId) -> bool {
        self.config.log.mode == LogMode::Software && self.tm.unit(hart).transaction.is_tracking()
    }
}

impl Step<'_> {
    /// Logs the blocks that a store to `part` is the transaction's first to change. Returns whether
    /// there were any.
    #[inline]
    pub fn log(&mut self, part: &Part) -> Result<bool, Stop> {
        let config = &self.machine.config;
        let (line_size, size) = (config.cache.line_size, config.log.granularity);
        let block_of = |offset: u64| offset >> size.ilog2();
        let offset = part.physical.0 & (line_size - 1);
        let line = self.spot(part).tag;
        if self.machine.config.log.mode == LogMode::Software {
            self.leave_to_software(line);
            return Ok(false);
        }
        let logged = self.transaction().marks.logged(line);

        let mut any = false;
        for block in block_of(offset)..block_of(offset + part.size - 1) + 1 {
            if logged >> block & 1 == 0 {
                let old = part.physical.align_down(line_size) + block * size;
                let old = self.machine.ram.slice(old, size).expect("the line is RAM");
                let record = Record::new(part.address.align_down(line_size) + block * size, old);
                self.append(&record)?;
                self.unit().note_logged(line, 1 << block);
                self.emit(Event::Logged);
                any = true;
            }
        }
        Ok(any)
    }

    /// No block of `line` needs a record from the hart, but the line counts as written.
    fn leave_to_software(&mut self, line: Tag) {
        if self.transaction().marks.logged(line) == 0 {
            self.unit().note_logged(line, u64::MAX);
        }
        self.report_stack();
    }

    /// Tells the checker where the stack ends, if software logs and so may leave some of it out.
    pub fn report_stack(&mut self) {
        if self.machine.detail && self.machine.software_logs(self.id) {
            let pointer = VirtAddr(self.hart().regs.x[STACK_POINTER]);
            self.emit(Event::Stack { pointer });
        }
    }

    /// Writes the frame of a nested level, at a cycle for each line of it.
    pub fn push_frame(&mut self, words: &[u64]) -> Result<(), Stop> {
        if !self.unit().log.buffered().is_empty() {
            return Err(self.spill());
        }
        self.append_in_memory(words)?;
        if matches!(self.machine.model, Model::Timed(_)) {
            self.latency += size_of_val(words) as u64 / self.machine.config.cache.line_size;
        }
        Ok(())
    }

    fn spill(&mut self) -> Stop {
        self.emit(Event::LogSpill);
        Trap::Exception(Exception::LogBufferFull, 0).into()
    }

    fn append(&mut self, record: &Record) -> Result<(), Stop> {
        let is_first = self.transaction().marks.sizes().written == 0;
        if is_first && self.machine.tm.has_fault(Fault::DroppedLogRecord) {
            return Ok(());
        }
        match self.machine.config.log.mode {
            LogMode::L1 | LogMode::L2 => self.append_in_memory(record.words()),
            LogMode::Buffer => self.unit().log.buffer(record).ok_or_else(|| self.spill()),
            LogMode::Software => Ok(()),
        }
    }

    /// The record counts only once the pointer has moved, so a stop half way does no harm.
    fn append_in_memory(&mut self, words: &[u64]) -> Result<(), Stop> {
        let log = &self.unit().log;
        let (start, size) = (log.pointer, size_of_val(words) as u64);
        if !log.has_room(size) {
            return Err(Exception::LogBound.at(start).into());
        }
        let (mut address, mut rest) = (start, words);
        while !rest.is_empty() {
            let left = size_of_val(rest) as u64;
            let size = self.bytes_before_next_line(address, left).unwrap_or(left);
            let part = self.locate_in_log(address, size)?;
            self.request(&part, Intent::Write)?;
            let (these, later) = rest.split_at((size / Log::WORD) as usize);
            self.store_words(&part, these);
            (address, rest) = (address + size, later);
        }
        self.unit().log.pointer = start + size;
        Ok(())
    }

    #[inline]
    fn locate_in_log(&mut self, address: VirtAddr, size: u64) -> Result<Part, Trap> {
        let (physical, missed) =
            self.with_page_tables(|hart, tables| hart.translate_log(address, tables))?;
        if missed && matches!(self.machine.model, Model::Timed(_)) {
            self.runner().log_tlb_misses += 1;
            self.latency += MICRO_TLB_REFILL;
        }
        let rights = self.hart().pmp(physical, size, AccessKind::Store);
        if !rights.contains(Rights::WRITE) || !self.machine.ram.contains(physical, size) {
            return Err(AccessKind::Store.access_fault(address));
        }
        Ok(Part {
            address,
            physical,
            line: self.machine.line_of(physical),
            size,
            origin: Origin::Log,
            paged: true,
            is_moved: false,
            span_rights: Rights::empty(),
        })
    }
}
