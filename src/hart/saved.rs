//! A hart in a checkpoint or a snapshot: all of it but its filters, and what follows from the rest.

use serde::{Deserialize, Serialize};

use super::{Csrs, Hart, Interrupts, Op, Pmp, Registers, Status, Tlbs};
use crate::state::{Inconsistent, ensure, ensure_counts};
use crate::types::{Cycle, Privilege, VirtAddr};

/// A hart at one moment.
#[derive(Serialize, Deserialize)]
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

impl SavedHart {
    pub fn retired(&self) -> u64 {
        self.retired
    }

    /// Checks one from a file, which is about to run `op` again if there is one.
    pub fn check(&self, op: Option<&Op>) -> Result<(), Inconsistent> {
        ensure_counts(&(self.now, self.retired), "a hart's counts")?;
        let is_aligned = self.pc.0.is_multiple_of(2);
        let fits = is_aligned && op.is_none_or(|op| op.may_be_at(self.pc));
        ensure(fits, "a hart's next instruction")
    }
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
        self.pmp.rebuild();
        self.tlbs = saved.tlbs.clone();
        self.transactional = saved.transactional;
        self.filters.flush();
        self.refresh();
    }
}
