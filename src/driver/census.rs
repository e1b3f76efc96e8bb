//! What each thread is doing at this moment. On the bare machine, each hart stands for a thread.

use serde::Serialize;

use super::Simulation;
use crate::event::SoftwareMode;
use crate::observe::activity::{Context, HartActivity, Parked, Pause, Software, Wait};
use crate::observe::statistics::Hex;
use crate::types::{HartId, ThreadId};

/// One thread's state.
#[derive(Clone, Debug, Serialize)]
pub struct Thread {
    /// The kernel's id for it or, on the bare machine, the hart's.
    pub id: u64,
    pub hart: Option<u8>,
    pub state: Doing,
    pub in_transaction: bool,
    pub transaction: Option<Mechanism>,
    /// How many levels of it are open.
    pub depth: u64,
    pub pc: Place,
    /// The futex, or the address that it was refused.
    pub waits_for: Option<Place>,
    /// The threads whose transactions refused or stopped it.
    pub held_by: Vec<u64>,
}

/// What a thread can be doing, the most telling first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Doing {
    Running,
    InHandler,
    RollingBack,
    Stalled,
    /// By `stsw`.
    Stopped,
    /// By the schedule.
    Held,
    BackingOff,
    /// On a futex.
    Waiting,
    /// For a hart.
    Ready,
    /// For time to pass, or in `wfi`.
    Sleeping,
}

/// What keeps a thread's transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mechanism {
    Hardware,
    /// A hardware transaction that is on no hart.
    Suspended,
    Virtualized,
    Unrestricted,
    /// Under the fallback lock.
    Locked,
}

impl Mechanism {
    /// `hardware` is the answer if the kernel does not run it.
    fn of(context: &Context, hardware: Self) -> Option<Self> {
        Some(match context.transaction?.software {
            Some(SoftwareMode::Virtualized) => Self::Virtualized,
            Some(SoftwareMode::Unrestricted) => Self::Unrestricted,
            Some(SoftwareMode::Locked) => Self::Locked,
            None => hardware,
        })
    }
}

/// An address, and the function or variable there.
#[derive(Clone, Debug, Serialize)]
pub struct Place {
    pub address: Hex,
    pub symbol: Option<String>,
}

impl Simulation {
    /// Every thread that exists, by id.
    pub fn threads(&self) -> Vec<Thread> {
        let activity = self.observers.statistics.activity();
        let running = activity
            .harts()
            .filter_map(|(hart, doing)| self.running(hart, doing));
        let mut threads: Vec<Thread> = running.collect();
        if self.software == Software::Process {
            threads.extend(
                activity
                    .parked()
                    .map(|(id, parked)| self.parked(id, parked)),
            );
        }
        threads.sort_by_key(|thread| thread.id);
        let alone = |thread: &&Thread| thread.transaction == Some(Mechanism::Unrestricted);
        let holder = threads.iter().find(alone).map(|thread| thread.id);
        for thread in &mut threads {
            if thread.state == Doing::Stopped {
                thread.held_by.extend(holder);
            }
        }
        threads
    }

    /// The id of what runs on `hart`, if anything does.
    pub fn thread_on(&self, hart: HartId) -> Option<u64> {
        let doing = self.observers.statistics.activity().hart(hart);
        match self.software {
            Software::Process => doing.thread.map(|thread| thread.0),
            Software::Bare => Some(hart.0.into()),
        }
    }

    fn running(&self, hart: HartId, doing: &HartActivity) -> Option<Thread> {
        let state = match doing.pause {
            Some(Pause::Stalled { .. }) => Doing::Stalled,
            Some(Pause::Stopped) => Doing::Stopped,
            Some(Pause::Held) => Doing::Held,
            Some(Pause::Asleep) if doing.context.backing_off && !doing.in_handler() => {
                Doing::BackingOff
            }
            Some(Pause::Asleep) => Doing::Sleeping,
            None if doing.context.is_rolling_back() => Doing::RollingBack,
            None if doing.in_handler() => Doing::InHandler,
            None if doing.context.backing_off => Doing::BackingOff,
            None => Doing::Running,
        };
        // A pc in the kernel stub would say nothing about the user's program.
        let pc = match self.software {
            Software::Process if doing.in_handler() => doing.program_pc,
            _ => self.machine.pc(hart),
        };
        let (waits_for, held_by) = match doing.pause {
            Some(Pause::Stalled { address, holders }) => {
                let holders = holders.iter().filter_map(|holder| self.thread_on(holder));
                (Some(self.place(address)), holders.collect())
            }
            _ => (None, Vec::new()),
        };
        Some(Thread {
            id: self.thread_on(hart)?,
            hart: Some(hart.0),
            state,
            in_transaction: doing.context.transaction.is_some(),
            transaction: Mechanism::of(&doing.context, Mechanism::Hardware),
            depth: doing.context.depth(),
            pc: self.place(pc),
            waits_for,
            held_by,
        })
    }

    fn parked(&self, id: ThreadId, parked: &Parked) -> Thread {
        let (state, waits_for) = match parked.wait {
            Wait::Hart => (Doing::Ready, None),
            Wait::Time => (Doing::Sleeping, None),
            Wait::Futex(address) => (Doing::Waiting, Some(self.place(address))),
        };
        Thread {
            id: id.0,
            hart: None,
            state,
            in_transaction: parked.context.transaction.is_some(),
            transaction: Mechanism::of(&parked.context, Mechanism::Suspended),
            depth: parked.context.depth(),
            pc: self.place(parked.pc),
            waits_for,
            held_by: Vec::new(),
        }
    }
}
