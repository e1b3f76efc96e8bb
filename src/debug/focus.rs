//! Whom the debugger looks at and steps, and where that moves to at a stop.

use super::{Debugger, Hit, Motion, Stop};
use crate::driver::Ending;
use crate::event::Event;
use crate::observe::activity::Software;
use crate::types::{HartId, ThreadId};

/// A point of view. On the bare machine it is always a hart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    /// A thread as its program sees it, even while it is in the kernel or on no hart. Its steps
    /// pass over the kernel.
    Thread(ThreadId),
    /// A hart as it is, in any mode.
    Hart(HartId),
}

impl Debugger {
    pub(super) fn refocus(&mut self, motion: Motion, stop: &Stop) {
        let activity = self.simulation.activity();
        let is_step = !matches!(
            motion,
            Motion::Continue | Motion::ReverseContinue | Motion::Goto(_)
        );
        self.focus = match (stop, &self.ending, self.focus) {
            (Stop::Hit(hits), _, _) => self.focus_of(&hits[0]),
            (Stop::Ended, Some(Ending::Killed(fatal)), _) => self.or_another(fatal.thread),
            (Stop::Ended, Some(Ending::Stuck(stuck)), _) => self.or_another(stuck.thread),
            (_, _, Focus::Hart(hart)) if activity.hart(hart).in_handler() && is_step => self.focus,
            (_, _, Focus::Hart(hart)) => self.thread_focus(hart).unwrap_or(self.focus),
            (_, _, Focus::Thread(thread)) if is_step || self.is_running(thread) => {
                self.or_another(thread)
            }
            (_, _, Focus::Thread(thread)) => {
                self.running_thread().unwrap_or(self.or_another(thread))
            }
        };
    }

    /// Who met a point just now.
    pub(super) fn focus_of(&self, hit: &Hit) -> Focus {
        let (activity, hart) = (self.simulation.activity(), hit.at.hart);
        // What the kernel does to a program's memory or transaction is shown as the
        // program sees it.
        let is_the_kernels = match &hit.event {
            None => activity.hart(hart).in_handler(),
            Some(Event::Access(access)) => (access.address.0 as i64) < 0,
            Some(_) => false,
        };
        self.thread_focus(hart)
            .filter(|_| !is_the_kernels)
            .unwrap_or(Focus::Hart(hart))
    }

    /// Some thread, best one that runs. Without any, the first hart.
    pub(super) fn any_focus(&self) -> Focus {
        let parked = self.simulation.activity().parked().map(|(id, _)| id).min();
        let parked = parked.filter(|_| self.simulation.software() == Software::Process);
        let thread = self.running_thread().or(parked.map(Focus::Thread));
        thread.unwrap_or(Focus::Hart(HartId(0)))
    }

    /// `thread`, if it exists.
    fn or_another(&self, thread: ThreadId) -> Focus {
        match self.is_running(thread) || self.simulation.activity().is_parked(thread) {
            true => Focus::Thread(thread),
            false => self.any_focus(),
        }
    }

    fn running_thread(&self) -> Option<Focus> {
        let mut harts = self.simulation.activity().harts();
        harts.find_map(|(hart, _)| self.thread_focus(hart))
    }

    fn is_running(&self, thread: ThreadId) -> bool {
        let mut harts = self.simulation.activity().harts();
        harts.any(|(_, doing)| doing.thread == Some(thread))
    }

    fn thread_focus(&self, hart: HartId) -> Option<Focus> {
        let thread = self.simulation.activity().hart(hart).thread?;
        (self.simulation.software() == Software::Process).then_some(Focus::Thread(thread))
    }
}
