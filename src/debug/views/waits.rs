//! `waits`: who waits for whom and for what, and whether those waits go round in a cycle.

use std::collections::BTreeMap;

use super::line::tag;
use super::operand::Operand;
use super::table::{heading, labelled};
use super::words::{Words, capitalized};
use crate::config::{Detection, Irrevocable};
use crate::debug::Debugger;
use crate::debug::inspect::{KernelSleep, Register};
use crate::driver::{Doing, Mechanism, Thread};
use crate::event::Event;
use crate::isa::csr;
use crate::text::layout::counted;
use crate::types::{HartId, ThreadId, VirtAddr};

/// How the name of the futex in a mutex of glibc's ends, and that of its owner's id.
const MUTEX_FIELDS: [&str; 2] = [".__data.__lock", ".__data.__owner"];
const FUTEX_SIZE: u64 = 4;

/// One thread's wait.
struct Wait {
    /// What follows the thread's name, up to those that it waits for.
    what: String,
    holders: Vec<ThreadId>,
    /// The hardware breaks a cycle of such waits.
    is_stall: bool,
}

struct Scene<'a> {
    words: Words<'a>,
    threads: Vec<Thread>,
}

pub fn waits(debugger: &Debugger) -> String {
    let scene = Scene {
        words: Words::new(debugger),
        threads: debugger.simulation().threads(),
    };
    let (words, mut waits) = (&scene.words, BTreeMap::new());
    // Threads that wait alike share an entry.
    let mut entries: Vec<(Vec<ThreadId>, String, String)> = Vec::new();
    for thread in &scene.threads {
        let Some(mut wait) = scene.wait_of(thread) else {
            continue;
        };
        wait.holders.sort_unstable();
        let what = match &wait.holders[..] {
            [] => wait.what.clone(),
            holders => format!("{} {}", wait.what, words.threads(holders)),
        };
        let (id, place) = (ThreadId(thread.id), scene.place(thread));
        match entries
            .iter_mut()
            .find(|entry| (&entry.1, &entry.2) == (&what, &place))
        {
            Some(entry) => entry.0.push(id),
            None => entries.push((vec![id], what, place)),
        }
        waits.insert(id, wait);
    }
    if entries.is_empty() {
        return format!("No {} waits for another.\n", words.noun());
    }
    let entry = |(ids, what, place): &(Vec<_>, String, String)| {
        heading(&format!("{}: {what}", capitalized(&words.threads(ids)))) + &labelled("at", place)
    };
    let text: String = entries.iter().map(entry).collect();
    text + &cycle(&waits).map_or_else(String::new, |ring| scene.describe_cycle(&ring, &waits))
}

impl Scene<'_> {
    fn wait_of(&self, thread: &Thread) -> Option<Wait> {
        let id = ThreadId(thread.id);
        let address = thread
            .waits_for
            .as_ref()
            .map(|place| VirtAddr(place.address.0));
        let sleep = self.words.view(id).kernel_sleep();
        let (what, holders) = match (thread.state, sleep) {
            (Doing::Stalled, _) => return Some(self.stall(id, HartId(thread.hart?), address?)),
            (Doing::Waiting, _) => self.futex(id, address?),
            (Doing::Stopped, _) => self.stopped(id),
            (Doing::Sleeping, Some(KernelSleep::Blocked)) if self.alone(id).is_some() => {
                self.stopped(id)
            }
            (Doing::Sleeping | Doing::Ready, Some(KernelSleep::Blocked)) => self.blocked(id),
            (Doing::Sleeping, Some(KernelSleep::Other)) => self.taking_stsw(id),
            (Doing::BackingOff, _) => {
                let simulation = self.words.debugger.simulation();
                let rival = simulation.machine().sleeps_behind(HartId(thread.hart?))?;
                let holders = vec![ThreadId(simulation.thread_on(rival)?)];
                (
                    "held back by its contention manager, behind".into(),
                    holders,
                )
            }
            _ => return None,
        };
        let is_stall = false;
        Some(Wait {
            what,
            holders,
            is_stall,
        })
    }

    fn stall(&self, thread: ThreadId, hart: HartId, address: VirtAddr) -> Wait {
        let simulation = self.words.debugger.simulation();
        let blockers = simulation.machine().tm().blockers(hart).iter();
        let holders: Vec<_> = blockers
            .filter_map(|hart| simulation.thread_on(hart))
            .map(ThreadId)
            .collect();
        let access = self.access(address, self.operand(thread));
        let what = match holders.is_empty() {
            true => format!("stalled to {access}, and free to try again"),
            false => format!("stalled to {access}, refused by"),
        };
        let is_stall = true;
        Wait {
            what,
            holders,
            is_stall,
        }
    }

    fn futex(&self, thread: ThreadId, address: VirtAddr) -> (String, Vec<ThreadId>) {
        let name = self.words.data(address..address + FUTEX_SIZE);
        let [lock, owner] = MUTEX_FIELDS;
        let Some(mutex) = name.strip_suffix(lock) else {
            let name = match self
                .words
                .variables(address..address + FUTEX_SIZE)
                .is_empty()
            {
                true => format!("at {}", self.words.address(address)),
                false => name,
            };
            return (format!("waiting on the futex {name}"), Vec::new());
        };
        let view = self.words.view(thread);
        let owner = self
            .words
            .debugger
            .source()
            .evaluate(&format!("{mutex}{owner}"), &view);
        match owner.ok().and_then(|owner| owner.as_integer()) {
            Some(owner @ 1..) => (
                format!("waiting for the mutex {mutex}, held by"),
                vec![ThreadId(owner)],
            ),
            _ => (format!("waiting for the mutex {mutex}"), Vec::new()),
        }
    }

    /// The thread, other than `but`, that `stsw` lets run.
    fn alone(&self, but: ThreadId) -> Option<ThreadId> {
        let ptsw = |id| self.words.view(id).register(Register::Csr(csr::PTSW));
        let others = self.threads.iter().map(|thread| ThreadId(thread.id));
        others
            .filter(|&id| id != but)
            .find(|&id| ptsw(id).is_some_and(|bits| bits != 0))
    }

    fn in_hardware(&self, but: ThreadId) -> impl Iterator<Item = ThreadId> {
        use Mechanism::{Hardware, Suspended};
        let open = self
            .threads
            .iter()
            .filter(|it| matches!(it.transaction, Some(Hardware | Suspended)));
        open.map(|thread| ThreadId(thread.id))
            .filter(move |&id| id != but)
    }

    fn stopped(&self, thread: ThreadId) -> (String, Vec<ThreadId>) {
        let parts = self.words.debugger.simulation().config().tm;
        let operand = self.operand(thread);
        let address = operand
            .as_ref()
            .and_then(|it| it.address(&self.words.view(thread)));
        let holder = self.alone(thread);
        let what = match (holder, parts.irrevocable, address) {
            (Some(_), Irrevocable::Token | Irrevocable::Metadata, Some(address)) => format!(
                "stalled to {}, which conflicts with the irrevocable block of",
                self.access(address, operand)
            ),
            (Some(_), Irrevocable::Token, None) => "waiting for the commit token, held by".into(),
            (Some(_), ..) => "stopped by stsw, which is held by".into(),
            (None, ..) if self.is_committing(thread) && parts.detection == Detection::Commit => {
                "waiting for the commit token".into()
            }
            (None, ..) => "stopped by stsw, which another thread is taking".into(),
        };
        (what, Vec::from_iter(holder))
    }

    /// Whether a thread that is stopped is in a transaction, and at no access.
    fn is_committing(&self, thread: ThreadId) -> bool {
        self.words.view(thread).transaction().is_some() && self.operand(thread).is_none()
    }

    fn taking_stsw(&self, thread: ThreadId) -> (String, Vec<ThreadId>) {
        match (self.alone(thread), Vec::from_iter(self.in_hardware(thread))) {
            (Some(holder), _) => ("waiting for stsw, which is held by".into(), vec![holder]),
            (None, open) if open.is_empty() => ("waiting for its turn at stsw".into(), open),
            (None, open) => (
                "waiting to take stsw, until the end of the transaction of".into(),
                open,
            ),
        }
    }

    /// It has met the summary signature: just now, or before the abort by which it gave way.
    fn blocked(&self, thread: ThreadId) -> (String, Vec<ThreadId>) {
        let view = self.words.view(thread);
        let own = (self.operand(thread)).and_then(|it| Some((it.address(&view)?, Some(it))));
        let aborted = || {
            let aborted = self.words.debugger.chronicle().last_abort(Some(thread))?;
            let seen = aborted.conflict.as_ref()?;
            let Event::Conflict(conflict) = seen.event else {
                return None;
            };
            Some((conflict.address, Operand::at(&view, seen.at.pc)))
        };
        let Some((address, operand)) = own.or_else(aborted) else {
            return ("blocked by the summary signature".into(), Vec::new());
        };
        let writes = operand.as_ref().is_some_and(|operand| operand.writes);
        let holds = |&other: &ThreadId| {
            let found = self
                .words
                .view(other)
                .transaction()
                .zip(tag(&self.words, address));
            let (read, write) = found.map_or((None, None), |(open, tag)| open.marks.levels_of(tag));
            write.is_some() || writes && read.is_some()
        };
        let holders: Vec<_> = self.in_hardware(thread).filter(holds).collect();
        let access = self.access(address, operand);
        match holders.is_empty() {
            true => (
                format!("waiting to {access}, which the summary signature holds for no open set"),
                holders,
            ),
            false => (
                format!("waiting to {access}, which the summary signature keeps for"),
                holders,
            ),
        }
    }

    fn pc(&self, thread: ThreadId) -> Option<VirtAddr> {
        self.words.view(thread).register(Register::Pc).map(VirtAddr)
    }

    fn operand(&self, thread: ThreadId) -> Option<Operand> {
        Operand::at(&self.words.view(thread), self.pc(thread)?)
    }

    /// "write accounts[3].balance".
    fn access(&self, address: VirtAddr, operand: Option<Operand>) -> String {
        let line_size = self.words.debugger.simulation().config().cache.line_size;
        let Some(operand) = operand else {
            return format!("reach {}", self.words.address(address));
        };
        let verb = if operand.writes { "write" } else { "read" };
        format!(
            "{verb} {}",
            self.words.data(operand.bytes(address, line_size))
        )
    }

    /// Where it waits and, if it is stalled, for how long it has.
    fn place(&self, thread: &Thread) -> String {
        let (debugger, id) = (self.words.debugger, ThreadId(thread.id));
        // A thread that sleeps in a library is better known by the line that called that.
        let frames = debugger.source().backtrace(&self.words.view(id));
        let known = frames
            .iter()
            .find_map(|frame| Some((frame.line.as_ref()?, frame.function.as_ref()?)));
        let place = match known {
            Some((line, function)) => format!("{line} in {function}"),
            None => self
                .words
                .instruction(self.pc(id).unwrap_or(VirtAddr(thread.pc.address.0))),
        };
        let hart = thread.hart.filter(|_| thread.state == Doing::Stalled);
        let last = hart.and_then(|hart| debugger.chronicle().lane(HartId(hart)).next_back());
        match last.map(|stall| debugger.simulation().now() - stall.at.cycle) {
            Some(cycles @ 1..) => format!("{place}, for {}", counted(cycles, "cycle")),
            _ => place,
        }
    }

    fn describe_cycle(&self, ring: &[ThreadId], waits: &BTreeMap<ThreadId, Wait>) -> String {
        let names = ring
            .iter()
            .chain(&ring[..1])
            .map(|&id| self.words.thread(id));
        let end = match ring.iter().all(|id| waits[id].is_stall) {
            true => {
                "A younger transaction that has refused an older one will abort at its next try."
            }
            false => "Only a timeout, a signal or an abort can end that.",
        };
        heading(&format!(
            "A cycle: {}. {end}",
            Vec::from_iter(names).join(" -> ")
        ))
    }
}

/// Some threads of which each waits for the next, and the last for the first.
fn cycle(waits: &BTreeMap<ThreadId, Wait>) -> Option<Vec<ThreadId>> {
    // Those that wait for none of the rest are on no cycle. From any that remains, a walk goes on.
    let mut rest: BTreeMap<_, _> = waits
        .iter()
        .map(|(&id, wait)| (id, &wait.holders))
        .collect();
    loop {
        let before = rest.clone();
        rest.retain(|_, holders| holders.iter().any(|holder| before.contains_key(holder)));
        if rest.len() == before.len() {
            break;
        }
    }
    let mut path = vec![*rest.keys().next()?];
    loop {
        let next = *rest[path.last()?]
            .iter()
            .find(|holder| rest.contains_key(holder))?;
        match path.iter().position(|&id| id == next) {
            Some(start) => return Some(path.split_off(start)),
            None => path.push(next),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cycle_in(edges: &[(u64, &[u64])]) -> Option<Vec<u64>> {
        let wait = |holders: &[u64]| Wait {
            what: String::new(),
            holders: holders.iter().copied().map(ThreadId).collect(),
            is_stall: true,
        };
        let waits = edges
            .iter()
            .map(|&(id, holders)| (ThreadId(id), wait(holders)));
        Some(cycle(&waits.collect())?.iter().map(|id| id.0).collect())
    }

    #[test]
    fn a_cycle_leaves_out_those_that_only_lead_to_it() {
        let edges: [(u64, &[u64]); 4] = [(1, &[2]), (2, &[3, 5]), (3, &[9]), (5, &[2])];
        assert_eq!(cycle_in(&edges), Some(vec![2, 5]));
        assert_eq!(cycle_in(&edges[..3]), None);
    }
}
