//! The coherence invariants: a line has one writer or any number of readers, and is used only by a
//! node that has it with enough rights.

use super::{Breach, Finding};
use crate::state::Pages;
use crate::types::{Line, LineState, NodeId, NodeSet};

const CHUNK_LINES: u64 = 32;

/// The nodes that have a line, all in one state.
#[derive(Clone, Copy)]
struct Copies {
    nodes: NodeSet,
    state: LineState,
}

const NOWHERE: Copies = Copies {
    nodes: NodeSet::EMPTY,
    state: LineState::Invalid,
};

/// Every line that has been cached.
#[derive(Clone, Default)]
pub struct Coherence {
    chunks: Pages<[Copies; CHUNK_LINES as usize]>,
}

impl Coherence {
    pub fn change(&mut self, node: NodeId, line: Line, state: LineState) -> Result<(), Finding> {
        let chunk = (self.chunks).get_or_insert_with(line.0 / CHUNK_LINES, || [NOWHERE; _]);
        let copies = &mut chunk[(line.0 % CHUNK_LINES) as usize];
        copies.nodes.remove(node);
        if state == LineState::Invalid {
            return Ok(());
        }
        // An owner has a sharer's rights.
        let state = if state == LineState::Owned {
            LineState::Shared
        } else {
            state
        };
        let all_share = state == LineState::Shared && copies.state == LineState::Shared;
        if !copies.nodes.is_empty() && !all_share {
            return Err((None, Breach::NotExclusive { line, node, state }));
        }
        copies.nodes.insert(node);
        copies.state = state;
        Ok(())
    }

    pub fn check_use(&self, node: NodeId, line: Line, write: bool) -> Result<(), Finding> {
        let copies = (self.chunks.get(line.0 / CHUNK_LINES))
            .map(|chunk| chunk[(line.0 % CHUNK_LINES) as usize])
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
