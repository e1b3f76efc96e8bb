//! Where a thread or a hart has just been: what a step forward waits for, and a step back goes to.
//!
//! A hart *arrives* at an instruction whenever it retires one or takes a trap. A thread arrives
//! only in user code, and not when the kernel merely puts it back where it was interrupted.

use super::Moment;
use crate::types::{Privilege, VirtAddr};

/// How an instruction was come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    /// From the one before it.
    Next,
    /// By a trap, which only a hart can see.
    Trap,
    /// By a return from a trap, to this mode.
    Return(Privilege),
    /// By the end of a rollback.
    Restart,
}

/// The last arrivals of a thread or hart.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trail {
    /// That of the last arrival.
    pc: Option<VirtAddr>,
    last: Option<Moment>,
    before_last: Option<Moment>,
    /// The instruction there has done something already: a system call, or the start of a rollback.
    pub is_under_way: bool,
    /// A rollback has ended, and its handler has not returned yet.
    pub is_rolled_back: bool,
}

impl Trail {
    /// That of one who is at `pc` when history starts.
    pub fn starting_at(pc: VirtAddr) -> Self {
        Self {
            pc: Some(pc),
            last: Some(Moment(0)),
            ..Self::default()
        }
    }

    /// Notes arrivals in `count` moves one after the other, the last at `moment` and `pc`.
    pub fn arrive(&mut self, moment: Moment, count: u64, pc: VirtAddr, how: Arrival) -> Arrival {
        self.before_last = match count {
            ..=1 => self.last,
            _ => Some(Moment(moment.0 - 1)),
        };
        (self.last, self.pc, self.is_under_way) = (Some(moment), Some(pc), false);
        match how {
            Arrival::Return(_) if std::mem::take(&mut self.is_rolled_back) => Arrival::Restart,
            _ => how,
        }
    }

    /// Whether a thread that the kernel puts at `pc` has got anywhere.
    pub fn is_news(&self, pc: VirtAddr) -> bool {
        self.is_rolled_back || self.pc != Some(pc)
    }

    /// Where a step back leads, unless that is before the start of history.
    pub fn step_back(&self) -> Option<Moment> {
        match self.is_under_way {
            true => self.last,
            false => self.before_last,
        }
    }
}
