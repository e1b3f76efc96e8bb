//! A debugger's way into the machine: all of it to look at, and edits that keep it consistent.

use super::turn::Sleep;
use super::{Machine, Model};
use crate::board::Board;
use crate::hart::Hart;
use crate::memory::{Hierarchy, Ram};
use crate::tm::{Abort, Tag, Tm};
use crate::types::{AbortCause, HartId, PhysAddr};

impl Machine {
    pub fn hart(&self, id: HartId) -> &Hart {
        &self.harts[id.index()]
    }

    pub fn ram(&self) -> &Ram {
        &self.ram
    }

    pub fn tm(&self) -> &Tm {
        &self.tm
    }

    pub fn board(&self) -> &Board {
        &self.board
    }

    /// The caches, unless the machine runs without.
    pub fn caches(&self) -> Option<&Hierarchy> {
        match &self.model {
            Model::Timed(caches) => Some(caches),
            Model::Fast(_) => None,
        }
    }

    /// The hart whose block `id` sleeps behind, for its contention manager.
    pub fn sleeps_behind(&self, id: HartId) -> Option<HartId> {
        match self.runners[id.index()].sleep? {
            Sleep::Behind { hart, .. } => Some(hart),
            _ => None,
        }
    }

    /// A hart, to change its registers. An instruction that has not completed starts afresh.
    pub fn edit_hart(&mut self, id: HartId) -> &mut Hart {
        self.runners[id.index()].attempt.op = None;
        self.rouse(id);
        &mut self.harts[id.index()]
    }

    /// Writes a CSR as machine mode would.
    pub fn edit_csr(&mut self, id: HartId, number: u16, value: u64) {
        self.edit_hart(id).poke_csr(number, value);
        self.tm.write_csr(id, number, value);
        self.reconsider(id, self.clock);
    }

    /// Stores `bytes`, which lie in one page of RAM, as a device would, and in all write buffers.
    pub fn edit_ram(&mut self, at: PhysAddr, bytes: &[u8]) {
        let size = bytes.len() as u64;
        let Some(place) = self.ram.slice_mut(at, size).filter(|_| size > 0) else {
            return;
        };
        place.copy_from_slice(bytes);
        let line_size = self.config.cache.line_size;
        for (at, &byte) in (at.0..).zip(bytes) {
            for copy in self.tm.copies_of(Tag(at / line_size)) {
                self.ram.spare_mut(copy.place + at % line_size, 1)[0] = byte;
            }
        }
        (self.reservations).cancel_all(self.line_of(at)..=self.line_of(at + (size - 1)));
        if self.code.discard_if_overwritten(at, size) {
            self.flush_code_filters();
        }
        // An instruction that waits may be the one that has changed.
        (self.runners.iter_mut()).for_each(|runner| runner.attempt.op = None);
    }

    /// Stores `bytes` on the disk, if they fit.
    pub fn edit_disk(&mut self, offset: u64, bytes: &[u8]) {
        self.board.poke_disk(offset, bytes);
    }

    /// As [`Machine::force_abort`], for the suspended transaction with this timestamp.
    pub fn doom_suspended(&mut self, timestamp: u64) -> bool {
        (self.tm).doom_suspended(timestamp, Abort::new(AbortCause::Interrupt, 1))
    }
}
