//! The coherence invariants: a line has one writer or any number of readers, and is used only by a
//! node that has it with enough rights.

use rustc_hash::FxHashMap;

use super::{Breach, Finding};
use crate::types::{Line, LineState, NodeId, NodeSet};

/// The nodes that have a line, all in one state.
#[derive(Clone, Copy)]
struct Copies {
    nodes: NodeSet,
    state: LineState,
}

/// Every cached line.
#[derive(Default)]
pub struct Coherence {
    lines: FxHashMap<Line, Copies>,
}

impl Coherence {
    pub fn change(&mut self, node: NodeId, line: Line, state: LineState) -> Result<(), Finding> {
        let nodes = NodeSet::EMPTY;
        let copies = self.lines.entry(line).or_insert(Copies { nodes, state });
        copies.nodes.remove(node);
        if state == LineState::Invalid {
            if copies.nodes.is_empty() {
                self.lines.remove(&line);
            }
            return Ok(());
        }
        let all_share = state == LineState::Shared && copies.state == LineState::Shared;
        if !copies.nodes.is_empty() && !all_share {
            return Err((None, Breach::NotExclusive { line, node, state }));
        }
        copies.nodes.insert(node);
        copies.state = state;
        Ok(())
    }

    pub fn check_use(&self, node: NodeId, line: Line, write: bool) -> Result<(), Finding> {
        let copies = self
            .lines
            .get(&line)
            .filter(|copies| copies.nodes.contains(node));
        let state = copies.map_or(LineState::Invalid, |copies| copies.state);
        let needed = if write {
            LineState::Modified
        } else {
            LineState::Shared
        };
        match state >= needed {
            true => Ok(()),
            false => Err((None, Breach::NoPermission { line, node, state })),
        }
    }
}
