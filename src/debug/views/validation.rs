//! Whose store made a virtualized transaction fail its validation, by a replay.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::footprints::{Footprint, Footprints, Touch};
use super::sharing::sharing;
use super::words::block;
use crate::debug::{Debugger, Moment, Seen};
use crate::event::{Event, Marker, Origin};
use crate::types::{PAGE_SIZE, Privilege, ThreadId, VirtAddr};

/// The end of a virtualized transaction.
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
        Event::Marker(Marker::StalePage { address }) => Some(address),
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
