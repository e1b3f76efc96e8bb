//! The MESI directory protocol with NACKs and sticky states: LogTM-Dir (Moore 2007, 4.2.2).

use super::directory::Holders;
use super::hierarchy::Hierarchy;
use super::network::Route;
use super::{Answer, Intent, Isolation, Listener, Probe, Refusal, Request, Sticky};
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
            } else {
                LineState::Shared
            };
            self.set_state(target, line, left, listener);
        }
        let caches = &mut self.nodes[node.index()];
        // The request and the directory's answer, and a probe and its answer for each target.
        caches.messages += 2 + 2 * probed.len();

        if !refusing.is_empty() {
            caches.l2.count_nacked();
            if let Holders::Sharers(sharers) = holders {
                let left = sharers & (refusing | NodeSet::only(node));
                self.directory.set(line, Holders::Sharers(left));
            }
            return Err(Refusal::Nacked {
                by: refusing,
                latency: self.network.travel(Route::Caches),
            });
        }

        caches.l2.misses += 1;
        let (after, route) = match sticking.is_empty() {
            true => grant(request, holders, upgrade, !caching.is_empty()),
            false => (
                Holders::Sharers(sticking | NodeSet::only(node)),
                Route::Clean,
            ),
        };
        self.directory.set(line, after);
        let latency = self.network.travel(route);
        if moves_line {
            self.network.occupy(line, request.now, latency);
        }
        let state = match after {
            Holders::Owner(_) => LineState::Exclusive,
            Holders::Sharers(_) | Holders::Nobody => LineState::Shared,
        };
        Ok((state, latency))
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
            (LineState::Modified, Sticky::No) => Holders::Nobody,
            // Dirty from before, and only read by the transaction.
            (LineState::Modified, Sticky::Shared) => Holders::Sharers(NodeSet::only(node)),
            // WB_XACT: memory takes the data, and the owner stays.
            (LineState::Modified, Sticky::Modified) => Holders::Owner(node),
        };
        self.directory.set(line, after);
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
