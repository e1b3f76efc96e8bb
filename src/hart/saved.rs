//! A hart in a checkpoint: all of it but its filters, and what follows from the rest.

use super::{Csrs, Hart, Interrupts, Pmp, Registers, Status, Tlbs};
use crate::types::{Cycle, Privilege, VirtAddr};

/// A hart at one moment.
pub struct SavedHart {
    regs: Registers,
    pc: VirtAddr,
    now: Cycle,
    retired: u64,
    privilege: Privilege,
    status: Status,
    csrs: Csrs,
    interrupts: Interrupts,
    pmp: Pmp,
    tlbs: Tlbs,
    transactional: bool,
}

impl Hart {
    pub fn state(&self) -> SavedHart {
        // Naming every field keeps a new one from being forgotten.
        let Self {
            ref regs,
            pc,
            now,
            retired,
            privilege,
            status,
            ref csrs,
            ref interrupts,
            ref pmp,
            ref tlbs,
            transactional,
            filters: _,
            id: _,
            attention: _,
            data_context: _,
        } = *self;
        SavedHart {
            regs: regs.clone(),
            pc,
            now,
            retired,
            privilege,
            status,
            csrs: csrs.clone(),
            interrupts: interrupts.clone(),
            pmp: pmp.clone(),
            tlbs: tlbs.clone(),
            transactional,
        }
    }

    /// Becomes what was `saved`, with empty filters.
    pub fn set_state(&mut self, saved: &SavedHart) {
        self.regs = saved.regs.clone();
        (self.pc, self.now, self.retired) = (saved.pc, saved.now, saved.retired);
        (self.privilege, self.status) = (saved.privilege, saved.status);
        self.csrs = saved.csrs.clone();
        self.interrupts = saved.interrupts.clone();
        self.pmp = saved.pmp.clone();
        self.tlbs = saved.tlbs.clone();
        self.transactional = saved.transactional;
        self.filters.flush();
        self.refresh();
    }
}
