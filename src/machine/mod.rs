//! The whole machine: harts, memory, transactional hardware and board, on one clock.
//!
//! Harts take turns (`turn`), the one that is furthest behind first (`schedule`). In its turn a
//! hart runs in the `interpreter`, or as `translated` code, for as long as its filters hit. Any other instruction is a
//! [`step::Step`], which has the whole machine at hand: `fetch` and `access` take it to memory,
//! by way of `logging` or `buffering`; `system`, `xtm` and `managers` run the rest. Where an
//! instruction takes other than one cycle of its hart's own, `pacing` has a part in each turn.

mod abort;
mod access;
mod acquire;
mod buffering;
mod code;
mod conflicts;
mod contend;
mod devices;
mod edit;
mod fetch;
mod frozen;
mod interpreter;
pub mod load;
mod logging;
mod managers;
mod markers;
mod overflow;
mod pacing;
mod parameters;
mod points;
mod private_pages;
mod probes;
mod reservations;
mod saved;
mod schedule;
mod shortcut;
mod step;
mod system;
#[cfg(test)]
mod tests;
#[cfg(translator)]
mod translated;
mod turn;
mod xtm;
mod xtm_supervisor;

use std::io;

pub use probes::Probes;

pub use frozen::FrozenMachine;
pub use saved::SavedMachine;

use crate::board::{Board, Halt, Notices};
use crate::config::{Config, Groups, Mode};
use crate::cores::Cores;
use crate::event::{CoreCounters, Counters, NodeCounters, Observer};
use crate::explore::Explorer;
use crate::hart::{Hart, Registers};
use crate::memory::{Hierarchy, Ram};
use crate::tm::Tm;
use crate::types::{Cycle, HartId, Line, NodeId, PhysAddr, VirtAddr};
use code::Code;
use load::Boot;
use reservations::Reservations;
use schedule::Schedule;
use shortcut::PageHolders;
use turn::Runner;

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The guest asked for it.
    Halted(Halt),
    /// Every hart sleeps, and nothing can wake one.
    Deadlock,
    /// `max_cycles` have passed.
    CycleLimit,
}

/// Why a machine could not be built.
#[derive(Debug, thiserror::Error)]
pub enum MachineError {
    #[error("the host cannot reserve {size} bytes for the guest's RAM; lower memory.size")]
    Ram { size: u64, source: io::Error },
    #[error(
        "inject.interrupts and inject.evictions are served by the kernel stub, which the bare \
         machine lacks; leave them out, or use `rvtm run`"
    )]
    NoKernel,
}

/// What stands between the harts and RAM.
enum Model {
    Timed(Hierarchy),
    Fast(PageHolders),
}

/// A machine, in the middle of its run.
pub struct Machine {
    config: Config,
    harts: Vec<Hart>,
    runners: Vec<Runner>,
    /// None if each hart retires an instruction a cycle.
    cores: Option<Box<Cores>>,
    nodes: Groups,
    ram: Ram,
    model: Model,
    tm: Tm,
    board: Board,
    code: Code,
    #[cfg(translator)]
    listing: Option<crate::jit::Listing>,
    reservations: Reservations,
    tohost: Option<PhysAddr>,
    /// None unless the settings disturb the run.
    explorer: Option<Box<Explorer>>,

    schedule: Schedule,
    /// The hart in whose turn the machine was paused.
    current: Option<HartId>,
    clock: Cycle,
    /// When a device next acts by itself.
    next_poll: Cycle,
    /// The observer wants the detailed events.
    detail: bool,
    probes: Probes,
    /// The observer has asked for a pause, or the run is over.
    stopping: bool,
    halt: Option<Halt>,
    notices: Notices,
}

impl Machine {
    /// Builds the machine that `config` describes, with `boot` in its RAM.
    pub fn new(config: &Config, boot: &Boot, board: Board) -> Result<Self, MachineError> {
        let has_kernel = board.has_host_link();
        if config.inject.needs_kernel() && !has_kernel {
            return Err(MachineError::NoKernel);
        }
        let size = config.memory.size;
        let mut ram = Ram::new(size).map_err(|source| MachineError::Ram { size, source })?;
        for (at, bytes) in &boot.contents {
            let place = ram.slice_mut(*at, bytes.len() as u64);
            (place.expect("a boot's contents lie in RAM")).copy_from_slice(bytes);
        }
        let mode = if config.fast_forward {
            Mode::Fast
        } else {
            config.mode
        };
        let model = Model::new(config, mode);
        let hart = |id: HartId| {
            let mut hart = Hart::new(id, VirtAddr(boot.entry.0), model.filters(config));
            hart.regs.x[Registers::A0] = id.0.into();
            hart.regs.x[Registers::A1] = boot.a1;
            hart.regs.x[Registers::A2] = boot.a2;
            hart
        };
        Ok(Self {
            config: config.clone(),
            harts: hart_ids(config.harts).map(hart).collect(),
            runners: hart_ids(config.harts).map(|_| Runner::default()).collect(),
            cores: Cores::new(config),
            nodes: config.nodes(),
            ram,
            model,
            tm: Tm::new(config, mode),
            next_poll: board.next_poll(),
            board,
            code: Code::new(config, mode),
            #[cfg(translator)]
            listing: None,
            reservations: Reservations::new(config),
            tohost: boot.tohost,
            explorer: Explorer::new(config, has_kernel),
            schedule: Schedule::new(config.harts),
            current: None,
            clock: Cycle(0),
            detail: false,
            probes: Probes::default(),
            stopping: false,
            halt: None,
            notices: Notices::default(),
        })
    }

    /// Runs to the end, or pauses once the clock has reached `until` or `observer` breaks.
    /// Pausing never changes the run.
    pub fn run(&mut self, observer: &mut dyn Observer, until: Cycle) -> Option<Outcome> {
        if observer.wants_detail() && !self.detail {
            // Accesses that hit in a filter would go unreported.
            self.flush_data_filters();
        }
        self.detail = observer.wants_detail();
        self.stopping = self.halt.is_some();
        let ended = self.take_turns(observer, until);
        self.halt.clone().map(Outcome::Halted).or(ended)
    }

    /// The cycle at which it ended or is paused.
    pub fn now(&self) -> Cycle {
        self.clock
    }

    /// The cycle of the hart that is furthest ahead.
    pub fn latest(&self) -> Cycle {
        (self.harts.iter()).fold(self.clock, |latest, hart| latest.max(hart.now))
    }

    /// The address of `hart`'s next instruction.
    pub fn pc(&self, hart: HartId) -> VirtAddr {
        self.harts[hart.index()].pc
    }

    /// The running totals.
    pub fn counters(&self) -> Counters {
        self.counters_at(self.clock)
    }

    fn counters_at(&self, now: Cycle) -> Counters {
        let node = |node: usize| {
            let harts = self.nodes.range(node);
            let retired: u64 = self.harts[harts.clone()].iter().map(|it| it.retired).sum();
            let sum = |of: fn(&Runner) -> u64| self.runners[harts.clone()].iter().map(of).sum();
            let unfetched: u64 = sum(|runner| runner.retired_without_caches);
            match &self.model {
                Model::Timed(caches) => NodeCounters {
                    log_tlb_misses: sum(|runner| runner.log_tlb_misses),
                    ..caches.counters(NodeId(node as u8), retired - unfetched)
                },
                Model::Fast(_) => NodeCounters::default(),
            }
        };
        let core = |core| match &self.cores {
            Some(cores) => cores.counters(&self.config, core, now),
            None => CoreCounters::default(),
        };
        Counters {
            instructions: self.harts.iter().map(|hart| hart.retired).collect(),
            nodes: (0..self.nodes.count()).map(node).collect(),
            cores: (0..self.config.cores().count()).map(core).collect(),
        }
    }

    /// Warnings for the user that have come up since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        let mut notices = self.board.take_notices();
        notices.extend(self.notices.take());
        notices
    }

    /// Adds to those warnings something that is no part of the run.
    pub fn tell(&mut self, notice: Option<String>) {
        self.notices.tell(notice);
    }

    /// Breaks a mechanism from here on.
    #[cfg(test)]
    pub fn plant(&mut self, fault: crate::tm::Fault) {
        self.tm.plant(fault);
    }

    /// Goes from `fast` to `timed`, with cold caches. Open transactions go on.
    fn turn_caches_on(&mut self) {
        self.tm.move_to_caches();
        self.model = Model::new(&self.config, Mode::Timed);
        self.code = Code::new(&self.config, Mode::Timed);
        for (hart, runner) in self.harts.iter_mut().zip(&mut self.runners) {
            hart.set_filters(self.model.filters(&self.config));
            runner.retired_without_caches = hart.retired;
        }
    }

    /// Empties every hart's data filters.
    fn flush_data_filters(&mut self) {
        (self.harts.iter_mut()).for_each(|hart| hart.filters.flush_data());
    }

    /// Empties every hart's code filters.
    fn flush_code_filters(&mut self) {
        (self.harts.iter_mut()).for_each(|hart| hart.filters.flush_code());
    }

    #[inline]
    fn line_of(&self, at: PhysAddr) -> Line {
        Line(at.0 >> self.config.cache.line_size.trailing_zeros())
    }
}

impl Model {
    fn new(config: &Config, mode: Mode) -> Self {
        match mode {
            Mode::Timed => Self::Timed(Hierarchy::new(config)),
            Mode::Fast => Self::Fast(PageHolders::default()),
        }
    }
}

fn hart_ids(harts: usize) -> impl Iterator<Item = HartId> {
    (0..=u8::MAX).take(harts).map(HartId)
}
