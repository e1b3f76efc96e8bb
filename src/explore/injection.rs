//! What befalls a thread at a point: an abort, an interrupt or the eviction of a page.
//!
//! Each chance is drawn from the seed and the point's number alone. A thread is interrupted at most
//! once at a point, and a block that has to complete is spared in the end, so no rate stops a program.

use serde::{Deserialize, Serialize};

use super::Ruling;
use super::roster::Thread;
use crate::config::{Config, Rate};
use crate::event::Act;
use crate::types::{Cycle, VirtAddr, scramble};

/// Injected aborts after which a block that has to complete is left alone.
const MOST_ABORTS: u8 = 2;

/// A doomed attempt gets past fewer than 2^n points, for a random n below this. So there are early
/// and late aborts in transactions of any length.
const FUSE_SCALES: u64 = 12;

/// A thread at a point.
pub struct Situation {
    pub act: Act,
    pub now: Cycle,
    pub pc: VirtAddr,
    pub stack_pointer: VirtAddr,
    pub log_pointer: VirtAddr,
    /// Of its transaction, whatever the kind.
    pub depth: u64,
    pub in_software: bool,
    /// It has a transaction, and is in no escape, compensation or handler.
    pub may_abort: bool,
    /// `stsw` stops all the others.
    pub runs_alone: bool,
    /// It is at an SC, which would never succeed if each were interrupted.
    pub needs_reservation: bool,
}

/// What the kernel is asked to do.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Request {
    /// Take the thread off its hart.
    Preempt,
    /// The same, if another waits for that hart.
    GiveWay,
    /// Evict the page of this address.
    Evict(VirtAddr),
    /// Abort the thread's virtualized transaction.
    Abort,
}

/// Whether a thread's present attempt at a transaction is to abort.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Fate {
    /// If so, the points that it still gets to. It never gets past its commit.
    fuse: Option<u64>,
    /// How many attempts at this block were doomed.
    doomed: u8,
    is_retry: bool,
}

/// Keeps the chances at one point independent.
#[derive(Clone, Copy)]
enum Draw {
    Abort,
    FuseScale,
    Fuse,
    Interrupt,
    Eviction,
    Page,
}

impl Draw {
    fn at(self, config: &Config, point: u64) -> u64 {
        scramble(scramble(config.draw(point)).wrapping_add(self as u64))
    }

    fn hits(self, config: &Config, point: u64, rate: Rate) -> bool {
        rate.0 > 0 && self.at(config, point) % Rate::ALWAYS.0 < rate.0
    }
}

impl Fate {
    pub fn note_retry(&mut self) {
        self.is_retry = true;
    }

    /// The transaction has turned irrevocable.
    pub fn spare(&mut self) {
        self.fuse = None;
    }

    /// The thread has come to the point with this `number`.
    pub fn arrive(&mut self, config: &Config, number: u64, at: &Situation) {
        match (at.act, at.depth, &mut self.fuse) {
            (Act::Begin, 0, _) => self.begin(config, number),
            (Act::Commit, 1, Some(fuse)) if at.may_abort => *fuse = 0,
            (_, _, Some(fuse)) => *fuse = fuse.saturating_sub(1),
            (_, _, None) => {}
        }
    }

    fn begin(&mut self, config: &Config, number: u64) {
        if !std::mem::take(&mut self.is_retry) {
            self.doomed = 0;
        }
        let is_doomed =
            self.doomed < MOST_ABORTS && Draw::Abort.hits(config, number, config.inject.aborts);
        self.doomed += u8::from(is_doomed);
        let scale = Draw::FuseScale.at(config, number) % FUSE_SCALES;
        self.fuse = is_doomed.then(|| Draw::Fuse.at(config, number) % (1 << scale));
    }
}

/// Decides for a thread that the schedule lets pass.
pub fn rule(config: &Config, thread: &mut Thread, at: &Situation) -> Ruling {
    let must_abort = thread.fate.fuse == Some(0) && at.may_abort;
    if must_abort && !at.in_software {
        return Ruling::Abort;
    }
    let Some(visit) = thread.visit.as_mut().filter(|it| !it.was_interrupted) else {
        return Ruling::Pass;
    };
    let (number, rates) = (visit.number, &config.inject);
    let interrupts = Draw::Interrupt.hits(config, number, rates.interrupts);
    let evicts = Draw::Eviction.hits(config, number, rates.evictions);
    thread.request = Some(match (interrupts, evicts) {
        _ if must_abort => Request::Abort,
        _ if at.needs_reservation => return Ruling::Pass,
        (false, false) => return Ruling::Pass,
        (true, false) => Request::Preempt,
        (true, true) if number % 2 == 0 => Request::Preempt,
        (_, true) => Request::Evict(victim(at, Draw::Page.at(config, number))),
    });
    visit.was_interrupted = true;
    Ruling::Interrupt
}

/// An address that the thread is about to need: most often its data, else its log or its code.
fn victim(at: &Situation, random: u64) -> VirtAddr {
    match (at.act, random % 4) {
        (Act::Load(address) | Act::Store(address), 0 | 1) => address,
        (_, 0 | 2) if at.depth > 0 && !at.in_software => at.log_pointer,
        _ => at.pc,
    }
}
