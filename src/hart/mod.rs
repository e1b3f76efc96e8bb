//! One RV64GC hart: its registers, instructions, traps and address translation.
//!
//! A hart knows nothing of caches or of other harts. Whoever runs it supplies a [`Bus`].

mod atomic;
mod bus;
mod checkpoint;
mod csr;
mod execute;
mod execute_float;
mod execute_integer;
mod filter;
pub mod float;
mod interrupt;
mod mmu;
mod op;
mod peek;
mod pmp;
mod registers;
mod saved;
mod status;
mod tlb;
mod trap;

pub use atomic::Atomic;
pub use bus::{Bus, Flow};
pub use checkpoint::Checkpoint;
pub use csr::ExtraCsrs;
pub use execute::{Instruction, Specializer, execute, specialize};
pub use filter::{FilterEntry, FilterView, Filters};
pub use mmu::{AccessKind, INDEX_BITS, LEVELS, PageTables, Pte, Rights, Translation};
pub use op::Op;
pub use peek::Leaf;
pub use registers::Registers;
pub use saved::SavedHart;
pub use trap::{Exception, Trap};

use crate::types::{Cycle, HartId, Privilege, VirtAddr};
use csr::Csrs;
use interrupt::Interrupts;
use mmu::Context;
use pmp::Pmp;
use status::Status;
use tlb::Tlbs;

/// A hardware thread.
pub struct Hart {
    pub regs: Registers,
    pub pc: VirtAddr,
    /// The cycle at which its next instruction starts.
    pub now: Cycle,
    /// Instructions retired, whatever software has written to `minstret`.
    pub retired: u64,
    pub filters: Filters,
    id: HartId,
    privilege: Privilege,
    status: Status,
    csrs: Csrs,
    interrupts: Interrupts,
    pmp: Pmp,
    tlbs: Tlbs,
    /// The cycle from which it would take an interrupt; see [`Hart::attention`].
    attention: Cycle,
    /// What its loads and stores are checked against.
    data_context: Context,
    /// Its accesses belong to a transaction.
    transactional: bool,
}

impl Hart {
    /// A hart out of reset, about to run at `pc`.
    pub fn new(id: HartId, pc: VirtAddr, filters: Filters) -> Self {
        let mut hart = Self {
            regs: Registers::default(),
            pc,
            now: Cycle(0),
            retired: 0,
            filters,
            id,
            privilege: Privilege::Machine,
            status: Status::default(),
            csrs: Csrs::default(),
            interrupts: Interrupts::default(),
            pmp: Pmp::default(),
            tlbs: Tlbs::default(),
            attention: Cycle::NEVER,
            data_context: Context::bare(Privilege::Machine),
            transactional: false,
        };
        hart.refresh();
        hart
    }

    /// The mode that it runs in.
    pub fn privilege(&self) -> Privilege {
        self.privilege
    }

    /// Whether its accesses belong to a transaction.
    pub fn is_transactional(&self) -> bool {
        self.transactional
    }

    /// Says whether its accesses belong to a transaction, which has a filter of its own.
    pub fn set_transactional(&mut self, transactional: bool) {
        self.transactional = transactional;
        self.select_filters();
    }

    /// Replaces its filters, as a change of the machine's mode demands.
    pub fn set_filters(&mut self, filters: Filters) {
        self.filters = filters;
        self.select_filters();
    }

    /// Whether a floating-point instruction can run and leave `mstatus` as it is.
    pub fn float_is_dirty(&self) -> bool {
        self.status.float_is_dirty()
    }

    /// Notes that a floating-point instruction runs, which is illegal while the unit is off.
    pub fn use_float(&mut self) -> Result<(), Trap> {
        self.status.use_float().ok_or(Trap::ILLEGAL)
    }

    /// Recomputes what follows from the mode and the CSRs.
    fn refresh(&mut self) {
        self.attention = self.interrupts.first_pending(self.enabled_interrupts());
        self.data_context = self.find_data_context();
        self.select_filters();
    }

    fn select_filters(&mut self) {
        (self.filters).select(self.privilege, self.data_context, self.transactional);
    }
}
