//! The settings of cores, and which harts share a core or an L1.

use std::ops::Range;

use super::Config;
use super::kind::choice;
use crate::types::{HartId, HartSet, NodeId};

choice! {
    /// Which cores may run at the higher frequency (Blake 2011, 5.2.1).
    Boost {
        Off = "off",
        /// Any one.
        One = "one",
        /// One of each cluster, while the rest of that are shut off.
        Cluster = "cluster",
        /// The same, and a cluster shares its L1s.
        Ntc = "ntc",
    }
}

impl Boost {
    pub fn has_clusters(self) -> bool {
        matches!(self, Self::Cluster | Self::Ntc)
    }
}

/// The `core.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CoreConfig {
    pub threads: usize,
    pub bandwidth_modifier: u64,
    pub epoch: u64,
    pub boost: Boost,
    pub frequency: u64,
    pub boost_frequency: u64,
    pub boost_latency: u64,
    pub cluster: usize,
    pub boost_threshold: u64,
}

/// The harts, cut into groups of neighbours. The last group may be short.
#[derive(Clone, Copy, Debug)]
pub struct Groups {
    size: usize,
    harts: usize,
    /// 2^16 over `size`, rounded up: exact for every hart, and far cheaper than a division.
    reciprocal: usize,
}

impl Groups {
    fn new(harts: usize, size: usize) -> Self {
        Self {
            size,
            harts,
            reciprocal: (1_usize << u16::BITS).div_ceil(size),
        }
    }

    pub fn count(self) -> usize {
        self.harts.div_ceil(self.size)
    }

    /// Whether a group has room for several harts.
    #[inline(always)]
    pub fn are_shared(self) -> bool {
        self.size > 1
    }

    /// The number of `hart`'s group.
    #[inline(always)]
    pub fn of(self, hart: HartId) -> usize {
        (hart.index() * self.reciprocal) >> u16::BITS
    }

    /// The indices of a group's harts.
    #[inline(always)]
    pub fn range(self, group: usize) -> Range<usize> {
        group * self.size..((group + 1) * self.size).min(self.harts)
    }

    #[inline(always)]
    pub fn members(self, group: usize) -> impl Iterator<Item = HartId> {
        self.range(group).map(|index| HartId(index as u8))
    }

    /// The other harts of `hart`'s group.
    pub fn siblings(self, hart: HartId) -> HartSet {
        self.members(self.of(hart))
            .collect::<HartSet>()
            .without(hart)
    }

    /// Where the groups are nodes: `hart`'s.
    #[inline(always)]
    pub fn node_of(self, hart: HartId) -> NodeId {
        NodeId(self.of(hart) as u8)
    }
}

impl Config {
    /// The harts that share a pipeline and a clock.
    pub fn cores(&self) -> Groups {
        Groups::new(self.harts, self.core.threads)
    }

    /// The harts whose cores are shut off for one another's boost.
    pub fn clusters(&self) -> Groups {
        Groups::new(self.harts, self.core.threads * self.core.cluster)
    }

    /// The harts that share private caches.
    pub fn nodes(&self) -> Groups {
        match self.core.boost {
            Boost::Ntc => self.clusters(),
            Boost::Off | Boost::One | Boost::Cluster => self.cores(),
        }
    }
}
