//! A run in a snapshot: its machine and what has been observed of it, and where one is taken.

use serde::{Deserialize, Serialize};

use super::Simulation;
use crate::board::ThawError;
use crate::config::Config;
use crate::machine::FrozenMachine;
use crate::observe::checker::{Checker, FrozenChecker};
use crate::observe::statistics::Statistics;
use crate::types::Cycle;

/// A [`Simulation`], without its settings and files.
#[derive(Serialize, Deserialize)]
pub struct Frozen {
    statistics: Statistics,
    checker: Option<FrozenChecker>,
    machine: FrozenMachine,
}

/// A point that a run may come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Milestone {
    /// The first pause at which its clock has reached this cycle.
    Cycle(Cycle),
    /// Just after the instruction that begins the first region of interest.
    Region,
}

/// Somebody who waits for a milestone.
pub(super) struct Appointment {
    milestone: Milestone,
    visitor: Box<Visitor>,
}

type Visitor = dyn FnOnce(&Simulation) -> Option<String>;

impl Frozen {
    /// Whether any thread has a transaction open, of whatever kind.
    pub fn has_open_transaction(&self) -> bool {
        self.machine.has_open_transaction() || self.statistics.activity().has_open_transaction()
    }

    pub fn is_checked(&self) -> bool {
        self.checker.is_some()
    }

    /// Turns it into a run with the `new` design, caches and mode. It must be at the start of its
    /// first region, with no transaction open.
    pub fn adapt(&mut self, old: &Config, new: &Config) {
        self.machine.adapt(old, new);
        self.statistics.adapt(old, new);
    }
}

impl Simulation {
    /// The run as it is now, which has not ended. This does not change it.
    pub fn freeze(&self) -> Frozen {
        Frozen {
            statistics: self.observers.statistics.clone(),
            checker: self.observers.checker.as_ref().map(Checker::freeze),
            machine: self.machine.freeze(),
        }
    }

    /// Makes a run that has not begun into the one that was `frozen`. A checker that was not there
    /// starts from here, which takes a moment with no transaction open.
    pub fn thaw(&mut self, frozen: Frozen) -> Result<(), ThawError> {
        self.machine.thaw(frozen.machine)?;
        (frozen.statistics).check(&self.config, &self.machine.counters())?;
        if let Some(checker) = &mut self.observers.checker {
            match frozen.checker {
                Some(frozen) => checker.thaw(frozen)?,
                None => checker.join(frozen.statistics.activity().running()),
            }
            checker.learn_lines(self.machine.cached_lines())?;
        }
        self.observers.statistics = frozen.statistics;
        self.inherited_instructions = self.instructions();
        Ok(())
    }

    /// Whether the run has come to `milestone`, now or earlier.
    pub fn has_reached(&self, milestone: Milestone) -> bool {
        match milestone {
            Milestone::Cycle(cycle) => self.now() >= cycle,
            Milestone::Region => self.observers.statistics.has_had_region(),
        }
    }

    /// Shows the run to `visitor` when it first comes to `milestone`, however it is driven. What
    /// that returns becomes a notice.
    pub fn visit_at(
        &mut self,
        milestone: Milestone,
        visitor: impl FnOnce(&Self) -> Option<String> + 'static,
    ) {
        let visitor = Box::new(visitor);
        self.appointment = Some(Appointment { milestone, visitor });
        self.observers.pauses_at_region = milestone == Milestone::Region;
    }

    /// The cycle at which the machine must pause for a visitor.
    pub(super) fn next_appointment(&self) -> Cycle {
        match self.appointment.as_ref().map(|waiting| waiting.milestone) {
            Some(Milestone::Cycle(cycle)) => cycle,
            Some(Milestone::Region) | None => Cycle::NEVER,
        }
    }

    pub(super) fn keep_appointment(&mut self) {
        let is_due = (self.appointment.as_ref()).is_some_and(|it| self.has_reached(it.milestone));
        if let Some(Appointment { visitor, .. }) = self.appointment.take_if(|_| is_due) {
            self.observers.pauses_at_region = false;
            let notice = visitor(self);
            self.machine.tell(notice);
        }
    }
}
