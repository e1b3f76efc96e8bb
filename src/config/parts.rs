//! The parts that a design is made of. `design` combines them, and `rules` says which go together.

use super::kind::choice;
use super::{Config, NetworkKind};

choice! {
    /// Where the version of a line is that may never count.
    Versioning {
        /// New values in place, and old ones in a log that software walks (Moore 2007).
        Log = "log",
        /// New values in the L1, until the commit (TCC, VTM, RTM).
        Buffer = "buffer",
        /// New values in place, and old ones in a bounded log that the hardware walks (Blundell 4.2).
        ChipLog = "chip-log",
        /// The hardware has no transactions.
        None = "none",
    }
}

choice! {
    /// How a hart records its transaction's sets (Moore 4.2.1 and 6.2.1).
    Tracking { Bits = "bits", Signatures = "signatures" }
}

choice! {
    /// When two transactions are found to conflict.
    Detection { Access = "access", Commit = "commit" }
}

choice! {
    /// What an R or W bit stands for. A word has four bytes.
    Granularity { Line = "line", Word = "word" }
}

choice! {
    /// What becomes of a transaction that outgrows the cache.
    Overflow {
        /// It goes on, and is asked about the lines that it has lost (Moore 4.2).
        Sticky = "sticky",
        /// It aborts, and the kernel has no XTM for it.
        Abort = "abort",
        /// It starts again in XTM.
        Xtm = "xtm",
        /// The kernel moves it to private pages, one at a time (XTM-g).
        Pages = "pages",
        /// The same, and only the lines that it uses of them are validated (XTM-e).
        Lines = "lines",
        /// The hardware moves its lines to a table in memory (VTM).
        Xadt = "xadt",
    }
}

choice! {
    /// What becomes of a nest beyond the hardware's levels.
    TooDeep { Xtm = "xtm", Flatten = "flatten" }
}

choice! {
    /// What a trap does to a running transaction.
    Traps { Pause = "pause", Abort = "abort" }
}

choice! {
    /// How a block runs that can no longer roll back.
    Irrevocable {
        /// All other threads stall (Blundell 3.1).
        Unrestricted = "unrestricted",
        /// Only accesses that conflict with it stall (Blundell 3.2).
        Metadata = "metadata",
        /// Those do, and all commits (TCC).
        Token = "token",
        /// It holds a lock that all transactions read (RTM).
        Lock = "lock",
    }
}

impl Versioning {
    /// Whether the hardware holds both versions, and so rolls back with no handler.
    #[inline]
    pub fn is_in_hardware(self) -> bool {
        matches!(self, Self::Buffer | Self::ChipLog)
    }
}

impl Config {
    /// Whether the kernel may restart a transaction in XTM.
    pub fn has_xtm(&self) -> bool {
        self.tm.overflow != Overflow::Abort
    }

    /// Whether any transaction may leave its hart and come back.
    pub fn suspends(&self) -> bool {
        self.tm.tracking == Tracking::Signatures || self.tm.overflow == Overflow::Xadt
    }

    /// Whether a miss is seen by all harts, so that no directory has to remember evicted lines.
    pub fn broadcasts(&self) -> bool {
        self.network.kind != NetworkKind::Directory
    }

    /// How often a block may lose in a row before it needs help. Under some policies it never does.
    pub fn retry_limit(&self) -> Option<u64> {
        // Where the hardware rolls back, a kernel or an escape wins under any policy.
        let wins_in_the_end =
            !self.tm.versioning.is_in_hardware() && self.tm.resolution.favours_age();
        (!wins_in_the_end).then_some(self.tm.max_retries)
    }
}
