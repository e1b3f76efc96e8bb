//! Under `log.mode=software`: which bytes each level of a transaction may store to.
//!
//! A level rolls back alone, so what its parent has logged or allocated does not count for it.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::types::VirtAddr;

/// Why a store is allowed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cover {
    /// A rollback undoes it.
    Logged,
    /// A rollback leaves it, in memory that is then of no use to the program.
    Exempt,
}

/// A set of addresses, as ranges that neither overlap nor touch: the end of each, by its start.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Ranges(BTreeMap<u64, u64>);

impl Ranges {
    fn insert(&mut self, mut new: Range<u64>) {
        while let Some((&start, &end)) = self.0.range(..=new.end).next_back()
            && end >= new.start
        {
            self.0.remove(&start);
            new = new.start.min(start)..new.end.max(end);
        }
        self.0.insert(new.start, new.end);
    }

    fn absorb(&mut self, other: Self) {
        (other.0.into_iter()).for_each(|(start, end)| self.insert(start..end));
    }

    fn contains(&self, byte: u64) -> bool {
        (self.0.range(..=byte).next_back()).is_some_and(|(_, &end)| byte < end)
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Level {
    /// The stack pointer at its begin.
    stack: Option<u64>,
    logged: Ranges,
    exempt: Ranges,
}

/// What one transaction's software has announced, by virtual address.
#[derive(Clone, Serialize, Deserialize)]
pub struct Logging {
    /// The outermost first.
    levels: Vec<Level>,
    stack_pointer: u64,
}

impl Default for Logging {
    fn default() -> Self {
        Self {
            levels: vec![Level::default()],
            stack_pointer: 0,
        }
    }
}

impl Logging {
    pub fn nest(&mut self) {
        self.levels.push(Level::default());
    }

    /// An open commit drops the level's records, and what it allocated outlives its parents.
    pub fn commit(&mut self, open: bool) {
        let closed = self.levels.pop().filter(|_| !open);
        if let Some((child, parent)) = closed.zip(self.levels.last_mut()) {
            parent.logged.absorb(child.logged);
            parent.exempt.absorb(child.exempt);
        }
    }

    /// Only so many `levels` are left.
    pub fn roll_back(&mut self, levels: usize) {
        self.levels.truncate(levels);
    }

    /// A level's first stack pointer is that of its begin.
    pub fn move_stack(&mut self, pointer: VirtAddr) {
        self.stack_pointer = pointer.0;
        if let Some(level) = self.levels.last_mut() {
            level.stack.get_or_insert(pointer.0);
        }
    }

    pub fn cover(&mut self, bytes: Range<u64>, cover: Cover) {
        match (self.levels.last_mut(), cover) {
            (Some(level), Cover::Logged) => level.logged.insert(bytes),
            (Some(level), Cover::Exempt) => level.exempt.insert(bytes),
            (None, _) => {}
        }
    }

    /// Why the innermost level may store to `byte`, if it may.
    pub fn cover_of(&self, byte: u64) -> Option<Cover> {
        let level = self.levels.last()?;
        let own_frames = self.stack_pointer..level.stack.unwrap_or(0);
        if level.logged.contains(byte) {
            Some(Cover::Logged)
        } else {
            (own_frames.contains(&byte) || level.exempt.contains(byte)).then_some(Cover::Exempt)
        }
    }

    pub fn footprint(&self) -> usize {
        let ranges = |level: &Level| level.logged.0.len() + level.exempt.0.len();
        self.levels.iter().map(ranges).sum::<usize>() * size_of::<Range<u64>>()
    }
}
