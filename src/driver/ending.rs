//! The ways in which a run ends, and the exit status of each.

use crate::board::{Fatal, Stuck};
use crate::observe::checker::Violation;

/// rvtm caught the guest or itself: a deadlock or a failed check.
const CAUGHT: u8 = 123;
const LIMIT_REACHED: u8 = 124;
/// What shells add to the number of the signal that ended a process.
const SIGNALLED: u8 = 128;
const SIGINT: u8 = 2;

/// How a run ended.
pub enum Ending {
    Exited(u8),
    Killed(Fatal),
    Deadlock,
    Stuck(Stuck),
    Violation(Box<Violation>),
    CycleLimit,
    Interrupted,
}

impl Ending {
    /// rvtm's exit status.
    pub fn status(&self) -> u8 {
        match self {
            Self::Exited(status) => *status,
            Self::Killed(fatal) => SIGNALLED.saturating_add(fatal.signal),
            Self::Deadlock | Self::Stuck(_) | Self::Violation(_) => CAUGHT,
            Self::CycleLimit => LIMIT_REACHED,
            Self::Interrupted => SIGNALLED + SIGINT,
        }
    }

    /// The statistics' `run.outcome`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Exited(_) => "exited",
            Self::Killed(_) => "fault",
            Self::Deadlock | Self::Stuck(_) => "deadlock",
            Self::Violation(_) => "check-failed",
            Self::CycleLimit => "max-cycles",
            Self::Interrupted => "interrupted",
        }
    }
}
