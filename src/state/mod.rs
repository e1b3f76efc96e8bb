//! What the machine's state is made of, so that it can be kept in checkpoints and snapshots.
//!
//! A checkpoint is a clone. What is large lives in a [`Table`] or in [`Pages`], whose clones share
//! every part that neither has changed since.

mod meter;
mod pages;
mod shared;
mod table;
#[cfg(test)]
mod tests;

pub use meter::{Charge, bytes_held, bytes_of_map};
pub use pages::Pages;
pub use table::Table;
