//! Many runs at once: a run that needs no terminal, and the host's threads to do such runs on.
//!
//! It knows nothing of what the runs are for, and prints nothing.

mod capture;
mod pool;
mod run;

pub use capture::{Captured, MAX_CAPTURE};
pub use pool::{host_cores, in_parallel};
pub use run::{Finished, Run, Software};
