//! The ways to move, and the ways in which a motion ends.

use std::ops::{ControlFlow, Range};

use thiserror::Error;

use super::chronicle::Seen;
use super::lookout::{Awaited, Found, Goal};
use super::points::Hit;
use super::trail::Arrival;
use super::travel::{Poll, Trip};
use super::{Debugger, Focus, Moment, Saved};
use crate::types::{Cycle, ThreadId, VirtAddr};

/// A way to move. Steps follow the focus, while all other threads run as they always would.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Continue,
    StepInstruction,
    /// One instruction, or a whole call.
    NextInstruction,
    /// To the next line.
    Step,
    /// To the next line that is not in a call.
    Next,
    /// Out of the present function.
    Finish,
    /// To a cycle, past all points.
    Goto(Cycle),
    /// To a moment, past all points.
    To(Moment),
    ReverseContinue,
    /// Past all points, as is `ReverseStep`.
    ReverseStepInstruction,
    ReverseStep,
}

/// Why a motion has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Done,
    /// At one or more points, all met by one move. The focus is on who met them.
    Hit(Vec<Hit>),
    Interrupted,
    StartOfHistory,
    /// The thread that was being stepped is gone.
    ThreadExited(ThreadId),
    /// The run is over; see [`Debugger::ending`].
    Ended,
}

/// Why a motion cannot start.
#[derive(Debug, Error, PartialEq, Eq)]
pub enum MotionError {
    #[error("no caller is known here, so there is nothing to finish")]
    NoCaller,
}

impl Debugger {
    /// Moves. `poll` is called every few hundredths of a second, and may interrupt.
    pub fn go(&mut self, motion: Motion, poll: &mut Poll) -> Result<Stop, MotionError> {
        let mut trip = Trip::new(self, poll);
        let result = match motion {
            Motion::Continue => trip.run_to_point(None).map(drop),
            Motion::StepInstruction => trip.await_arrival(Awaited::Any).map(drop),
            Motion::NextInstruction => trip.next_instruction(),
            Motion::Step => trip.step_line(false),
            Motion::Next => trip.step_line(true),
            Motion::Finish => trip.finish().ok_or(MotionError::NoCaller)?,
            Motion::Goto(cycle) => trip.reach_cycle(cycle),
            Motion::To(moment) => trip.reach(moment),
            Motion::ReverseContinue => trip.reverse_continue(),
            Motion::ReverseStepInstruction => trip.reverse_step_instruction(),
            Motion::ReverseStep => trip.reverse_step_line(),
        };
        let stop = result.err().unwrap_or(Stop::Done);
        self.refocus(motion, &stop);
        Ok(stop)
    }

    /// Shows `see` the events from the move that led to `from` up to `to`, with the accesses to
    /// `watched` among them. All of that is past, and the present stays as it is.
    pub fn review(
        &mut self,
        from: Moment,
        to: Moment,
        watched: &[Range<VirtAddr>],
        see: &mut dyn FnMut(&Seen),
    ) {
        let goal = Goal {
            moment: Some(to.min(self.moment())),
            watched,
            ..Goal::default()
        };
        let present = Saved::of(&mut self.simulation, &self.chronicle);
        let ending = self.ending.take();
        let mut never = |_: &Self| ControlFlow::Continue(());
        let start = Moment(from.min(self.moment()).0.saturating_sub(1));
        let mut trip = Trip::new(self, &mut never);
        // Only the end of the run can cut it short, and nothing comes after that.
        let _ = (trip.reach(start)).and_then(|()| trip.run_showing(goal, Some(see)));
        present.restore(&mut self.simulation, &mut self.chronicle);
        self.ending = ending;
    }
}

impl Trip<'_, '_> {
    /// Runs until the focus has an arrival that is `awaited`.
    pub fn await_arrival(&mut self, awaited: Awaited) -> Result<Arrival, Stop> {
        let focus = self.debugger.focus;
        match (self.run_to_point(Some((focus, awaited)))?.arrival, focus) {
            (Some(arrival), _) => Ok(arrival),
            (None, Focus::Thread(thread)) => Err(Stop::ThreadExited(thread)),
            (None, Focus::Hart(_)) => unreachable!("harts never end"),
        }
    }

    fn run_to_point(&mut self, arrival: Option<(Focus, Awaited)>) -> Result<Found, Stop> {
        let found = self.run(Goal {
            points: true,
            arrival,
            ..Goal::default()
        })?;
        match found.hits.is_empty() {
            true => Ok(found),
            false => Err(Stop::Hit(found.hits)),
        }
    }

    fn reverse_continue(&mut self) -> Result<(), Stop> {
        let end = Moment(self.debugger.moment().0.saturating_sub(1));
        let hits = self.search_back(end, |trip, end| {
            let goal = Goal {
                moment: Some(end),
                points: true,
                ..Goal::default()
            };
            let mut last = None;
            while trip.debugger.moment() < end {
                let hits = trip.run(goal)?.hits;
                if !hits.is_empty() {
                    last = Some((trip.debugger.moment(), hits));
                }
            }
            Ok(last)
        })?;
        Err(Stop::Hit(hits))
    }

    pub fn reverse_step_instruction(&mut self) -> Result<(), Stop> {
        let target = self
            .debugger
            .chronicle
            .trail(self.debugger.focus)
            .step_back();
        target.map_or(Err(Stop::StartOfHistory), |target| self.reach(target))
    }
}
