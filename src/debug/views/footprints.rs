//! The exact bytes that each open transaction has touched, which the hardware knows only by line.
//!
//! They are learnt from a replay's events, and follow nests, escapes, releases and rollbacks.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::words::{block, merged};
use crate::debug::{Moment, Seen};
use crate::event::{Access, Event, Marker, Origin, SoftwareMode};
use crate::types::{ThreadId, VirtAddr};

/// A load or store, made or attempted.
#[derive(Clone, Debug)]
pub struct Touch {
    pub bytes: Range<VirtAddr>,
    pub writes: bool,
    pub pc: VirtAddr,
    pub moment: Moment,
}

impl Touch {
    pub fn of(seen: &Seen, access: &Access) -> Self {
        Self {
            bytes: access.address..access.address + access.size.into(),
            writes: access.new.is_some(),
            pc: seen.at.pc,
            moment: seen.moment,
        }
    }
}

/// The first access of each kind, by its start, its end and whether it writes.
type Level = FxHashMap<(VirtAddr, VirtAddr, bool), Touch>;

/// What one transaction has touched.
pub struct Footprint {
    pub software: Option<SoftwareMode>,
    /// It has been off its hart, so the summary signature stands for it.
    pub was_suspended: bool,
    /// The outermost first.
    levels: Vec<Level>,
    is_escaping: bool,
}

impl Footprint {
    fn new(software: Option<SoftwareMode>) -> Self {
        Self {
            software,
            was_suspended: false,
            levels: vec![Level::default()],
            is_escaping: false,
        }
    }

    /// Oldest first.
    pub fn touches(&self) -> Vec<Touch> {
        let mut touches: Vec<_> = self
            .levels
            .iter()
            .flat_map(Level::values)
            .cloned()
            .collect();
        touches.sort_by_key(|touch| (touch.moment, touch.writes, touch.bytes.start));
        touches
    }

    /// The write set if `writes`, else the read set.
    pub fn set(&self, writes: bool) -> Vec<Range<VirtAddr>> {
        let touches = self.levels.iter().flat_map(Level::values);
        let wanted = touches.filter(|touch| touch.writes == writes);
        merged(wanted.map(|touch| touch.bytes.clone()))
    }

    /// Whether an access of its thread is part of it.
    pub fn owns(&self, access: &Access) -> bool {
        match self.software {
            None => access.origin == Origin::Transaction,
            Some(_) => access.origin == Origin::Plain && !self.is_escaping,
        }
    }

    fn add(&mut self, touch: Touch) {
        if let Some(level) = self.levels.last_mut() {
            let key = (touch.bytes.start, touch.bytes.end, touch.writes);
            level.entry(key).or_insert(touch);
        }
    }

    /// Ends the innermost level, and gives its stores if all can now see them.
    fn commit(&mut self, open: bool) -> Vec<Touch> {
        let touches = self.levels.pop().unwrap_or_default().into_values();
        // An unrestricted transaction has no nests but by count.
        let open = open && self.software != Some(SoftwareMode::Unrestricted);
        if open || self.levels.is_empty() {
            return touches.filter(|touch| touch.writes).collect();
        }
        touches.for_each(|touch| self.add(touch));
        Vec::new()
    }
}

/// The transactions that have begun in a replay, and are still open.
pub struct Footprints {
    open: BTreeMap<ThreadId, Footprint>,
    line_size: u64,
}

impl Footprints {
    pub fn new(line_size: u64) -> Self {
        let open = BTreeMap::new();
        Self { open, line_size }
    }

    pub fn of(&self, thread: ThreadId) -> Option<&Footprint> {
        self.open.get(&thread)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ThreadId, &Footprint)> {
        self.open.iter().map(|(&thread, open)| (thread, open))
    }

    /// Takes one event. Returns the stores that it commits.
    pub fn follow(&mut self, seen: &Seen) -> Vec<Touch> {
        use Marker::*;
        let Some(thread) = seen.thread else {
            return Vec::new();
        };
        let mut committed = Vec::new();
        match (&seen.event, self.open.get_mut(&thread)) {
            (Event::Begin { .. }, _) => _ = self.open.insert(thread, Footprint::new(None)),
            (&Event::Marker(SoftwareBegin { mode, .. }), _) => {
                self.open.insert(thread, Footprint::new(Some(mode)));
            }
            (Event::Access(access), Some(open)) if open.owns(access) => {
                open.add(Touch::of(seen, access));
            }
            (Event::Nest | Event::Marker(SoftwareNest), Some(open)) => {
                open.levels.push(Level::default());
            }
            (Event::Commit { .. }, Some(open)) => committed = open.commit(false),
            (
                &(Event::Unnest { open: is_open }
                | Event::Marker(SoftwareCommit { open: is_open })),
                Some(open),
            ) => committed = open.commit(is_open),
            (
                &(Event::RolledBack { level } | Event::Marker(SoftwareAbort { level, .. })),
                Some(open),
            ) => open.levels.truncate(level.saturating_sub(1) as usize),
            (&Event::Marker(SoftwareEscape { on }), Some(open)) => open.is_escaping = on,
            (Event::Suspend { .. }, Some(open)) => open.was_suspended = true,
            (&Event::Release { address, .. }, Some(open)) => {
                let line = block(address, self.line_size);
                for level in &mut open.levels {
                    level.retain(|(start, ..), _| !line.contains(start));
                }
            }
            _ => {}
        }
        if self.of(thread).is_some_and(|open| open.levels.is_empty()) {
            self.open.remove(&thread);
        }
        committed
    }
}
