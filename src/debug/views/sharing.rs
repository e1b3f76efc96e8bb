//! What the two sides of a conflict had done to the line or page between them, by a replay.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::footprints::{Footprint, Footprints, Operand, Touch};
use super::words::{block, overlap};
use crate::debug::{Debugger, Moment, Seen};
use crate::event::{Conflict, Event, Marker, Origin};
use crate::types::{HartId, PAGE_SIZE, Privilege, ThreadId, VirtAddr};

/// How two threads came to conflict, the most telling first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharing {
    /// They use the same bytes, and one writes.
    True,
    /// They use different bytes of one line or page, and one writes.
    False,
    /// Neither writes: a load asked for the right to.
    Predicted,
    /// The holder has no part in the line.
    Imagined,
    /// The holder's transaction began before history.
    Unknown,
}

/// A thread that refused an access.
pub struct Holder {
    pub thread: Option<ThreadId>,
    /// Its access that stood in the way.
    pub touch: Option<Touch>,
    /// That access was itself refused, and has claimed the line.
    pub is_claim: bool,
    pub sharing: Sharing,
}

/// A refused access, and those that refused it.
pub struct Clash {
    pub thread: Option<ThreadId>,
    pub wanted: Touch,
    /// The most telling first.
    pub holders: Vec<Holder>,
    /// The last conflict in which one of the holders was refused by this thread's attempt.
    pub reverse: Option<Seen>,
}

/// The state of one line in a replay.
struct Replay {
    footprints: Footprints,
    threads: BTreeMap<HartId, ThreadId>,
    /// Each thread's refused access, while it waits.
    waiting: BTreeMap<ThreadId, Seen>,
    /// By holder and then by requester, the last conflict in the holder's present attempt.
    refusals: BTreeMap<(ThreadId, ThreadId), Seen>,
}

impl Replay {
    fn follow(&mut self, seen: &Seen) {
        self.footprints.follow(seen);
        let Some(thread) = seen.thread else {
            return;
        };
        self.threads.insert(seen.at.hart, thread);
        match seen.event {
            Event::Conflict(conflict) => {
                self.waiting.insert(thread, seen.clone());
                for holder in conflict
                    .holders
                    .iter()
                    .filter_map(|hart| self.threads.get(&hart))
                {
                    self.refusals.insert((*holder, thread), seen.clone());
                }
            }
            Event::Access(_) | Event::Abort { .. } | Event::Commit { .. } => {
                self.waiting.remove(&thread);
            }
            Event::Begin { .. } => self.refusals.retain(|&(holder, _), _| holder != thread),
            _ => {}
        }
    }
}

/// The access that `seen`, a conflict, refused.
fn refused(debugger: &Debugger, seen: &Seen) -> Option<(Conflict, Touch)> {
    let Event::Conflict(conflict) = seen.event else {
        return None;
    };
    let view = debugger.inspect().view(debugger.focus());
    let line_size = debugger.simulation().config().cache.line_size;
    let (bytes, writes) = match Operand::at(&view, seen.at.pc) {
        Some(operand) => (operand.bytes(conflict.address, line_size), operand.writes),
        None => (conflict.address..conflict.address + 1, conflict.write),
    };
    let (pc, moment) = (seen.at.pc, seen.moment);
    Some((
        conflict,
        Touch {
            bytes,
            writes,
            pc,
            moment,
        },
    ))
}

fn sharing(a: &Touch, b: &Touch) -> Sharing {
    match (a.writes || b.writes, overlap(&a.bytes, &b.bytes)) {
        (true, Some(_)) => Sharing::True,
        (true, None) => Sharing::False,
        (false, _) => Sharing::Predicted,
    }
}

/// Explains `seen`, a conflict, by the history since `from`.
pub fn clash(debugger: &mut Debugger, from: Moment, seen: &Seen) -> Option<Clash> {
    let (conflict, wanted) = refused(debugger, seen)?;
    let line_size = debugger.simulation().config().cache.line_size;
    let line = block(conflict.address, line_size);
    let mut replay = Replay {
        footprints: Footprints::new(line_size),
        threads: BTreeMap::new(),
        waiting: BTreeMap::new(),
        refusals: BTreeMap::new(),
    };
    let watched = std::slice::from_ref(&line);
    debugger.review(from.min(seen.moment), seen.moment, watched, &mut |seen| {
        replay.follow(seen)
    });

    let holder = |thread: Option<ThreadId>| {
        let footprint = thread.and_then(|thread| replay.footprints.of(thread));
        let made = footprint.map_or(Vec::new(), Footprint::touches);
        let waiting = thread.and_then(|thread| refused(debugger, replay.waiting.get(&thread)?));
        let claim = waiting
            .map(|(_, touch)| touch)
            .filter(|it| line.contains(&it.bytes.start));
        let touches = made.into_iter().map(|touch| (touch, false));
        let touches = touches.chain(claim.map(|touch| (touch, true)));
        // Of the same bytes, the store says more than the load before it.
        let best = touches
            .min_by_key(|(touch, is_claim)| (sharing(&wanted, touch), *is_claim, !touch.writes));
        let sharing = match &best {
            _ if conflict.is_false => Sharing::Imagined,
            Some((touch, _)) => sharing(&wanted, touch),
            None if footprint.is_some() => Sharing::Imagined,
            None => Sharing::Unknown,
        };
        let (touch, is_claim) = best.filter(|_| !conflict.is_false).unzip();
        let is_claim = is_claim == Some(true);
        Holder {
            thread,
            touch,
            is_claim,
            sharing,
        }
    };
    let on_harts = conflict
        .holders
        .iter()
        .map(|hart| replay.threads.get(&hart).copied());
    let mut holders: Vec<_> = on_harts.map(holder).collect();
    if holders.is_empty() {
        // The summary stands for all that have been suspended, and does not say whom it means.
        let members = replay.footprints.iter();
        let members = members.filter(|&(id, open)| open.was_suspended && Some(id) != seen.thread);
        holders = members.map(|(id, _)| holder(Some(id))).collect();
        holders.retain(|holder| conflict.is_false || holder.touch.is_some());
    }
    holders.sort_by_key(|holder| holder.sharing);
    let refusal = |holder: &Holder| {
        replay
            .refusals
            .get(&seen.thread.zip(holder.thread)?)
            .cloned()
    };
    Some(Clash {
        thread: seen.thread,
        reverse: holders.iter().find_map(refusal),
        wanted,
        holders,
    })
}

/// The end of a virtualized transaction.
#[derive(Default)]
pub struct Doom {
    /// Where its program was.
    pub pc: Option<VirtAddr>,
    /// Its own access to the page that failed validation, the most telling one.
    pub touch: Option<Touch>,
    /// The store that changed the page under it, and whose that was.
    pub store: Option<(ThreadId, Touch)>,
}

/// Explains why the transaction that `begin` began came to `abort`, by the history since `from`.
pub fn doom(debugger: &mut Debugger, from: Moment, begin: Moment, abort: &Seen) -> Doom {
    let page = match abort.event {
        Event::Marker(Marker::SoftwareDoom { address, .. }) => address,
        _ => None,
    };
    let watched: Vec<Range<_>> = page
        .map(|page| block(page, PAGE_SIZE))
        .into_iter()
        .collect();
    let mut footprints = Footprints::new(debugger.simulation().config().cache.line_size);
    let (mut pc, mut stores) = (None, BTreeMap::new());
    // A kernel that restores or publishes stores makes none of its own.
    let mut is_copying = BTreeSet::new();
    debugger.review(from, abort.moment, &watched, &mut |seen| {
        let mut visible = footprints.follow(seen);
        let Some(thread) = seen.thread else {
            return;
        };
        match &seen.event {
            Event::Trap {
                from: Privilege::User,
                ..
            } if seen.thread == abort.thread => pc = Some(seen.at.pc),
            Event::Abort { .. } | Event::Marker(Marker::Publish { on: true }) => {
                _ = is_copying.insert(thread)
            }
            Event::RolledBack { .. } | Event::Marker(Marker::Publish { on: false }) => {
                _ = is_copying.remove(&thread)
            }
            Event::Access(access) if access.new.is_some_and(|new| new != access.old) => {
                let is_held_back = footprints.of(thread).is_some_and(|open| open.owns(access));
                let is_copy = access.origin == Origin::Handler && is_copying.contains(&thread);
                visible.extend((!is_held_back && !is_copy).then(|| Touch::of(seen, access)));
            }
            _ => {}
        }
        if seen.moment > begin && seen.thread != abort.thread {
            let key = |store: &Touch| (store.bytes.start, store.bytes.end);
            stores.extend(
                visible
                    .into_iter()
                    .map(|store| (key(&store), (seen.moment, thread, store))),
            );
        }
    });

    let own = abort.thread.and_then(|thread| footprints.of(thread));
    let own = own.map_or(Vec::new(), Footprint::touches);
    // What came before its first touch is in its copy, unless it came while that was being made.
    let copied = own.first().map_or(begin, |first| first.moment);
    let against = |store: &Touch| own.iter().min_by_key(|touch| sharing(touch, store));
    let culprit = stores.into_values().min_by_key(|(moment, _, store)| {
        (
            *moment < copied,
            against(store).map(|touch| sharing(touch, store)),
            *moment,
        )
    });
    let store = culprit.map(|(_, thread, store)| (thread, store));
    let touch = store
        .as_ref()
        .map_or(own.first(), |(_, store)| against(store))
        .cloned();
    Doom { pc, touch, store }
}
