//! The threads of a disturbed run, as the kernel's markers tell of them.
//!
//! A thread's state lives in its hart's seat while it runs, so a point needs no look-up.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::injection::{Fate, Request};
use super::priorities::Rank;
use super::spin::Spin;
use crate::types::{Cycle, HartId, HartSet, ThreadId, VirtAddr};

/// Threads past this many are left undisturbed: a guest can announce any number.
const MAX_THREADS: usize = 1 << 16;

/// One thread.
#[derive(Clone, Serialize, Deserialize)]
pub struct Thread {
    pub id: ThreadId,
    pub rank: Rank,
    pub spin: Spin,
    pub fate: Fate,
    pub visit: Option<Visit>,
    /// What it has been interrupted for, until the kernel asks.
    pub request: Option<Request>,
}

/// A point that a thread has come to and not got past. It outlasts traps and switches, so that an
/// instruction that starts over is still one point.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Visit {
    pub pc: VirtAddr,
    pub number: u64,
    pub held_since: Option<Cycle>,
    /// When it offers its hart to the leader, if that still has none.
    pub gives_way_at: Option<Cycle>,
    pub was_interrupted: bool,
}

impl Visit {
    pub fn new(pc: VirtAddr, number: u64) -> Self {
        Self {
            pc,
            number,
            held_since: None,
            gives_way_at: None,
            was_interrupted: false,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Parked {
    thread: Thread,
    /// It waits only for a hart.
    is_ready: bool,
}

/// The thread that goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Leader {
    pub rank: Rank,
    pub lacks_hart: bool,
    pub id: ThreadId,
}

/// All threads.
#[derive(Clone, Serialize, Deserialize)]
pub struct Roster {
    seats: Vec<Option<Thread>>,
    parked: BTreeMap<ThreadId, Parked>,
    /// Of those that are parked and ready.
    first_ready: Option<Leader>,
}

impl Roster {
    pub fn new(harts: usize) -> Self {
        Self {
            seats: vec![None; harts],
            parked: BTreeMap::new(),
            first_ready: None,
        }
    }

    pub fn harts(&self) -> usize {
        self.seats.len()
    }

    /// The thread on `hart`.
    pub fn on(&mut self, hart: HartId) -> Option<&mut Thread> {
        self.seats[hart.index()].as_mut()
    }

    pub fn threads(&self) -> impl Iterator<Item = &Thread> {
        let parked = self.parked.values().map(|parked| &parked.thread);
        self.seats.iter().flatten().chain(parked)
    }

    /// Lets `change` alter every thread, ranks included.
    pub fn change_all(&mut self, change: impl FnMut(&mut Thread)) {
        let parked = self.parked.values_mut().map(|parked| &mut parked.thread);
        (self.seats.iter_mut().flatten().chain(parked)).for_each(change);
        self.review_parked();
    }

    /// The first of the threads that are ready, or on one of the `able` harts.
    pub fn leader(&self, able: HartSet) -> Option<Leader> {
        let seated = (able.iter()).filter_map(|hart| self.seats[hart.index()].as_ref());
        let seated = seated.map(|thread| thread.as_leader(false));
        seated.chain(self.first_ready).min()
    }

    /// Adds a thread that is ready.
    pub fn create(&mut self, id: ThreadId, rank: Rank) {
        let thread = Thread {
            id,
            rank,
            spin: Spin::default(),
            fate: Fate::default(),
            visit: None,
            request: None,
        };
        self.put_away(thread, true);
    }

    /// Moves a thread to `hart`.
    pub fn seat(&mut self, id: ThreadId, hart: HartId) {
        if let Some(previous) = self.seats[hart.index()].take() {
            self.put_away(previous, true);
        }
        self.seats[hart.index()] = self.parked.remove(&id).map(|parked| parked.thread);
        self.review_parked();
    }

    /// A thread leaves its hart by that hart's own marker; any hart may wake it.
    pub fn park(&mut self, id: ThreadId, hart: HartId, is_ready: bool) {
        if let Some(thread) = self.take(id, hart) {
            self.put_away(thread, is_ready);
        }
    }

    pub fn remove(&mut self, id: ThreadId, hart: HartId) {
        self.take(id, hart);
        self.review_parked();
    }

    fn take(&mut self, id: ThreadId, hart: HartId) -> Option<Thread> {
        let seated = self.seats[hart.index()].take_if(|thread| thread.id == id);
        seated.or_else(|| Some(self.parked.remove(&id)?.thread))
    }

    fn put_away(&mut self, thread: Thread, is_ready: bool) {
        if self.parked.len() < MAX_THREADS {
            self.parked.insert(thread.id, Parked { thread, is_ready });
        }
        self.review_parked();
    }

    fn review_parked(&mut self) {
        let ready = self.parked.values().filter(|parked| parked.is_ready);
        self.first_ready = ready.map(|parked| parked.thread.as_leader(true)).min();
    }
}

impl Thread {
    fn as_leader(&self, lacks_hart: bool) -> Leader {
        Leader {
            rank: self.rank,
            lacks_hart,
            id: self.id,
        }
    }
}
