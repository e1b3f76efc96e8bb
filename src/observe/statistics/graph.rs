//! The conflict graph: which static transactions give way to which.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::state::{Inconsistent, bytes_of_map, ensure_counts};
use crate::types::HartId;

/// Further pairs are not followed, since a guest can make up any number.
const MAX_EDGES: usize = 1 << 15;

/// A static transaction's id or, for code outside any, none.
pub type Party = Option<u64>;

/// How often one party has given way to another.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Edge {
    pub conflicts: u64,
    pub aborts: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Graph {
    /// From the loser to the winner.
    #[serde(serialize_with = "crate::state::sorted")]
    edges: FxHashMap<(Party, Party), Edge>,
    /// By hart, the different parties that it last gave way to.
    winners: Vec<Vec<Party>>,
}

impl Graph {
    /// `loser`, on `hart`, is refused or defeated by these parties.
    pub fn conflict(&mut self, hart: HartId, loser: Party, winners: impl Iterator<Item = Party>) {
        if self.winners.len() <= hart.index() {
            self.winners.resize(hart.index() + 1, Vec::new());
        }
        let known = &mut self.winners[hart.index()];
        known.clear();
        for winner in winners {
            let has_room = self.edges.len() < MAX_EDGES;
            if !known.contains(&winner) && (has_room || self.edges.contains_key(&(loser, winner))) {
                known.push(winner);
                self.edges.entry((loser, winner)).or_default().conflicts += 1;
            }
        }
    }

    /// `loser` aborts for the last conflict of `hart`.
    pub fn abort(&mut self, hart: HartId, loser: Party) {
        let winners = self.winners.get_mut(hart.index());
        for winner in winners.into_iter().flat_map(|winners| winners.drain(..)) {
            (self.edges.entry((loser, winner))).and_modify(|edge| edge.aborts += 1);
        }
    }

    /// Loser, winner and counts, with the most aborts first.
    pub fn edges(&self) -> Vec<((Party, Party), Edge)> {
        let mut edges = Vec::from_iter(self.edges.iter().map(|(&pair, &edge)| (pair, edge)));
        edges.sort_unstable_by_key(|&(pair, edge)| (Reverse((edge.aborts, edge.conflicts)), pair));
        edges
    }

    /// Checks one from a file.
    pub fn check(&self) -> Result<(), Inconsistent> {
        (self.edges.values()).try_for_each(|edge| ensure_counts(edge, "the statistics"))
    }

    /// About how many bytes a clone takes.
    pub fn footprint(&self) -> usize {
        bytes_of_map(&self.edges)
    }
}
