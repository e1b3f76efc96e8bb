//! How long requests take.
//!
//! Between nodes every message takes the same time, and links are never congested. A bus carries
//! one thing at a time. What always queues is a line: it changes hands once at a time, first come,
//! first served.

use serde::{Deserialize, Serialize};

use crate::config::{Config, NetworkKind};
use crate::types::{Cycle, Line, scramble};

/// Lines that can be changing hands at once. Two that collide here merely do not queue.
const TRANSFERS: usize = 1024;

/// The way that a request and its answer take, from the miss in the L2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// Directory, memory, requester.
    Memory,
    /// Directory, requester: an upgrade that nobody else needs to hear of.
    Directory,
    /// Directory, other caches, requester: with data, ACKs or NACKs.
    Caches,
    /// As `Caches` for the ACKs, while the data comes from memory.
    CachesAndMemory,
    /// Directory, the listed owner, who answers CLEAN; then directory, memory, requester.
    Clean,
}

/// The clock of the protocol.
#[derive(Clone)]
pub struct Network {
    kind: NetworkKind,
    nodes: u64,
    message: u64,
    directory: u64,
    memory: u64,
    /// A look-up in a node's own L2, and in the shared one. One of the two does not exist.
    private_l2: u64,
    shared_l2: u64,
    bus: u64,
    /// The cycles for which a line takes up the bus.
    beats: u64,
    bus_free: Cycle,
    jitter: u64,
    /// How far along the sequence of [`scramble`] the jitter is.
    draws: u64,
    /// For a line, the cycle from which nobody waits for it.
    transfers: Box<[(Line, Cycle); TRANSFERS]>,
}

/// A network in a snapshot.
#[derive(Serialize, Deserialize)]
pub struct Traffic {
    draws: u64,
    transfers: Vec<(Line, Cycle)>,
    #[serde(default)]
    bus_free: Cycle,
}

impl Traffic {
    pub fn forget_lines(&mut self) {
        self.transfers.clear();
    }
}

impl Network {
    /// A quiet network with these latencies.
    pub fn new(config: &Config) -> Self {
        let (private_l2, shared_l2) = match config.cache.shared_l2 {
            true => (0, config.l2.latency),
            false => (config.l2.latency, 0),
        };
        Self {
            kind: config.network.kind,
            nodes: config.nodes().count() as u64,
            private_l2,
            shared_l2,
            bus: config.bus.latency,
            beats: config.cache.line_size.div_ceil(config.bus.width),
            bus_free: Cycle(0),
            message: config.network.hops * config.network.link_latency,
            directory: config.directory.latency,
            memory: config.memory.latency,
            jitter: config.memory.jitter,
            draws: scramble(config.seed),
            transfers: Box::new([(Line(0), Cycle(0)); _]),
        }
    }

    /// Whether every node sees every request.
    #[inline]
    pub fn broadcasts(&self) -> bool {
        self.kind != NetworkKind::Directory
    }

    /// The messages of a request that a directory would forward to `probed` nodes: itself and its
    /// answer and, between nodes, a probe and an answer for each target.
    #[inline]
    pub fn messages(&self, probed: u64) -> u64 {
        match self.kind {
            NetworkKind::Directory => 2 + 2 * probed,
            NetworkKind::Broadcast => 2 * self.nodes,
            NetworkKind::Bus => 2,
        }
    }

    /// The cycles to read a line in the shared L2, if there is one, and in memory if it `missed`.
    #[inline]
    pub fn behind_caches(&self, missed: bool) -> u64 {
        self.shared_l2 + if missed { self.memory } else { 0 }
    }

    /// The cycles that a request takes on `route` from `now`, with its look-up in a private L2 and
    /// its jitter. If the route leads to memory, that takes `memory` cycles.
    pub fn travel(&mut self, route: Route, now: Cycle, has_data: bool, memory: u64) -> u64 {
        self.draws = self.draws.wrapping_add(1);
        let scaled = u128::from(scramble(self.draws)) * u128::from(self.jitter + 1);
        let mut wait = 0;
        if self.kind == NetworkKind::Bus {
            wait = self.bus_free - now;
            self.bus_free = now + wait + 1 + if has_data { self.beats } else { 0 };
        }
        wait + self.latency(route, memory) + (scaled >> u64::BITS) as u64
    }

    /// A dirty line goes to memory. Nobody waits for that, except for the bus.
    #[inline]
    pub fn write_back(&mut self) {
        if self.kind == NetworkKind::Bus {
            self.bus_free += 1 + self.beats;
        }
    }

    /// If `line` is changing hands at `now`, the cycle at which this request's turn comes. One
    /// that will itself move the line keeps later ones waiting in turn.
    pub fn queue(&mut self, line: Line, now: Cycle, moves_line: bool) -> Option<Cycle> {
        let longest_move = self.latency(Route::Caches, 0) + self.jitter;
        let (busy, until) = self.transfers[line.0 as usize % TRANSFERS];
        if busy != line || until <= now {
            return None;
        }
        if moves_line {
            self.occupy(line, until, longest_move);
        }
        Some(until)
    }

    /// Notes that `line` changes hands in the `latency` cycles from `now`.
    pub fn occupy(&mut self, line: Line, now: Cycle, latency: u64) {
        // The access's own cycle and one more, so that the new holder runs before the next one.
        let done = now + latency + 2;
        let (busy, until) = &mut self.transfers[line.0 as usize % TRANSFERS];
        *until = if *busy == line {
            done.max(*until)
        } else {
            done
        };
        *busy = line;
    }

    pub fn freeze(&self) -> Traffic {
        let used = self.transfers.iter().filter(|(_, until)| *until > Cycle(0));
        Traffic {
            draws: self.draws,
            transfers: used.copied().collect(),
            bus_free: self.bus_free,
        }
    }

    pub fn thaw(&mut self, traffic: Traffic) {
        (self.draws, self.bus_free) = (traffic.draws, traffic.bus_free);
        for (line, until) in traffic.transfers {
            self.transfers[line.0 as usize % TRANSFERS] = (line, until);
        }
    }

    /// The bytes that a clone takes.
    pub fn footprint(&self) -> usize {
        size_of_val(&*self.transfers)
    }

    fn latency(&self, route: Route, memory: u64) -> u64 {
        // Without a directory, every request waits for the answers of all caches.
        let route = match (self.broadcasts(), route) {
            (false, _) => route,
            (true, Route::Directory | Route::Caches) => Route::Caches,
            (true, Route::Memory | Route::CachesAndMemory | Route::Clean) => Route::CachesAndMemory,
        };
        let (there, message) = match self.kind {
            NetworkKind::Bus => (self.bus, 0),
            _ => (self.message + self.directory, self.message),
        };
        let from_memory = memory + message;
        let from_caches = message + self.private_l2 + message;
        let answer = match route {
            Route::Memory => from_memory,
            Route::Directory => message,
            Route::Caches => from_caches,
            Route::CachesAndMemory => from_caches.max(from_memory),
            Route::Clean => from_caches + self.directory + from_memory,
        };
        self.private_l2 + there + answer
    }
}
