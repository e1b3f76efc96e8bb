//! Makes GDB's hidden steps harmless.
//!
//! To get a thread past a breakpoint, GDB lifts the breakpoint and steps that thread alone. Here
//! the others run on meanwhile, and would pass their own breakpoints, or the end of their `next`,
//! unseen. So such a step is a *detour*: as soon as GDB turns to another thread, or to all, the run
//! goes back to where the step began. Nothing has to be stepped over in the core.
//!
//! A step whose end the user has seen is no detour, and is kept.

use std::ops::{ControlFlow, RangeInclusive};

use gdbstub::common::Tid;

use crate::debug::{Debugger, Moment, Motion};

#[derive(Clone, Copy)]
struct Detour {
    thread: Tid,
    from: Moment,
    to: Moment,
}

impl Detour {
    fn span(self) -> RangeInclusive<Moment> {
        self.from.min(self.to)..=self.from.max(self.to)
    }
}

#[derive(Default)]
pub struct Detours {
    /// The one at whose end the run stands.
    open: Option<Detour>,
    /// Those that were taken back, though GDB believes in them.
    undone: Vec<Detour>,
}

impl Detours {
    /// Notes a step that GDB wanted of `thread` alone.
    pub fn add(&mut self, thread: Tid, from: Moment, to: Moment) {
        let from = self.open.map_or(from, |earlier| earlier.from);
        self.open = Some(Detour { thread, from, to });
    }

    /// GDB turns to one thread, or to all.
    pub fn turn_to(&mut self, debugger: &mut Debugger, thread: Option<Tid>) {
        let Some(detour) = self.open.take_if(|detour| Some(detour.thread) != thread) else {
            return;
        };
        // In a single move, nobody else can have moved.
        if detour.from.0.abs_diff(detour.to.0) > 1 {
            go_to(debugger, detour.from);
            self.undone.retain(|old| old.span().contains(&detour.from));
            self.undone.push(detour);
        }
    }

    /// Whether GDB believes that `thread` is at or past `moment` already.
    pub fn is_old_news(&self, thread: Tid, moment: Moment) -> bool {
        let mut own = self.undone.iter().filter(|detour| detour.thread == thread);
        own.any(|detour| detour.span().contains(&moment))
    }

    /// The user sees the run as it stands.
    pub fn keep(&mut self) {
        *self = Self::default();
    }
}

/// Goes to a moment that is near, and recorded.
pub fn go_to(debugger: &mut Debugger, moment: Moment) {
    let arrived = debugger.go(Motion::To(moment), &mut |_| ControlFlow::Continue(()));
    debug_assert!(arrived.is_ok() && debugger.moment() == moment);
}
