//! Breakpoints, watchpoints and catchpoints: what they are, and what meets one.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::event::{At, Event, Marker, SoftwareMode};
use crate::machine::Probes;
use crate::types::{ThreadId, VirtAddr};

/// The number of a point. They count from 1, and none is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PointId(pub u32);

/// A reason to stop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Point {
    pub trigger: Trigger,
    /// The one thread that it is for. On the bare machine, threads are harts.
    pub thread: Option<ThreadId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// A thread arrives at one of these instructions, and has not run it yet.
    Break(Vec<VirtAddr>),
    /// A load or store through these addresses has been performed, by the program or the kernel.
    Watch {
        range: Range<VirtAddr>,
        read: bool,
        write: bool,
    },
    Catch(Catch),
}

/// A kind of event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Catch {
    /// Of any level, as for `Commit`.
    Begin,
    Commit,
    /// Before any of the rollback.
    Abort,
    Conflict,
    Spill,
    Switch,
    Virtualize,
    Syscall,
}

impl Catch {
    pub const ALL: [Self; 8] = [
        Self::Begin,
        Self::Commit,
        Self::Abort,
        Self::Conflict,
        Self::Spill,
        Self::Switch,
        Self::Virtualize,
        Self::Syscall,
    ];

    /// What the user types.
    pub fn name(self) -> &'static str {
        match self {
            Self::Begin => "begin",
            Self::Commit => "commit",
            Self::Abort => "abort",
            Self::Conflict => "conflict",
            Self::Spill => "spill",
            Self::Switch => "switch",
            Self::Virtualize => "virtualize",
            Self::Syscall => "syscall",
        }
    }

    fn takes(self, event: &Event) -> bool {
        use Marker::{SoftwareBegin, SoftwareCommit, SoftwareDoom, SoftwareNest, ThreadRun};
        match event {
            Event::Marker(SoftwareBegin { mode, .. }) => {
                self == Self::Begin
                    || self == Self::Virtualize && *mode == SoftwareMode::Virtualized
            }
            Event::Begin { .. } | Event::Nest | Event::Marker(SoftwareNest) => self == Self::Begin,
            Event::Commit { .. } | Event::Unnest { .. } | Event::Marker(SoftwareCommit { .. }) => {
                self == Self::Commit
            }
            Event::Abort { .. } | Event::Marker(SoftwareDoom { .. }) => self == Self::Abort,
            Event::Conflict(_) | Event::Defeat(_) => self == Self::Conflict,
            Event::LogSpill => self == Self::Spill,
            Event::Marker(ThreadRun { .. }) => self == Self::Switch,
            Event::Trap { is_call: true, .. } => self == Self::Syscall,
            _ => false,
        }
    }
}

/// A point that has been met.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hit {
    pub point: PointId,
    pub thread: Option<ThreadId>,
    /// The breakpoint's instruction, or the one that caused the event.
    pub at: At,
    /// None for a breakpoint.
    pub event: Option<Event>,
}

impl Trigger {
    /// Whether `event` meets it or, with none, an arrival at `pc` does.
    pub fn is_met(&self, pc: VirtAddr, event: Option<&Event>) -> bool {
        match (self, event) {
            (Self::Break(addresses), None) => addresses.contains(&pc),
            (Self::Watch { range, read, write }, Some(Event::Access(access))) => {
                let last = access.address + u64::from(access.size - 1);
                let is_wanted = if access.new.is_some() { write } else { read };
                *is_wanted && range.start <= last && access.address < range.end
            }
            (Self::Catch(catch), Some(event)) => catch.takes(event),
            _ => false,
        }
    }
}

/// All points of a session.
#[derive(Default)]
pub struct Points {
    all: BTreeMap<PointId, Point>,
    conditions: BTreeMap<PointId, String>,
    made: u32,
}

impl Points {
    pub fn insert(&mut self, point: Point) -> PointId {
        self.made += 1;
        self.all.insert(PointId(self.made), point);
        PointId(self.made)
    }

    pub fn remove(&mut self, id: PointId) -> bool {
        self.conditions.remove(&id);
        self.all.remove(&id).is_some()
    }

    pub fn set_condition(&mut self, id: PointId, condition: String) {
        self.conditions.insert(id, condition);
    }

    pub fn condition(&self, id: PointId) -> Option<&str> {
        self.conditions.get(&id).map(String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (PointId, &Point)> {
        self.all.iter().map(|(&id, point)| (id, point))
    }

    /// What the machine must report for every point to be met.
    pub fn probes(&self) -> Probes {
        let mut probes = Probes::default();
        for point in self.all.values() {
            match &point.trigger {
                Trigger::Break(addresses) => probes.code.extend(addresses),
                Trigger::Watch { range, .. } => probes.data.push(range.clone()),
                Trigger::Catch(_) => {}
            }
        }
        probes
    }

    /// Adds to `hits` the points that `event` meets or, with none, that an arrival `at` does.
    pub fn meet(
        &self,
        thread: Option<ThreadId>,
        at: At,
        event: Option<&Event>,
        hits: &mut Vec<Hit>,
    ) {
        for (&id, point) in &self.all {
            if point.trigger.is_met(at.pc, event)
                && (point.thread.is_none() || point.thread == thread)
            {
                hits.push(Hit {
                    point: id,
                    thread,
                    at,
                    event: event.cloned(),
                });
            }
        }
    }
}
