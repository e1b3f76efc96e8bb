//! Tests that script harts one instruction at a time, so that each interleaving is exact.

mod barriers;
mod buffers;
mod caches;
mod figures;
mod isolation;
mod lecture;
mod logging;
mod machines;
mod nesting;
mod pausing;
mod policies;
mod predictors;
mod resolution;
mod rig;
mod transactions;
mod workload;
