//! What the two sides of a conflict had done to the line between them, by a replay.

use std::collections::BTreeMap;
use std::ops::Range;

use super::footprints::{Footprint, Footprints, Touch};
use super::operand::Operand;
use super::words::{block, overlap};
use crate::config::Predictor;
use crate::debug::inspect::Register;
use crate::debug::{Debugger, Focus, Moment, Seen};
use crate::event::{Conflict, Event};
use crate::types::{HartId, ThreadId, VirtAddr};

/// An access marks its line before its undo record is made, which may take a trap. Within this
/// many moves it has been performed.
const LONGEST_ACCESS: u64 = 100_000;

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
    /// History does not say.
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
    /// The last conflict of each thread that this one's attempt had itself refused.
    pub refused: Vec<Seen>,
}

/// The state of one line in a replay.
struct Replay<'a> {
    conflict: &'a Seen,
    has_met: bool,
    line: Range<VirtAddr>,
    footprints: Footprints,
    threads: BTreeMap<HartId, ThreadId>,
    /// Each thread's refused access, while it waits.
    waiting: BTreeMap<ThreadId, Seen>,
    refused: BTreeMap<ThreadId, Seen>,
    /// Each thread's first access after the conflict, unless it aborted first.
    next: BTreeMap<ThreadId, Option<Touch>>,
}

impl Replay<'_> {
    fn follow(&mut self, seen: &Seen) {
        let Some(thread) = seen.thread else {
            return;
        };
        if seen.moment > self.conflict.moment {
            match &seen.event {
                Event::Access(access) => {
                    _ = (self.next.entry(thread)).or_insert(Some(Touch::of(seen, access)));
                }
                Event::Abort { .. } => _ = self.next.entry(thread).or_default(),
                _ => {}
            }
            return;
        }
        // A commit that wins is about to forget what it has written.
        self.has_met |= seen == self.conflict;
        if self.has_met && matches!(self.conflict.event, Event::Defeat(_)) {
            return;
        }
        self.footprints.follow(seen);
        self.threads.insert(seen.at.hart, thread);
        match seen.event {
            Event::Conflict(conflict) => {
                self.waiting.insert(thread, seen.clone());
                let mut holders = conflict.holders.iter().map(|hart| self.threads.get(&hart));
                if holders.any(|holder| holder == self.conflict.thread.as_ref()) {
                    self.refused.insert(thread, seen.clone());
                }
            }
            Event::Access(_) | Event::Abort { .. } | Event::Commit { .. } => {
                self.waiting.remove(&thread);
            }
            Event::Begin { .. } if seen.thread == self.conflict.thread => self.refused.clear(),
            _ => {}
        }
    }

    /// What `thread` had done that refused `wanted`, in a true conflict.
    fn holder(&self, debugger: &Debugger, thread: ThreadId, wanted: &Touch) -> Holder {
        let made = (self.footprints.of(thread)).map_or(Vec::new(), Footprint::touches);
        let claim = (self.waiting.get(&thread)).and_then(|seen| Some(refused(debugger, seen)?.1));
        let touches = made.into_iter().map(|touch| (touch, false));
        let touches = touches.chain(claim.map(|touch| (touch, true)));
        // Of the same bytes, the store says more than the load before it.
        let rank =
            |(touch, is_claim): &(Touch, bool)| (sharing(wanted, touch), *is_claim, !touch.writes);
        let is_on_line = |(touch, _): &(Touch, bool)| self.line.contains(&touch.bytes.start);
        let predicts = debugger.simulation().config().tm.predictor != Predictor::None;
        let explains = |(touch, _): &(Touch, bool)| predicts || touch.writes || wanted.writes;
        let best = touches.filter(is_on_line).min_by_key(rank).filter(explains);
        let under_way = || Some((self.under_way(debugger, thread)?, false)).filter(is_on_line);
        let (touch, is_claim) = best.or_else(under_way).unzip();
        Holder {
            thread: Some(thread),
            sharing: touch
                .as_ref()
                .map_or(Sharing::Unknown, |touch| sharing(wanted, touch)),
            touch,
            is_claim: is_claim == Some(true),
        }
    }

    /// The access that `thread` had begun at the conflict: it is in the replay, or still to come.
    fn under_way(&self, debugger: &Debugger, thread: ThreadId) -> Option<Touch> {
        self.next.get(&thread).cloned().unwrap_or_else(|| {
            let view = debugger.inspect().view(Focus::Thread(thread));
            let pc = VirtAddr(view.register(Register::Pc)?);
            let operand = Operand::at(&view, pc)?;
            let address = operand.address(&view)?;
            Some(Touch {
                bytes: address..address + operand.size,
                writes: operand.writes,
                pc,
                moment: debugger.moment(),
            })
        })
    }
}

/// The access that `seen`, a conflict, refused.
fn refused(debugger: &Debugger, seen: &Seen) -> Option<(Conflict, Touch)> {
    let (Event::Conflict(conflict) | Event::Defeat(conflict)) = seen.event else {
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

/// What two accesses to one line or page have in common.
pub fn sharing(a: &Touch, b: &Touch) -> Sharing {
    match (a.writes || b.writes, overlap(&a.bytes, &b.bytes)) {
        (true, Some(_)) => Sharing::True,
        (true, None) => Sharing::False,
        (false, _) => Sharing::Predicted,
    }
}

/// Explains `seen`, a conflict, by the history since `from`.
pub fn clash(debugger: &mut Debugger, from: Moment, seen: &Seen) -> Option<Clash> {
    let (conflict, mut wanted) = refused(debugger, seen)?;
    let line_size = debugger.simulation().config().cache.line_size;
    let line = block(conflict.address, line_size);
    let mut replay = Replay {
        conflict: seen,
        has_met: false,
        line: line.clone(),
        footprints: Footprints::new(line_size),
        threads: BTreeMap::new(),
        waiting: BTreeMap::new(),
        refused: BTreeMap::new(),
        next: BTreeMap::new(),
    };
    let (from, to) = (
        from.min(seen.moment),
        Moment(seen.moment.0 + LONGEST_ACCESS),
    );
    debugger.review(from, to, &[line], &mut |seen| replay.follow(seen));

    let on_harts =
        Vec::from_iter((conflict.holders.iter()).map(|hart| replay.threads.get(&hart).copied()));
    // The instruction of a conflict at the commit is no access: one of the stores to its line was.
    if Operand::at(&debugger.inspect().view(debugger.focus()), seen.at.pc).is_none() {
        let against = |store: &Touch| {
            let losers = on_harts.iter().flatten().copied();
            losers
                .map(|loser| replay.holder(debugger, loser, store).sharing)
                .min()
        };
        let own = seen.thread.and_then(|thread| replay.footprints.of(thread));
        let stores = own.map_or(Vec::new(), Footprint::touches).into_iter();
        wanted = stores
            .filter(|it| it.writes && replay.line.contains(&it.bytes.start))
            .min_by_key(against)
            .unwrap_or(wanted);
    }
    let holder = |thread: Option<ThreadId>| match thread {
        Some(thread) if !conflict.is_false => replay.holder(debugger, thread, &wanted),
        _ => Holder {
            thread,
            touch: None,
            is_claim: false,
            sharing: if conflict.is_false {
                Sharing::Imagined
            } else {
                Sharing::Unknown
            },
        },
    };
    let mut holders: Vec<_> = on_harts.into_iter().map(holder).collect();
    if holders.is_empty() {
        // The summary stands for all that have been suspended, and does not say whom it means.
        let members = replay.footprints.iter();
        let members = members.filter(|&(id, open)| open.was_suspended && Some(id) != seen.thread);
        holders = members.map(|(id, _)| holder(Some(id))).collect();
        holders.retain(|holder| holder.sharing != Sharing::Unknown);
    }
    holders.sort_by_key(|holder| holder.sharing);
    Some(Clash {
        thread: seen.thread,
        wanted,
        holders,
        refused: replay.refused.into_values().collect(),
    })
}

impl Clash {
    /// The conflict by which its thread had refused an older transaction, if that is certain.
    pub fn reverse(&self) -> Option<&Seen> {
        match (&self.refused[..], &self.holders[..]) {
            ([only], _) => Some(only),
            // An older one refused it, so a sole holder is older.
            (all, [holder]) => all.iter().find(|seen| seen.thread == holder.thread),
            _ => None,
        }
    }
}
