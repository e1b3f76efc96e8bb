//! Moving through the run. The machine only runs forward: to go back is to restore a checkpoint
//! and run again, and to search backwards is to run through ever earlier stretches.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::chronicle::Seen;
use super::lookout::{Found, Goal, Lookout};
use super::{Debugger, Moment, Saved, Stop};
use crate::types::Cycle;

/// How often the front end gets a chance to interrupt.
const POLL_PERIOD: Duration = Duration::from_millis(30);

/// A replay leaves a checkpoint this many moves before its end, for the steps back that follow.
/// A search looks that far back at first.
const NEARBY: u64 = 50_000;

/// A front end's say in a long motion.
pub type Poll<'a> = dyn FnMut(&Debugger) -> ControlFlow<()> + 'a;

/// One motion under way. Its methods fail with the stop that cuts it short.
pub struct Trip<'a, 'poll> {
    pub debugger: &'a mut Debugger,
    poll: &'a mut Poll<'poll>,
    polled: Instant,
}

impl<'a, 'poll> Trip<'a, 'poll> {
    pub fn new(debugger: &'a mut Debugger, poll: &'a mut Poll<'poll>) -> Self {
        let polled = Instant::now();
        Self {
            debugger,
            poll,
            polled,
        }
    }

    /// Runs forward to `goal`. What it finds is empty if the goal's moment or cycle came first.
    pub fn run(&mut self, goal: Goal) -> Result<Found, Stop> {
        self.run_showing(goal, None)
    }

    /// The same, with each event on the way shown to `see`.
    pub fn run_showing(
        &mut self,
        goal: Goal,
        mut see: Option<&mut (dyn FnMut(&Seen) + '_)>,
    ) -> Result<Found, Stop> {
        let probes = goal.probes(&self.debugger.points);
        self.debugger.simulation.machine_mut().set_probes(probes);
        while goal.moment.is_none_or(|end| self.debugger.moment() < end) {
            self.poll()?;
            let mut found = self.debugger.advance(&goal, see.as_deref_mut());
            (found.hits).retain(|hit| self.debugger.test_condition(hit).unwrap_or(true));
            if !found.is_empty() {
                return Ok(found);
            } else if self.debugger.ending.is_some() {
                return Err(Stop::Ended);
            } else if (goal.cycle).is_some_and(|end| self.debugger.simulation.now() >= end) {
                break;
            }
        }
        Ok(Found::default())
    }

    /// Goes to `target`, in either direction and past all points.
    pub fn reach(&mut self, target: Moment) -> Result<(), Stop> {
        let (now, (start, _)) = (self.debugger.moment(), self.debugger.history.latest(target));
        if !(start..=target).contains(&now) {
            self.debugger.restore(start);
        }
        let nearby = Moment(target.0.saturating_sub(NEARBY));
        if nearby.0 > self.debugger.moment().0 + NEARBY {
            self.run_to(nearby)?;
            self.debugger.lay_checkpoint();
        }
        self.run_to(target)
    }

    /// Goes to where the clock first shows `cycle`, past all points.
    pub fn reach_cycle(&mut self, cycle: Cycle) -> Result<(), Stop> {
        let debugger = &mut *self.debugger;
        let start = (debugger.history.back_from(debugger.last_moment))
            .find(|(_, saved)| saved.latest < cycle);
        let start = start.map_or(Moment(0), |(moment, _)| moment);
        if debugger.moment() < start || debugger.simulation.machine().latest() >= cycle {
            debugger.restore(start);
        }
        let cycle = Some(cycle);
        self.run(Goal {
            cycle,
            ..Goal::default()
        })
        .map(drop)
    }

    /// Goes to the last moment up to `end` that `scan` picks, and gives what it found there.
    /// `scan` must run from the present to the moment that it is given, and give its last pick.
    pub fn search_back<T>(
        &mut self,
        mut end: Moment,
        mut scan: impl FnMut(&mut Self, Moment) -> Result<Option<(Moment, T)>, Stop>,
    ) -> Result<T, Stop> {
        let mut reach = NEARBY;
        while end > Moment(0) {
            let (checkpoint, _) = self.debugger.history.latest(Moment(end.0 - 1));
            let start = checkpoint.max(Moment(end.0.saturating_sub(reach)));
            self.reach(start)?;
            if let Some((moment, found)) = scan(self, end)? {
                self.reach(moment)?;
                return Ok(found);
            }
            (end, reach) = (start, reach.saturating_mul(8));
        }
        self.reach(Moment(0))?;
        Err(Stop::StartOfHistory)
    }

    fn run_to(&mut self, moment: Moment) -> Result<(), Stop> {
        match self.run(Goal {
            moment: Some(moment),
            ..Goal::default()
        }) {
            Err(Stop::Ended) if self.debugger.moment() == moment => Ok(()),
            result => result.map(drop),
        }
    }

    fn poll(&mut self) -> Result<(), Stop> {
        if self.polled.elapsed() >= POLL_PERIOD {
            let flow = (self.poll)(self.debugger);
            self.polled = Instant::now();
            if flow.is_break() {
                return Err(Stop::Interrupted);
            }
        }
        Ok(())
    }
}

impl Debugger {
    /// Runs one slice towards `goal`, and keeps the history.
    fn advance(&mut self, goal: &Goal, see: Option<&mut (dyn FnMut(&Seen) + '_)>) -> Found {
        let due = self.history.next_due(self.moment());
        let mut lookout = Lookout {
            chronicle: &mut self.chronicle,
            points: &self.points,
            goal,
            limit: goal.moment.map_or(due, |end| end.min(due)),
            see,
            found: Found::default(),
        };
        let until = goal.cycle.unwrap_or(Cycle::NEVER);
        self.ending = self.simulation.advance_traced(&mut lookout, until);
        let found = lookout.found;
        self.last_moment = self.last_moment.max(self.moment());
        if self.moment() == due {
            if self.history.edit_at(due).is_some() {
                self.restore(due);
            } else if self.ending.is_none() {
                self.lay_checkpoint();
            }
        }
        found
    }

    fn lay_checkpoint(&mut self) {
        let (now, simulation) = (self.moment(), &mut self.simulation);
        self.history
            .add(now, || Saved::of(simulation, &self.chronicle));
        // The rest is for the next checkpoint, and for what the allocator wastes.
        let room = self.budget - self.budget / 6;
        (self.history).thin(now, || simulation.history_bytes() <= room);
    }

    /// Goes to the checkpoint at `moment`.
    fn restore(&mut self, moment: Moment) {
        let (_, saved) = self.history.latest(moment);
        saved.restore(&mut self.simulation, &mut self.chronicle);
        self.ending = None;
    }
}
