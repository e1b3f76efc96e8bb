//! Tests that script harts one instruction at a time, so that each interleaving is exact.

mod barriers;
mod caches;
mod figures;
mod isolation;
mod logging;
mod nesting;
mod pausing;
mod predictors;
mod resolution;
mod rig;
mod transactions;
mod workload;
