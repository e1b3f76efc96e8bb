//! The full-bit-vector directory: which nodes may hold each line.
//!
//! "May", because clean lines are evicted silently and transactions leave sticky states behind.
//! Storage comes in chunks, on first touch.

use serde::{Deserialize, Serialize};

use crate::state::{Packed, Pages};
use crate::types::{Line, LineState, NodeId, NodeSet};

const CHUNK_LINES: u64 = u64::BITS as u64;

/// The directory's state of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holders {
    Nobody,
    /// Each has it in S or sticky-S, or has dropped it.
    Sharers(NodeSet),
    /// It has it in E, M or sticky-M, or has dropped it from E.
    Owner(NodeId),
}

#[derive(Clone)]
struct Chunk {
    nodes: [NodeSet; CHUNK_LINES as usize],
    /// A bit for each line whose one node is its owner.
    owned: u64,
}

impl Packed for Chunk {
    const SIZE: usize = size_of::<u64>() + CHUNK_LINES as usize * size_of::<NodeSet>();

    fn pack(&self, out: &mut Vec<u8>) {
        out.extend(self.owned.to_le_bytes());
        out.extend(self.nodes.iter().flat_map(|nodes| nodes.to_bytes()));
    }

    fn unpack(bytes: &[u8]) -> Self {
        let (owned, nodes) = bytes.split_at(size_of::<u64>());
        Self {
            nodes: std::array::from_fn(|line| NodeSet::from_bytes(nodes.as_chunks().0[line])),
            owned: u64::from_le_bytes(Packed::unpack(owned)),
        }
    }
}

/// The holders of every line of RAM, at first nobody.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Directory {
    chunks: Pages<Chunk>,
}

impl Directory {
    /// Who may hold `line`.
    pub fn get(&self, line: Line) -> Holders {
        let Some(chunk) = self.chunks.get(line.0 / CHUNK_LINES) else {
            return Holders::Nobody;
        };
        let index = line.0 % CHUNK_LINES;
        let nodes = chunk.nodes[index as usize];
        match nodes.iter().next() {
            None => Holders::Nobody,
            Some(owner) if chunk.owned >> index & 1 != 0 => Holders::Owner(owner),
            Some(_) => Holders::Sharers(nodes),
        }
    }

    /// Whether it knows that `node` may have `line` in `state`.
    pub fn lists(&self, node: NodeId, line: Line, state: LineState) -> bool {
        match self.get(line) {
            Holders::Nobody => false,
            Holders::Sharers(nodes) => nodes.contains(node) && state <= LineState::Owned,
            Holders::Owner(owner) => owner == node,
        }
    }

    /// Whether it lists only the first `nodes` nodes.
    pub fn is_within(&self, nodes: usize) -> bool {
        let mut sets = self.chunks.values().flat_map(|chunk| chunk.nodes);
        sets.all(|set| set.is_within(nodes))
    }

    /// Records who may hold `line`.
    pub fn set(&mut self, line: Line, holders: Holders) {
        let chunk = (self.chunks).get_or_insert_with(line.0 / CHUNK_LINES, || Chunk {
            nodes: [NodeSet::EMPTY; _],
            owned: 0,
        });
        let (nodes, owned) = match holders {
            Holders::Nobody => (NodeSet::EMPTY, false),
            Holders::Sharers(nodes) => (nodes, false),
            Holders::Owner(node) => (NodeSet::only(node), true),
        };
        let index = line.0 % CHUNK_LINES;
        chunk.nodes[index as usize] = nodes;
        chunk.owned = chunk.owned & !(1 << index) | u64::from(owned) << index;
    }
}
