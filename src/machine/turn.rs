//! Turns: when a hart runs, gives way, sleeps and wakes.
//!
//! A hart runs until it is `sim.quantum` cycles ahead of the next one, or until it would do
//! something that others can see while one of them is still behind it. Interrupts are taken at
//! their exact cycle. None of this depends on filters, blocks or pauses, so nor do the results.

use serde::{Deserialize, Serialize};

use super::abort::Aborting;
use super::interpreter::Exit;
use super::step::Step;
use super::xtm::Restart;
use super::{Machine, Outcome};
use crate::event::{Event, Observer};
use crate::hart::Op;
use crate::types::{Cycle, HartId};

/// What the machine keeps for each hart, beside the hart's own state.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Runner {
    pub sleep: Option<Sleep>,
    pub attempt: Attempt,
    pub restart: Restart,
    pub aborting: Option<Aborting>,
    /// Instructions that it had retired when the caches were turned on.
    pub retired_without_caches: u64,
    pub log_tlb_misses: u64,
    /// How many more instructions take no time, being `bfgts-ideal`'s.
    #[serde(default)]
    pub free_instructions: u64,
}

/// What has become of the present instruction so far.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Attempt {
    /// It was fetched, but could not complete.
    pub op: Option<Op>,
    /// It has waited its turn for a line, and will not wait again.
    pub queued: bool,
    /// It has been NACKed, and has left a claim.
    pub nacked: bool,
}

/// Why a hart does not run.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Sleep {
    /// In `wfi`.
    Idle,
    /// NACKed. It retries every `period` cycles, but only the retry at `retry` is simulated.
    Stalled { period: u64, retry: Cycle },
    /// The schedule lets others go first.
    Held { until: Cycle },
    /// Its contention manager waits for `hart`'s block to end.
    Behind { hart: HartId, until: Cycle },
    /// It took a trap with no handler.
    Dead,
}

/// Whether a hart's turn goes on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    Continues,
    Over,
}

impl Machine {
    /// Runs harts in turn. Returns an outcome other than a halt, if there is one.
    pub(super) fn take_turns(
        &mut self,
        observer: &mut dyn Observer,
        until: Cycle,
    ) -> Option<Outcome> {
        let limit = self.config.max_cycles.map_or(Cycle::NEVER, Cycle);
        let is_watched = observer.traces() || self.explorer.is_some() || self.is_paced();
        while !self.stopping {
            let id = match self.current.take() {
                Some(id) => id,
                None => {
                    let horizon = self.schedule.horizon();
                    let next = horizon.min(self.next_poll);
                    if horizon == Cycle::NEVER && self.board.next_input() == Cycle::NEVER {
                        self.clock = self.harts.iter().map(|hart| hart.now).max()?;
                        return Some(Outcome::Deadlock);
                    }
                    self.clock = next.min(limit);
                    if next >= limit {
                        return Some(Outcome::CycleLimit);
                    } else if next >= until {
                        return None;
                    } else if next == self.next_poll {
                        self.poll_board(next, observer);
                        continue;
                    }
                    self.schedule.pop()
                }
            };
            let mut step = Step::new(self, id, observer);
            step.wake();
            let turn = match is_watched {
                true if !step.machine.enter_pipeline(id) => continue,
                true => step.take_turn::<true>(until, limit),
                false => step.take_turn::<false>(until, limit),
            };
            match turn {
                Turn::Continues => self.current = Some(id),
                Turn::Over => {
                    self.schedule.set(id, self.wake_time(id));
                    if is_watched {
                        self.leave_pipeline(id);
                    }
                }
            }
            if turn == Turn::Continues || self.stopping {
                self.clock = self.harts[id.index()].now;
                return None;
            }
        }
        None
    }

    /// Something at cycle `now` may have given sleeping `hart` a reason to wake.
    pub(super) fn reconsider(&mut self, hart: HartId, now: Cycle) {
        if self.runners[hart.index()].sleep.is_some() {
            self.schedule.set(hart, self.wake_time(hart).max(now));
        }
    }

    /// Has the stalled harts whose retries could now end differently make their next one.
    pub(super) fn wake_stalled(&mut self, now: Cycle) {
        for hart in self.tm.take_woken().iter() {
            let since = self.harts[hart.index()].now;
            if let Some(Sleep::Stalled { period, retry }) = &mut self.runners[hart.index()].sleep {
                *retry = (since + (now - since).next_multiple_of(*period)).min(*retry);
                self.schedule.set(hart, self.wake_time(hart));
            }
        }
    }

    /// Has `hart` try its instruction again now, if it waits to.
    pub(super) fn rouse(&mut self, hart: HartId) {
        if let Some(Sleep::Stalled { retry: time, .. } | Sleep::Held { until: time }) =
            &mut self.runners[hart.index()].sleep
        {
            *time = self.clock;
            self.reconsider(hart, self.clock);
        }
    }

    fn wake_time(&self, id: HartId) -> Cycle {
        let hart = &self.harts[id.index()];
        hart.now.max(match self.runners[id.index()].sleep {
            None => hart.now,
            Some(Sleep::Idle) => hart.wfi_end(),
            Some(Sleep::Stalled { retry, .. }) => retry.min(hart.attention()),
            Some(Sleep::Held { until } | Sleep::Behind { until, .. }) => {
                until.min(hart.attention())
            }
            Some(Sleep::Dead) => Cycle::NEVER,
        })
    }
}

impl Step<'_> {
    fn wake(&mut self) {
        let Some(sleep) = self.runner().sleep.take() else {
            return;
        };
        let now = self.machine.clock.max(self.now());
        let retries = match sleep {
            Sleep::Stalled { period, .. } => (now - self.now()) / period + 1,
            Sleep::Idle | Sleep::Held { .. } | Sleep::Behind { .. } | Sleep::Dead => 0,
        };
        self.hart().now = now;
        if let Sleep::Behind { .. } = sleep {
            self.tell_cores(|cores, config, hart, now| cores.stall(config, hart, now, false));
        }
        self.emit(Event::Wake { retries });
    }

    /// Runs the hart until its turn is over, or the machine must pause in the middle of it.
    /// It is `WATCHED` by a debugger, an explorer or its core; other runs pay nothing for those.
    #[inline(never)]
    fn take_turn<const WATCHED: bool>(&mut self, until: Cycle, limit: Cycle) -> Turn {
        loop {
            let (now, machine) = (self.now(), &*self.machine);
            if machine.stopping {
                return Turn::Continues;
            }
            let ahead = machine.schedule.horizon() + machine.config.sim.quantum;
            let mut own_end = ahead.min(machine.next_poll);
            if WATCHED {
                own_end = own_end.min(self.end_of_pace(machine.schedule.horizon()));
            }
            let end = own_end.min(limit);
            let attention = self.hart().attention();

            let turn = if let Some(aborting) = self.runner().aborting {
                self.make_move::<WATCHED>(|step| step.go_on_aborting(aborting))
            } else if (until..own_end).contains(&now) {
                // Before the limit cuts the turn short, so that a snapshot there is exact.
                return Turn::Continues;
            } else if now >= end {
                return Turn::Over;
            } else if now >= attention {
                self.make_move::<WATCHED>(Self::interrupt)
            } else if let Some(op) = self.runner().attempt.op {
                self.make_move::<WATCHED>(|step| step.start::<WATCHED>(&op))
            } else {
                match self.interpret::<WATCHED>(end.min(until).min(attention) - now) {
                    Exit::Budget => Turn::Continues,
                    Exit::Fetch => self.make_move::<WATCHED>(Self::fetch_and_run::<WATCHED>),
                    Exit::Slow(op) => self.make_move::<WATCHED>(|step| step.start::<WATCHED>(&op)),
                }
            };
            if turn == Turn::Over {
                return turn;
            }
        }
    }

    /// Runs on filter hits, for at most `budget` cycles.
    #[inline(always)]
    fn interpret<const WATCHED: bool>(&mut self, budget: u64) -> Exit {
        if !WATCHED {
            return self.machine.run_on_hits(self.id, budget);
        }
        let (before, stride) = (self.hart().retired, self.observer.stride(self.id));
        let (start, budget) = (self.now(), self.instructions_in(budget));
        let exit = self.machine.run_on_hits(self.id, budget.min(stride));
        let retired = self.hart().retired - before;
        if retired > 0 {
            self.hart().now = start + self.issue(start, retired);
            self.report_move(retired);
        }
        match self.machine.stopping {
            true => Exit::Budget,
            false => exit,
        }
    }

    #[inline(always)]
    fn make_move<const WATCHED: bool>(&mut self, act: impl FnOnce(&mut Self) -> Turn) -> Turn {
        if !WATCHED {
            return act(self);
        }
        let before = self.hart().retired;
        let turn = act(self);
        let retired = self.hart().retired - before;
        self.report_move(retired);
        turn
    }

    fn report_move(&mut self, retired: u64) {
        self.machine.stopping |= self.observer.moved(self.at(), retired).is_break();
    }
}
