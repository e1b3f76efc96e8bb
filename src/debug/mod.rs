//! The debugging core, which the prompt, the full-screen view and GDB's server share.
//!
//! It disturbs nothing: the machine only ever runs its normal schedule, and the core chooses where
//! it pauses.
//!
//! - `motion`, `stepping`, `focus`: the ways to move, and whom they follow
//! - `travel`, `history`: reaching any moment, from checkpoints
//! - `lookout`, `points`: where a run pauses
//! - `chronicle`, `trail`: what is remembered of the way there
//! - `source`, `inspect`, `views`: looking at the program, the machine and the transactions
//! - `commands`, `gdb`: the two languages in which all that is asked for

mod chronicle;
pub mod commands;
mod focus;
pub mod gdb;
mod history;
pub mod inspect;
mod lookout;
mod motion;
mod points;
pub mod source;
mod stepping;
#[cfg(test)]
mod tests;
mod trail;
mod travel;
pub mod views;

pub use chronicle::{Aborted, Chronicle, Seen};
pub use focus::Focus;
pub use motion::{Motion, MotionError, Stop};
pub use points::{Catch, Hit, Point, PointId, Trigger};
pub use travel::Poll;

use std::ops::ControlFlow;

use crate::driver::{Checkpoint, Ending, Simulation};
use crate::observe::activity::Software;
use crate::types::{Cycle, HartId, ThreadId};
use history::History;
use inspect::{Editor, Inspector, Layout};
use points::Points;
use source::{Source, SourceError};

/// The kernel stub's number for the thread that starts the program.
const FIRST_THREAD: ThreadId = ThreadId(1);

/// A point of the run: how many moves all harts have made since the debugger took it over.
/// Unlike cycles, moments put all that happens in one order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment(pub u64);

/// A run that can be stopped, looked at and taken back.
pub struct Debugger {
    simulation: Simulation,
    chronicle: Chronicle,
    /// How the run has ended, if the present is its end.
    ending: Option<Ending>,
    history: History<Saved>,
    /// The host memory that the history may take.
    budget: u64,
    last_moment: Moment,
    points: Points,
    focus: Focus,
    source: Source,
    layout: Layout,
}

/// All that differs from moment to moment.
struct Saved {
    checkpoint: Checkpoint,
    chronicle: Chronicle,
    /// No hart is past this cycle.
    latest: Cycle,
}

impl Saved {
    fn of(simulation: &mut Simulation, chronicle: &Chronicle) -> Self {
        Self {
            checkpoint: simulation.checkpoint(),
            chronicle: chronicle.clone(),
            latest: simulation.machine().latest(),
        }
    }

    fn restore(&self, simulation: &mut Simulation, chronicle: &mut Chronicle) {
        simulation.restore(&self.checkpoint);
        chronicle.clone_from(&self.chronicle);
    }
}

impl Debugger {
    /// Takes over `simulation`, with `budget` bytes for its history. A program that has not started
    /// yet is run to its first instruction.
    pub fn new(mut simulation: Simulation, budget: u64) -> Self {
        simulation.record();
        let chronicle = Chronicle::new(&simulation);
        let mut debugger = Self {
            history: History::new(Saved::of(&mut simulation, &chronicle)),
            source: Source::new(&Vec::from_iter(simulation.images()), simulation.software()),
            layout: Layout::new(&simulation),
            simulation,
            chronicle,
            ending: None,
            budget,
            last_moment: Moment(0),
            points: Points::default(),
            focus: Focus::Hart(HartId(0)),
        };
        debugger.focus = debugger.any_focus();
        let is_booting = debugger.simulation.threads().is_empty();
        if is_booting && debugger.simulation.software() == Software::Process {
            debugger.focus = Focus::Thread(FIRST_THREAD);
            let _ = debugger.go(Motion::StepInstruction, &mut |_| ControlFlow::Continue(()));
        }
        debugger
    }

    pub fn moment(&self) -> Moment {
        self.chronicle.moment()
    }

    /// Where history starts.
    pub fn first_moment(&self) -> Moment {
        Moment(0)
    }

    /// The furthest that the run has got. Up to there, running is replaying.
    pub fn last_moment(&self) -> Moment {
        self.last_moment
    }

    /// How the run has ended, if the present is its end.
    pub fn ending(&self) -> Option<&Ending> {
        self.ending.as_ref()
    }

    pub fn focus(&self) -> Focus {
        self.focus
    }

    /// `focus` must be a thread or hart that exists.
    pub fn set_focus(&mut self, focus: Focus) {
        self.focus = focus;
    }

    pub fn insert(&mut self, point: Point) -> PointId {
        self.points.insert(point)
    }

    /// Lets a point stop a motion only where the C expression `condition` is true or cannot be
    /// evaluated.
    pub fn set_condition(&mut self, id: PointId, condition: String) {
        self.points.set_condition(id, condition);
    }

    /// Whether the condition of a point that has just been met holds, for whoever met it.
    pub fn test_condition(&self, hit: &Hit) -> Result<bool, SourceError> {
        let Some(condition) = self.points.condition(hit.point) else {
            return Ok(true);
        };
        let view = self.inspect().view(self.focus_of(hit));
        let truth = self.source.evaluate(&format!("!!({condition})"), &view)?;
        Ok(truth.as_integer() != Some(0))
    }

    /// Returns whether there was such a point.
    pub fn remove(&mut self, id: PointId) -> bool {
        self.points.remove(id)
    }

    pub fn points(&self) -> impl Iterator<Item = (PointId, &Point)> {
        self.points.iter()
    }

    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn chronicle(&self) -> &Chronicle {
        &self.chronicle
    }

    pub fn inspect(&self) -> Inspector<'_> {
        Inspector::new(&self.simulation, &self.layout)
    }

    /// What the user should hear about since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.simulation.take_notices()
    }

    /// Edits the machine. If that succeeds the recorded future is dropped, and the result says
    /// whether there was any.
    pub fn change<E>(
        &mut self,
        edit: impl FnOnce(&mut Editor) -> Result<(), E>,
    ) -> Result<bool, E> {
        edit(&mut Editor::new(&mut self.simulation, &self.layout))?;
        self.simulation.forget_future();
        let (now, saved) = (
            self.moment(),
            Saved::of(&mut self.simulation, &self.chronicle),
        );
        self.history.rewrite(now, saved);
        Ok(std::mem::replace(&mut self.last_moment, now) > now)
    }
}
