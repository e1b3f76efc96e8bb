//! GDB's breakpoints and watchpoints, as points of the core. There is no limit to either.

use std::ops::Range;

use gdbstub::target::TargetResult;
use gdbstub::target::ext::breakpoints::{
    Breakpoints, HwBreakpoint, HwBreakpointOps, HwWatchpoint, HwWatchpointOps, SwBreakpoint,
    SwBreakpointOps, WatchKind,
};

use super::Stub;
use crate::debug::{Hit, Point, PointId, Seen, Trigger};
use crate::types::VirtAddr;

/// A point as GDB asked for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Asked {
    Break(VirtAddr),
    HardwareBreak(VirtAddr),
    Watch(Range<VirtAddr>, WatchKind),
}

impl Asked {
    fn watch(start: u64, size: u64, kind: WatchKind) -> Self {
        Self::Watch(VirtAddr(start)..VirtAddr(start.saturating_add(size)), kind)
    }

    fn trigger(&self) -> Trigger {
        match self {
            Self::Break(address) | Self::HardwareBreak(address) => Trigger::Break(vec![*address]),
            Self::Watch(range, kind) => Trigger::Watch {
                range: range.clone(),
                read: *kind != WatchKind::Write,
                write: *kind != WatchKind::Read,
            },
        }
    }
}

/// The points that GDB has in place.
#[derive(Default)]
pub struct Points(Vec<(PointId, Asked)>);

impl Points {
    /// None if the point is not GDB's, but comes from `monitor catch`.
    pub fn get(&self, id: PointId) -> Option<&Asked> {
        self.0
            .iter()
            .find(|(own, _)| *own == id)
            .map(|(_, asked)| asked)
    }

    pub fn watched(&self) -> Vec<Range<VirtAddr>> {
        let ranges = self.0.iter().filter_map(|(_, asked)| match asked {
            Asked::Watch(range, _) => Some(range.clone()),
            Asked::Break(_) | Asked::HardwareBreak(_) => None,
        });
        ranges.collect()
    }

    pub fn watch_met_by(&self, seen: &Seen) -> Option<Hit> {
        let is_met = |asked: &Asked| asked.trigger().is_met(seen.at.pc, Some(&seen.event));
        let (point, _) = self.0.iter().find(|(_, asked)| is_met(asked))?;
        Some(Hit {
            point: *point,
            thread: seen.thread,
            at: seen.at,
            event: Some(seen.event.clone()),
        })
    }

    pub fn breaks_at(&self, address: VirtAddr) -> bool {
        self.0
            .iter()
            .any(|(_, asked)| *asked == Asked::Break(address))
    }
}

impl Stub<'_> {
    /// The protocol wants this and `remove` to bear being repeated.
    fn insert(&mut self, asked: Asked) -> TargetResult<bool, Self> {
        if self.points.0.iter().all(|(_, other)| *other != asked) {
            let id = self.shell.debugger_mut().insert(Point {
                trigger: asked.trigger(),
                thread: None,
            });
            self.points.0.push((id, asked));
        }
        Ok(true)
    }

    fn remove(&mut self, asked: Asked) -> TargetResult<bool, Self> {
        for (id, _) in self.points.0.extract_if(.., |(_, other)| *other == asked) {
            self.shell.debugger_mut().remove(id);
        }
        Ok(true)
    }
}

impl Breakpoints for Stub<'_> {
    fn support_sw_breakpoint(&mut self) -> Option<SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

impl SwBreakpoint for Stub<'_> {
    fn add_sw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        self.insert(Asked::Break(VirtAddr(address)))
    }

    fn remove_sw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        self.remove(Asked::Break(VirtAddr(address)))
    }
}

impl HwBreakpoint for Stub<'_> {
    fn add_hw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        self.insert(Asked::HardwareBreak(VirtAddr(address)))
    }

    fn remove_hw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        self.remove(Asked::HardwareBreak(VirtAddr(address)))
    }
}

impl HwWatchpoint for Stub<'_> {
    fn add_hw_watchpoint(
        &mut self,
        start: u64,
        size: u64,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        self.insert(Asked::watch(start, size, kind))
    }

    fn remove_hw_watchpoint(
        &mut self,
        start: u64,
        size: u64,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        self.remove(Asked::watch(start, size, kind))
    }
}
