//! LR/SC reservations. Each covers a line, and only a trap, an SC or another's store ends it.

use std::ops::RangeInclusive;

use crate::config::Config;
use crate::types::{HartId, HartSet, Line, PAGE_SIZE};

const BUCKETS: usize = 1024;

/// The reservations of all harts.
#[derive(Clone)]
pub struct Reservations {
    lines: Vec<Option<Line>>,
    /// The harts that have one, by the low bits of its page.
    by_page: Box<[HartSet; BUCKETS]>,
    /// From a line to its page.
    shift: u32,
}

impl Reservations {
    pub fn new(config: &Config) -> Self {
        Self {
            lines: vec![None; config.harts],
            by_page: Box::new([HartSet::EMPTY; _]),
            shift: (PAGE_SIZE / config.cache.line_size).ilog2(),
        }
    }

    /// Moves `hart`'s reservation to `line`.
    pub fn reserve(&mut self, hart: HartId, line: Line) {
        self.cancel(hart);
        self.lines[hart.index()] = Some(line);
        self.by_page[self.bucket(line)].insert(hart);
    }

    /// The line that `hart` has reserved.
    pub fn of(&self, hart: HartId) -> Option<Line> {
        self.lines[hart.index()]
    }

    /// Whether `hart` has reserved `line`.
    pub fn holds(&self, hart: HartId, line: Line) -> bool {
        self.lines[hart.index()] == Some(line)
    }

    /// Whether any hart but `hart` has reserved `line`.
    #[inline(always)]
    pub fn is_held_by_others(&self, hart: HartId, line: Line) -> bool {
        let near = self.near(line);
        !near.is_empty()
            && near
                .without(hart)
                .iter()
                .any(|other| self.holds(other, line))
    }

    /// The harts that may have a reservation in `line`'s page.
    #[inline]
    pub fn near(&self, line: Line) -> HartSet {
        self.by_page[self.bucket(line)]
    }

    /// Ends `hart`'s reservation, if it has one.
    pub fn cancel(&mut self, hart: HartId) {
        if let Some(line) = self.lines[hart.index()].take() {
            self.by_page[self.bucket(line)].remove(hart);
        }
    }

    /// Ends every reservation of one of `lines`.
    pub fn cancel_all(&mut self, lines: RangeInclusive<Line>) {
        for hart in super::hart_ids(self.lines.len()) {
            if self.lines[hart.index()].is_some_and(|line| lines.contains(&line)) {
                self.cancel(hart);
            }
        }
    }

    /// `writer` has stored to `line`.
    #[inline]
    pub fn cancel_others(&mut self, writer: HartId, line: Line) {
        for hart in self.near(line).iter() {
            if hart != writer && self.holds(hart, line) {
                self.cancel(hart);
            }
        }
    }

    /// The bytes that a clone takes.
    pub fn footprint(&self) -> usize {
        size_of_val(&*self.lines) + size_of_val(&*self.by_page)
    }

    #[inline]
    fn bucket(&self, line: Line) -> usize {
        (line.0 >> self.shift) as usize % BUCKETS
    }
}
