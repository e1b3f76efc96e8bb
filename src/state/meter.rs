//! Counts the host memory that checkpoints hold, so that a debugger can keep to a budget.
//!
//! The count is kept by host thread, which is by simulation.

use std::cell::Cell;

use rustc_hash::FxHashMap;

thread_local! {
    static HELD: Cell<usize> = const { Cell::new(0) };
}

/// The bytes of all shared parts and all charges that are alive.
pub fn bytes_held() -> u64 {
    HELD.get() as u64
}

/// About what `map` takes, without what its values point to.
pub fn bytes_of_map<K, V>(map: &FxHashMap<K, V>) -> usize {
    map.capacity() * (size_of::<(K, V)>() + 1)
}

pub(super) fn add(bytes: usize) {
    HELD.set(HELD.get() + bytes);
}

pub(super) fn subtract(bytes: usize) {
    HELD.set(HELD.get() - bytes);
}

/// Counts some bytes for as long as it lives. A clone counts them again.
#[derive(Default)]
pub struct Charge(usize);

impl Charge {
    pub fn of(bytes: usize) -> Self {
        add(bytes);
        Self(bytes)
    }
}

impl Clone for Charge {
    fn clone(&self) -> Self {
        Self::of(self.0)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        subtract(self.0);
    }
}
