//! Disturbing a run on purpose: schedules by priority, and injected aborts, interrupts and evictions.
//!
//! All of it happens at *points*: the program's loads, stores, system calls and transaction
//! boundaries, which are numbered in the order in which threads come to them. What happens there
//! follows from the settings and the run so far, so the settings replay it.
//!
//! - `roster`: the threads, and which hart has which
//! - `priorities`: who goes first, and for how long the others wait
//! - `spin`: telling a thread that waits in a loop from one that works
//! - `injection`: what befalls a thread at a point
//!
//! This module only decides. `machine::points` asks it, and acts.

mod injection;
mod priorities;
mod roster;
mod spin;

use serde::{Deserialize, Serialize};

pub use injection::{Request, Situation};

use crate::config::Config;
use crate::event::{Act, Marker, Point, SoftwareMode};
use crate::state::{Inconsistent, ensure};
use crate::types::{Cycle, HartId, HartSet, ThreadId, VirtAddr};
use priorities::Priorities;
use roster::{Roster, Visit};

/// What becomes of a thread at a point.
pub enum Ruling {
    Pass,
    /// It waits for others to go first, and asks again at this cycle unless it is woken sooner.
    Hold(Cycle),
    /// Its hardware transaction aborts.
    Abort,
    /// It is interrupted, and the kernel finds a [`Request`].
    Interrupt,
}

/// The state of a disturbed run.
#[derive(Clone, Serialize, Deserialize)]
pub struct Explorer {
    /// The kernel stub runs the program. Without it, each hart is a thread.
    has_kernel: bool,
    /// There has been a transaction or a second thread, so start-up is over.
    is_under_way: bool,
    points: u64,
    roster: Roster,
    priorities: Priorities,
}

impl Explorer {
    /// One for a run with these settings, if they ask for any.
    pub fn new(config: &Config, has_kernel: bool) -> Option<Box<Self>> {
        let mut explorer = config.is_disturbed().then(|| Self {
            has_kernel,
            is_under_way: !has_kernel && config.harts > 1,
            points: 0,
            roster: Roster::new(config.harts),
            priorities: Priorities::default(),
        })?;
        for hart in (0..=u8::MAX).take(config.harts).filter(|_| !has_kernel) {
            let id = ThreadId(hart.into());
            explorer
                .roster
                .create(id, priorities::first_rank(config, id));
            explorer.roster.seat(id, HartId(hart));
        }
        Some(Box::new(explorer))
    }

    pub fn has_kernel(&self) -> bool {
        self.has_kernel
    }

    /// Takes what software on `hart` has announced.
    pub fn follow(&mut self, config: &Config, hart: HartId, marker: Marker) {
        let roster = &mut self.roster;
        match marker {
            _ if !self.has_kernel => {}
            Marker::ThreadCreate { thread, .. } => {
                self.is_under_way |= roster.threads().next().is_some();
                roster.create(thread, priorities::first_rank(config, thread));
            }
            Marker::ThreadRun { thread, .. } => roster.seat(thread, hart),
            Marker::ThreadReady { thread } => roster.park(thread, hart, true),
            Marker::ThreadWait { thread, .. } => roster.park(thread, hart, false),
            Marker::ThreadExit { thread } => roster.remove(thread, hart),
            Marker::SoftwareBegin { mode, .. } if mode != SoftwareMode::Virtualized => {
                if let Some(thread) = roster.on(hart) {
                    thread.fate.spare();
                }
            }
            _ => {}
        }
    }

    /// The thread on `hart` is about to retry a block that has to complete.
    pub fn note_retry(&mut self, hart: HartId) {
        if let Some(thread) = self.roster.on(hart) {
            thread.fate.note_retry();
        }
    }

    /// The thread on `hart` tries an instruction that is a point. Gives the point, unless it has
    /// tried that before, or this is still start-up.
    pub fn arrive(&mut self, config: &Config, hart: HartId, at: &Situation) -> Option<Point> {
        let thread = self.roster.on(hart)?;
        if thread.visit.is_some_and(|visit| visit.pc == at.pc) {
            return None;
        }
        self.points = self.points.saturating_add(1);
        let number = self.points;
        thread.visit = Some(Visit::new(at.pc, number));
        thread.fate.arrive(config, number, at);
        self.is_under_way |= at.act == Act::Begin;

        let thread = thread.id;
        if config.explore.pauses().contains(&Some(number)) {
            self.priorities.pause(&mut self.roster, thread, at.now);
        }
        self.is_under_way.then_some(Point {
            number,
            thread,
            act: at.act,
            in_transaction: at.depth > 0,
        })
    }

    /// Decides for a thread that has arrived. The threads on the `able` harts could run.
    pub fn rule(&mut self, config: &Config, hart: HartId, at: &Situation, able: HartSet) -> Ruling {
        // One that has stopped all the others has nobody to wait for.
        if self.is_scheduling(config) && !at.runs_alone {
            let ruling = (self.priorities).rule(config, &mut self.roster, hart, at.now, able);
            if !matches!(ruling, Ruling::Pass) {
                return ruling;
            }
        }
        match self.roster.on(hart) {
            Some(thread) if self.is_under_way => injection::rule(config, thread, at),
            _ => Ruling::Pass,
        }
    }

    /// The thread on `hart` is past its point, where it has loaded or stored `value`.
    pub fn leave(&mut self, config: &Config, hart: HartId, at: &Situation, value: u64) {
        if let Some(thread) = self.roster.on(hart) {
            thread.visit = None;
        }
        if self.is_scheduling(config) {
            self.priorities.watch(&mut self.roster, hart, at, value);
        }
    }

    /// Whether the threads that are held should ask again, since another now goes first.
    pub fn has_new_leader(&mut self, able: HartSet) -> bool {
        self.priorities.has_new_leader(&self.roster, able)
    }

    /// Whether any thread may have to wait for another.
    pub fn is_scheduling(&self, config: &Config) -> bool {
        config.explore.priorities || self.priorities.has_paused()
    }

    /// Hands over what the thread on `hart` was interrupted for.
    pub fn take_request(&mut self, hart: HartId) -> Option<Request> {
        self.roster.on(hart)?.request.take()
    }

    /// Checks one from a file against a `fresh` one for the same settings.
    pub fn check(frozen: Option<&Self>, fresh: Option<&Self>) -> Result<(), Inconsistent> {
        let shape = |explorer: &Self| (explorer.has_kernel, explorer.roster.harts());
        ensure(frozen.map(shape) == fresh.map(shape), "the schedule")
    }

    /// The bytes that a clone takes.
    pub fn footprint(&self) -> usize {
        self.roster.threads().map(size_of_val).sum()
    }
}

/// The aligned 64-bit word that holds `address`. Threads share data if they share one of those.
pub fn word_of(address: VirtAddr) -> u64 {
    address.0 / size_of::<u64>() as u64
}
