//! Who goes first, after the PCT scheduler of Burckhardt et al. (2010): threads have random
//! priorities, only the first that can run does, and at a few chosen points the running thread
//! falls behind all others.
//!
//! PCT knows which threads are blocked. Here a thread may also wait in a loop, or in the kernel, for
//! one that is held. So one that spins stands back until its data changes, and a leader that keeps
//! others waiting beyond `explore.patience` falls behind them.

use serde::{Deserialize, Serialize};

use super::roster::{Leader, Roster};
use super::spin::Pace;
use super::{Request, Ruling, Situation};
use crate::config::Config;
use crate::event::Act;
use crate::types::{Cycle, HartId, HartSet, ThreadId};

/// First priorities lie below this, and lowered ones above.
const LOWERED: u64 = 1 << 32;

/// Halving stops here, at a few context switches.
const LEAST_PATIENCE: u64 = 20_000;

/// The time that the kernel gets to find the leader a hart by itself.
const PLACING: u64 = 2000;

/// A thread's place in line. Smaller goes first, and equals run side by side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rank {
    /// Its ticket among those that spin, or 0.
    spinning: u64,
    priority: u64,
}

/// The rank that a thread starts with.
pub fn first_rank(config: &Config, thread: ThreadId) -> Rank {
    let random = config.draw(thread.0) % LOWERED;
    Rank {
        spinning: 0,
        priority: if config.explore.priorities { random } else { 0 },
    }
}

/// What the scheduler knows beside the threads' ranks.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Priorities {
    /// Each place at the back of the line that has been handed out.
    tickets: u64,
    /// How often patience has run out since the last pause. Each time halves it, so that a program
    /// whose waiting goes unnoticed still ends soon.
    lapses: u32,
    /// When a thread last fell behind. Every wait starts afresh then.
    last_fall: Cycle,
    may_have_spinners: bool,
    last_leader: Option<Leader>,
}

impl Priorities {
    pub fn has_paused(&self) -> bool {
        self.tickets > 0
    }

    /// PCT's change of priority.
    pub fn pause(&mut self, roster: &mut Roster, thread: ThreadId, now: Cycle) {
        self.lapses = 0;
        self.lower(roster, thread, now);
    }

    /// Whether the thread on `hart` may go on from its point.
    pub fn rule(
        &mut self,
        config: &Config,
        roster: &mut Roster,
        hart: HartId,
        now: Cycle,
        able: HartSet,
    ) -> Ruling {
        let (Some(leader), Some(thread)) = (roster.leader(able), roster.on(hart)) else {
            return Ruling::Pass;
        };
        let Some(visit) = (thread.visit.as_mut()).filter(|_| leader.rank < thread.rank) else {
            return Ruling::Pass;
        };
        let since = self.last_fall.max(*visit.held_since.get_or_insert(now));
        let deadline = since + self.patience(config);
        if now >= deadline {
            self.lapses = self.lapses.saturating_add(1);
            self.lower(roster, leader.id, now);
            return self.rule(config, roster, hart, now, able);
        }
        if !leader.lacks_hart {
            visit.gives_way_at = None;
            return Ruling::Hold(deadline);
        }
        if visit.gives_way_at.take_if(|time| *time <= now).is_some() {
            thread.request = Some(Request::GiveWay);
            return Ruling::Interrupt;
        }
        Ruling::Hold(deadline.min(*visit.gives_way_at.get_or_insert(now + PLACING)))
    }

    /// Follows the thread on `hart` past a point, to see who spins.
    pub fn watch(&mut self, roster: &mut Roster, hart: HartId, at: &Situation, value: u64) {
        let Some(thread) = roster.on(hart) else {
            return;
        };
        match thread.spin.follow(at, value) {
            Pace::Spinning => {
                thread.rank.spinning = self.take_ticket();
                self.may_have_spinners = true;
            }
            Pace::Repeating => {}
            Pace::Working => {
                thread.rank.spinning = 0;
                if let (Act::Store(address), true) = (at.act, self.may_have_spinners) {
                    self.may_have_spinners = false;
                    roster.change_all(|other| match other.spin.waits_for(address) {
                        true => other.rank.spinning = 0,
                        false => self.may_have_spinners |= other.rank.spinning != 0,
                    });
                }
            }
        }
    }

    /// Whether the leader differs from the one at the last call.
    pub fn has_new_leader(&mut self, roster: &Roster, able: HartSet) -> bool {
        let leader = roster.leader(able);
        std::mem::replace(&mut self.last_leader, leader) != leader
    }

    /// Puts a thread behind all others, even those that seem to spin: it may be waiting for them.
    fn lower(&mut self, roster: &mut Roster, id: ThreadId, now: Cycle) {
        let priority = LOWERED.saturating_add(self.take_ticket());
        self.last_fall = self.last_fall.max(now);
        roster.change_all(|thread| {
            thread.rank.spinning = 0;
            if thread.id == id {
                thread.rank.priority = priority;
            }
        });
    }

    fn patience(&self, config: &Config) -> u64 {
        let full = config.explore.patience;
        (full.unbounded_shr(self.lapses)).max(LEAST_PATIENCE.min(full))
    }

    fn take_ticket(&mut self) -> u64 {
        self.tickets = self.tickets.saturating_add(1);
        self.tickets
    }
}
