//! BFGTS-NoOverhead (Blake 2011, 4.3.1): the routines of `guest/lib/managers/bfgts.c`, on exact
//! sets and in no time. No machine could do that, so it is the one manager that is no guest code.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Name;
use crate::config::{BfgtsConfig, Rate};
use crate::tm::Tag;
use crate::types::HartId;

/// Sizes and similarities are in these parts of one.
const ONE: u64 = Rate::ALWAYS.0;

/// All that the manager has learnt.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Ideal {
    /// Each hart has its own table, from one static transaction to another.
    confidences: BTreeMap<(HartId, u8, u8), u8>,
    records: BTreeMap<u16, Record>,
}

/// What is known of one name.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Record {
    /// Those of its last commit, in order.
    lines: Vec<Tag>,
    size: u64,
    /// None until it has committed twice.
    similarity: Option<u32>,
    waiting_on: Option<Name>,
}

impl Ideal {
    /// Example 4.1: whether `hart` expects `own` to conflict with `other`.
    pub fn predicts(&self, config: &BfgtsConfig, hart: HartId, own: Name, other: Name) -> bool {
        let confidence = self.confidences.get(&(hart, own.site(), other.site()));
        confidence.is_some_and(|&confidence| u64::from(confidence) > config.threshold)
    }

    /// Example 4.3: `own` waits for `rival`. Returns whether that has fewer than `small` lines.
    pub fn suspend(
        &mut self,
        config: &BfgtsConfig,
        hart: HartId,
        [own, rival]: [Name; 2],
        small: u64,
    ) -> bool {
        self.weaken(hart, [own, rival], config.decay);
        self.record(own).waiting_on = Some(rival);
        self.record(rival).size < small * ONE
    }

    /// Example 4.4.
    pub fn conflict(&mut self, config: &BfgtsConfig, hart: HartId, [own, rival]: [Name; 2]) {
        self.strengthen(config, hart, [own, rival]);
        self.strengthen(config, hart, [rival, own]);
    }

    /// Example 4.5. Returns whether `own` had waited for a transaction that it shares no line with.
    pub fn commit(
        &mut self,
        config: &BfgtsConfig,
        hart: HartId,
        own: Name,
        lines: Vec<Tag>,
    ) -> bool {
        let record = self.record(own);
        let waiting_on = record.waiting_on.take();
        if lines.is_empty() {
            return false;
        }
        record.update(lines, config.weight.0);
        let Some(rival) = waiting_on else {
            return false;
        };
        let lines_of = |name: Name| self.records.get(&name.record()).map(|it| &*it.lines);
        let is_needless = common(lines_of(own).unwrap_or(&[]), lines_of(rival).unwrap_or(&[])) == 0;
        match is_needless {
            true => self.weaken(hart, [own, rival], config.decrement),
            false => self.strengthen(config, hart, [own, rival]),
        }
        is_needless
    }

    pub(super) fn footprint(&self) -> usize {
        let record = |record: &Record| size_of::<Record>() + size_of_val(&*record.lines);
        self.records.values().map(record).sum()
    }

    fn strengthen(&mut self, config: &BfgtsConfig, hart: HartId, pair: [Name; 2]) {
        let step = scaled(config.increment, self.similarity(pair));
        let confidence = self.confidence(hart, pair);
        *confidence = (u64::from(*confidence) + step).min(config.max) as u8;
    }

    fn weaken(&mut self, hart: HartId, pair: [Name; 2], most: u64) {
        let step = scaled(most, ONE - self.similarity(pair));
        let confidence = self.confidence(hart, pair);
        *confidence = confidence.saturating_sub(step as u8);
    }

    fn similarity(&mut self, pair: [Name; 2]) -> u64 {
        let [first, second] = pair.map(|name| self.record(name).similarity());
        (first + second) / 2
    }

    fn confidence(&mut self, hart: HartId, [own, other]: [Name; 2]) -> &mut u8 {
        (self.confidences.entry((hart, own.site(), other.site()))).or_default()
    }

    fn record(&mut self, name: Name) -> &mut Record {
        self.records.entry(name.record()).or_default()
    }
}

impl Record {
    fn similarity(&self) -> u64 {
        self.similarity.map_or(ONE / 2, |it| ONE.min(it.into()))
    }

    /// Equations 4.4 to 4.6.
    fn update(&mut self, lines: Vec<Tag>, weight: u64) {
        let size = lines.len() as u64 * ONE;
        if self.lines.is_empty() {
            self.size = size;
        } else {
            self.size = scaled(self.size, weight).saturating_add(scaled(size, ONE - weight));
            let shared = u128::from(common(&self.lines, &lines) * ONE) * u128::from(ONE);
            let latest = (shared / u128::from(self.size.max(1))).min(ONE.into()) as u64;
            let average = scaled(self.similarity(), ONE - weight) + scaled(latest, weight);
            self.similarity = Some(average as u32);
        }
        self.lines = lines;
    }
}

/// `share` of `value`, to the nearest.
fn scaled(value: u64, share: u64) -> u64 {
    ((u128::from(value) * u128::from(share) + u128::from(ONE / 2)) / u128::from(ONE)) as u64
}

/// How many lines two ordered sets share.
fn common(first: &[Tag], second: &[Tag]) -> u64 {
    let is_shared = |line: &&Tag| second.binary_search(line).is_ok();
    first.iter().filter(is_shared).count() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    fn lines(range: std::ops::Range<u64>) -> Vec<Tag> {
        range.map(Tag).collect()
    }

    #[test]
    fn size_and_similarity_are_the_weighted_averages() {
        let mut record = Record::default();
        record.update(lines(0..10), ONE / 2);
        record.update(lines(4..24), ONE / 2);
        // 6 lines in common over a size of 15 is 0.4, and half way from 0.5 to that is 0.45.
        assert_eq!((record.size, record.similarity()), (15 * ONE, 450_000));
    }

    #[test]
    fn confidence_rises_with_conflicts_and_falls_once_the_sets_part() {
        let (config, hart) = (Config::default().bfgts, HartId(0));
        let pair @ [own, rival] = [0x401, 0x802].map(|bits| Name::in_bits(bits).unwrap());
        let mut ideal = Ideal::default();
        for conflicts in 1..=6 {
            ideal.conflict(&config, hart, pair);
            // Each adds half of 50.
            assert_eq!(ideal.predicts(&config, hart, own, rival), conflicts == 6);
        }
        assert!(ideal.predicts(&config, hart, rival, own));
        assert!(!ideal.predicts(&config, HartId(1), own, rival));

        ideal.commit(&config, HartId(1), rival, lines(0..4));
        assert!(ideal.suspend(&config, hart, pair, 10));
        assert!(!ideal.commit(&config, hart, own, lines(3..8)));
        assert_eq!(*ideal.confidence(hart, pair), 150 - 4 + 25);
        for start in [100, 200] {
            ideal.suspend(&config, hart, pair, 10);
            assert!(ideal.commit(&config, hart, own, lines(start..start + 5)));
        }
        assert!(!ideal.predicts(&config, hart, own, rival));
    }
}
