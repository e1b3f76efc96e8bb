//! The machine in a snapshot: all that its run has changed, in a form that a file can hold.
//!
//! Unlike a checkpoint it holds no settings and no table that follows from others, and nothing in
//! it is trusted.

use serde::{Deserialize, Serialize};

use super::abort::Aborting;
use super::saved::State;
use super::turn::Sleep;
use super::{Machine, Reservations, Runner, Schedule, hart_ids};
use crate::board::{FrozenBoard, ThawError};
use crate::config::{Config, Mode};
use crate::cores::Cores;
use crate::explore::Explorer;
use crate::hart::SavedHart;
use crate::memory::{FrozenCaches, Hierarchy, RamImage, SPARE_SIZE};
use crate::state::{Inconsistent, ensure, ensure_counts};
use crate::tm::{FrozenTm, Tm, Transaction};
use crate::types::{Cycle, HartId, Line, LineState, NodeId, PAGE_SIZE, PhysAddr};

/// A [`Machine`] that has not halted.
#[derive(Serialize, Deserialize)]
pub struct FrozenMachine {
    clock: Cycle,
    current: Option<HartId>,
    harts: Vec<FrozenHart>,
    tm: FrozenTm,
    /// None in `fast` mode.
    caches: Option<FrozenCaches>,
    board: FrozenBoard,
    ram: RamImage,
    #[serde(default)]
    explorer: Option<Box<Explorer>>,
    #[serde(default)]
    cores: Option<Box<Cores>>,
}

#[derive(Serialize, Deserialize)]
struct FrozenHart {
    hart: SavedHart,
    runner: Runner,
    /// When it wants to run next.
    due: Cycle,
    reservation: Option<PhysAddr>,
}

impl FrozenMachine {
    /// Whether a hardware transaction is open.
    pub fn has_open_transaction(&self) -> bool {
        self.tm.has_open_transaction()
    }

    /// Turns it into a machine with the `new` design, caches and mode. No transaction is open.
    pub fn adapt(&mut self, old: &Config, new: &Config) {
        self.tm.adapt(old, new);
        for FrozenHart { runner, .. } in &mut self.harts {
            runner.free_instructions *= u64::from(old.tm.manager == new.tm.manager);
        }
        if let Some(cores) = self.cores.as_mut().filter(|_| old.core != new.core) {
            cores.forget_ticks();
        }
        match (&mut self.caches, new.mode) {
            (_, Mode::Fast) => self.caches = None,
            (Some(caches), Mode::Timed) if old.cache != new.cache => caches.forget_lines(),
            (Some(_), Mode::Timed) => {}
            (None, Mode::Timed) => {
                self.caches = Some(Hierarchy::new(new).freeze());
                for FrozenHart { hart, runner, .. } in &mut self.harts {
                    runner.retired_without_caches = hart.retired();
                    runner.log_tlb_misses = 0;
                }
            }
        }
    }
}

impl FrozenHart {
    fn check(&self, transaction: &Transaction) -> Result<(), Inconsistent> {
        let Self { hart, runner, .. } = self;
        hart.check(runner.attempt.op.as_ref())?;
        let (abort, latency) = match runner.aborting {
            Some(Aborting::Announced { abort, latency }) => (Some(abort), latency),
            Some(Aborting::Forced(abort)) => (Some(abort), 0),
            None => (None, 0),
        };
        let period = match runner.sleep {
            Some(Sleep::Stalled { period, .. }) => period,
            _ => 1,
        };
        let counts = [
            latency,
            period,
            runner.log_tlb_misses,
            runner.free_instructions,
        ];
        ensure_counts(&counts, "a hart's counts")?;
        let has_retired = runner.retired_without_caches <= hart.retired();
        ensure(period > 0 && has_retired, "a hart's counts")?;
        let mut aborts = abort.into_iter().chain(runner.restart.doom);
        ensure(
            aborts.all(|abort| transaction.has_level(abort.level)),
            "an abort",
        )
    }
}

impl Machine {
    /// The machine as it is now. This does not change the run.
    pub fn freeze(&self) -> FrozenMachine {
        let address = |line: Line| PhysAddr(line.0 * self.config.cache.line_size);
        let hart = |id: HartId| FrozenHart {
            hart: self.harts[id.index()].state(),
            runner: self.runners[id.index()].clone(),
            due: self.schedule.due(id),
            reservation: self.reservations.of(id).map(address),
        };
        FrozenMachine {
            clock: self.clock,
            current: self.current,
            harts: hart_ids(self.harts.len()).map(hart).collect(),
            tm: self.tm.freeze(),
            caches: self.caches().map(Hierarchy::freeze),
            board: self.board.freeze(),
            ram: self.ram.peek_image(),
            explorer: self.explorer.clone(),
            cores: self.cores.clone(),
        }
    }

    /// Makes a machine that has not run yet into the one that was `frozen`.
    pub fn thaw(&mut self, frozen: FrozenMachine) -> Result<(), ThawError> {
        let config = &self.config;
        let harts = config.harts;
        let is_present = frozen.current.is_none_or(|hart| hart.index() < harts);
        ensure(
            frozen.harts.len() == harts && is_present,
            "the number of harts",
        )?;
        ensure_counts(&frozen.clock, "the clock")?;
        ensure(
            frozen
                .ram
                .ends_by((config.memory.size + SPARE_SIZE) / PAGE_SIZE),
            "RAM",
        )?;
        let mode = match frozen.caches {
            Some(_) => Mode::Timed,
            None => Mode::Fast,
        };
        ensure(mode == config.mode || config.fast_forward, "the mode")?;
        Explorer::check(frozen.explorer.as_deref(), self.explorer.as_deref())?;
        Cores::check(frozen.cores.as_deref(), self.cores.as_deref(), config)?;

        let caches = frozen.caches.map(|caches| Hierarchy::thaw(config, caches));
        let mut state = State {
            harts: Vec::new(),
            runners: Vec::new(),
            cores: frozen.cores,
            ram: frozen.ram,
            caches: caches.transpose()?,
            tm: Tm::thaw(config, mode, frozen.tm)?,
            reservations: Reservations::new(config),
            explorer: frozen.explorer,
            schedule: Schedule::new(harts),
            current: frozen.current,
            clock: frozen.clock,
            halt: None,
        };
        for (id, frozen) in hart_ids(harts).zip(frozen.harts) {
            frozen.check(&state.tm.unit(id).transaction)?;
            state.harts.push(frozen.hart);
            state.runners.push(frozen.runner);
            state.schedule.set(id, frozen.due);
            if let Some(at) = frozen.reservation {
                state.reservations.reserve(id, self.line_of(at));
            }
        }
        self.board.thaw(frozen.board, harts)?;
        self.set_state(&state);
        self.ram.drop_image();
        Ok(())
    }

    /// Every line in every node's caches.
    pub fn cached_lines(&self) -> impl Iterator<Item = (NodeId, Line, LineState)> {
        self.caches().into_iter().flat_map(Hierarchy::copies)
    }
}
