//! What the debugger remembers of the run so far. It is saved with each checkpoint, so it never
//! knows the future.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::trail::{Arrival, Trail};
use super::{Focus, Moment};
use crate::driver::Simulation;
use crate::event::{At, Conflict, Event, Marker};
use crate::observe::activity::{Activity, Software};
use crate::types::{HartId, Privilege, ThreadId, VirtAddr};

/// The events that a lane keeps.
const LANE_LENGTH: usize = 256;

/// An event, and where it stands in the run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Seen {
    /// Just after the move that caused it.
    pub moment: Moment,
    pub at: At,
    pub thread: Option<ThreadId>,
    pub event: Event,
}

/// An abort, and what led to it.
#[derive(Clone, Debug)]
pub struct Aborted {
    pub abort: Seen,
    pub begin: Option<Seen>,
    /// The last access of that attempt that was refused, or another's that it lost to; or else its
    /// stale page, or the injection that chose it.
    pub conflict: Option<Seen>,
    /// The oldest begin among the transactions that were open when it began. Any that it met began
    /// no earlier.
    pub earliest_open: Option<Moment>,
}

/// Who has arrived at an instruction in a move.
#[derive(Clone, Copy, Default)]
pub struct Arrivals {
    pub hart: Option<Arrival>,
    /// The thread on that hart.
    pub thread: Option<Arrival>,
}

#[derive(Clone, Default)]
struct HartRecord {
    lane: VecDeque<Seen>,
    trail: Trail,
}

/// A transaction that is open.
#[derive(Clone)]
struct Attempt {
    begin: Seen,
    conflict: Option<Seen>,
    earliest_open: Option<Moment>,
}

/// The run up to one moment.
#[derive(Clone)]
pub struct Chronicle {
    moment: Moment,
    software: Software,
    harts: Vec<HartRecord>,
    threads: FxHashMap<ThreadId, Trail>,
    open: FxHashMap<ThreadId, Attempt>,
    aborts: FxHashMap<ThreadId, Aborted>,
    last_abort: Option<Aborted>,
    /// The trap or return that the present move has made.
    crossing: Option<Arrival>,
}

impl Chronicle {
    pub(super) fn new(simulation: &Simulation) -> Self {
        let hart = |(hart, _)| HartRecord {
            lane: VecDeque::new(),
            trail: Trail::starting_at(simulation.machine().pc(hart)),
        };
        let threads = simulation.threads().into_iter().map(|thread| {
            let pc = VirtAddr(thread.pc.address.0);
            (ThreadId(thread.id), Trail::starting_at(pc))
        });
        Self {
            moment: Moment(0),
            software: simulation.software(),
            harts: simulation.activity().harts().map(hart).collect(),
            threads: threads.collect(),
            open: FxHashMap::default(),
            aborts: FxHashMap::default(),
            last_abort: None,
            crossing: None,
        }
    }

    pub fn moment(&self) -> Moment {
        self.moment
    }

    /// The latest events in the life of `hart`'s transactions and threads, oldest first.
    pub fn lane(&self, hart: HartId) -> impl DoubleEndedIterator<Item = &Seen> {
        self.harts[hart.index()].lane.iter()
    }

    /// The begin of `thread`'s open transaction.
    pub fn begin_of(&self, thread: ThreadId) -> Option<&Seen> {
        self.open.get(&thread).map(|attempt| &attempt.begin)
    }

    /// The last abort of `thread`, or of any.
    pub fn last_abort(&self, thread: Option<ThreadId>) -> Option<&Aborted> {
        match thread {
            Some(thread) => self.aborts.get(&thread),
            None => self.last_abort.as_ref(),
        }
    }

    pub(super) fn is_bare(&self) -> bool {
        self.software == Software::Bare
    }

    pub(super) fn trail(&self, focus: Focus) -> Trail {
        match focus {
            Focus::Thread(thread) => self.threads.get(&thread).copied().unwrap_or_default(),
            Focus::Hart(hart) => self.harts[hart.index()].trail,
        }
    }

    pub(super) fn thread_on(&self, activity: &Activity, hart: HartId) -> Option<ThreadId> {
        match self.software {
            Software::Process => activity.hart(hart).thread,
            Software::Bare => Some(ThreadId(hart.0.into())),
        }
    }

    /// `event`, as part of the move that is being made.
    pub(super) fn seen(&self, activity: &Activity, at: At, event: &Event) -> Seen {
        Seen {
            moment: Moment(self.moment.0 + 1),
            at,
            thread: self.thread_on(activity, at.hart),
            event: event.clone(),
        }
    }

    /// Takes an event, which `activity` has followed already.
    pub(super) fn follow(&mut self, activity: &Activity, at: At, event: &Event) {
        if belongs_in_lane(event) {
            let seen = self.seen(activity, at, event);
            let lane = &mut self.harts[at.hart.index()].lane;
            if lane.len() == LANE_LENGTH {
                lane.pop_front();
            }
            lane.push_back(seen);
        }
        match *event {
            Event::Trap { .. } => self.crossing = Some(Arrival::Trap),
            Event::Return { to } => self.crossing = Some(Arrival::Return(to)),
            Event::RolledBack { .. } => self.harts[at.hart.index()].trail.is_rolled_back = true,
            Event::Defeat(Conflict { holders, .. }) => {
                let defeat = self.seen(activity, at, event);
                for loser in holders.iter() {
                    let thread = self.thread_on(activity, loser);
                    if let Some(attempt) = thread.and_then(|it| self.open.get_mut(&it)) {
                        attempt.conflict = Some(defeat.clone());
                    }
                }
            }
            Event::Marker(Marker::ThreadExit { thread }) => {
                self.threads.remove(&thread);
                self.open.remove(&thread);
                self.aborts.remove(&thread);
            }
            _ => {}
        }
        if let Some(thread) = self.thread_on(activity, at.hart) {
            self.follow_thread(thread, activity, at, event);
        }
    }

    fn follow_thread(&mut self, thread: ThreadId, activity: &Activity, at: At, event: &Event) {
        use Marker::{SoftwareAbort, SoftwareBegin, SoftwareCommit, SoftwareDoom};
        let context = activity.hart(at.hart).context;
        match *event {
            Event::Begin { .. } | Event::Marker(SoftwareBegin { .. }) => {
                let attempt = Attempt {
                    begin: self.seen(activity, at, event),
                    conflict: None,
                    earliest_open: self.earliest_open(),
                };
                self.open.insert(thread, attempt);
            }
            Event::Conflict(_) | Event::Injected | Event::Marker(Marker::StalePage { .. }) => {
                let conflict = self.seen(activity, at, event);
                (self.open.entry(thread)).and_modify(|attempt| attempt.conflict = Some(conflict));
            }
            Event::Abort { .. } | Event::Marker(SoftwareDoom { .. }) => {
                self.note_abort(thread, self.seen(activity, at, event));
            }
            Event::Trap { is_call, .. } if is_call || context.is_rolling_back() => {
                self.threads.entry(thread).or_default().is_under_way = true;
            }
            _ => {}
        }
        let is_rolled_back = matches!(
            event,
            Event::RolledBack { .. } | Event::Marker(SoftwareAbort { .. })
        );
        if is_rolled_back {
            let trail = self.threads.entry(thread).or_default();
            (trail.is_rolled_back, trail.is_under_way) = (true, true);
        }
        let is_commit = matches!(
            event,
            Event::Commit { .. } | Event::Marker(SoftwareCommit { .. })
        );
        if (is_rolled_back || is_commit) && context.transaction.is_none() {
            self.open.remove(&thread);
        }
    }

    fn earliest_open(&self) -> Option<Moment> {
        self.open.values().map(|open| open.begin.moment).min()
    }

    fn note_abort(&mut self, thread: ThreadId, abort: Seen) {
        let attempt = self.open.get(&thread).cloned();
        let aborted = Aborted {
            abort,
            earliest_open: (attempt.as_ref())
                .map_or_else(|| self.earliest_open(), |it| it.earliest_open),
            begin: attempt.as_ref().map(|attempt| attempt.begin.clone()),
            conflict: attempt.and_then(|attempt| attempt.conflict),
        };
        self.last_abort = Some(aborted.clone());
        self.aborts.insert(thread, aborted);
    }

    /// Takes the moves that [`crate::event::Observer::moved`] reports.
    pub(super) fn moved(&mut self, activity: &Activity, at: At, retired: u64) -> Arrivals {
        self.moment.0 += retired.max(1);
        let crossing = self.crossing.take();
        let Some(how) = crossing.or((retired > 0).then_some(Arrival::Next)) else {
            return Arrivals::default();
        };
        let arrive = |trail: &mut Trail| trail.arrive(self.moment, retired, at.pc, how);
        let doing = activity.hart(at.hart);
        let in_program = self.software == Software::Process && !doing.in_handler();
        let thread = doing.thread.filter(|_| in_program).and_then(|thread| {
            let trail = self.threads.entry(thread).or_default();
            let is_back = how == Arrival::Return(Privilege::User) && !trail.is_news(at.pc);
            (!is_back).then(|| arrive(trail))
        });
        Arrivals {
            hart: Some(arrive(&mut self.harts[at.hart.index()].trail)),
            thread,
        }
    }
}

fn belongs_in_lane(event: &Event) -> bool {
    use Marker::*;
    matches!(
        event,
        Event::Begin { .. }
            | Event::Commit { .. }
            | Event::Abort { .. }
            | Event::RolledBack { .. }
            | Event::Stall { .. }
            | Event::Sleep
            | Event::Hold
            | Event::Wake { .. }
            | Event::Suspend { .. }
            | Event::Resume { .. }
            | Event::Marker(
                ThreadRun { .. }
                    | BackoffBegin
                    | BackoffEnd
                    | SoftwareBegin { .. }
                    | SoftwareNest
                    | SoftwareCommit { .. }
                    | SoftwareDoom { .. }
                    | SoftwareAbort { .. }
            )
    )
}
