//! How long directory requests take.
//!
//! Every message takes the same time, and links are never congested. What does queue is a line: it
//! changes hands once at a time, first come, first served.

use serde::{Deserialize, Serialize};

use crate::config::Config;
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

/// The clock of the directory protocol.
#[derive(Clone)]
pub struct Network {
    message: u64,
    directory: u64,
    memory: u64,
    l2: u64,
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
}

impl Traffic {
    pub fn forget_lines(&mut self) {
        self.transfers.clear();
    }
}

impl Network {
    /// A quiet network with these latencies.
    pub fn new(config: &Config) -> Self {
        Self {
            message: config.network.hops * config.network.link_latency,
            directory: config.directory.latency,
            memory: config.memory.latency,
            l2: config.l2.latency,
            jitter: config.memory.jitter,
            draws: scramble(config.seed),
            transfers: Box::new([(Line(0), Cycle(0)); _]),
        }
    }

    /// The cycles that one request takes on `route`, with its look-up in the L2 and its jitter.
    pub fn travel(&mut self, route: Route) -> u64 {
        self.draws = self.draws.wrapping_add(1);
        let scaled = u128::from(scramble(self.draws)) * u128::from(self.jitter + 1);
        self.latency(route) + (scaled >> u64::BITS) as u64
    }

    /// If `line` is changing hands at `now`, the cycle at which this request's turn comes. One
    /// that will itself move the line keeps later ones waiting in turn.
    pub fn queue(&mut self, line: Line, now: Cycle, moves_line: bool) -> Option<Cycle> {
        let longest_move = self.latency(Route::Caches) + self.jitter;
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
        }
    }

    pub fn thaw(&mut self, traffic: Traffic) {
        self.draws = traffic.draws;
        for (line, until) in traffic.transfers {
            self.transfers[line.0 as usize % TRANSFERS] = (line, until);
        }
    }

    /// The bytes that a clone takes.
    pub fn footprint(&self) -> usize {
        size_of_val(&*self.transfers)
    }

    fn latency(&self, route: Route) -> u64 {
        let from_memory = self.memory + self.message;
        let from_caches = self.message + self.l2 + self.message;
        let answer = match route {
            Route::Memory => from_memory,
            Route::Directory => self.message,
            Route::Caches => from_caches,
            Route::CachesAndMemory => from_caches.max(from_memory),
            Route::Clean => from_caches + self.directory + from_memory,
        };
        self.l2 + self.message + self.directory + answer
    }
}
