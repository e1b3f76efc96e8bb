//! An instruction fetch that the code filter did not serve.
//!
//! An instruction is fetched from the line of its first byte.

use super::Model;
use super::acquire::Watch;
use super::shortcut::page_slot;
use super::step::{Step, Stop};
use crate::hart::{AccessKind, FilterEntry, Op, Rights, Trap};
use crate::isa;
use crate::memory::{Intent, Refusal, Request};
use crate::tm::Standing;
use crate::types::{PAGE_SIZE, PhysAddr, VirtAddr};

impl Step<'_> {
    /// The instruction at the pc.
    pub fn fetch(&mut self) -> Result<Op, Stop> {
        let pc = self.hart().pc;
        let (physical, low) = self.fetch_halfword(pc)?;
        let slot = self.fetch_line(pc, physical).inspect_err(|stop| {
            // Harts that share an L1 could otherwise take each other's lines for ever.
            if matches!(stop, Stop::Fetched) && self.machine.nodes.are_shared() {
                let bits = self.complete(pc, low).ok();
                self.runner().attempt.op = bits.map(|bits| Op::decode(bits, pc.page_offset()));
            }
        })?;
        if let Some(op) = self.enter_block(pc, physical, slot) {
            return Ok(op);
        }
        Ok(Op::decode(self.complete(pc, low)?, pc.page_offset()))
    }

    /// The encoding of the instruction at the pc, for `tval`.
    pub fn instruction_bits(&mut self) -> u64 {
        let pc = self.hart().pc;
        let bits = (self.fetch_halfword(pc)).and_then(|(_, low)| self.complete(pc, low));
        bits.map_or(0, u64::from)
    }

    fn fetch_halfword(&mut self, address: VirtAddr) -> Result<(PhysAddr, u16), Trap> {
        let kind = AccessKind::Fetch;
        let physical = self.translate(address, kind)?.physical;
        let permitted = self.hart().pmp(physical, 2, kind).contains(Rights::EXECUTE);
        let bits = self.machine.ram.read(physical, 2).filter(|_| permitted);
        Ok((physical, bits.ok_or(kind.access_fault(address))? as u16))
    }

    /// The whole instruction that begins with `low`.
    fn complete(&mut self, pc: VirtAddr, low: u16) -> Result<u32, Trap> {
        let high = match isa::length(low) {
            2 => 0,
            _ => self.fetch_halfword(pc + 2)?.1,
        };
        Ok(u32::from(high) << u16::BITS | u32::from(low))
    }

    /// Takes the fetch through the caches, and gives the slot for its filter entry.
    fn fetch_line(&mut self, pc: VirtAddr, physical: PhysAddr) -> Result<u32, Stop> {
        let request = Request {
            node: self.node(),
            line: self.machine.line_of(physical),
            intent: Intent::Fetch,
            now: self.now(),
            in_order: self.is_in_order(),
            queues: false,
        };
        let (model, tm, mut watch) = Watch::split(self);
        let Model::Timed(caches) = model else {
            return Ok(page_slot(physical));
        };
        let mut answers = tm.answers(tm.spot(pc, request.line).tag, Standing::Exempt);
        let grant = caches.fetch(&request, &mut answers, &mut watch);
        let overflows = answers.overflows;
        self.report_overflows(overflows);
        let grant = grant.map_err(|refusal| {
            debug_assert_eq!(refusal, Refusal::OutOfOrder);
            Stop::OutOfOrder
        })?;
        self.latency += grant.latency;
        match grant.latency {
            0 => Ok(grant.slot.0),
            _ => Err(Stop::Fetched),
        }
    }

    /// Decodes the block at `pc` and enters it in the code filter, if that may be done. Gives its
    /// first instruction.
    fn enter_block(&mut self, pc: VirtAddr, physical: PhysAddr, slot: u32) -> Option<Op> {
        let frame = physical.align_down(PAGE_SIZE);
        let rights = self.hart().pmp(frame, PAGE_SIZE, AccessKind::Fetch);
        let machine = &mut *self.machine;
        if !machine.config.sim.filter || !rights.contains(Rights::EXECUTE) {
            return None;
        }
        if machine.code.is_full() {
            machine.code.clear(&machine.config);
            machine.flush_code_filters();
        }
        if !machine.code.has_page(frame) {
            // From now on, stores to this page have to be looked at.
            machine.flush_data_filters();
        }
        let (filter, _) = machine.harts[self.id.index()].filters.in_use();
        let bytes = machine.ram.slice(frame, PAGE_SIZE)?;
        let (page, op) = machine
            .code
            .decode(physical, bytes, filter.span(), &machine.probes)?;
        filter.insert(pc, FilterEntry::new(page, slot), true, false);
        Some(op)
    }
}
