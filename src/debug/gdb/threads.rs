//! Which threads GDB sees, and whose registers each one shows.
//!
//! A guest thread keeps the kernel's id, and shows the program's registers. One that has stopped
//! in the kernel is *tied* to its hart, and shows the hart's. A hart with no thread gets a stand-in
//! to be tied to. On the bare machine, hart N is thread N + 1, since 0 means any thread to GDB.

use std::collections::BTreeMap;

use gdbstub::common::Tid;

use crate::debug::{Debugger, Focus, Hit};
use crate::driver::postmortem;
use crate::observe::activity::Software;
use crate::types::{HartId, ThreadId};

/// The stand-in for hart 0, far above the ids of the kernel's threads.
const FIRST_STAND_IN: u64 = 1_000_000_000;

pub struct Threads {
    /// The thread that GDB has used last. A motion that names none means this one.
    pub current: Tid,
    /// The one that its user has chosen, or that has stopped. `info threads` leaves it as it is.
    pub selected: Tid,
    ties: BTreeMap<Tid, HartId>,
}

impl Threads {
    pub fn new(debugger: &Debugger) -> Self {
        let mut threads = Self {
            current: Tid::MIN,
            selected: Tid::MIN,
            ties: BTreeMap::new(),
        };
        threads.stop(
            debugger,
            threads.of(debugger, debugger.focus()),
            debugger.focus(),
        );
        threads
    }

    /// What `thread` shows, if it exists.
    pub fn focus(&self, debugger: &Debugger, thread: Tid) -> Option<Focus> {
        let id = thread.get() as u64;
        match (self.ties.get(&thread), debugger.simulation().software()) {
            (Some(&hart), _) => Some(Focus::Hart(hart)),
            (None, Software::Process) => Some(Focus::Thread(ThreadId(id))),
            (None, Software::Bare) => {
                let harts = debugger.simulation().config().harts as u64;
                (id <= harts).then(|| Focus::Hart(HartId((id - 1) as u8)))
            }
        }
    }

    /// The thread that stands for `focus`.
    pub fn of(&self, debugger: &Debugger, focus: Focus) -> Tid {
        match focus {
            Focus::Thread(thread) => tid(debugger, thread.0),
            Focus::Hart(hart) => match self.ties.iter().find(|(_, tied)| **tied == hart) {
                Some((&thread, _)) if thread == self.current => thread,
                _ => resident(debugger, hart),
            },
        }
    }

    /// `thread` and what it shows or, if it is no more, the debugger's own choice.
    pub fn or_another(&self, debugger: &Debugger, thread: Tid) -> (Tid, Focus) {
        let mut guests = debugger.simulation().threads().into_iter();
        let exists = guests.any(|guest| tid(debugger, guest.id) == thread);
        match self.focus(debugger, thread).filter(|_| exists) {
            Some(_) if self.ties.contains_key(&thread) => {
                (thread, Focus::Thread(ThreadId(thread.get() as u64)))
            }
            Some(focus) => (thread, focus),
            None => (self.of(debugger, debugger.focus()), debugger.focus()),
        }
    }

    /// Takes note that the run has stopped in `thread`, which is to show `focus`.
    pub fn stop(&mut self, debugger: &Debugger, thread: Tid, focus: Focus) {
        let in_kernel = |hart| debugger.simulation().activity().hart(hart).in_handler();
        (self.current, self.selected) = (thread, thread);
        self.ties.retain(|&tied, &mut hart| {
            tied != thread && tied == resident(debugger, hart) && in_kernel(hart)
        });
        // A step through a context switch stays with the hart, whichever thread is on it by now.
        if let (Focus::Hart(hart), Software::Process) = (focus, debugger.simulation().software())
            && (in_kernel(hart) || thread != resident(debugger, hart))
        {
            self.ties.insert(thread, hart);
        }
    }

    /// Every thread, and always the current one: GDB cannot do without that.
    pub fn list(&self, debugger: &Debugger) -> Vec<Tid> {
        let guests = debugger.simulation().threads().into_iter();
        let mut all: Vec<Tid> = guests.map(|thread| tid(debugger, thread.id)).collect();
        all.extend(self.ties.keys().chain([&self.current]));
        all.sort_unstable();
        all.dedup();
        all
    }

    /// What `info threads` says of `thread`.
    pub fn describe(&self, debugger: &Debugger, thread: Tid) -> String {
        let simulation = debugger.simulation();
        let mut guests = simulation.threads().into_iter();
        let guest = guests.find(|guest| tid(debugger, guest.id) == thread);
        let tie = self.ties.get(&thread);
        let Some(guest) = guest else {
            return tie.map_or("exited".to_owned(), |hart| {
                format!("hart {}, no thread", hart.0)
            });
        };
        let hart = tie.map(|hart| hart.0).or(guest.hart);
        let mut parts = Vec::from_iter(hart.map(|hart| format!("hart {hart}")));
        parts.push(postmortem::state(&guest, simulation.software()));
        parts.extend(
            guest
                .transaction
                .map(|_| postmortem::transaction(&guest).to_owned()),
        );
        parts.extend((guest.depth > 1).then(|| format!("{} levels deep", guest.depth)));
        parts.join(", ")
    }
}

/// GDB's id for what the simulation calls thread `id`.
fn tid(debugger: &Debugger, id: u64) -> Tid {
    let id = match debugger.simulation().software() {
        Software::Process => id,
        Software::Bare => id + 1,
    };
    Tid::new(id as usize).unwrap_or(Tid::MAX)
}

/// The thread on `hart`, or its stand-in.
fn resident(debugger: &Debugger, hart: HartId) -> Tid {
    or_stand_in(debugger, debugger.simulation().thread_on(hart), hart)
}

/// The thread that made `hit`, at whatever moment.
pub fn behind(debugger: &Debugger, hit: &Hit) -> Tid {
    or_stand_in(debugger, hit.thread.map(|thread| thread.0), hit.at.hart)
}

fn or_stand_in(debugger: &Debugger, thread: Option<u64>, hart: HartId) -> Tid {
    tid(
        debugger,
        thread.unwrap_or(FIRST_STAND_IN + u64::from(hart.0)),
    )
}
