//! Running under a debugger, which follows each move beside the run's own observers.

use std::ops::ControlFlow;

use super::observers::Observers;
use super::{Ending, Simulation};
use crate::event::{At, Event, Observer};
use crate::observe::activity::Activity;
use crate::types::{Cycle, HartId};

/// An [`Observer`] that traces, and is told what the harts and threads are doing after each event.
pub trait Tracer {
    fn observe(&mut self, activity: &Activity, at: At, event: &Event);

    fn stride(&self, activity: &Activity, hart: HartId) -> u64;

    /// Only here can a tracer pause the machine.
    fn moved(&mut self, activity: &Activity, at: At, retired: u64) -> ControlFlow<()>;
}

struct Traced<'a, T> {
    observers: &'a mut Observers,
    tracer: &'a mut T,
}

impl<T: Tracer> Observer for Traced<'_, T> {
    fn observe(&mut self, at: At, event: &Event) -> ControlFlow<()> {
        let flow = self.observers.observe(at, event);
        (self.tracer).observe(self.observers.statistics.activity(), at, event);
        flow
    }

    fn wants_detail(&self) -> bool {
        self.observers.wants_detail()
    }

    fn traces(&self) -> bool {
        true
    }

    fn stride(&self, hart: HartId) -> u64 {
        (self.tracer).stride(self.observers.statistics.activity(), hart)
    }

    fn moved(&mut self, at: At, retired: u64) -> ControlFlow<()> {
        (self.tracer).moved(self.observers.statistics.activity(), at, retired)
    }
}

impl Simulation {
    /// As [`Simulation::advance`], but no further than the cycle `until`, or than `tracer` allows.
    pub fn advance_traced(&mut self, tracer: &mut impl Tracer, until: Cycle) -> Option<Ending> {
        self.run_slice(until, |machine, observers, until| {
            machine.run(&mut Traced { observers, tracer }, until)
        })
    }
}
