//! What every hart and thread is doing now, as traps, stalls and the kernel's markers tell it.
//!
//! A thread's state lives in its hart while it runs, and in the thread table while it does not, so
//! the events of transactions and traps need no look-up.

use rustc_hash::FxHashMap;

use crate::event::{At, Event, Marker};
use crate::types::{HartId, HartSet, Privilege, ThreadId, VirtAddr};

/// Threads past this many are not followed off their harts: a guest can announce any number.
const MAX_THREADS: usize = 1 << 18;

/// What runs on the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Software {
    /// A process on the kernel stub. All but user mode is the kernel.
    Process,
    /// An image on the bare machine. The program is whatever runs in the lowest mode so far.
    Bare,
}

/// Why a hart executes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Asleep,
    Stalled { address: VirtAddr, holders: HartSet },
}

/// Where a hart stands with its transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Transaction {
    None,
    Open,
    RollingBack,
}

/// The state of one hart.
#[derive(Clone, Copy, Debug)]
pub struct HartActivity {
    pub pause: Option<Pause>,
    pub transaction: Transaction,
    pub backing_off: bool,
    pub thread: Option<ThreadId>,
    /// Where the program was when the hart last left it for a handler.
    pub program_pc: VirtAddr,
    privilege: Privilege,
    program_mode: Privilege,
    /// Handlers entered and not left that run in the program's own mode.
    own_handlers: u32,
}

impl HartActivity {
    /// Whether it runs a handler or kernel, and not the program.
    pub fn in_handler(&self) -> bool {
        self.privilege > self.program_mode || self.own_handlers > 0
    }

    fn trap(&mut self, pc: VirtAddr, from: Privilege, to: Privilege) {
        self.privilege = from;
        if !self.in_handler() {
            self.program_pc = pc;
        }
        if to == self.program_mode {
            self.own_handlers = self.own_handlers.saturating_add(1);
        }
        self.privilege = to;
        self.pause = None;
    }

    fn leave_handler(&mut self, to: Privilege) {
        if to < self.program_mode {
            self.program_mode = to;
            self.own_handlers = 0;
        } else if self.privilege == self.program_mode {
            self.own_handlers = self.own_handlers.saturating_sub(1);
        }
        self.privilege = to;
    }

    /// Only a program begins transactions, even if it got here by jumping out of a handler.
    fn begin(&mut self) {
        self.transaction = Transaction::Open;
        self.program_mode = self.privilege;
        self.own_handlers = 0;
    }
}

/// Why a thread is not on a hart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    Hart,
    Futex(VirtAddr),
    Time,
}

/// A thread that is not on a hart.
#[derive(Clone, Copy, Debug)]
pub struct Parked {
    pub wait: Wait,
    pub pc: VirtAddr,
    pub backing_off: bool,
}

/// The state of every hart and thread.
pub struct Activity {
    harts: Vec<HartActivity>,
    parked: FxHashMap<ThreadId, Parked>,
}

impl Activity {
    pub fn new(harts: usize, software: Software) -> Self {
        let hart = HartActivity {
            pause: None,
            transaction: Transaction::None,
            backing_off: false,
            thread: None,
            program_pc: VirtAddr(0),
            privilege: Privilege::Machine,
            program_mode: match software {
                Software::Process => Privilege::User,
                Software::Bare => Privilege::Machine,
            },
            own_handlers: 0,
        };
        Self {
            harts: vec![hart; harts],
            parked: FxHashMap::default(),
        }
    }

    pub fn hart(&self, hart: HartId) -> &HartActivity {
        &self.harts[hart.index()]
    }

    pub fn harts(&self) -> impl Iterator<Item = (HartId, &HartActivity)> {
        (0..=u8::MAX).map(HartId).zip(&self.harts)
    }

    /// The threads that are not on a hart, in no order.
    pub fn parked(&self) -> impl Iterator<Item = (ThreadId, &Parked)> {
        self.parked.iter().map(|(&id, parked)| (id, parked))
    }

    /// Takes one event.
    #[inline]
    pub fn follow(&mut self, at: At, event: &Event) {
        let hart = &mut self.harts[at.hart.index()];
        match *event {
            Event::Trap { from, to } => hart.trap(at.pc, from, to),
            Event::Return { to } => hart.leave_handler(to),
            Event::Sleep => hart.pause = Some(Pause::Asleep),
            Event::Stall { address, holders } => {
                hart.pause = Some(Pause::Stalled { address, holders });
            }
            Event::Wake { .. } => hart.pause = None,
            Event::Begin { .. } => hart.begin(),
            Event::Abort { .. } => hart.transaction = Transaction::RollingBack,
            Event::Commit { .. } | Event::RolledBack { .. } => hart.transaction = Transaction::None,
            Event::Marker(marker) => self.mark(at.hart, marker),
            _ => {}
        }
    }

    fn mark(&mut self, hart: HartId, marker: Marker) {
        match marker {
            Marker::BackoffBegin => self.harts[hart.index()].backing_off = true,
            Marker::BackoffEnd => self.harts[hart.index()].backing_off = false,
            Marker::ThreadCreate { thread, pc } => self.park(thread, Wait::Hart, pc, false),
            Marker::ThreadRun { thread, .. } => self.run(hart, thread),
            Marker::ThreadReady { thread } => self.wait(hart, thread, Wait::Hart),
            Marker::ThreadWait { thread, address } => {
                self.wait(hart, thread, address.map_or(Wait::Time, Wait::Futex));
            }
            Marker::ThreadExit { thread } => {
                self.wait(hart, thread, Wait::Time);
                self.parked.remove(&thread);
            }
            Marker::PageFault { .. } | Marker::Remap { .. } => {}
            _ => {}
        }
    }

    fn run(&mut self, hart: HartId, thread: ThreadId) {
        if let Some(previous) = self.hart(hart).thread {
            self.wait(hart, previous, Wait::Hart);
        }
        let hart = &mut self.harts[hart.index()];
        hart.thread = Some(thread);
        if let Some(parked) = self.parked.remove(&thread) {
            hart.program_pc = parked.pc;
            hart.backing_off = parked.backing_off;
        }
    }

    /// A thread leaves its hart by that hart's own marker; any hart may wake it.
    fn wait(&mut self, hart: HartId, thread: ThreadId, wait: Wait) {
        let hart = &mut self.harts[hart.index()];
        if hart.thread.take_if(|running| *running == thread).is_some() {
            let (pc, backing_off) = (hart.program_pc, std::mem::take(&mut hart.backing_off));
            self.park(thread, wait, pc, backing_off);
        } else if let Some(parked) = self.parked.get_mut(&thread) {
            parked.wait = wait;
        }
    }

    fn park(&mut self, thread: ThreadId, wait: Wait, pc: VirtAddr, backing_off: bool) {
        if self.parked.len() < MAX_THREADS {
            let parked = Parked {
                wait,
                pc,
                backing_off,
            };
            self.parked.insert(thread, parked);
        }
    }
}
