//! Write-set prediction (Moore 2007, 4.3.1 and Table 4-1).
//!
//! Two transactions that both read a line and then write it must end in an abort. If the load
//! already takes write isolation, one merely waits. Predictors work on lines, like conflicts, and
//! are asked at a transaction's first access to each. Their tables are direct-mapped.

use super::Tag;
use crate::config::{self, Config};
use crate::state;
use crate::types::VirtAddr;

/// One hart's predictor.
#[derive(Clone)]
pub enum Predictor {
    None,
    /// Remembers the first line that each static transaction ever stored to.
    SingleEntry {
        trained: Table,
        lines: Table,
    },
    /// Remembers the loads whose lines were later stored to.
    LoadPc {
        loads: Table,
    },
    Always,
}

impl Predictor {
    pub fn new(config: &Config) -> Self {
        let table = || Table(state::Table::new(config.tm.predictor_entries as usize));
        match config.tm.predictor {
            config::Predictor::None => Self::None,
            config::Predictor::SingleEntry => Self::SingleEntry {
                trained: table(),
                lines: table(),
            },
            config::Predictor::LoadPc => Self::LoadPc { loads: table() },
            config::Predictor::Always => Self::Always,
        }
    }

    /// Whether the transaction is expected to write `line`, which it loads at `pc`.
    pub fn predicts_write(&self, line: Tag, pc: VirtAddr) -> bool {
        match self {
            Self::None => false,
            Self::SingleEntry { lines, .. } => lines.contains(line.0),
            Self::LoadPc { loads } => loads.contains(pc.0),
            Self::Always => true,
        }
    }

    /// Static transaction `id` stores to `line`, which it first touched by `first_load`, if any.
    pub fn train(&mut self, id: u64, line: Tag, first_load: Option<VirtAddr>) {
        match (self, first_load) {
            (Self::SingleEntry { trained, lines }, _) if !trained.contains(id) => {
                trained.insert(id);
                lines.insert(line.0);
            }
            (Self::LoadPc { loads }, Some(pc)) => loads.insert(pc.0),
            _ => {}
        }
    }

    /// The keys in each of its tables.
    pub fn freeze(&self) -> Vec<Vec<u64>> {
        match self {
            Self::None | Self::Always => Vec::new(),
            Self::SingleEntry { trained, lines } => vec![trained.keys(), lines.keys()],
            Self::LoadPc { loads } => vec![loads.keys()],
        }
    }

    pub fn thaw(&mut self, keys: Vec<Vec<u64>>) {
        let tables = match self {
            Self::None | Self::Always => Vec::new(),
            Self::SingleEntry { trained, lines } => vec![trained, lines],
            Self::LoadPc { loads } => vec![loads],
        };
        for (table, keys) in tables.into_iter().zip(keys) {
            keys.into_iter().for_each(|key| table.insert(key));
        }
    }
}

/// A set of numbers that forgets one when another needs its place. Entries are stored inverted, so
/// that zero means empty.
#[derive(Clone)]
pub struct Table(state::Table<u64>);

impl Table {
    fn contains(&self, key: u64) -> bool {
        self.0[self.index(key)] == !key
    }

    fn keys(&self) -> Vec<u64> {
        let used = self.0.iter().filter(|&&entry| entry != 0);
        used.map(|entry| !entry).collect()
    }

    fn insert(&mut self, key: u64) {
        let index = self.index(key);
        self.0[index] = !key;
    }

    /// Folds the key so that even ones, such as pcs, use every entry too.
    fn index(&self, key: u64) -> usize {
        (key ^ key >> 1) as usize & (self.0.len() - 1)
    }
}
