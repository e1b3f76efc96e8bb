//! A hart.
pub mod float;
