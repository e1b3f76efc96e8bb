//! Wires the harts, memory and board together.

pub mod load;
