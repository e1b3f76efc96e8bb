//! The caches in a snapshot: each one's lines from the least recently used on, not its arrays.
//!
//! So caches of another shape can take them, and keep what they have room for.

use serde::{Deserialize, Serialize};

use super::cache::{Cache, Way, Ways};
use super::directory::Directory;
use super::hierarchy::Node;
use super::network::Traffic;
use super::{Hierarchy, TABLE_LINES};
use crate::config::Config;
use crate::state::{Inconsistent, ensure, ensure_counts};
use crate::types::{Line, LineState, NodeId, RAM_BASE};

/// A [`Hierarchy`], without its settings.
#[derive(Serialize, Deserialize)]
pub struct FrozenCaches {
    nodes: Vec<FrozenNode>,
    directory: Directory,
    network: Traffic,
    #[serde(default)]
    shared_l2: Option<FrozenCache>,
}

#[derive(Serialize, Deserialize)]
struct FrozenNode {
    l1i: FrozenCache,
    l1d: FrozenCache,
    l2: FrozenCache,
    writebacks: u64,
    invalidations: u64,
    messages: u64,
}

#[derive(Serialize, Deserialize)]
struct FrozenCache {
    /// Eight bytes each: a line above three bits of state.
    #[serde(with = "serde_bytes")]
    lines: Vec<u8>,
    uses: u64,
    misses: u64,
}

impl FrozenCaches {
    /// Empties the caches, and keeps only their counts.
    pub fn forget_lines(&mut self) {
        for node in &mut self.nodes {
            for cache in [&mut node.l1i, &mut node.l1d, &mut node.l2] {
                cache.lines.clear();
            }
        }
        self.shared_l2 = None;
        self.directory = Directory::default();
        self.network.forget_lines();
    }
}

impl FrozenCache {
    fn of(cache: &Cache<impl Ways>) -> Self {
        let tags = cache.by_age().map(|(line, state)| Way::tag(line, state));
        Self {
            lines: tags.flat_map(u64::to_le_bytes).collect(),
            uses: cache.use_count(),
            misses: cache.misses,
        }
    }

    /// An instruction L1's count of uses is no statistic, and depends on where blocks end.
    fn without_uses(self) -> Self {
        let uses = (self.lines.len() / size_of::<u64>()) as u64;
        Self { uses, ..self }
    }

    /// Fills the empty `cache`. `permitted` gives the most rights that it may have to a line.
    fn thaw(
        &self,
        cache: &mut Cache<impl Ways>,
        config: &Config,
        permitted: impl Fn(Line) -> LineState,
    ) -> Result<(), Inconsistent> {
        let line_size = config.cache.line_size;
        let ram =
            RAM_BASE.0 / line_size..(RAM_BASE.0 + config.memory.size) / line_size + TABLE_LINES;
        let (tags, rest) = self.lines.as_chunks();
        ensure(rest.is_empty() && tags.len() as u64 <= self.uses, "a cache")?;
        for (line, state) in tags.iter().map(|tag| Way::untag(u64::from_le_bytes(*tag))) {
            let is_new = cache.find(line).is_none() && state != LineState::Invalid;
            ensure(ram.contains(&line.0) && is_new, "a cache's line")?;
            let state = state.min(permitted(line));
            if state != LineState::Invalid {
                cache.use_as(cache.victim(line).0, line, state);
            }
        }
        cache.set_counts(self.uses, self.misses);
        Ok(())
    }
}

impl Hierarchy {
    pub fn freeze(&self) -> FrozenCaches {
        let node = |node: &Node| FrozenNode {
            l1i: FrozenCache::of(&node.l1i).without_uses(),
            l1d: FrozenCache::of(&node.l1d),
            l2: FrozenCache::of(&node.l2),
            writebacks: node.writebacks,
            invalidations: node.invalidations,
            messages: node.messages,
        };
        FrozenCaches {
            nodes: self.nodes.iter().map(node).collect(),
            directory: self.directory.clone(),
            network: self.network.freeze(),
            shared_l2: self.shared_l2.as_deref().map(FrozenCache::of),
        }
    }

    /// The caches that `config` describes, holding what was `frozen`.
    pub fn thaw(config: &Config, frozen: FrozenCaches) -> Result<Self, Inconsistent> {
        let mut caches = Self::new(config);
        let nodes = caches.nodes.len();
        ensure(frozen.nodes.len() == nodes, "the number of caches")?;
        ensure_counts(&frozen.nodes, "a cache's counts")?;
        let (in_private_l2, beside_l2) = match config.cache.shared_l2 {
            true => (LineState::Invalid, LineState::Modified),
            false => (LineState::Modified, LineState::Invalid),
        };
        if let (Some(l2), Some(frozen)) = (&mut caches.shared_l2, &frozen.shared_l2) {
            ensure_counts(frozen, "a cache's counts")?;
            frozen.thaw(l2, config, |_| LineState::Shared)?;
        }
        for (node, frozen) in caches.nodes.iter_mut().zip(&frozen.nodes) {
            (frozen.l1i).thaw(&mut node.l1i, config, |_| LineState::Shared)?;
            (frozen.l2).thaw(&mut node.l2, config, |_| in_private_l2)?;
            let in_l2 = |line| node.l2.find(line).map_or(beside_l2, |(_, state)| state);
            frozen.l1d.thaw(&mut node.l1d, config, in_l2)?;
            node.writebacks = frozen.writebacks;
            node.invalidations = frozen.invalidations;
            node.messages = frozen.messages;
        }
        caches.directory = frozen.directory;
        let is_listed = |(node, line, state)| caches.directory.lists(node, line, state);
        let agrees = caches.directory.is_within(nodes) && caches.copies().all(is_listed);
        ensure(agrees, "the directory")?;
        caches.network.thaw(frozen.network);
        Ok(caches)
    }

    /// Every node's lines, with their states.
    pub fn copies(&self) -> impl Iterator<Item = (NodeId, Line, LineState)> {
        let nodes = (0..=u8::MAX).map(NodeId).zip(&self.nodes);
        nodes.flat_map(|(id, node)| {
            let in_l1 = self.shared_l2.is_some().then(|| node.l1d.by_age());
            let lines = node.l2.by_age().chain(in_l1.into_iter().flatten());
            lines.map(move |(line, state)| (id, line, state))
        })
    }
}
