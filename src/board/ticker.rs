//! A device that does nothing but interrupt, at every multiple of a period. It stands for I/O.
//!
//! It raises no interrupt until the last is done, and those that fall due meanwhile are lost.

use serde::{Deserialize, Serialize};

use crate::types::Cycle;

const PERIOD: u64 = 0;
const RAISED: u64 = 8;
const DONE: u64 = 16;

/// Cycles between one interrupt's end and the next, so that no period can starve the program.
const MIN_GAP: u64 = 1000;

/// The periodic interrupt source.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ticker {
    /// 0 while it is off.
    period: u64,
    raised: Cycle,
    next: Cycle,
}

impl Ticker {
    pub const OFF: Self = Self {
        period: 0,
        raised: Cycle(0),
        next: Cycle::NEVER,
    };

    /// Reads a register. Those that do not exist read as zero.
    pub fn read(&self, offset: u64) -> u64 {
        match offset {
            PERIOD => self.period,
            RAISED => self.raised.0,
            _ => 0,
        }
    }

    /// Writes a register, and returns whether that lowers the interrupt.
    pub fn write(&mut self, offset: u64, value: u64, now: Cycle) -> bool {
        match offset {
            PERIOD => self.period = value,
            DONE => {}
            _ => return false,
        }
        let next = (now.0.saturating_add(MIN_GAP)).checked_next_multiple_of(self.period);
        self.next = next.map_or(Cycle::NEVER, Cycle);
        true
    }

    /// When it will raise its interrupt.
    pub fn next(&self) -> Cycle {
        self.next
    }

    /// Raises the interrupt if it is due, and returns whether it did.
    pub fn poll(&mut self, now: Cycle) -> bool {
        let is_due = now >= self.next;
        if is_due {
            self.raised = std::mem::replace(&mut self.next, Cycle::NEVER);
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interrupts_fall_on_multiples_of_the_period_and_do_not_queue() {
        let mut ticker = Ticker::OFF;
        ticker.write(PERIOD, 5000, Cycle(100));
        assert!(!ticker.poll(Cycle(4999)) && ticker.poll(Cycle(5000)));
        assert_eq!((ticker.read(RAISED), ticker.next()), (5000, Cycle::NEVER));
        ticker.write(DONE, 1, Cycle(19_500));
        assert_eq!(ticker.next(), Cycle(25_000));
    }

    #[test]
    fn a_period_of_zero_or_beyond_all_time_raises_nothing() {
        let mut ticker = Ticker::OFF;
        for period in [0, u64::MAX] {
            ticker.write(PERIOD, period, Cycle(100));
            assert_eq!(ticker.next(), Cycle::NEVER);
        }
    }
}
