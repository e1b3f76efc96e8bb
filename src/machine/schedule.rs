//! Which hart runs next: the one that is furthest behind, and of those the lowest.

use crate::types::{Cycle, HartId, MAX_HARTS};

const ID_BITS: u32 = MAX_HARTS.ilog2();

/// The key of a hart that is running, or that sleeps with nothing to wake it.
const ABSENT: u64 = u64::MAX;

/// Later times, more than two simulated years away, count as never.
const END_OF_TIME: Cycle = Cycle(1 << 56);

/// A tournament tree over the times at which the harts want to run.
#[derive(Clone)]
pub struct Schedule {
    /// A time above a hart's id. Node 1 is the root, and the second half holds the leaves.
    keys: Box<[u64; 2 * MAX_HARTS]>,
    leaves: usize,
}

impl Schedule {
    /// All `harts` want to run at once.
    pub fn new(harts: usize) -> Self {
        let mut schedule = Self {
            keys: Box::new([ABSENT; _]),
            leaves: harts.next_power_of_two(),
        };
        super::hart_ids(harts).for_each(|hart| schedule.set(hart, Cycle(0)));
        schedule
    }

    /// `hart` wants to run at `time`, which may be never.
    #[inline]
    pub fn set(&mut self, hart: HartId, time: Cycle) {
        let mut key = match time < END_OF_TIME {
            true => time.0 << ID_BITS | u64::from(hart.0),
            false => ABSENT,
        };
        let mut node = (self.leaves + hart.index()) as u8;
        self.keys[usize::from(node)] = key;
        while node > 1 {
            key = key.min(self.keys[usize::from(node ^ 1)]);
            node /= 2;
            self.keys[usize::from(node)] = key;
        }
    }

    /// The earliest time at which a hart wants to run.
    #[inline]
    pub fn horizon(&self) -> Cycle {
        time_of(self.keys[1])
    }

    /// The time at which `hart` does.
    pub fn due(&self, hart: HartId) -> Cycle {
        time_of(self.keys[self.leaves + hart.index()])
    }

    /// Takes out the hart that wants to run at the horizon, which must not be never.
    #[inline]
    pub fn pop(&mut self) -> HartId {
        let hart = HartId((self.keys[1] % MAX_HARTS as u64) as u8);
        self.set(hart, Cycle::NEVER);
        hart
    }
}

#[inline]
fn time_of(key: u64) -> Cycle {
    match key {
        ABSENT => Cycle::NEVER,
        key => Cycle(key >> ID_BITS),
    }
}
