//! Follows a stretch of the run move by move, and pauses the machine at what it is after.

use std::ops::{ControlFlow, Range};

use super::chronicle::{Chronicle, Seen};
use super::points::{Hit, Points};
use super::trail::Arrival;
use super::{Focus, Moment};
use crate::driver::Tracer;
use crate::event::{At, Event, Marker};
use crate::machine::Probes;
use crate::observe::activity::Activity;
use crate::types::{Cycle, HartId, VirtAddr};

/// What ends a stretch. By default nothing does.
#[derive(Clone, Copy, Default)]
pub struct Goal<'a> {
    pub moment: Option<Moment>,
    pub cycle: Option<Cycle>,
    /// Any of the user's points.
    pub points: bool,
    /// An arrival of this thread or hart, or its end.
    pub arrival: Option<(Focus, Awaited)>,
    /// Accesses to report, though they end nothing.
    pub watched: &'a [Range<VirtAddr>],
}

/// The arrivals that count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Awaited {
    Any,
    /// Those at this address, and those after a trap, which may have skipped it.
    Return(VirtAddr),
}

impl Goal<'_> {
    pub fn probes(&self, points: &Points) -> Probes {
        // Leaving them in where they end nothing spares the machine from decoding its code anew.
        let mut probes = points.probes();
        probes.data.extend_from_slice(self.watched);
        if let Some((_, Awaited::Return(address))) = self.arrival {
            probes.code.push(address);
        }
        probes
    }
}

/// What the last move of a stretch did.
#[derive(Default)]
pub struct Found {
    pub hits: Vec<Hit>,
    pub arrival: Option<Arrival>,
    /// The thread whose arrival was awaited has ended.
    pub is_gone: bool,
}

impl Found {
    pub fn is_empty(&self) -> bool {
        self.hits.is_empty() && self.arrival.is_none() && !self.is_gone
    }
}

pub struct Lookout<'a, 'see> {
    pub chronicle: &'a mut Chronicle,
    pub points: &'a Points,
    pub goal: &'a Goal<'a>,
    /// The moment at which to pause, whatever has been found.
    pub limit: Moment,
    pub see: Option<&'a mut (dyn FnMut(&Seen) + 'see)>,
    pub found: Found,
}

impl Lookout<'_, '_> {
    fn awaits(&self, activity: &Activity, hart: HartId) -> Option<(Focus, Awaited)> {
        self.goal.arrival.filter(|&(focus, _)| match focus {
            Focus::Thread(thread) => activity.hart(hart).thread == Some(thread),
            Focus::Hart(focus) => focus == hart,
        })
    }
}

impl Tracer for Lookout<'_, '_> {
    fn observe(&mut self, activity: &Activity, at: At, event: &Event) {
        self.chronicle.follow(activity, at, event);
        if self.goal.points {
            let thread = self.chronicle.thread_on(activity, at.hart);
            (self.points).meet(thread, at, Some(event), &mut self.found.hits);
        }
        if let Some(see) = &mut self.see {
            see(&self.chronicle.seen(activity, at, event));
        }
        if let (Event::Marker(Marker::ThreadExit { thread }), Some((focus, _))) =
            (event, self.goal.arrival)
        {
            self.found.is_gone |= focus == Focus::Thread(*thread);
        }
    }

    fn stride(&self, activity: &Activity, hart: HartId) -> u64 {
        match self.awaits(activity, hart) {
            Some((Focus::Hart(_), Awaited::Any)) => 1,
            Some((Focus::Thread(_), Awaited::Any)) if !activity.hart(hart).in_handler() => 1,
            _ => self.limit.0 - self.chronicle.moment().0,
        }
    }

    fn moved(&mut self, activity: &Activity, at: At, retired: u64) -> ControlFlow<()> {
        let arrivals = self.chronicle.moved(activity, at, retired);
        let (doing, thread) = (
            activity.hart(at.hart),
            self.chronicle.thread_on(activity, at.hart),
        );
        // In a thread's own code, only the thread's arrivals count.
        let is_new = arrivals.thread.is_some()
            || arrivals.hart.is_some() && (doing.in_handler() || self.chronicle.is_bare());
        if self.goal.points && is_new {
            self.points.meet(thread, at, None, &mut self.found.hits);
        }
        if let Some((focus, awaited)) = self.awaits(activity, at.hart) {
            let arrival = match focus {
                Focus::Thread(_) => arrivals.thread,
                Focus::Hart(_) => arrivals.hart,
            };
            self.found.arrival = arrival.filter(|&how| {
                how != Arrival::Next || [Awaited::Any, Awaited::Return(at.pc)].contains(&awaited)
            });
        }
        match self.found.is_empty() && self.chronicle.moment() < self.limit {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    }
}
