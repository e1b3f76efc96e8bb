//! Which interrupts are pending, and from when.
//!
//! Timers are deadlines, not counters, so a hart can say at which cycle it will next be interrupted
//! and run or sleep until then with no further check.

use bitflags::bitflags;
use serde::{Deserialize, Serialize};

use super::Hart;
use super::status::Status;
use super::trap::Trap;
use crate::types::{Cycle, Privilege, Wires};

bitflags! {
    /// The bits of `mip`, `mie` and `mideleg`, from the highest priority down.
    #[derive(Clone, Copy, Default, Serialize, Deserialize)]
    pub struct Sources: u64 {
        const MACHINE_EXTERNAL = 1 << 11;
        const MACHINE_SOFTWARE = 1 << 3;
        const MACHINE_TIMER = 1 << 7;
        const SUPERVISOR_EXTERNAL = 1 << 9;
        const SUPERVISOR_SOFTWARE = 1 << 1;
        const SUPERVISOR_TIMER = 1 << 5;
    }
}

impl Sources {
    /// Those that can be delegated, and that software can make pending.
    pub const SUPERVISOR: Self =
        (Self::SUPERVISOR_EXTERNAL.union(Self::SUPERVISOR_SOFTWARE)).union(Self::SUPERVISOR_TIMER);
}

/// A hart's interrupt registers and inputs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Interrupts {
    pub enabled: Sources,
    pub delegated: Sources,
    /// The bits of `mip` that software has written.
    pub raised: Sources,
    pub stimecmp: u64,
    /// `menvcfg.STCE`: `stimecmp` drives STIP.
    pub sstc: bool,
    wires: Wires,
}

impl Default for Interrupts {
    fn default() -> Self {
        Self {
            enabled: Sources::empty(),
            delegated: Sources::empty(),
            raised: Sources::empty(),
            stimecmp: u64::MAX,
            sstc: false,
            wires: Wires::QUIET,
        }
    }
}

impl Interrupts {
    /// `mip` at `now`.
    pub fn pending(&self, now: Cycle) -> Sources {
        (self.timers().into_iter())
            .filter(|&(_, deadline)| deadline <= now)
            .fold(self.levels(), |pending, (timer, _)| pending | timer)
    }

    /// The cycle from which one of `sources` is pending, if nothing but time moves.
    pub fn first_pending(&self, sources: Sources) -> Cycle {
        if self.levels().intersects(sources) {
            return Cycle(0);
        }
        (self.timers().into_iter())
            .filter(|&(timer, _)| sources.contains(timer))
            .fold(Cycle::NEVER, |first, (_, deadline)| first.min(deadline))
    }

    fn levels(&self) -> Sources {
        let mut levels = self.raised;
        if self.sstc {
            levels.remove(Sources::SUPERVISOR_TIMER);
        }
        levels.set(Sources::MACHINE_SOFTWARE, self.wires.machine_software);
        levels.set(Sources::MACHINE_EXTERNAL, self.wires.machine_external);
        if self.wires.supervisor_external {
            levels.insert(Sources::SUPERVISOR_EXTERNAL);
        }
        levels
    }

    fn timers(&self) -> [(Sources, Cycle); 2] {
        let supervisor = match self.sstc {
            true => Cycle::from_timer_ticks(self.stimecmp),
            false => Cycle::NEVER,
        };
        [
            (Sources::MACHINE_TIMER, self.wires.machine_timer),
            (Sources::SUPERVISOR_TIMER, supervisor),
        ]
    }
}

impl Hart {
    /// The cycle from which it takes an interrupt, unless something but time changes first.
    pub fn attention(&self) -> Cycle {
        self.attention
    }

    /// The cycle at which a `wfi` ends, which disregards the global enables.
    pub fn wfi_end(&self) -> Cycle {
        self.interrupts.first_pending(self.interrupts.enabled)
    }

    /// The interrupt that it takes now, if any. Those for machine mode come first.
    pub fn interrupt(&self) -> Option<Trap> {
        let ready = self.interrupts.pending(self.now) & self.enabled_interrupts();
        let for_machine = ready & !self.interrupts.delegated;
        let source = for_machine.iter().chain(ready.iter()).next()?;
        Some(Trap::Interrupt(source.bits().trailing_zeros()))
    }

    /// Takes new levels from the board.
    pub fn set_wires(&mut self, wires: Wires) {
        self.interrupts.wires = wires;
        if wires.supervisor_software {
            self.interrupts.raised.insert(Sources::SUPERVISOR_SOFTWARE);
        }
        self.refresh();
    }

    /// Sets `sip.SSIP`.
    pub fn raise_software_interrupt(&mut self) {
        self.interrupts.raised.insert(Sources::SUPERVISOR_SOFTWARE);
        self.refresh();
    }

    /// The sources that would interrupt it in its present mode.
    pub(super) fn enabled_interrupts(&self) -> Sources {
        let delegated = self.interrupts.delegated;
        let allowed = match self.privilege {
            Privilege::User => Sources::all(),
            Privilege::Supervisor if self.status.contains(Status::SIE) => Sources::all(),
            Privilege::Supervisor => !delegated,
            Privilege::Machine if self.status.contains(Status::MIE) => !delegated,
            Privilege::Machine => Sources::empty(),
        };
        self.interrupts.enabled & allowed
    }
}
