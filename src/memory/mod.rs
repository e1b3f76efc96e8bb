//! RAM, and the caches, directory and network in front of it.
//!
//! Data lives once, in [`Ram`]. The [`Hierarchy`] holds only tags and states: it says whether an
//! access may happen and how long it takes. A request is performed whole at the cycle of its issue,
//! so there are no transient states. Transactions appear here only as the [`Isolation`] trait.

mod cache;
mod directory;
mod frozen;
mod hierarchy;
mod network;
mod protocol;
mod ram;
mod shared;

#[cfg(translator)]
pub use cache::Way;
pub use cache::{Slot, Uses};
pub use directory::Holders;
pub use frozen::FrozenCaches;
pub use hierarchy::Hierarchy;
pub use ram::{Ram, RamImage, SPARE_SIZE};

use crate::types::{Cycle, Line, LineState, NodeId, NodeSet};

/// Lines past the end of RAM that the hardware may use for tables of its own.
pub const TABLE_LINES: u64 = 1 << 24;

/// What a hart asks of its caches.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub node: NodeId,
    pub line: Line,
    pub intent: Intent,
    pub now: Cycle,
    /// No other hart is behind this one, so the request may be seen outside its node.
    pub in_order: bool,
    /// It waits its turn if the line is changing hands. False once it has.
    pub queues: bool,
}

/// What a request means to do with its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    /// Run instructions from it. Code is always shared, never exclusive.
    Fetch,
    Read,
    /// Read it now, with the right to write it later.
    Own,
    Write,
}

impl Intent {
    /// Whether no other node may keep a copy.
    pub fn is_exclusive(self) -> bool {
        matches!(self, Self::Own | Self::Write)
    }

    fn is_served_by(self, state: LineState) -> bool {
        match state {
            LineState::Invalid => false,
            LineState::Shared | LineState::Owned => !self.is_exclusive(),
            LineState::Exclusive | LineState::Modified => true,
        }
    }
}

/// A request that was served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grant {
    /// Cycles beyond the instruction's own.
    pub latency: u64,
    /// Where the line now is in the L1.
    pub slot: Slot,
    pub state: LineState,
}

/// Why a request was not served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It must go to the directory, and other harts have to catch up first. Nothing has changed.
    OutOfOrder,
    /// The line is changing hands. The request has a place in the queue, at this cycle.
    Queued(Cycle),
    /// Some nodes sent NACKs, which took `latency` cycles to arrive.
    Nacked { latency: u64 },
}

/// A forwarded request or an invalidation, as its target sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probe {
    /// It is a GETX or an invalidation, not a GETS.
    pub exclusive: bool,
    /// The target still has the line in its caches.
    pub cached: bool,
    /// A directory lists the target as owner, not as a sharer.
    pub as_owner: bool,
}

/// What a node says to a probe: the last of these that any of its harts does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Answer {
    Ack,
    /// An ACK to a GETS, from a node that must hear of later writes even if it has no copy.
    StaySharer,
    Nack,
}

/// Which requests the directory must go on sending to a node that evicts a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sticky {
    No,
    /// Sticky-S: invalidations.
    Shared,
    /// Sticky-M: all of them.
    Modified,
}

/// All that the memory system knows of transactions.
pub trait Isolation {
    /// How `node` answers `probe`.
    fn answer(&mut self, node: NodeId, probe: Probe) -> Answer;

    /// `line` is about to leave `node`'s caches to make room.
    fn evict(&mut self, node: NodeId, line: Line) -> Sticky;

    /// `line` is about to leave `node`'s data L1, and stays in its L2.
    fn displace(&mut self, node: NodeId, line: Line);

    /// The nodes that may refuse a broadcast request for a line that they do not have.
    fn listeners(&self) -> NodeSet;
}

/// Told of changes in the caches, which may be those of other nodes than the requester's.
pub trait Listener {
    /// The line in this slot of the data L1 is gone, or can no longer be written.
    fn data_lost(&mut self, node: NodeId, slot: Slot);

    /// The line in this slot of the instruction L1 is gone.
    fn code_lost(&mut self, node: NodeId, slot: Slot);

    /// `line` has a new state in `node`.
    fn state_changed(&mut self, node: NodeId, line: Line, state: LineState);
}
