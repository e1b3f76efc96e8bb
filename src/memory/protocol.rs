//! The MESI directory protocol with NACKs and sticky states: LogTM-Dir (Moore 2007, 4.2.2).
//!
//! Broadcast and the bus run the same protocol, and ask every node. Their hardware has no
//! directory: ours then only saves asking the caches that are known to lack the line.

use super::directory::Holders;
use super::hierarchy::Hierarchy;
use super::network::Route;
use super::{Answer, Intent, Isolation, Listener, Probe, Refusal, Request, Sticky};
use crate::config::Protocol;
use crate::types::{Line, LineState, NodeId, NodeSet};

impl Hierarchy {
    /// Sends a GETS or GETX for a line that the requester lacks or, if `upgrade`, only shares.
    /// Returns the state granted and the latency.
    #[inline(never)]
    pub(super) fn ask_directory(
        &mut self,
        request: &Request,
        upgrade: bool,
        isolation: &mut impl Isolation,
        listener: &mut impl Listener,
    ) -> Result<(LineState, u64), Refusal> {
        if !request.in_order {
            return Err(Refusal::OutOfOrder);
        }
        let Request { node, line, .. } = *request;
        let exclusive = request.intent.is_exclusive();
        let holders = self.directory.get(line);

        let probed = match holders {
            Holders::Owner(owner) => NodeSet::only(owner).without(node),
            Holders::Sharers(sharers) if exclusive => sharers.without(node),
            Holders::Sharers(_) | Holders::Nobody => NodeSet::EMPTY,
        };
        let [mut caching, mut sticking, mut refusing] = [NodeSet::EMPTY; 3];
        for target in probed.iter() {
            let probe = Probe {
                exclusive,
                cached: self.state(target, line) != LineState::Invalid,
                as_owner: holders == Holders::Owner(target),
            };
            match (isolation.answer(target, probe), probe.cached) {
                (Answer::Nack, _) => refusing.insert(target),
                (Answer::Ack | Answer::StaySharer, true) => caching.insert(target),
                (Answer::StaySharer, false) => sticking.insert(target),
                (Answer::Ack, false) => {}
            }
        }
        if self.network.broadcasts() {
            for target in (isolation.listeners() & !probed).without(node).iter() {
                let probe = Probe {
                    exclusive,
                    cached: self.state(target, line) != LineState::Invalid,
                    as_owner: false,
                };
                match isolation.answer(target, probe) {
                    Answer::Nack => refusing.insert(target),
                    Answer::StaySharer if !probe.cached => sticking.insert(target),
                    Answer::StaySharer | Answer::Ack => {}
                }
            }
        }
        let moves_line = !probed.is_empty();
        if refusing.is_empty()
            && request.queues
            && let Some(turn) = self.network.queue(line, request.now, moves_line)
        {
            return Err(Refusal::Queued(turn));
        }

        // Those that ACK give up their copies even if another NACKs (Figure 4-3 b).
        for target in caching.iter() {
            let left = if exclusive {
                self.nodes[target.index()].invalidations += 1;
                LineState::Invalid
            } else if self.protocol == Protocol::Moesi && self.state(target, line).is_dirty() {
                LineState::Owned
            } else {
                LineState::Shared
            };
            self.set_state(target, line, left, listener);
        }
        let caches = &mut self.nodes[node.index()];
        caches.messages += self.network.messages(probed.len());

        if !refusing.is_empty() {
            if self.shared_l2.is_none() {
                caches.l2.count(true);
            }
            // A broadcast read can be refused too, but takes nobody's copy.
            if let (Holders::Sharers(sharers), true) = (holders, exclusive) {
                let left = sharers & (refusing | NodeSet::only(node));
                self.directory.set(line, Holders::Sharers(left));
            }
            return Err(Refusal::Nacked {
                latency: self.network.travel(Route::Caches, request.now, false, 0),
            });
        }

        caches.l2.misses += u64::from(self.shared_l2.is_none());
        let (mut after, mut route) = grant(request, holders, upgrade, !caching.is_empty());
        if !sticking.is_empty() {
            let others = match after {
                Holders::Sharers(sharers) => sharers,
                Holders::Owner(_) | Holders::Nobody => NodeSet::EMPTY,
            };
            after = Holders::Sharers(others | sticking | NodeSet::only(node));
        }
        if route == Route::Memory && self.is_owned(line, holders) {
            route = Route::Caches;
        }
        self.directory.set(line, after);
        let memory = match route {
            Route::Directory | Route::Caches => 0,
            Route::Memory | Route::CachesAndMemory | Route::Clean => self.read_memory(node, line),
        };
        let latency = self.network.travel(route, request.now, !upgrade, memory);
        if moves_line {
            self.network.occupy(line, request.now, latency);
        }
        let state = match after {
            Holders::Owner(_) => LineState::Exclusive,
            Holders::Sharers(_) | Holders::Nobody => LineState::Shared,
        };
        Ok((state, latency))
    }

    /// Whether one of `line`'s sharers has to supply it, since memory is out of date.
    #[inline]
    fn is_owned(&self, line: Line, holders: Holders) -> bool {
        let owns = |node| self.state(node, line) == LineState::Owned;
        self.protocol == Protocol::Moesi
            && matches!(holders, Holders::Sharers(sharers) if sharers.iter().any(owns))
    }

    /// Tells the directory, if it needs to know, that `node` has evicted `line` from `state`.
    pub(super) fn write_back(
        &mut self,
        node: NodeId,
        line: Line,
        state: LineState,
        sticky: Sticky,
    ) {
        let after = match (state, sticky) {
            // Clean lines go silently, so the node stays listed: that is sticky-S for free.
            (LineState::Invalid | LineState::Shared | LineState::Exclusive, _) => return,
            (LineState::Owned, _) => self.directory.get(line),
            (LineState::Modified, Sticky::No) => Holders::Nobody,
            // Dirty from before, and only read by the transaction.
            (LineState::Modified, Sticky::Shared) => Holders::Sharers(NodeSet::only(node)),
            // WB_XACT: memory takes the data, and the owner stays.
            (LineState::Modified, Sticky::Modified) => Holders::Owner(node),
        };
        self.directory.set(line, after);
        self.keep_in_shared(line);
        self.network.write_back();
        let caches = &mut self.nodes[node.index()];
        caches.writebacks += 1;
        caches.messages += 1;
    }
}

/// The directory's next state for a request that nobody refused, and the way that its answer comes.
/// `supplied` says whether a probed node still had the line.
fn grant(request: &Request, holders: Holders, upgrade: bool, supplied: bool) -> (Holders, Route) {
    use Holders::{Nobody, Owner, Sharers};
    use Intent::{Fetch, Own, Read, Write};

    let node = request.node;
    let me = NodeSet::only(node);
    let alone = match request.intent {
        Fetch => Sharers(me),
        Read | Own | Write => Owner(node),
    };
    match (holders, request.intent) {
        (Nobody, _) => (alone, Route::Memory),

        // The requester dropped it silently or left it sticky, and must stay its owner.
        (Owner(owner), _) if owner == node => (holders, Route::Memory),
        (Owner(_), _) if !supplied => (alone, Route::Clean),
        (Owner(owner), Fetch | Read) => (Sharers(me | NodeSet::only(owner)), Route::Caches),
        (Owner(_), Own | Write) => (alone, Route::Caches),

        (Sharers(sharers), Fetch | Read) => (Sharers(sharers | me), Route::Memory),
        (Sharers(sharers), Own | Write) => match (sharers == me, upgrade) {
            (true, true) => (alone, Route::Directory),
            (true, false) => (alone, Route::Memory),
            (false, true) => (alone, Route::Caches),
            (false, false) => (alone, Route::CachesAndMemory),
        },
    }
}
