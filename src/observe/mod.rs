//! Subscribers to the event stream. None can change a run.

pub mod activity;
pub mod checker;
pub mod statistics;
pub mod survey;
