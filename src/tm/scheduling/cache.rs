//! The predictor unit's cache of confidences. It fetches again what a store takes from it (Blake
//! 2011, 4.2.1), so only a lack of room makes it miss twice.

use serde::{Deserialize, Serialize};

use super::ROW_SIZE;
use crate::config::BfgtsConfig;

/// The rows that it has, from the least recently used on. Each is one line.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ConfidenceCache(Vec<u64>);

impl ConfidenceCache {
    /// Uses the row with this number, and says whether it was there.
    pub fn fetch(&mut self, shape: &BfgtsConfig, row: u64) -> bool {
        let sets = (shape.cache_size / ROW_SIZE).div_ceil(shape.cache_ways);
        let ways = shape.cache_size / ROW_SIZE / sets;
        let is_in_set = |other: &u64| other % sets == row % sets;
        let found = self.0.iter().position(|&other| other == row);
        let is_full = || self.0.iter().filter(|it| is_in_set(it)).count() as u64 >= ways;
        let victim = || self.0.iter().position(is_in_set).filter(|_| is_full());
        if let Some(index) = found.or_else(victim) {
            self.0.remove(index);
        }
        self.0.push(row);
        found.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    #[test]
    fn a_full_set_loses_its_least_recently_used_row() {
        let shape = Config::of(&["bfgts.cache_size=256", "bfgts.cache_ways=2"]).bfgts;
        let mut cache = ConfidenceCache::default();
        let hits = [0, 2, 1, 0, 4, 0, 1, 2].map(|row| cache.fetch(&shape, row));
        assert_eq!(hits, [false, false, false, true, false, true, true, false]);
    }
}
