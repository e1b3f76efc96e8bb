//! What every hart and thread is doing now, as traps, stalls and the kernel's markers tell it.
//!
//! A thread's state lives in its hart while it runs, and in the thread table while it does not, so
//! the events of transactions and traps need no look-up.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::event::{At, Event, Marker, Routine, SoftwareMode, XtmWork};
use crate::state::{Inconsistent, bytes_of_map, ensure};
use crate::types::{HartId, HartSet, Privilege, ThreadId, VirtAddr};

/// Threads past this many are not followed off their harts: a guest can announce any number.
const MAX_THREADS: usize = 1 << 18;

/// What runs on the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Software {
    /// A process on the kernel stub. All but user mode is the kernel.
    Process,
    /// An image on the bare machine. The program is whatever runs in the lowest mode so far.
    Bare,
}

/// Why a hart executes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pause {
    Asleep,
    Stalled {
        address: VirtAddr,
        holders: HartSet,
    },
    /// By `stsw`, for a transaction that has to run alone.
    Stopped,
    /// By the schedule, while other threads go first.
    Held,
}

/// A transaction that has begun and is not over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transaction {
    /// How the kernel runs it, unless the hardware does.
    pub software: Option<SoftwareMode>,
    /// Its open levels, flattened ones aside.
    pub depth: u64,
    /// The outermost level that is being rolled back. Compensations and handlers are part of that.
    pub undoing: Option<u64>,
}

/// What goes with a thread from hart to hart.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Context {
    pub transaction: Option<Transaction>,
    pub backing_off: bool,
    #[serde(default)]
    pub managing: Option<Routine>,
    pub xtm_work: Option<XtmWork>,
}

impl Context {
    pub fn depth(&self) -> u64 {
        self.transaction.map_or(0, |open| open.depth)
    }

    pub fn software(&self) -> Option<SoftwareMode> {
        self.transaction?.software
    }

    pub fn is_rolling_back(&self) -> bool {
        self.transaction.is_some_and(|open| open.undoing.is_some())
    }

    fn begin(&mut self, software: Option<SoftwareMode>) {
        self.transaction = Some(Transaction {
            software,
            depth: 1,
            undoing: None,
        });
    }

    fn nest(&mut self) {
        if let Some(open) = &mut self.transaction {
            open.depth += 1;
        }
    }

    fn abort(&mut self, level: u64) {
        // An inner level backs off inside its parent, which may be the one to go.
        (self.backing_off, self.managing) = (false, None);
        if let Some(open) = &mut self.transaction {
            open.undoing = Some(open.undoing.map_or(level, |outer| outer.min(level)));
        }
    }

    /// Ends the levels from `level` inward.
    fn end(&mut self, level: u64) {
        match &mut self.transaction {
            Some(open) if level > 1 => {
                open.depth = level - 1;
                open.undoing.take_if(|undoing| *undoing >= level);
            }
            _ => self.transaction = None,
        }
    }
}

/// The state of one hart.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct HartActivity {
    pub pause: Option<Pause>,
    pub context: Context,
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
        self.context.begin(None);
        self.program_mode = self.privilege;
        self.own_handlers = 0;
    }
}

/// Why a thread is not on a hart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Wait {
    Hart,
    Futex(VirtAddr),
    Time,
}

/// A thread that is not on a hart.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Parked {
    pub wait: Wait,
    pub pc: VirtAddr,
    pub context: Context,
}

/// The state of every hart and thread.
#[derive(Clone, Serialize, Deserialize)]
pub struct Activity {
    harts: Vec<HartActivity>,
    #[serde(serialize_with = "crate::state::sorted")]
    parked: FxHashMap<ThreadId, Parked>,
}

impl Activity {
    pub fn new(harts: usize, software: Software) -> Self {
        let hart = HartActivity {
            pause: None,
            context: Context::default(),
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

    pub fn is_parked(&self, thread: ThreadId) -> bool {
        self.parked.contains_key(&thread)
    }

    /// The harts that run a thread, each with its thread.
    pub fn running(&self) -> impl Iterator<Item = (HartId, ThreadId)> {
        (self.harts()).filter_map(|(hart, doing)| Some((hart, doing.thread?)))
    }

    /// Whether any thread has a transaction open, of whatever kind.
    pub fn has_open_transaction(&self) -> bool {
        self.contexts().any(|context| context.transaction.is_some())
    }

    /// Checks one from a file, for a machine of this many `harts`.
    pub fn check(&self, harts: usize) -> Result<(), Inconsistent> {
        let is_known = |hart: &HartActivity| match hart.pause {
            Some(Pause::Stalled { holders, .. }) => holders.is_within(harts),
            _ => true,
        };
        let holds = self.harts.len() == harts
            && self.harts.iter().all(is_known)
            && (self.contexts()).all(|context| i64::try_from(context.depth()).is_ok());
        ensure(holds, "what the threads are doing")
    }

    fn contexts(&self) -> impl Iterator<Item = &Context> {
        let on_harts = self.harts.iter().map(|hart| &hart.context);
        on_harts.chain(self.parked.values().map(|parked| &parked.context))
    }

    /// The bytes that a clone takes.
    pub fn footprint(&self) -> usize {
        size_of_val(&*self.harts) + bytes_of_map(&self.parked)
    }

    /// Takes one event.
    #[inline]
    pub fn follow(&mut self, at: At, event: &Event) {
        let hart = &mut self.harts[at.hart.index()];
        match *event {
            Event::Trap { from, to, .. } => hart.trap(at.pc, from, to),
            Event::Return { to } => hart.leave_handler(to),
            Event::Sleep => hart.pause = Some(Pause::Asleep),
            Event::Stall { holders, .. } if holders.is_empty() => hart.pause = Some(Pause::Stopped),
            Event::Stall { address, holders } => {
                hart.pause = Some(Pause::Stalled { address, holders });
            }
            Event::Hold => hart.pause = Some(Pause::Held),
            Event::Wake { .. } => hart.pause = None,
            Event::Begin { .. } => hart.begin(),
            Event::Commit { .. } => hart.context.end(1),
            Event::Nest => hart.context.nest(),
            Event::Unnest { .. } => hart.context.end(hart.context.depth().max(2)),
            Event::Abort { level, .. } => hart.context.abort(level),
            Event::RolledBack { level } => hart.context.end(level),
            // Where a kernel announces its threads, their markers move the transaction.
            Event::Suspend { .. } if hart.thread.is_none() => hart.context.end(1),
            Event::Resume { .. } if hart.context.transaction.is_none() => hart.context.begin(None),
            Event::Marker(marker) => self.mark(at.hart, marker),
            _ => {}
        }
    }

    fn mark(&mut self, hart: HartId, marker: Marker) {
        let context = &mut self.harts[hart.index()].context;
        match marker {
            Marker::BackoffBegin => context.backing_off = true,
            Marker::BackoffEnd => context.backing_off = false,
            Marker::Managing(routine) => context.managing = routine,
            Marker::SoftwareBegin { mode, .. } => context.begin(Some(mode)),
            Marker::SoftwareNest => context.nest(),
            Marker::SoftwareCommit { .. } => context.end(context.depth()),
            Marker::SoftwareAbort { level, .. } => {
                context.abort(level);
                context.end(level);
            }
            Marker::Work(work) => context.xtm_work = work,
            Marker::ThreadCreate { thread, pc } => {
                self.park(thread, Wait::Hart, pc, Context::default());
            }
            Marker::ThreadRun { thread, .. } => self.run(hart, thread),
            Marker::ThreadReady { thread } => self.wait(hart, thread, Wait::Hart),
            Marker::ThreadWait { thread, address } => {
                self.wait(hart, thread, address.map_or(Wait::Time, Wait::Futex));
            }
            Marker::ThreadExit { thread } => {
                self.wait(hart, thread, Wait::Time);
                self.parked.remove(&thread);
            }
            Marker::PageFault { .. }
            | Marker::Remap { .. }
            | Marker::SoftwareDoom { .. }
            | Marker::StalePage { .. }
            | Marker::SoftwareEscape { .. }
            | Marker::Publish { .. }
            | Marker::Logged { .. }
            | Marker::Exempt { .. }
            | Marker::Managed(_)
            | Marker::Count(..) => {}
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
            hart.context = parked.context;
        }
    }

    /// A thread leaves its hart by that hart's own marker; any hart may wake it.
    fn wait(&mut self, hart: HartId, thread: ThreadId, wait: Wait) {
        let hart = &mut self.harts[hart.index()];
        if hart.thread.take_if(|running| *running == thread).is_some() {
            let (pc, context) = (hart.program_pc, std::mem::take(&mut hart.context));
            self.park(thread, wait, pc, context);
        } else if let Some(parked) = self.parked.get_mut(&thread) {
            parked.wait = wait;
        }
    }

    fn park(&mut self, thread: ThreadId, wait: Wait, pc: VirtAddr, context: Context) {
        if self.parked.len() < MAX_THREADS {
            self.parked.insert(thread, Parked { wait, pc, context });
        }
    }
}
