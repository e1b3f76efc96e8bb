//! An irrevocable transaction is plain code, which the other threads must not disturb or observe.
//!
//! Under most designs they may not touch memory at all. Where they go on, they must keep off the
//! words that it has written, and must not write those that it has read.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Breach, Finding};
use crate::state::bytes_of_map;

/// The words that it has used, and whether it has written each.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Footprint(#[serde(serialize_with = "crate::state::sorted")] FxHashMap<u64, bool>);

impl Footprint {
    pub fn add(&mut self, word: u64, writes: bool) {
        *self.0.entry(word).or_default() |= writes;
    }

    /// Fails if another thread must not make this access to `word`.
    pub fn admit(&self, word: u64, writes: bool) -> Result<(), Finding> {
        match self.0.get(&word) {
            Some(&is_written) if is_written || writes => Err((Some(word), Breach::Intruded)),
            _ => Ok(()),
        }
    }

    /// These addresses name other memory from now on.
    pub fn forget(&mut self, range: Range<u64>) {
        self.0.retain(|word, _| !range.contains(word));
    }

    pub fn bytes(&self) -> usize {
        bytes_of_map(&self.0)
    }
}
