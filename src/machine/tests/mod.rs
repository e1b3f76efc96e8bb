//! Tests that script harts one instruction at a time, so that each interleaving is exact.

mod caches;
mod figures;
mod isolation;
mod logging;
mod pausing;
mod predictors;
mod resolution;
mod rig;
mod transactions;
mod workload;
