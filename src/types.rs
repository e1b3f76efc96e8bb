//! The vocabulary that every layer shares: addresses, time and the names of harts and caches.
//!
//! Each is a type of its own, so that none can be passed for another.

use std::fmt;
use std::ops::{Add, AddAssign, BitAnd, BitOr, BitOrAssign, Not, Sub};

use serde::{Deserialize, Serialize};

/// The size of a page in bytes.
pub const PAGE_SIZE: u64 = 4096;

/// The most harts that a machine can have: one for each bit of a [`HartSet`].
pub const MAX_HARTS: usize = 128;

/// Where RAM begins in the physical address space.
pub const RAM_BASE: PhysAddr = PhysAddr(0x8000_0000);

/// The base clock, in cycles a second.
pub const CLOCK_HZ: u64 = 1_000_000_000;

/// Cycles for each tick of `mtime` and the `time` CSR, which run at 10 MHz.
pub const CYCLES_PER_TIMER_TICK: u64 = 100;

macro_rules! address {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u64);

        impl $name {
            /// The number of the page that holds this address.
            #[inline]
            pub fn page(self) -> u64 {
                self.0 / PAGE_SIZE
            }

            /// The distance from the start of that page.
            #[inline]
            pub fn page_offset(self) -> u64 {
                self.0 % PAGE_SIZE
            }

            /// Rounds down to a multiple of `size`, which is a power of two.
            #[inline]
            pub fn align_down(self, size: u64) -> Self {
                Self(self.0 & !(size - 1))
            }
        }

        impl Add<u64> for $name {
            type Output = Self;

            #[inline]
            fn add(self, bytes: u64) -> Self {
                Self(self.0.wrapping_add(bytes))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                write!(f, "{:#x}", self.0)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    };
}

address! {
    /// An address as a program sees it.
    VirtAddr
}

address! {
    /// An address on the board, after translation.
    PhysAddr
}

/// A cache line: a physical address divided by the line size.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Line(pub u64);

/// A point in simulated time, on the base clock. Durations are plain `u64`s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Cycle(pub u64);

impl Cycle {
    /// Later than any run lasts.
    pub const NEVER: Self = Self(u64::MAX);

    /// The value of the timer at this cycle.
    #[inline]
    pub fn timer_ticks(self) -> u64 {
        self.0 / CYCLES_PER_TIMER_TICK
    }

    /// The first cycle at which the timer reads `ticks`.
    #[inline]
    pub fn from_timer_ticks(ticks: u64) -> Self {
        Self(ticks.saturating_mul(CYCLES_PER_TIMER_TICK))
    }
}

impl Add<u64> for Cycle {
    type Output = Self;

    #[inline]
    fn add(self, cycles: u64) -> Self {
        Self(self.0.saturating_add(cycles))
    }
}

impl AddAssign<u64> for Cycle {
    #[inline]
    fn add_assign(&mut self, cycles: u64) {
        *self = *self + cycles;
    }
}

impl Sub for Cycle {
    type Output = u64;

    /// The cycles from `earlier` to `self`, or zero if it is not earlier.
    #[inline]
    fn sub(self, earlier: Self) -> u64 {
        self.0.saturating_sub(earlier.0)
    }
}

/// A hardware thread.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct HartId(pub u8);

impl HartId {
    /// Its position in a table with a row for each hart.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// The private caches of a core or, under `ntc`, of a cluster, which the coherence protocol sees as one party.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct NodeId(pub u8);

impl NodeId {
    /// Its position in a table with a row for each node.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

macro_rules! id_set {
    ($(#[$doc:meta])* $name:ident of $id:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        pub struct $name(u128);

        impl $name {
            /// The set with no members.
            pub const EMPTY: Self = Self(0);

            /// The set of `id` alone.
            #[inline]
            pub fn only(id: $id) -> Self {
                Self(1 << id.0)
            }

            /// Whether it has no members.
            #[inline]
            pub fn is_empty(self) -> bool {
                self.0 == 0
            }

            /// Whether all its members are among the first `count`.
            pub fn is_within(self, count: usize) -> bool {
                (u128::BITS - self.0.leading_zeros()) as usize <= count
            }

            /// Whether `id` is a member.
            #[inline]
            pub fn contains(self, id: $id) -> bool {
                !(self & Self::only(id)).is_empty()
            }

            /// Adds `id`.
            #[inline]
            pub fn insert(&mut self, id: $id) {
                *self |= Self::only(id);
            }

            /// Takes `id` out.
            #[inline]
            pub fn remove(&mut self, id: $id) {
                *self = self.without(id);
            }

            /// The same set, less `id`.
            #[inline]
            pub fn without(self, id: $id) -> Self {
                self & !Self::only(id)
            }

            /// The members, lowest first.
            #[inline]
            pub fn iter(mut self) -> impl Iterator<Item = $id> {
                std::iter::from_fn(move || {
                    let id = (self.0 != 0).then(|| $id(self.0.trailing_zeros() as u8))?;
                    self.0 &= self.0 - 1;
                    Some(id)
                })
            }
        }

        impl FromIterator<$id> for $name {
            fn from_iter<I: IntoIterator<Item = $id>>(ids: I) -> Self {
                ids.into_iter().fold(Self::EMPTY, |set, id| set | Self::only(id))
            }
        }

        impl BitOr for $name {
            type Output = Self;

            #[inline]
            fn bitor(self, other: Self) -> Self {
                Self(self.0 | other.0)
            }
        }

        impl BitOrAssign for $name {
            #[inline]
            fn bitor_assign(&mut self, other: Self) {
                self.0 |= other.0;
            }
        }

        impl BitAnd for $name {
            type Output = Self;

            #[inline]
            fn bitand(self, other: Self) -> Self {
                Self(self.0 & other.0)
            }
        }

        impl Not for $name {
            type Output = Self;

            #[inline]
            fn not(self) -> Self {
                Self(!self.0)
            }
        }
    };
}

id_set! {
    /// A set of harts.
    HartSet of HartId
}

id_set! {
    /// A set of nodes.
    NodeSet of NodeId
}

impl NodeSet {
    /// A bit for each node, from the first.
    pub fn to_bytes(self) -> [u8; size_of::<Self>()] {
        self.0.to_le_bytes()
    }

    pub fn from_bytes(bytes: [u8; size_of::<Self>()]) -> Self {
        Self(u128::from_le_bytes(bytes))
    }

    /// How many members it has.
    #[inline]
    pub fn len(self) -> u64 {
        self.0.count_ones().into()
    }
}

/// The output function of the SplitMix64 generator, as the `n`th number of its sequence. It is
/// written out because a seed must give the same run for ever, and the random-number crates keep the
/// right to change their streams.
pub fn scramble(n: u64) -> u64 {
    let z = n.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// A guest thread, by the id that the kernel gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ThreadId(pub u64);

/// A privilege mode, with its architectural encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Privilege {
    User = 0,
    Supervisor = 1,
    Machine = 3,
}

/// A line's state in one node, ordered by what it permits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum LineState {
    Invalid,
    Shared,
    /// Shared, and dirty: this node supplies the line and writes it back. Only under MOESI.
    Owned,
    Exclusive,
    Modified,
}

impl LineState {
    /// Whether memory is out of date, and this node has to write the line back.
    pub fn is_dirty(self) -> bool {
        matches!(self, Self::Owned | Self::Modified)
    }
}

/// Why a transaction was rolled back, with its code in the status word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum AbortCause {
    Conflict = 1,
    Explicit = 2,
    Capacity = 3,
    Interrupt = 4,
    Syscall = 5,
    Nesting = 6,
    Validation = 7,
    Unsupported = 8,
}

impl AbortCause {
    /// Every cause, in the order of their codes.
    pub const ALL: [Self; 8] = [
        Self::Conflict,
        Self::Explicit,
        Self::Capacity,
        Self::Interrupt,
        Self::Syscall,
        Self::Nesting,
        Self::Validation,
        Self::Unsupported,
    ];

    /// The cause with this code, if there is one.
    pub fn from_code(code: u64) -> Option<Self> {
        Self::ALL.into_iter().find(|&cause| cause as u64 == code)
    }

    /// Its key in the statistics.
    pub fn name(self) -> &'static str {
        match self {
            Self::Conflict => "conflict",
            Self::Explicit => "explicit",
            Self::Capacity => "capacity",
            Self::Interrupt => "interrupt",
            Self::Syscall => "syscall",
            Self::Nesting => "nesting",
            Self::Validation => "validation",
            Self::Unsupported => "unsupported",
        }
    }
}

/// What the board's interrupt controllers drive into one hart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wires {
    /// The level of `mip.MSIP`.
    pub machine_software: bool,
    /// A pulse that sets `mip.SSIP`.
    pub supervisor_software: bool,
    /// The level of `mip.MEIP`.
    pub machine_external: bool,
    /// The level that `mip.SEIP` shows beside its software bit.
    pub supervisor_external: bool,
    /// The cycle from which `mip.MTIP` is set.
    pub machine_timer: Cycle,
}

impl Wires {
    /// No interrupt, now or later.
    pub const QUIET: Self = Self {
        machine_software: false,
        supervisor_software: false,
        machine_external: false,
        supervisor_external: false,
        machine_timer: Cycle::NEVER,
    };
}
