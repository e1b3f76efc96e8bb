//! The one stream of everything that can be observed about a run.
//!
//! Events arrive in the order in which they take effect. One hart's cycles never go back, but a
//! hart may be up to a quantum and a miss ahead of the others. Observers cannot change the run.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use crate::types::{
    AbortCause, Cycle, HartId, HartSet, Line, LineState, NodeId, PhysAddr, Privilege, ThreadId,
    VirtAddr,
};

/// Listens to a run.
pub trait Observer {
    /// Takes one event. `Break` pauses the machine once the current instruction is over.
    fn observe(&mut self, at: At, event: &Event) -> ControlFlow<()>;

    /// Whether to send the events marked *detailed*, which slow the run down.
    fn wants_detail(&self) -> bool {
        false
    }

    /// Whether it follows each *move*: an instruction that retires, an attempt that fails, a trap
    /// or the announcement of an abort. All runs of a guest make the same moves in the same order.
    fn traces(&self) -> bool {
        false
    }

    /// How many instructions `hart` may retire before [`Observer::moved`] is called. At least one.
    fn stride(&self, _hart: HartId) -> u64 {
        u64::MAX
    }

    /// A hart has `retired` instructions or, if none, has made one other move. It now is `at`.
    /// The events since the last call belong to the first of these moves.
    fn moved(&mut self, _at: At, _retired: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Where and when an event happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct At {
    pub hart: HartId,
    pub cycle: Cycle,
    /// The instruction that caused it or, for an interrupt, the one that is put off.
    pub pc: VirtAddr,
}

/// Something that happened on a hart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The hart took a trap, which pauses its transaction. Harts start in machine mode.
    Trap {
        from: Privilege,
        to: Privilege,
        /// By `ecall`.
        is_call: bool,
    },
    /// The hart left a trap handler by `mret` or `sret`.
    Return { to: Privilege },
    /// The hart sleeps until `Wake`: in `wfi`, or behind a block that its manager waits for.
    Sleep,
    /// The hart sleeps until `Wake`, because its access to `address` was NACKed or, with no
    /// holders, because `stsw` stops it or another commit has the token.
    Stall { address: VirtAddr, holders: HartSet },
    /// The hart sleeps until `Wake`, because the schedule lets other threads go first.
    Hold,
    /// A sleep, stall or hold is over. The hardware would have sent `retries` requests meanwhile.
    Wake { retries: u64 },

    /// An outermost hardware transaction began. `id` names the static transaction.
    Begin { id: u64 },
    /// It committed.
    Commit { sets: SetSizes },
    /// A nested level began. Flattened ones have no events.
    Nest,
    /// The innermost of several levels committed: into its parent or, if `open`, for all to see.
    Unnest { open: bool },
    /// A rollback of the levels from `level` inward starts; 1 is the outermost. Their stores stay in
    /// memory until `RolledBack`. `sets` are those of the whole transaction.
    Abort {
        cause: AbortCause,
        level: u64,
        sets: SetSizes,
    },
    /// The rollback stops so that a compensation or abort handler can run (`on` is false), or goes
    /// on. Such code may nest and abort levels of its own meanwhile.
    Rewind { on: bool },
    /// The handler has restored memory, and the levels from `level` inward are gone.
    RolledBack { level: u64 },
    /// The transaction's outermost escape action begins or ends.
    Escape { on: bool },
    /// The transaction gave up its read of the line that holds `address`.
    Release {
        address: VirtAddr,
        physical: PhysAddr,
    },
    /// The transaction left its hart with its thread, still open.
    Suspend { timestamp: u64 },
    /// It is back, perhaps on another hart. The thread's `ThreadRun` came first.
    Resume { timestamp: u64 },
    /// An access was NACKed. A `Stall`, an `Abort` or a `Trap` follows.
    /// So does a `Trap` if it met the summary signature; then it has no holders.
    Conflict(Conflict),
    /// An access or a commit has beaten other transactions, whose `Abort`s follow. Those that are
    /// suspended are not among its holders.
    Defeat(Conflict),
    /// The `inject.aborts` setting has chosen the running transaction. Its abort follows.
    Injected,
    /// A line of the transaction went to VTM's XADT.
    XadtEntry,
    /// An undo record was made: in the log, the log buffer or the on-chip log.
    Logged,
    /// The log buffer is full, and the hart traps to have it emptied.
    LogSpill,
    /// The transaction lost a marked line from its caches for the first time.
    Overflow,

    /// A region of interest begins, at these running totals.
    RegionBegin(Counters),
    /// A region of interest ends, at these running totals.
    RegionEnd(Counters),
    /// Guest software said what only it knows.
    Marker(Marker),
    /// A thread has come to a place where it may be held. Only in a disturbed run, after start-up.
    Point(Point),

    /// *Detailed:* a load or store of RAM was performed. An AMO is one of each. Where a debugger
    /// has a probe, these come without the other details.
    Access(Access),
    /// *Detailed,* under `log.mode=software`: the stack pointer of a transaction that has just
    /// begun or nested, or is about to store.
    Stack { pointer: VirtAddr },
    /// *Detailed:* a line changed state in a node's caches. The changes of one request come
    /// before its `LineUse`, with the copies that are given up first.
    LineState {
        node: NodeId,
        line: Line,
        state: LineState,
    },
    /// *Detailed:* a node's caches served a load or, if `write`, a store.
    LineUse {
        node: NodeId,
        line: Line,
        write: bool,
    },
    /// *Detailed:* a device or the page-table walker wrote RAM, past the caches.
    DirectWrite { address: PhysAddr, size: u64 },
    /// The caches are modelled from here on, and start empty.
    CachesOn,
}

/// One of the program's loads, stores, system calls or transaction boundaries, just before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    /// Its place among those of all threads, from 1.
    pub number: u64,
    /// On the bare machine, the hart.
    pub thread: ThreadId,
    pub act: Act,
    pub in_transaction: bool,
}

/// What a thread is about to do at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Act {
    Load(VirtAddr),
    /// An AMO or an SC too.
    Store(VirtAddr),
    /// With its first argument, which mostly names what it acts on.
    Call(VirtAddr),
    Begin,
    Commit,
    Abort,
}

impl Act {
    pub fn address(self) -> Option<VirtAddr> {
        match self {
            Self::Load(address) | Self::Store(address) | Self::Call(address) => Some(address),
            Self::Begin | Self::Commit | Self::Abort => None,
        }
    }
}

/// How many distinct lines a transaction read and wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SetSizes {
    pub read: u64,
    pub written: u64,
}

/// A refused access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict {
    pub address: VirtAddr,
    /// Whether it asked for the right to write.
    pub write: bool,
    /// The harts that refused.
    pub holders: HartSet,
    /// Whether only overflow bits or aliases in signatures refused it,
    /// for a line that is in no conflicting set.
    pub is_false: bool,
}

/// A performed load or store. It never crosses a line: one that would is reported in two parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub address: VirtAddr,
    pub physical: PhysAddr,
    /// 1 to 8 bytes.
    pub size: u8,
    /// What memory held before: the value of a load.
    pub old: u64,
    /// What a store left there.
    pub new: Option<u64>,
    pub origin: Origin,
}

/// On whose behalf an access was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The running transaction.
    Transaction,
    /// A program outside any transaction.
    Plain,
    /// A trap handler or kernel, in memory that the program can reach too.
    Handler,
    /// A kernel, in pages that the program cannot reach.
    Private,
    /// The hardware or, in its place, the transaction, writing an undo record.
    Log,
}

/// What the `xmark` instruction announces; `isa/xtm.md` gives the encodings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    /// The running thread waits before it retries a transaction.
    BackoffBegin,
    /// That wait is over.
    BackoffEnd,
    /// Which of its contention manager's routines the running thread is in from now on.
    Managing(Option<Routine>),
    /// One of that manager's counters grows by one.
    Managed(ManagerCounter),
    /// The innermost level makes undo records of the blocks that hold these bytes.
    Logged { address: VirtAddr, size: u64 },
    /// It needs none of these: it has allocated them, say.
    Exempt { address: VirtAddr, size: u64 },
    /// A new thread exists, and is ready to start at `pc`.
    ThreadCreate { thread: ThreadId, pc: VirtAddr },
    /// This hart switches to `thread`, which last ran on another hart if `migrated`.
    ThreadRun { thread: ThreadId, migrated: bool },
    /// `thread` waits for a hart: it was preempted, or woken.
    ThreadReady { thread: ThreadId },
    /// `thread` waits on the futex at `address` or, with none, for time to pass.
    ThreadWait {
        thread: ThreadId,
        address: Option<VirtAddr>,
    },
    /// `thread` is gone.
    ThreadExit { thread: ThreadId },
    /// The kernel served a page fault at `address`.
    PageFault { address: VirtAddr },
    /// The contents of this range changed by other means than stores through it.
    Remap { address: VirtAddr, size: u64 },

    /// The running thread begins a transaction that the kernel runs. It stays with the thread.
    SoftwareBegin { id: u64, mode: SoftwareMode },
    /// That begins a nested level.
    SoftwareNest,
    /// Its innermost level commits, which may be the outermost.
    SoftwareCommit { open: bool },
    /// Some of its levels are about to roll back. `address` is the page that failed validation.
    SoftwareDoom {
        cause: AbortCause,
        address: Option<VirtAddr>,
    },
    /// A page that was moved out of the hardware's sets has failed validation. An `Abort` follows.
    StalePage { address: VirtAddr },
    /// Its levels from `level` inward have been rolled back.
    SoftwareAbort { level: u64, cause: AbortCause },
    /// Its outermost escape action begins or ends.
    SoftwareEscape { on: bool },
    /// The kernel begins or ends copying its stores to memory.
    Publish { on: bool },
    /// What the kernel does for XTM on this hart from now on.
    Work(Option<XtmWork>),
    /// One of the kernel's counters grows.
    Count(KernelCounter, u64),
}

/// How the kernel runs a transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SoftwareMode {
    Virtualized,
    /// Irrevocably: alone, under metadata, or with the token.
    Unrestricted,
    /// Irrevocably, under the runtime's fallback lock. The kernel has no part in that.
    Locked,
}

/// The kinds of work that XTM costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum XtmWork {
    Versioning,
    Validation,
    Commit,
}

/// When a contention manager runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Routine {
    Begin,
    Abort,
    Commit,
}

/// What a contention manager counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ManagerCounter {
    Predictions,
    Waits,
    Yields,
    TooParallel,
    TooSerial,
    Timeouts,
}

/// What the kernel counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KernelCounter {
    PagesCopied,
    VitEntries,
    SwappedOut,
    SwappedIn,
    IoInterrupts,
    IoWaitCycles,
    PagesMoved,
}

/// Running totals of what happens too often to be an event.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counters {
    /// Instructions retired, by hart.
    pub instructions: Vec<u64>,
    /// By node. All zero in `fast` mode.
    pub nodes: Vec<NodeCounters>,
    #[serde(default)]
    pub cores: Vec<CoreCounters>,
}

/// Running totals of one core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CoreCounters {
    pub boosted_cycles: u64,
    /// Summed over its harts.
    pub throttled_cycles: u64,
}

/// Running totals of one node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NodeCounters {
    pub l1i: CacheCounters,
    pub l1d: CacheCounters,
    pub l2: CacheCounters,
    /// Modified lines written back on eviction.
    pub writebacks: u64,
    /// Copies that other nodes' requests invalidated.
    pub invalidations: u64,
    /// Messages that this node's requests and evictions put on the network.
    pub messages: u64,
    /// Times that the log pointer's micro-TLB was refilled.
    pub log_tlb_misses: u64,
}

/// Running totals of one cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CacheCounters {
    pub accesses: u64,
    pub misses: u64,
}
