//! Turns: when a hart runs, gives way, sleeps and wakes.
//!
//! A hart runs until it is `sim.quantum` cycles ahead of the next one, or until it would do
//! something that others can see while one of them is still behind it. Interrupts are taken at
//! their exact cycle. None of this depends on filters, blocks or pauses, so nor do the results.

use super::interpreter::Exit;
use super::step::Step;
use super::xtm::Restart;
use super::{Machine, Outcome};
use crate::event::{Event, Observer};
use crate::hart::Op;
use crate::types::{Cycle, HartId};

/// What the machine keeps for each hart, beside the hart's own state.
#[derive(Default)]
pub struct Runner {
    pub sleep: Option<Sleep>,
    pub attempt: Attempt,
    pub restart: Restart,
    /// Instructions that it had retired when the caches were turned on.
    pub retired_without_caches: u64,
    pub log_tlb_misses: u64,
}

/// What has become of the present instruction so far.
#[derive(Clone, Copy, Default)]
pub struct Attempt {
    /// It was fetched, but could not complete.
    pub op: Option<Op>,
    /// It has waited its turn for a line, and will not wait again.
    pub queued: bool,
    /// It has been NACKed, and has left a claim.
    pub nacked: bool,
}

/// Why a hart does not run.
#[derive(Clone, Copy)]
pub enum Sleep {
    /// In `wfi`.
    Idle,
    /// NACKed. It retries every `period` cycles, but only the retry at `retry` is simulated.
    Stalled { period: u64, retry: Cycle },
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
            if step.take_turn(until, limit) == Turn::Continues {
                self.current = Some(id);
                self.clock = self.harts[id.index()].now;
                return None;
            }
            self.schedule.set(id, self.wake_time(id));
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

    fn wake_time(&self, id: HartId) -> Cycle {
        let hart = &self.harts[id.index()];
        hart.now.max(match self.runners[id.index()].sleep {
            None => hart.now,
            Some(Sleep::Idle) => hart.wfi_end(),
            Some(Sleep::Stalled { retry, .. }) => retry.min(hart.attention()),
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
            Sleep::Idle | Sleep::Dead => 0,
        };
        self.hart().now = now;
        self.emit(Event::Wake { retries });
    }

    /// Runs the hart until its turn is over, or the machine must pause in the middle of it.
    #[inline(never)]
    fn take_turn(&mut self, until: Cycle, limit: Cycle) -> Turn {
        loop {
            let (now, machine) = (self.now(), &*self.machine);
            if machine.stopping {
                return Turn::Continues;
            }
            let ahead = machine.schedule.horizon() + machine.config.sim.quantum;
            let end = ahead.min(machine.next_poll).min(limit);
            if now >= end {
                return Turn::Over;
            } else if now >= until {
                return Turn::Continues;
            }

            let attention = self.hart().attention();
            let turn = if now >= attention {
                self.interrupt()
            } else if let Some(op) = self.runner().attempt.op {
                self.run(&op)
            } else {
                let budget = end.min(until).min(attention) - now;
                match self.machine.interpret(self.id, budget) {
                    Exit::Budget => Turn::Continues,
                    Exit::Fetch => self.fetch_and_run(),
                    Exit::Slow(op) => self.run(&op),
                }
            };
            if turn == Turn::Over {
                return turn;
            }
        }
    }
}
