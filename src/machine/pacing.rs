//! Turns on cores that have several threads or a clock of their own (`crate::cores`).
//!
//! The harts that wait for a pipeline are out of the schedule, but for the one that comes next.
//! The runtime's way to `bfgts-ideal` and back has a pace of its own too: it takes no time.

use super::Machine;
use super::step::Step;
use crate::config::{Boost, Manager};
use crate::types::{Cycle, HartId, HartSet};

/// A block that may be boosted runs ahead by only this part of the quantum, or it would have done its
/// work slowly by the time that its credit comes.
const LEAD_OF_BLOCKS: u64 = 25;

/// Time goes on after this many, so that no guest can hold it still.
const MOST_FREE_INSTRUCTIONS: u64 = 256;

impl Machine {
    /// Whether any instruction may take other than a cycle of its hart's own.
    pub(super) fn is_paced(&self) -> bool {
        self.cores.is_some() || self.config.tm.manager == Manager::BfgtsIdeal
    }

    /// `id` has come up in the schedule. Returns whether it has its pipeline, and so a turn.
    pub(super) fn enter_pipeline(&mut self, id: HartId) -> bool {
        let (config, now) = (&self.config, self.clock);
        let Some(cores) = self.cores.as_mut().filter(|it| !it.is_issuing(config, id)) else {
            return true;
        };
        let core = config.cores().of(id);
        let mut ready = HartSet::only(id);
        for sibling in config.cores().members(core) {
            let is_due = self.schedule.due(sibling) <= now || cores.is_queued(sibling);
            if is_due && self.runners[sibling.index()].sleep.is_none() {
                self.schedule.set(sibling, Cycle::NEVER);
                ready.insert(sibling);
            }
        }
        cores.queue(ready);
        let (next, start) = cores.next(config, core, now).expect("this one is queued");
        if (next, start) != (id, now) {
            self.schedule.set(next, start);
            return false;
        }
        let hart = &mut self.harts[id.index()];
        hart.now = hart.now.max(now);
        let waking = config.cores().members(core).map(|it| self.schedule.due(it));
        cores.grant(config, id, hart.now, waking.min().unwrap_or(Cycle::NEVER));
        true
    }

    /// `id`'s turn is over.
    pub(super) fn leave_pipeline(&mut self, id: HartId) {
        let Some(cores) = &mut self.cores else {
            return;
        };
        let core = self.config.cores().of(id);
        cores.release(core);
        if let Some((next, start)) = cores.next(&self.config, core, Cycle(0)) {
            self.schedule.set(next, start);
        }
    }
}

impl Step<'_> {
    /// When its core ends the hart's turn, given the time of the next hart.
    pub fn end_of_pace(&self, horizon: Cycle) -> Cycle {
        let Machine {
            cores, config, tm, ..
        } = &*self.machine;
        let Some(cores) = cores else {
            return Cycle::NEVER;
        };
        let end = cores.end_of_burst(config, self.id, self.now());
        match config.core.boost != Boost::Off && tm.unit(self.id).name().is_some() {
            true => end.min(horizon + config.sim.quantum.div_ceil(LEAD_OF_BLOCKS)),
            false => end,
        }
    }

    /// How many instructions it can start in this many `cycles`.
    pub fn instructions_in(&self, cycles: u64) -> u64 {
        let machine = &*self.machine;
        match (
            machine.runners[self.id.index()].free_instructions,
            &machine.cores,
        ) {
            (0, None) => cycles,
            (0, Some(cores)) => cores.budget(&machine.config, self.id, self.now(), cycles),
            (free, _) => free,
        }
    }

    /// A manager's routine starts, or else ends or waits. An ideal one takes one cycle.
    pub fn pace_manager(&mut self, is_working: bool) {
        if self.machine.config.tm.manager == Manager::BfgtsIdeal {
            self.runner().free_instructions = 0;
            if is_working {
                self.latency += self.issue(self.now(), 1);
                self.runner().free_instructions = MOST_FREE_INSTRUCTIONS;
            }
        }
    }

    /// It issues this many `instructions` from `start`. Gives the cycles that they take.
    #[inline(always)]
    pub fn issue(&mut self, start: Cycle, instructions: u64) -> u64 {
        if self.runner().free_instructions > 0 {
            self.runner().free_instructions -= instructions;
            return 0;
        }
        let Machine { cores, config, .. } = &mut *self.machine;
        match cores {
            None => instructions,
            Some(cores) => cores.issue(config, self.id, start, instructions) - start,
        }
    }
}
