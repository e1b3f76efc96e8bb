//! Watchpoints on the way back.
//!
//! The core stops just after an access in both directions, and steps back past all points. GDB
//! wants to hear of each watched access as it is undone, also by a step, and also of the one at
//! which it stands.

use gdbstub::common::Tid;

use super::Stub;
use super::detour::go_to;
use crate::debug::{Hit, Moment};

impl Stub<'_> {
    /// Goes to just after the last watched access, if a move from `start` to `end` has made one.
    /// With a `thread`, only its accesses count.
    pub(super) fn last_access(
        &mut self,
        start: Moment,
        end: Moment,
        thread: Option<Tid>,
    ) -> Option<Hit> {
        let watched = self.points.watched();
        if watched.is_empty() || start >= end {
            return None;
        }
        let debugger = self.shell.debugger_mut();
        let present = debugger.moment();
        let mut hits = Vec::new();
        go_to(debugger, end);
        debugger.review(Moment(start.0 + 1), end, &watched, &mut |seen| {
            hits.extend(self.points.watch_met_by(seen).map(|hit| (seen.moment, hit)));
        });
        let counts =
            |hit: &Hit| thread.is_none_or(|thread| thread == super::threads::behind(debugger, hit));
        let last = hits.into_iter().rfind(|(_, hit)| counts(hit));
        go_to(
            debugger,
            last.as_ref().map_or(present, |(moment, _)| *moment),
        );
        last.map(|(_, hit)| hit)
    }
}
