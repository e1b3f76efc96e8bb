//! The checkpoints from which any earlier moment can be reached by running forward.
//!
//! They are laid at a fixed distance, and thinned so that the gaps grow with the distance from the
//! present. The first one stays, and so does each that holds an edit: a replay cannot make those.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use super::Moment;

/// The moves between checkpoints, which bound the cost of a step back.
const INTERVAL: u64 = 3_000_000;

/// More would cost memory and save little: this many cover 10^12 moves with gaps of a third of
/// their distance from the present.
const MOST: usize = 48;

struct Entry<T> {
    saved: T,
    is_pinned: bool,
}

/// Saved states of one run, by moment.
pub struct History<T>(BTreeMap<Moment, Entry<T>>);

impl<T> History<T> {
    pub fn new(first: T) -> Self {
        let mut history = Self(BTreeMap::new());
        history.rewrite(Moment(0), first);
        history
    }

    /// The saved states up to `moment`, latest first. The first state is always among them.
    pub fn back_from(&self, moment: Moment) -> impl Iterator<Item = (Moment, &T)> {
        (self.0.range(..=moment).rev()).map(|(&moment, entry)| (moment, &entry.saved))
    }

    /// The latest saved state up to `moment`.
    pub fn latest(&self, moment: Moment) -> (Moment, &T) {
        self.back_from(moment).next().expect("the first one stays")
    }

    /// The next moment after `now` at which there is something to do: a checkpoint or an edit.
    pub fn next_due(&self, now: Moment) -> Moment {
        let due = Moment((now.0 / INTERVAL + 1) * INTERVAL);
        let mut until_then = self.0.range((Excluded(now), Excluded(due)));
        let edit = until_then.find(|(_, entry)| entry.is_pinned);
        edit.map_or(due, |(&moment, _)| moment)
    }

    /// The state that an edit at `moment` has left.
    pub fn edit_at(&self, moment: Moment) -> Option<&T> {
        let entry = self.0.get(&moment).filter(|entry| entry.is_pinned);
        entry.map(|entry| &entry.saved)
    }

    /// Keeps the state that `save` gives, unless `moment` has one.
    pub fn add(&mut self, moment: Moment, save: impl FnOnce() -> T) {
        self.0.entry(moment).or_insert_with(|| Entry {
            saved: save(),
            is_pinned: false,
        });
    }

    /// Replaces all from `moment` on with an edited state.
    pub fn rewrite(&mut self, moment: Moment, saved: T) {
        self.0.split_off(&moment);
        let is_pinned = true;
        self.0.insert(moment, Entry { saved, is_pinned });
    }

    /// Drops the states that would be missed least from `now`, until the rest `fit` or must stay.
    pub fn thin(&mut self, now: Moment, fit: impl Fn() -> bool) {
        loop {
            let loose = || self.0.iter().filter(|(_, entry)| !entry.is_pinned);
            if loose().count() <= MOST && fit() {
                return;
            }
            let loss = |moment: &Moment| self.loss(*moment, now);
            let moments = loose().map(|(&moment, _)| moment);
            match moments.min_by(|a, b| loss(a).total_cmp(&loss(b))) {
                Some(least) => self.0.remove(&least),
                None => return,
            };
        }
    }

    /// The gap that there would be without the state at `moment`, relative to its distance.
    fn loss(&self, moment: Moment, now: Moment) -> f64 {
        let (before, _) = self.latest(Moment(moment.0 - 1));
        let after = self.0.range((Excluded(moment), Unbounded)).next();
        let after = after.map_or(moment.0 + INTERVAL, |(after, _)| after.0);
        (after - before.0) as f64 / (moment.0.abs_diff(now.0) + 1) as f64
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;

    /// The history of a run of `intervals`, in which at most `room` states fit.
    fn history_of(intervals: u64, room: usize) -> (History<Rc<()>>, Moment) {
        let counter = Rc::new(());
        let (mut history, mut now) = (History::new(counter.clone()), Moment(0));
        for _ in 0..intervals {
            now = history.next_due(now);
            history.add(now, || counter.clone());
            history.thin(now, || Rc::strong_count(&counter) - 1 <= room);
        }
        (history, now)
    }

    #[test]
    fn going_back_replays_no_more_than_about_the_distance_gone() {
        let (history, now) = history_of(3000, usize::MAX);
        assert_eq!(history.0.len(), MOST + 1);
        for distance in (1..now.0).step_by(1_234_567) {
            let target = Moment(now.0 - distance);
            let replayed = target.0 - history.latest(target).0.0;
            assert!(replayed <= INTERVAL + distance / 2, "{distance} back");
        }
    }

    #[test]
    fn a_tight_budget_keeps_the_first_and_the_latest_state() {
        let (history, now) = history_of(100, 2);
        assert_eq!(Vec::from_iter(history.0.into_keys()), [Moment(0), now]);
    }

    #[test]
    fn an_edit_drops_the_future_and_is_never_thinned_out() {
        let (mut history, now) = history_of(10, usize::MAX);
        let edit = Moment(INTERVAL + 5);
        history.rewrite(edit, Rc::new(()));
        assert_eq!(history.latest(now).0, edit);
        assert_eq!(history.next_due(Moment(INTERVAL)), edit);
        history.thin(now, || false);
        assert_eq!(Vec::from_iter(history.0.into_keys()), [Moment(0), edit]);
    }
}
