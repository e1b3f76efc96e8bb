//! What the machine's state is made of, so that it can be kept in checkpoints and snapshots.
//!
//! A checkpoint is a clone. What is large lives in a [`Table`] or in [`Pages`], whose clones share
//! every part that neither has changed since.
//!
//! For a snapshot, each part `freeze`s into something that serde can write, and `thaw`s from it
//! under the run's settings. The names of those types' fields and variants are the file's format:
//! `docs/snapshots.md` says what a change to them takes.

mod check;
mod encoding;
mod meter;
mod pages;
mod shared;
mod table;
#[cfg(test)]
mod tests;

pub use check::{Inconsistent, ensure, ensure_counts};
pub use encoding::{Packed, array, sorted};
pub use meter::{Charge, bytes_held, bytes_of_map};
pub use pages::Pages;
pub use table::Table;
