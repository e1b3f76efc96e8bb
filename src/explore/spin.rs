//! Telling a thread that waits in a loop from one that works.
//!
//! A thread spins if it passes the same points with the same values, lap after lap. It may count its
//! laps in registers or on its stack. A wrong guess, either way, only changes the schedule.

use serde::{Deserialize, Serialize};

use super::{Situation, word_of};
use crate::event::Act;
use crate::types::{PAGE_SIZE, VirtAddr, scramble};

/// The most points in a lap.
const LONGEST_LAP: u32 = 128;

/// Equal laps in a row that make a spin.
const LAPS: u32 = 16;

/// How many of a thread's last words are taken for what it waits for.
const WORDS: usize = 8;

/// How a thread gets on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pace {
    Working,
    /// Its last laps were equal, and so far this one may be too.
    Repeating,
    /// It has just ended one equal lap too many.
    Spinning,
}

/// Watches one thread.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Spin {
    everywhere: Laps,
    off_the_stack: Laps,
    /// The newest first.
    words: [u64; WORDS],
}

impl Spin {
    /// The thread has passed a point, and has loaded or stored `value`.
    pub fn follow(&mut self, at: &Situation, value: u64) -> Pace {
        let address = at.act.address().unwrap_or(VirtAddr(0));
        let point = [address.0, value].into_iter().fold(at.pc.0, mix);
        if let Act::Load(_) | Act::Store(_) = at.act {
            let known = self.words.iter().position(|&word| word == word_of(address));
            self.words[..=known.unwrap_or(WORDS - 1)].rotate_right(1);
            self.words[0] = word_of(address);
        }
        let is_local = address.0.wrapping_sub(at.stack_pointer.0) < PAGE_SIZE;
        let beyond = match is_local {
            true => self.off_the_stack.pace(),
            false => self.off_the_stack.follow(point),
        };
        self.everywhere.follow(point).max(beyond)
    }

    /// Whether a store to `address` may end its spinning.
    pub fn waits_for(&self, address: VirtAddr) -> bool {
        self.words.contains(&word_of(address))
    }
}

/// Cuts a stream of points into laps, at each return to a marked one.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Laps {
    mark: u64,
    present: Lap,
    last: Lap,
    /// How many in a row were as the one before.
    equal: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Lap {
    digest: u64,
    points: u32,
}

impl Laps {
    fn follow(&mut self, point: u64) -> Pace {
        self.present.digest = mix(self.present.digest, point);
        self.present.points = self.present.points.saturating_add(1);
        if point == self.mark {
            let is_equal = self.present == self.last;
            self.equal = if is_equal {
                self.equal.min(LAPS) + 1
            } else {
                0
            };
            self.last = std::mem::take(&mut self.present);
            if self.equal >= LAPS {
                return Pace::Spinning;
            }
        } else if self.present.points >= self.longest() {
            *self = Self::default();
            self.mark = point;
        }
        self.pace()
    }

    fn longest(&self) -> u32 {
        match self.equal {
            0 => LONGEST_LAP,
            _ => self.last.points,
        }
    }

    fn pace(&self) -> Pace {
        match self.equal {
            0 => Pace::Working,
            _ => Pace::Repeating,
        }
    }
}

fn mix(digest: u64, word: u64) -> u64 {
    scramble(digest).wrapping_add(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_spin(points: impl Iterator<Item = u64>) -> Option<usize> {
        let mut laps = Laps::default();
        (points.take(10_000)).position(|point| laps.follow(point) == Pace::Spinning)
    }

    #[test]
    fn a_loop_of_equal_points_spins_soon() {
        for length in [1, 2, 7, 128] {
            let found = first_spin((1..=length).cycle()).unwrap();
            assert!(found as u64 <= 128 + 17 * length, "{length}: {found}");
        }
    }

    #[test]
    fn a_loop_that_reads_its_bound_each_time_but_gets_on_does_not_spin() {
        for phase in 0..2 {
            let points = (2..).flat_map(|count| [1, count]).skip(phase);
            assert_eq!(first_spin(points), None);
        }
    }

    #[test]
    fn a_thread_that_leaves_its_loop_works_again_within_a_lap() {
        let mut laps = Laps::default();
        for point in (1..=3).cycle().take(1000) {
            laps.follow(point);
        }
        assert!(laps.pace() == Pace::Repeating);
        assert!((10..13).map(|point| laps.follow(point)).min() == Some(Pace::Working));
    }
}
