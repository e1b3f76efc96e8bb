//! Changing a thread's registers and memory, and aborting its transaction.
//!
//! An edit is worked out by looking alone, and only then made, so one that is refused has changed
//! nothing. A store goes past caches, log and isolation: a rollback undoes it only where the
//! transaction has itself written.

use super::frames::Faults;
use super::homes::Home;
use super::kernel::WORD;
use super::memory::{Backing, pages};
use super::{InspectError, Inspector, Layout, Register, View};
use crate::debug::Focus;
use crate::driver::Simulation;
use crate::event::SoftwareMode;
use crate::hart::{Pte, Registers};
use crate::isa::csr;
use crate::tm::Log;
use crate::types::{HartId, PhysAddr, VirtAddr, scramble};

/// The kernel counts its versions of floating-point registers up from zero.
const EDITED_VERSION: u64 = 1 << 63;

const ROLLING_BACK: &str = "it is rolling back already";

/// One part of an edit.
enum Change {
    Register(HartId, Register, u64),
    Ram(PhysAddr, Vec<u8>),
    Swap(u64, Vec<u8>),
    /// The checker must not expect the old values of these bytes.
    Forget(VirtAddr, PhysAddr, u64),
    /// The kernel must look at the hart's thread.
    Interrupt(HartId),
}

/// Changes a simulation that has stopped.
pub struct Editor<'a> {
    simulation: &'a mut Simulation,
    layout: &'a Layout,
}

impl<'a> Editor<'a> {
    pub fn new(simulation: &'a mut Simulation, layout: &'a Layout) -> Self {
        Self { simulation, layout }
    }

    /// The machine as `focus` now sees it.
    pub fn view(&self, focus: Focus) -> View<'_> {
        Inspector::new(self.simulation, self.layout).view(focus)
    }

    pub fn set_register(
        &mut self,
        focus: Focus,
        register: Register,
        value: u64,
    ) -> Result<(), InspectError> {
        let changes = self.view(focus).plan_register(register, value)?;
        self.make(changes);
        Ok(())
    }

    /// Stores `bytes` where `focus` would read them, whatever its rights.
    pub fn write(
        &mut self,
        focus: Focus,
        address: VirtAddr,
        bytes: &[u8],
    ) -> Result<(), InspectError> {
        let changes = self.view(focus).plan_write(address, bytes)?;
        self.make(changes);
        Ok(())
    }

    /// Has the whole transaction abort with the cause `interrupt`, before its next instruction.
    pub fn abort(&mut self, focus: Focus) -> Result<(), InspectError> {
        let view = self.view(focus);
        view.check_abortable()?;
        if view.context().software().is_some() {
            let changes = view.plan_abort_in_xtm()?;
            self.make(changes);
            return Ok(());
        }
        let (stamp, hart) = (view.suspended().and(view.saved_stamp()), view.hart);
        let machine = self.simulation.machine_mut();
        let is_forced = match (stamp, hart) {
            (Some(stamp), _) => machine.doom_suspended(stamp),
            (None, Some(hart)) => machine.force_abort(hart),
            (None, None) => return Err(InspectError::UnknownKernel),
        };
        (is_forced.then_some(())).ok_or(InspectError::CannotAbort("it is aborting already"))
    }

    fn make(&mut self, changes: Vec<Change>) {
        for change in changes {
            let machine = self.simulation.machine_mut();
            match change {
                Change::Register(hart, register, value) => match register {
                    Register::Pc => machine.edit_hart(hart).pc = VirtAddr(value),
                    Register::X(n) => machine.edit_hart(hart).regs.x[usize::from(n)] = value,
                    Register::F(n) => machine.edit_hart(hart).poke_float(n, value),
                    Register::Csr(number) => machine.edit_csr(hart, number, value),
                },
                Change::Ram(at, bytes) => machine.edit_ram(at, &bytes),
                Change::Swap(offset, bytes) => machine.edit_disk(offset, &bytes),
                Change::Forget(address, physical, size) => {
                    self.simulation.excuse(address, physical, size);
                }
                Change::Interrupt(hart) => machine.edit_hart(hart).raise_software_interrupt(),
            }
        }
    }
}

impl View<'_> {
    fn plan_register(&self, register: Register, value: u64) -> Result<Vec<Change>, InspectError> {
        let home = self.home(register)?;
        let value = match register {
            _ if self.register(register).is_none() => Err(InspectError::ReadOnly(register))?,
            Register::Pc => VirtAddr(value).align_down(2).0,
            Register::Csr(csr::LOGBASE..=csr::LOGBOUND) => VirtAddr(value).align_down(Log::WORD).0,
            // The others of Xtm's are state that the kernel, statistics and checker all follow.
            Register::X(0) | Register::Csr(csr::STMSTATUS..=csr::PTSW) => {
                Err(InspectError::ReadOnly(register))?
            }
            Register::Csr(number) if csr::is_read_only(number) => {
                Err(InspectError::ReadOnly(register))?
            }
            Register::X(_) | Register::F(_) | Register::Csr(_) => value,
        };
        let mut changes = vec![
            self.put(home, value)
                .ok_or(InspectError::ReadOnly(register))?,
        ];
        if self.is_of_hart || self.hart.is_some() && !self.is_in_kernel() {
            return Ok(changes);
        }
        let in_transit = InspectError::RegisterInTransit(register);
        match register {
            Register::Pc => changes.extend(self.plan_quick_return(value)),
            Register::F(_) | Register::Csr(csr::FFLAGS..=csr::FCSR) => {
                changes.extend(self.plan_saved_floats(register, value).ok_or(in_transit)?);
            }
            Register::Csr(_) if self.hart.is_some() => return Err(in_transit),
            Register::X(_) | Register::Csr(_) => {}
        }
        Ok(changes)
    }

    fn put(&self, home: Home, value: u64) -> Option<Change> {
        let (at, word) = match home {
            Home::Hart(hart, register) => return Some(Change::Register(hart, register, value)),
            Home::Saved(at) => (at, value),
            Home::SavedFcsr(at, number) => {
                let fcsr = self.kernel?.word(at)?;
                (at, Registers::with_fcsr_field(fcsr, number, value))
            }
            Home::Implied(_) => return None,
        };
        let kernel = self.kernel?;
        kernel.word(at)?;
        Some(Change::Ram(kernel.physical(at), word.to_le_bytes().into()))
    }

    /// The abort and spill handlers save the pc, but return by the `sepc` that they came with.
    fn plan_quick_return(&self, pc: u64) -> Option<Change> {
        let hart = self.place_in_assembly().and(self.hart)?;
        let is_nested = self.machine().hart(hart).has_trapped_in_supervisor();
        (!is_nested).then_some(Change::Register(hart, Register::Csr(csr::SEPC), pc))
    }

    /// The kernel may have saved the registers already, and takes equal versions for equal states.
    fn plan_saved_floats(&self, register: Register, value: u64) -> Option<Vec<Change>> {
        let (kernel, record) = (self.kernel?, self.record?);
        if self.runs(&kernel.description.moving_floats) {
            return None;
        }
        let off_hart = View {
            hart: None,
            ..*self
        };
        let own = record + kernel.facts.thread_fp_version;
        let loaded =
            (self.float_hart()).map(|hart| kernel.hart(hart) + kernel.facts.hart_fp_version);
        let version = scramble(kernel.word(own)?.wrapping_add(record.0)) | EDITED_VERSION;
        let versions = [own].into_iter().chain(loaded);
        (versions.map(|at| self.put(Home::Saved(at), version)))
            .chain([self.put(off_hart.home(register).ok()?, value)])
            .collect()
    }

    fn plan_write(&self, address: VirtAddr, bytes: &[u8]) -> Result<Vec<Change>, InspectError> {
        let mut faults = self.kernel.map(Faults::new);
        let mut changes = Vec::new();
        for (at, part) in pages(address, bytes.len()) {
            let size = part.len() as u64;
            for (copy, bytes) in self.copies(at, &bytes[part.clone()])? {
                let located = self.locate(copy)?;
                let physical = match (located.backing, &mut faults) {
                    _ if located.is_busy => return Err(InspectError::PageInTransit(at)),
                    (Backing::Ram(physical, entry), _) => {
                        changes.extend(entry.and_then(|entry| self.dirty(entry)));
                        physical
                    }
                    (Backing::Swap(offset), _) => {
                        changes.push(Change::Forget(at, PhysAddr(0), size));
                        changes.push(Change::Swap(offset, bytes));
                        continue;
                    }
                    (Backing::Untouched, Some(faults)) => faults.serve(copy)?,
                    (Backing::Untouched, None) => return Err(self.lack()),
                };
                changes.push(Change::Forget(at, physical, size));
                changes.push(Change::Ram(physical, bytes));
            }
            let own = self
                .transaction()
                .and_then(|open| self.machine().private_address(open, at));
            changes.extend(own.map(|own| Change::Ram(own, bytes[part].to_vec())));
        }
        let served = faults.into_iter().flat_map(Faults::into_writes);
        let served = served.map(|(at, bytes)| Change::Ram(at, bytes));
        Ok(served.chain(changes).collect())
    }

    /// What to store in each version of a page. Where a virtualized transaction has not itself
    /// changed a byte, all get the new one: validation passes, and a rollback keeps it.
    fn copies(&self, at: VirtAddr, new: &[u8]) -> Result<Vec<(VirtAddr, Vec<u8>)>, InspectError> {
        let Some(page) = self.vit_page(at) else {
            return Ok(vec![(at, new.to_vec())]);
        };
        let read = |copy: VirtAddr| {
            let mut bytes = vec![0; new.len()];
            self.read_in_page(copy, &mut bytes).map(|()| bytes)
        };
        let within = |copy: VirtAddr| copy + at.page_offset();
        let (own, found) = (read(within(page.private))?, read(within(page.base))?);
        let mut copies = vec![(within(page.private), new.to_vec())];
        let snapshots = page.snapshots.iter().map(|&(_, copy)| within(copy));
        for copy in snapshots.chain([at]) {
            let old = read(copy)?;
            let pick = |index: usize| match own[index] == found[index] {
                true => new[index],
                false => old[index],
            };
            copies.push((copy, (0..new.len()).map(pick).collect()));
        }
        Ok(copies)
    }

    /// The pager would drop a clean page.
    fn dirty(&self, entry: PhysAddr) -> Option<Change> {
        let dirtied = self.machine().ram().read(entry, WORD)? | Pte::DIRTY;
        Some(Change::Ram(entry, dirtied.to_le_bytes().into()))
    }

    fn check_abortable(&self) -> Result<(), InspectError> {
        let context = self.context();
        let is_set = |number| self.register(Register::Csr(number)).is_some_and(|n| n != 0);
        Err(InspectError::CannotAbort(match context.transaction {
            None => return Err(InspectError::NoTransaction),
            Some(_) if context.is_rolling_back() => ROLLING_BACK,
            Some(_) if context.software() == Some(SoftwareMode::Unrestricted) => {
                "it is unrestricted, so it has kept no old values and may have made system calls"
            }
            Some(_) if context.software() == Some(SoftwareMode::Locked) => {
                "it runs under the fallback lock, so it has kept no old values"
            }
            Some(_) if is_set(csr::STMESCAPE) || is_set(csr::STMFLOOR) => {
                "it is in an escape action, a compensation or a handler, which nothing may cut short"
            }
            Some(_) => return Ok(()),
        }))
    }

    fn plan_abort_in_xtm(&self) -> Result<Vec<Change>, InspectError> {
        let (kernel, xtm) = self.xtm().ok_or_else(|| self.lack())?;
        if kernel
            .pointer(xtm + kernel.facts.xtm_rollback_target)
            .is_some()
        {
            return Err(InspectError::CannotAbort(ROLLING_BACK));
        }
        let has_validated = kernel.number(xtm + kernel.facts.xtm_is_current, 1) != Some(0);
        if has_validated && self.is_in_kernel() {
            let why = "it has passed validation, and the kernel may be committing it";
            return Err(InspectError::CannotAbort(why));
        }
        let flag = kernel.physical(xtm + kernel.facts.xtm_must_abort);
        let interrupt = self.hart.map(Change::Interrupt);
        Ok([Change::Ram(flag, vec![1])]
            .into_iter()
            .chain(interrupt)
            .collect())
    }
}
