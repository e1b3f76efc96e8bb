//! A request's way through its own node: split L1s, then the L2.
//!
//! The L2 includes the data L1, whose copy of a state never permits more than the L2's. The
//! instruction L1 is filled through the L2 but takes no part in coherence, as RISC-V allows.
//! Where all nodes share one L2, `shared` serves the misses instead.

use super::cache::{L1, L2, Slot, Uses};
use super::directory::Directory;
use super::network::{Network, Route};
use super::{Grant, Intent, Isolation, Listener, Refusal, Request, Sticky};
use crate::config::{CacheConfig, Config, Protocol};
use crate::event::{CacheCounters, NodeCounters};
use crate::types::{Cycle, Line, LineState, NodeId};

/// The private caches of one core or cluster.
#[derive(Clone)]
pub(super) struct Node {
    pub l1i: L1,
    pub l1d: L1,
    /// Beside a shared L2 it stays empty, and counts this node's uses of that.
    pub l2: L2,
    pub writebacks: u64,
    pub invalidations: u64,
    pub messages: u64,
}

/// Every node's caches, and the directory that keeps them coherent.
#[derive(Clone)]
pub struct Hierarchy {
    pub(super) nodes: Vec<Node>,
    pub(super) directory: Directory,
    pub(super) network: Network,
    pub(super) shared_l2: Option<Box<L2>>,
    pub(super) protocol: Protocol,
    /// What an L1 hit takes beyond the instruction's own cycle.
    pub(super) l1_latency: u64,
    l2_latency: u64,
}

impl Hierarchy {
    /// Empty caches.
    pub fn new(config: &Config) -> Self {
        let line_size = config.cache.line_size;
        let is_shared = config.cache.shared_l2;
        let private_l2 = match is_shared {
            true => CacheConfig {
                size: line_size,
                ways: 1,
                latency: 0,
            },
            false => config.l2,
        };
        let node = |_| Node {
            l1i: L1::new(&config.l1, line_size),
            l1d: L1::new(&config.l1, line_size),
            l2: L2::new(&private_l2, line_size),
            writebacks: 0,
            invalidations: 0,
            messages: 0,
        };
        Self {
            nodes: (0..config.nodes().count()).map(node).collect(),
            directory: Directory::default(),
            network: Network::new(config),
            shared_l2: is_shared.then(|| Box::new(L2::new(&config.l2, line_size))),
            protocol: config.cache.protocol,
            l1_latency: config.l1.latency - 1,
            l2_latency: config.l2.latency,
        }
    }

    /// Serves a load or store through the data L1.
    #[inline(always)]
    pub fn access(
        &mut self,
        request: &Request,
        isolation: &mut impl Isolation,
        listener: &mut impl Listener,
    ) -> Result<Grant, Refusal> {
        let Request { node, line, .. } = *request;
        let found = self.nodes[node.index()].l1d.find(line);
        let (slot, state, latency) = match found {
            Some((slot, state)) if request.intent.is_served_by(state) => {
                if request.intent == Intent::Write && state == LineState::Exclusive {
                    self.set_state(node, line, LineState::Modified, listener);
                    (slot, LineState::Modified, 0)
                } else {
                    (slot, state, 0)
                }
            }
            _ if self.shared_l2.is_some() => {
                return self.miss_to_shared(request, isolation, listener);
            }
            _ => {
                let served = self.access_l2(request, isolation, listener);
                let caches = &mut self.nodes[node.index()];
                if let Err(Refusal::Nacked { .. }) = served {
                    caches.l1d.count(true);
                }
                let (state, latency) = served?;
                caches.l1d.misses += 1;
                let slot = match found {
                    Some((slot, _)) => slot,
                    None => {
                        let (slot, occupant) = caches.l1d.victim(line);
                        if let Some((victim, _)) = occupant {
                            isolation.displace(node, victim);
                        }
                        slot
                    }
                };
                listener.data_lost(node, slot);
                (slot, state, latency)
            }
        };
        self.nodes[node.index()].l1d.use_as(slot, line, state);
        Ok(Grant {
            latency: self.l1_latency + latency,
            slot,
            state,
        })
    }

    /// Serves an instruction fetch. Fetches are pipelined, so a hit takes no time.
    pub fn fetch(
        &mut self,
        request: &Request,
        isolation: &mut impl Isolation,
        listener: &mut impl Listener,
    ) -> Result<Grant, Refusal> {
        let Request { node, line, .. } = *request;
        let state = LineState::Shared;
        let (slot, latency) = match self.nodes[node.index()].l1i.find(line) {
            Some((slot, _)) => (slot, 0),
            None => {
                let served = match self.shared_l2 {
                    Some(_) => self.fetch_from_shared(request),
                    None => {
                        (self.access_l2(request, isolation, listener)).map(|(_, cycles)| cycles)
                    }
                };
                let latency = match served {
                    // A transaction keeps the line; the instructions come all the same.
                    Ok(latency) | Err(Refusal::Nacked { latency }) => latency,
                    Err(refusal) => return Err(refusal),
                };
                let l1 = &mut self.nodes[node.index()].l1i;
                let (slot, _) = l1.victim(line);
                listener.code_lost(node, slot);
                l1.misses += 1;
                (slot, latency)
            }
        };
        self.nodes[node.index()].l1i.use_as(slot, line, state);
        Ok(Grant {
            latency,
            slot,
            state,
        })
    }

    /// Serves a request past the L1s, if there is a private L2 to do so. Returns the latency.
    pub fn bypass_l1(
        &mut self,
        request: &Request,
        isolation: &mut impl Isolation,
        listener: &mut impl Listener,
    ) -> Result<u64, Refusal> {
        match self.shared_l2 {
            Some(_) => Ok(self.access(request, isolation, listener)?.latency),
            None => Ok(self.access_l2(request, isolation, listener)?.1),
        }
    }

    /// Serves a request in the private L2. Returns the line's state and the latency.
    #[inline(always)]
    fn access_l2(
        &mut self,
        request: &Request,
        isolation: &mut impl Isolation,
        listener: &mut impl Listener,
    ) -> Result<(LineState, u64), Refusal> {
        let Request { node, line, .. } = *request;
        let found = self.nodes[node.index()].l2.find(line);
        let before = found.map_or(LineState::Invalid, |(_, state)| state);
        let (mut state, latency) = if request.intent.is_served_by(before) {
            (before, self.l2_latency)
        } else {
            self.ask_directory(request, found.is_some(), isolation, listener)?
        };
        if request.intent == Intent::Write {
            state = LineState::Modified;
        }
        let slot = match found {
            Some((slot, _)) => slot,
            None => self.make_room(node, line, isolation, listener),
        };
        self.nodes[node.index()].l2.use_as(slot, line, state);
        if state != before {
            listener.state_changed(node, line, state);
        }
        Ok((state, latency))
    }

    /// Frees a slot of the L2 for `line`.
    #[inline(never)]
    fn make_room(
        &mut self,
        node: NodeId,
        line: Line,
        isolation: &mut impl Isolation,
        listener: &mut impl Listener,
    ) -> Slot {
        let (slot, occupant) = self.nodes[node.index()].l2.victim(line);
        if let Some((victim, _)) = occupant {
            self.evict(node, victim, isolation, listener);
        }
        slot
    }

    /// Takes `line` out of `node`'s L2 and data L1, if it is there.
    pub fn evict(
        &mut self,
        node: NodeId,
        line: Line,
        isolation: &mut impl Isolation,
        listener: &mut impl Listener,
    ) {
        let state = self.state(node, line);
        if state != LineState::Invalid {
            let sticky = isolation.evict(node, line);
            self.set_state(node, line, LineState::Invalid, listener);
            self.write_back(node, line, state, sticky);
        }
    }

    /// Takes `line` out of `node`'s data L1 alone, if it is there.
    pub fn discard(&mut self, node: NodeId, line: Line, listener: &mut impl Listener) {
        let l1 = &mut self.nodes[node.index()].l1d;
        let Some((slot, state)) = l1.find(line) else {
            return;
        };
        l1.set_state(slot, line, LineState::Invalid);
        listener.data_lost(node, slot);
        if self.shared_l2.is_some() {
            listener.state_changed(node, line, LineState::Invalid);
            self.write_back(node, line, state, Sticky::No);
        }
    }

    /// Changes the state of a line that `node` has, in its L2 and its data L1.
    pub(super) fn set_state(
        &mut self,
        node: NodeId,
        line: Line,
        state: LineState,
        listener: &mut impl Listener,
    ) {
        let caches = &mut self.nodes[node.index()];
        if let Some((slot, _)) = caches.l2.find(line) {
            caches.l2.set_state(slot, line, state);
        }
        if let Some((slot, _)) = caches.l1d.find(line) {
            caches.l1d.set_state(slot, line, state);
            listener.data_lost(node, slot);
        }
        listener.state_changed(node, line, state);
    }

    /// The time that a question to other nodes takes, with their answers.
    pub fn round_trip(&mut self, now: Cycle) -> u64 {
        self.network.travel(Route::Caches, now, false, 0)
    }

    /// Where `line` is in `node`'s data L1 and in what state, if it is there.
    pub fn find_data(&self, node: NodeId, line: Line) -> Option<(Slot, LineState)> {
        self.nodes[node.index()].l1d.find(line)
    }

    /// Lends out the right to record hits in `node`'s instruction L1 and data L1.
    #[inline]
    pub fn l1_uses(&mut self, node: NodeId) -> (Uses<'_>, Uses<'_>) {
        let caches = &mut self.nodes[node.index()];
        (caches.l1i.uses(), caches.l1d.uses())
    }

    /// `node`'s totals, given the instructions that it has fetched.
    pub fn counters(&self, node: NodeId, instructions: u64) -> NodeCounters {
        let caches = &self.nodes[node.index()];
        let counters = |accesses, misses| CacheCounters { accesses, misses };
        NodeCounters {
            l1i: counters(instructions, caches.l1i.misses),
            l1d: counters(caches.l1d.use_count(), caches.l1d.misses),
            l2: counters(caches.l2.use_count(), caches.l2.misses),
            writebacks: caches.writebacks,
            invalidations: caches.invalidations,
            messages: caches.messages,
            log_tlb_misses: 0,
        }
    }

    /// About how many bytes a clone has that it does not share.
    pub fn footprint(&self) -> usize {
        let node = |node: &Node| size_of::<Node>() + node.l1i.footprint() + node.l1d.footprint();
        self.nodes.iter().map(node).sum::<usize>() + self.network.footprint()
    }

    /// The state of `line` in `node`.
    pub fn state(&self, node: NodeId, line: Line) -> LineState {
        let caches = &self.nodes[node.index()];
        let found = match self.shared_l2 {
            Some(_) => caches.l1d.find(line),
            None => caches.l2.find(line),
        };
        found.map_or(LineState::Invalid, |(_, state)| state)
    }

    /// Whether `node`'s instruction L1 has `line`.
    pub fn has_code(&self, node: NodeId, line: Line) -> bool {
        self.nodes[node.index()].l1i.find(line).is_some()
    }

    /// Whom the directory lists for `line`.
    pub fn holders(&self, line: Line) -> super::Holders {
        self.directory.get(line)
    }
}
