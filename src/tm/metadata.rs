//! What an irrevocable transaction has read and written, so that the other threads can go on
//! (Blundell 2006, 3.2). TCC's token keeps them away by the same means.
//!
//! A line's metadata names the transaction by its UTID, and nothing clears all of it at the end. So
//! once UTIDs have wrapped, an old stamp can stall a thread for nothing.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Tag;
use crate::state::bytes_of_map;

/// One line's metadata. A stamp always means that the line was used.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Stamp {
    utid: u64,
    is_written: bool,
}

/// The metadata of all memory.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Metadata {
    /// The UTID of the transaction that runs, if one does.
    active: Option<u64>,
    #[serde(serialize_with = "crate::state::sorted")]
    stamps: FxHashMap<Tag, Stamp>,
    /// The lines that it has stamped.
    stamped: Vec<Tag>,
}

impl Metadata {
    #[inline]
    pub fn active(&self) -> Option<u64> {
        self.active
    }

    #[inline]
    pub fn is_blank(&self) -> bool {
        self.stamps.is_empty()
    }

    pub(super) fn activate(&mut self, utid: Option<u64>) {
        self.active = utid;
    }

    /// Whether the running transaction seems to have used `line` and, if `written`, written it.
    pub fn shows(&self, line: Tag, written: bool) -> bool {
        (self.stamps.get(&line))
            .is_some_and(|stamp| Some(stamp.utid) == self.active && (stamp.is_written || !written))
    }

    /// The running transaction uses `line`.
    pub fn stamp(&mut self, line: Tag, write: bool) {
        let Some(utid) = self.active else {
            return;
        };
        let is_written = write || self.shows(line, true);
        if !self.shows(line, false) {
            self.stamped.push(line);
        }
        self.stamps.insert(line, Stamp { utid, is_written });
    }

    /// A hart has `line` writable, and clears a stamp that is not the running transaction's.
    pub fn clear_if_stale(&mut self, line: Tag) {
        if !self.shows(line, false) {
            self.stamps.remove(&line);
        }
    }

    /// Clears the stamps of the transaction that has just ended, as far as it `can`.
    pub fn flash_clear(&mut self, can: impl Fn(Tag) -> bool) {
        for line in self.stamped.drain(..).filter(|&line| can(line)) {
            self.stamps.remove(&line);
        }
    }

    /// These lines leave memory. Returns whether the running transaction had used any.
    pub(super) fn forget(&mut self, lines: impl Iterator<Item = Tag>) -> bool {
        let stamps = lines.filter_map(|line| self.stamps.remove(&line));
        stamps
            .filter(|stamp| Some(stamp.utid) == self.active)
            .count()
            > 0
    }

    pub(super) fn footprint(&self) -> usize {
        bytes_of_map(&self.stamps) + size_of_val(&*self.stamped)
    }
}
