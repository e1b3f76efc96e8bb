//! The debugging core.

pub mod source;
