//! Turns the harts' recent events into rows of cells on one axis of cycles.
//!
//! A cell covers a fixed range of cycles at each scale, so that the picture slides, and does not
//! shimmer, as time passes. It shows the most telling thing that happened in that range.

use std::ops::Range;

use crate::debug::Seen;
use crate::event::{Event, Marker};
use crate::observe::activity::{Activity, HartActivity, Pause, Software};
use crate::types::{Cycle, HartId};

/// The cells that a fitted axis gives to each attempt of the busiest hart.
const CELLS_PER_ATTEMPT: u64 = 12;

/// What a cell can show, the least telling first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sight {
    /// Before the oldest event that is remembered.
    Unknown,
    Idle,
    Running,
    Backoff,
    Hardware(Fate),
    Software(Fate),
    Rollback,
    Stall,
    Begin(Fate),
    Commit,
    Abort,
}

/// How an attempt has ended, by the present moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Committed,
    Open,
    Aborted,
}

impl Sight {
    /// What a hart does between two events.
    pub fn of(hart: &HartActivity) -> Self {
        let context = &hart.context;
        match (hart.pause, context.transaction) {
            _ if context.is_rolling_back() => Self::Rollback,
            (Some(Pause::Stalled { .. } | Pause::Stopped), _) => Self::Stall,
            _ if context.backing_off => Self::Backoff,
            (Some(Pause::Asleep | Pause::Held), _) => Self::Idle,
            (None, Some(open)) if open.software.is_some() => Self::Software(Fate::Open),
            (None, Some(_)) => Self::Hardware(Fate::Open),
            (None, None) => Self::Running,
        }
    }

    /// An event that gets a mark of its own. `hart` has followed it already.
    fn mark(event: &Event, hart: &HartActivity) -> Option<Self> {
        let is_over = hart.context.transaction.is_none();
        match event {
            Event::Begin { .. } | Event::Marker(Marker::SoftwareBegin { .. }) => {
                Some(Self::Begin(Fate::Open))
            }
            Event::Commit { .. } | Event::Marker(Marker::SoftwareCommit { .. }) if is_over => {
                Some(Self::Commit)
            }
            Event::Abort { .. } | Event::Marker(Marker::SoftwareDoom { .. }) => Some(Self::Abort),
            _ => None,
        }
    }
}

/// One hart's past. Each step lasts until the next, and a mark is a step that lasts no time.
#[derive(Default)]
struct Track(Vec<(Cycle, Sight)>);

impl Track {
    /// Gives the newest attempt its fate.
    fn decide(&mut self, decided: Fate) {
        for (_, sight) in self.0.iter_mut().rev() {
            match sight {
                Sight::Hardware(fate) | Sight::Software(fate) => *fate = decided,
                Sight::Begin(fate) => return *fate = decided,
                Sight::Running | Sight::Idle | Sight::Commit => return,
                _ => {}
            }
        }
    }

    fn begins(&self) -> impl DoubleEndedIterator<Item = (Cycle, Fate)> {
        self.0.iter().filter_map(|&(cycle, sight)| match sight {
            Sight::Begin(fate) => Some((cycle, fate)),
            _ => None,
        })
    }
}

/// Every hart's past.
pub struct Timeline {
    tracks: Vec<Track>,
    /// The cycle of the hart that is furthest ahead, as far as events tell.
    end: Cycle,
}

impl Timeline {
    /// `events` are those of all harts, in any order of harts.
    pub fn new(mut events: Vec<&Seen>, harts: usize, software: Software, now: Cycle) -> Self {
        events.sort_by_key(|seen| seen.moment);
        let mut activity = Activity::new(harts, software);
        let mut tracks = Vec::from_iter((0..harts).map(|_| Track::default()));
        let mut end = now;
        for Seen {
            at, thread, event, ..
        } in events
        {
            // A lane may start in mid-run, and does not tell when a thread leaves its hart.
            let present = activity.hart(at.hart).thread;
            if software == Software::Process && present != *thread {
                let migrated = false;
                let arrives = thread.map(|thread| Marker::ThreadRun { thread, migrated });
                let leaves = present.map(|thread| Marker::ThreadReady { thread });
                for marker in leaves.into_iter().chain(arrives) {
                    activity.follow(*at, &Event::Marker(marker));
                }
            }
            activity.follow(*at, event);
            let (hart, track) = (activity.hart(at.hart), &mut tracks[at.hart.index()]);
            let mark = Sight::mark(event, hart);
            match (mark, event) {
                (Some(Sight::Commit), _) => track.decide(Fate::Committed),
                (_, Event::Abort { level: 1, .. })
                | (_, Event::Marker(Marker::SoftwareAbort { level: 1, .. })) => {
                    track.decide(Fate::Aborted);
                }
                _ => {}
            }
            let sights = mark.into_iter().chain([Sight::of(hart)]);
            track.0.extend(sights.map(|sight| (at.cycle, sight)));
            end = end.max(at.cycle);
        }
        Self { tracks, end }
    }

    /// An axis of `cells` that ends at the present. It holds the last few attempts of the busiest
    /// hart, until `zoom` takes it that many scales out.
    pub fn axis(&self, cells: u16, zoom: isize) -> Axis {
        let cells = u64::from(cells.max(2));
        let attempts = (cells / CELLS_PER_ATTEMPT).max(1) as usize;
        let recent = |track: &Track| Some(track.begins().nth_back(attempts - 1)?.0);
        let first = |track: &Track| Some(track.begins().next()?.0);
        let tracks = || self.tracks.iter();
        let start = tracks().filter_map(recent).max();
        let start = start.or_else(|| tracks().filter_map(first).min());
        let span = self.end - start.unwrap_or_default();
        let finer = scales().take_while(|&scale| scale < span.div_ceil(cells - 1));
        let rank = finer.count().saturating_add_signed(zoom);
        let scale = scales().take(rank + 1).last().unwrap_or(1);
        let first = (self.end.0 / scale).saturating_sub(cells - 1);
        Axis {
            scale,
            cells: first..first.saturating_add(cells),
        }
    }

    /// The cells of one hart's lane.
    pub fn lane(&self, hart: HartId, axis: &Axis) -> Vec<Sight> {
        let mut lane = Vec::from_iter(axis.cells.clone().map(|_| Sight::Unknown));
        let steps = &self.tracks[hart.index()].0;
        for (index, &(start, sight)) in steps.iter().enumerate() {
            let last = match steps.get(index + 1) {
                Some(&(next, _)) => start.0.max(next.0.saturating_sub(1)),
                None => self.end.0,
            };
            let first = (start.0 / axis.scale).max(axis.cells.start);
            for cell in first..=last / axis.scale {
                if let Some(shown) = lane.get_mut((cell - axis.cells.start) as usize) {
                    *shown = sight.max(*shown);
                }
            }
        }
        lane
    }
}

/// The cycles that the lanes cover.
pub struct Axis {
    /// The cycles in a cell.
    pub scale: u64,
    /// Counted from cycle 0.
    pub cells: Range<u64>,
}

/// 1, 2, 5, 10, 20 and so on.
fn scales() -> impl Iterator<Item = u64> {
    (0..u64::MAX.ilog10()).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::debug::Moment;
    use crate::event::{At, SetSizes, SoftwareMode};
    use crate::types::{AbortCause, HartSet, VirtAddr};
    use {Fate::*, Sight::*};

    const HART: HartId = HartId(0);
    const SETS: SetSizes = SetSizes {
        read: 1,
        written: 1,
    };

    fn timeline(events: &[(u64, Event)], now: u64) -> Timeline {
        let seen = |(cycle, event): &(u64, Event)| Seen {
            moment: Moment(*cycle),
            at: At {
                hart: HART,
                cycle: Cycle(*cycle),
                pc: VirtAddr(0),
            },
            thread: None,
            event: event.clone(),
        };
        let events = Vec::from_iter(events.iter().map(seen));
        Timeline::new(
            events.iter().collect(),
            1,
            super::Software::Bare,
            Cycle(now),
        )
    }

    fn lane(timeline: &Timeline, scale: u64, cells: Range<u64>) -> Vec<Sight> {
        timeline.lane(HART, &Axis { scale, cells })
    }

    #[test]
    fn each_attempt_shows_its_own_fate_and_a_shared_cell_the_most_telling_event() {
        let (address, holders) = (VirtAddr(0), HartSet::only(HartId(1)));
        let (cause, level, sets) = (AbortCause::Conflict, 1, SETS);
        let events = [
            (10, Event::Begin { id: 0 }),
            (30, Event::Stall { address, holders }),
            (40, Event::Wake { retries: 1 }),
            (40, Event::Abort { cause, level, sets }),
            (60, Event::RolledBack { level }),
            (70, Event::Begin { id: 0 }),
            (90, Event::Commit { sets }),
            (100, Event::Begin { id: 0 }),
        ];
        let timeline = timeline(&events, 115);
        let aborted = [Begin(Aborted), Hardware(Aborted), Stall, Abort, Rollback];
        let committed = [Running, Begin(Committed), Hardware(Committed), Commit];
        let open = [Begin(Open), Hardware(Open), Unknown];
        let expected = [&aborted[..], &committed, &open].concat();
        assert_eq!(lane(&timeline, 10, 1..13), expected);
        assert_eq!(lane(&timeline, 50, 0..3), [Abort, Commit, Begin(Open)]);
    }

    #[test]
    fn only_the_outermost_software_commit_is_marked() {
        let (mode, open) = (SoftwareMode::Virtualized, false);
        let markers = [
            (0, Marker::SoftwareBegin { id: 0, mode }),
            (1, Marker::SoftwareNest),
            (1, Marker::SoftwareCommit { open }),
            (3, Marker::SoftwareCommit { open }),
        ];
        let events = markers.map(|(cycle, marker)| (cycle, Event::Marker(marker)));
        let inside = Sight::Software(Committed);
        let expected = [Begin(Committed), inside, inside, Commit];
        assert_eq!(lane(&timeline(&events, 3), 1, 0..4), expected);
    }

    #[test]
    fn the_axis_fits_the_last_attempts_at_any_cycle_and_zoom() {
        let events = [1_000, 5_000, 5_400].map(|cycle| (cycle, Event::Begin { id: 0 }));
        let axis = timeline(&events, 5_440).axis(24, 0);
        assert_eq!((axis.scale, axis.cells), (20, 249..273));
        let late = timeline(&events, u64::MAX);
        for zoom in [-1000, 0, 1000] {
            assert!(
                late.lane(HART, &late.axis(24, zoom))
                    .contains(&Hardware(Open))
            );
        }
    }
}
