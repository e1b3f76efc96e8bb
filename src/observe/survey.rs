//! Finds the points of a disturbed run at which a pause could make a difference.
//!
//! Pausing a thread matters only if that lets another overtake it. So an access counts only if a
//! thread that could have run by then makes a conflicting one later. That leaves out private data,
//! constants, and all that a thread prepares for those that it has yet to start.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::event::{Act, At, Event, Marker, Point};
use crate::explore::word_of;
use crate::observe::activity::Activity;
use crate::types::{ThreadId, VirtAddr};

/// The most that is kept of a run: one stretch of this many entries, chosen at random.
const STRETCH: usize = 1 << 19;

/// A point at which a thread could be paused.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub point: Point,
    pub at: At,
}

#[derive(Clone, Copy)]
enum Entry {
    Point(Candidate),
    Birth { parent: ThreadId, child: ThreadId },
}

/// Records the points of a run.
pub struct Survey {
    /// Points up to this number are of no interest.
    after: u64,
    points: u64,
    present: Vec<Entry>,
    kept: Vec<Candidate>,
    stretches: u64,
    random: fastrand::Rng,
}

/// The candidates of a run, by kind and then by instruction. Choosing at each level in turn keeps
/// a hot loop from crowding out a line that runs once.
#[derive(Default)]
pub struct Candidates {
    kinds: BTreeMap<Kind, BTreeMap<VirtAddr, Vec<Candidate>>>,
    points: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Boundary,
    Transactional,
    Plain,
}

/// A set of threads. Those whose ids differ by 64 count as one.
type Threads = u64;

#[derive(Clone, Copy, Default)]
struct Users {
    readers: Threads,
    writers: Threads,
}

impl Survey {
    /// One that looks at the points past the number `after`.
    pub fn new(after: u64, seed: u64) -> Self {
        Self {
            after,
            points: 0,
            present: Vec::new(),
            kept: Vec::new(),
            stretches: 0,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    /// Takes one event, which `activity` has taken already.
    pub fn observe(&mut self, activity: &Activity, at: At, event: &Event) {
        let entry = match (event, activity.hart(at.hart).thread) {
            (&Event::Point(point), _) if point.number > self.after => {
                self.points += 1;
                Entry::Point(Candidate { point, at })
            }
            (&Event::Marker(Marker::ThreadCreate { thread: child, .. }), Some(parent)) => {
                Entry::Birth { parent, child }
            }
            _ => return,
        };
        self.present.push(entry);
        if self.present.len() == STRETCH {
            self.end_stretch();
        }
    }

    /// Those of the run so far.
    pub fn candidates(mut self) -> Candidates {
        self.end_stretch();
        let mut kinds: BTreeMap<_, BTreeMap<_, Vec<_>>> = BTreeMap::new();
        for candidate in self.kept.into_iter().rev() {
            let sites = kinds.entry(Kind::of(&candidate.point)).or_default();
            sites.entry(candidate.at.pc).or_default().push(candidate);
        }
        let points = self.points;
        Candidates { kinds, points }
    }

    /// Each stretch that has any candidates is equally likely to be the one that is kept.
    fn end_stretch(&mut self) {
        let found = contested(&self.present);
        self.present.clear();
        if !found.is_empty() {
            self.stretches += 1;
            if self.random.u64(..self.stretches) == 0 {
                self.kept = found;
            }
        }
    }
}

/// The points among `entries` that another thread could overtake, the last first.
fn contested(entries: &[Entry]) -> Vec<Candidate> {
    let only = |thread: ThreadId| 1 << (thread.0 % u64::from(Threads::BITS));
    let mut later: FxHashMap<u64, Users> = FxHashMap::default();
    let mut offspring: FxHashMap<ThreadId, Threads> = FxHashMap::default();
    let mut active: Threads = 0;
    let if_contested = |entry: &Entry| {
        let kin_of = |thread| only(thread) | offspring.get(&thread).unwrap_or(&0);
        let candidate = match *entry {
            Entry::Point(candidate) => candidate,
            Entry::Birth { parent, child } => {
                offspring.insert(parent, kin_of(parent) | kin_of(child));
                return None;
            }
        };
        let Point { thread, act, .. } = candidate.point;
        let users = (act.address()).map(|address| later.entry(word_of(address)).or_default());
        let rivals = match (act, users) {
            (_, None) => active,
            (Act::Load(_), Some(users)) => {
                users.readers |= only(thread);
                users.writers
            }
            (_, Some(users)) => {
                users.writers |= only(thread);
                users.writers | users.readers
            }
        };
        active |= only(thread);
        (rivals & !kin_of(thread) != 0).then_some(candidate)
    };
    entries.iter().rev().filter_map(if_contested).collect()
}

impl Kind {
    fn of(point: &Point) -> Self {
        match (point.act.address(), point.in_transaction) {
            (None, _) => Self::Boundary,
            (Some(_), true) => Self::Transactional,
            (Some(_), false) => Self::Plain,
        }
    }
}

impl Candidates {
    /// How many points they were found among.
    pub fn points(&self) -> u64 {
        self.points
    }

    /// Takes one at random, and with it all others of its instruction.
    pub fn take(&mut self, random: &mut fastrand::Rng) -> Option<Candidate> {
        let kind = *random.choice(self.kinds.keys())?;
        let sites = self.kinds.get_mut(&kind)?;
        let pc = *random.choice(sites.keys())?;
        let turns = sites.remove(&pc)?;
        if sites.is_empty() {
            self.kinds.remove(&kind);
        }
        // Things are set up in the first turn, and run out in the last.
        match random.u8(..4) {
            0 => turns.first().copied(),
            1 => turns.last().copied(),
            _ => random.choice(turns),
        }
    }
}
