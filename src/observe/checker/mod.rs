//! `--check`: an independent proof that a run was serializable and coherent.
//!
//! The checker shares no code or state with the mechanisms that it judges. It knows only the event
//! stream, from which `serial` replays the run as if each transaction had happened whole at its
//! commit, and `coherence` follows the lines through the caches.

mod coherence;
mod irrevocable;
mod logging;
mod serial;
mod shadow;
#[cfg(test)]
mod tests;
mod transaction;

use std::fmt;
use std::ops::ControlFlow;

use crate::config::Config;
use crate::event::{At, Event, Observer};
use crate::state::{Inconsistent, ensure};
use crate::types::{HartId, Line, LineState, NodeId, PhysAddr, ThreadId, VirtAddr};
use coherence::Coherence;
use serial::Serial;

/// A checker in a snapshot. What it knows of the caches it learns anew from them.
pub type FrozenChecker = Serial;

/// Which addresses name a memory location for the whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Addressing {
    /// Those of the one process, whose kernel announces changes of its mappings.
    #[default]
    Virtual,
    /// Physical ones, under software that may have many address spaces.
    Physical,
}

impl Addressing {
    fn pick(self, address: VirtAddr, physical: PhysAddr) -> u64 {
        match self {
            Self::Virtual => address.0,
            Self::Physical => physical.0,
        }
    }
}

/// The first thing that the checker found wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    pub at: At,
    /// The byte in question.
    pub address: Option<VirtAddr>,
    pub breach: Breach,
}

/// A byte with another value than a serial run gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mismatch {
    pub found: u8,
    pub expected: u8,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { found, expected } = self;
        write!(f, "{found:#04x} where a serial run has {expected:#04x}")
    }
}

/// The rules that a run can break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Breach {
    #[error("a transaction commits, but its access at {pc} found {mismatch}")]
    NotSerializable { pc: VirtAddr, mismatch: Mismatch },
    #[error("a byte changed under a transaction, which finds {0}")]
    NotIsolated(Mismatch),
    #[error("an access outside any transaction found {0}")]
    Uncommitted(Mismatch),
    #[error("a rollback has ended, but left {0}")]
    NotRestored(Mismatch),
    #[error(
        "a transaction stores to memory that it has not logged, which no rollback could undo \
         under log.mode=software; call tm_log on it first, in the same block"
    )]
    NotLogged,
    #[error("a thread touches memory during another's unrestricted transaction")]
    NotAlone,
    #[error("a thread's access or commit conflicts with another's irrevocable transaction")]
    Intruded,
    #[error("line {:#x} is {state:?} in node {} while another node has it", line.0, node.0)]
    NotExclusive {
        line: Line,
        node: NodeId,
        state: LineState,
    },
    #[error("node {} used line {:#x} while it had it {state:?}", node.0, line.0)]
    NoPermission {
        line: Line,
        node: NodeId,
        state: LineState,
    },
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.breach.fmt(f)
    }
}

/// A broken rule, with the byte that it is about.
type Finding = (Option<u64>, Breach);

/// Watches a run, and pauses it at the first violation.
#[derive(Clone)]
pub struct Checker {
    serial: Serial,
    coherence: Coherence,
    violation: Option<Violation>,
}

impl Checker {
    /// A checker for a run that has not begun.
    pub fn new(config: &Config, addressing: Addressing) -> Self {
        Self {
            serial: Serial::new(config, addressing),
            coherence: Coherence::default(),
            violation: None,
        }
    }

    pub fn freeze(&self) -> FrozenChecker {
        self.serial.clone()
    }

    /// Makes a new checker go on where the `frozen` one stood.
    pub fn thaw(&mut self, frozen: FrozenChecker) -> Result<(), Inconsistent> {
        self.serial.thaw(frozen)
    }

    /// Makes a new checker start in the middle of a run, with no transaction open and these
    /// threads `running`.
    pub fn join(&mut self, running: impl Iterator<Item = (HartId, ThreadId)>) {
        running.for_each(|(hart, thread)| self.serial.run(hart, thread));
    }

    /// Tells a checker that starts in the middle of a run what the caches hold.
    pub fn learn_lines(
        &mut self,
        mut lines: impl Iterator<Item = (NodeId, Line, LineState)>,
    ) -> Result<(), Inconsistent> {
        let learn = |(node, line, state)| self.coherence.change(node, line, state).is_ok();
        ensure(lines.all(learn), "a cache's line")
    }

    /// About how many bytes a clone has that it does not share.
    pub fn footprint(&self) -> usize {
        self.serial.footprint()
    }

    /// A debugger has changed these `size` bytes, so the values that were known of them are void.
    pub fn excuse(&mut self, address: VirtAddr, physical: PhysAddr, size: u64) {
        self.serial.excuse(address, physical, size);
    }

    /// The first violation, if there has been one.
    pub fn violation(&self) -> Option<&Violation> {
        self.violation.as_ref()
    }
}

impl Observer for Checker {
    fn observe(&mut self, at: At, event: &Event) -> ControlFlow<()> {
        let checked = match *event {
            Event::LineState { node, line, state } => self.coherence.change(node, line, state),
            Event::LineUse { node, line, write } => self.coherence.check_use(node, line, write),
            _ => self.serial.follow(at, event),
        };
        let Err((address, breach)) = checked else {
            return ControlFlow::Continue(());
        };
        self.violation.get_or_insert(Violation {
            at,
            address: address.map(VirtAddr),
            breach,
        });
        ControlFlow::Break(())
    }

    fn wants_detail(&self) -> bool {
        true
    }
}
