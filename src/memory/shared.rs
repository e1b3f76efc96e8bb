//! One L2 for all nodes. Coherence is then between the data L1s, and the L2 only spares a miss
//! the way to memory: it need not include them.

use super::hierarchy::Hierarchy;
use super::network::Route;
use super::{Grant, Intent, Isolation, Listener, Refusal, Request};
use crate::types::{Line, LineState, NodeId};

impl Hierarchy {
    /// Serves a load or store that the data L1 cannot.
    #[inline(never)]
    pub(super) fn miss_to_shared(
        &mut self,
        request: &Request,
        isolation: &mut impl Isolation,
        listener: &mut impl Listener,
    ) -> Result<Grant, Refusal> {
        let Request { node, line, .. } = *request;
        let found = self.nodes[node.index()].l1d.find(line);
        let served = self.ask_directory(request, found.is_some(), isolation, listener);
        if let Err(Refusal::Nacked { .. }) = served {
            self.nodes[node.index()].l1d.count(true);
        }
        let (mut state, latency) = served?;
        if request.intent == Intent::Write {
            state = LineState::Modified;
        }
        let (slot, occupant) = match found {
            Some((slot, _)) => (slot, None),
            None => self.nodes[node.index()].l1d.victim(line),
        };
        if let Some((victim, _)) = occupant {
            self.evict(node, victim, isolation, listener);
        }
        listener.data_lost(node, slot);
        let l1 = &mut self.nodes[node.index()].l1d;
        l1.misses += 1;
        l1.use_as(slot, line, state);
        listener.state_changed(node, line, state);
        let latency = self.l1_latency + latency;
        Ok(Grant {
            latency,
            slot,
            state,
        })
    }

    /// Serves a miss in the instruction L1, and gives its latency.
    pub(super) fn fetch_from_shared(&mut self, request: &Request) -> Result<u64, Refusal> {
        if !request.in_order {
            return Err(Refusal::OutOfOrder);
        }
        self.nodes[request.node.index()].messages += 2;
        let memory = self.read_memory(request.node, request.line);
        Ok(self
            .network
            .travel(Route::Memory, request.now, true, memory))
    }

    /// The cycles that `node` waits for `line` from behind the coherent caches.
    #[inline]
    pub(super) fn read_memory(&mut self, node: NodeId, line: Line) -> u64 {
        let mut missed = true;
        if let Some(was_there) = self.keep_in_shared(line) {
            missed = !was_there;
            self.nodes[node.index()].l2.count(missed);
        }
        self.network.behind_caches(missed)
    }

    /// Puts `line` in the shared L2, if there is one, and says whether it was there.
    #[inline]
    pub(super) fn keep_in_shared(&mut self, line: Line) -> Option<bool> {
        let l2 = self.shared_l2.as_mut()?;
        let found = l2.find(line);
        let slot = found.map_or_else(|| l2.victim(line).0, |(slot, _)| slot);
        l2.use_as(slot, line, LineState::Shared);
        Some(found.is_some())
    }
}
