//! The record of the host's answers, by which a run can be replayed with no effect on the host.
//!
//! The host's end of a device always stands at the end of the record. A checkpoint holds only a
//! position in it.

use crate::state::Charge;

/// One device's answers, in order.
pub struct Record<T> {
    answers: Vec<(T, Charge)>,
    position: usize,
    is_on: bool,
}

impl<T> Default for Record<T> {
    fn default() -> Self {
        Self {
            answers: Vec::new(),
            position: 0,
            is_on: false,
        }
    }
}

impl<T> Record<T> {
    /// Keeps the answers from here on.
    pub fn start(&mut self) {
        self.is_on = true;
    }

    pub fn is_on(&self) -> bool {
        self.is_on
    }

    /// The next answer, unless the host has yet to give it.
    pub fn replay(&mut self) -> Option<&T> {
        let (answer, _) = self.answers.get(self.position)?;
        self.position += 1;
        Some(answer)
    }

    /// Adds the host's newest answer, which points to `bytes` more bytes.
    pub fn add(&mut self, answer: T, bytes: usize) {
        if self.is_on {
            let charge = Charge::of(size_of::<(T, Charge)>() + bytes);
            self.answers.push((answer, charge));
            self.position += 1;
        }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// Goes to a position that it has had, and has not forgotten.
    pub fn seek(&mut self, position: usize) {
        self.position = position.min(self.answers.len());
    }

    /// The answer at `position`, to change.
    pub fn get_mut(&mut self, position: usize) -> Option<&mut T> {
        Some(&mut self.answers.get_mut(position)?.0)
    }

    /// Removes the answers that are still to be replayed, and gives them newest first.
    pub fn take_future(&mut self) -> impl Iterator<Item = T> + use<T> {
        let future = self.answers.split_off(self.position);
        future.into_iter().rev().map(|(answer, _)| answer)
    }
}
