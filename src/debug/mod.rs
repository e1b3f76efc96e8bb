//! The debugging core.

pub mod inspect;
pub mod source;

use crate::types::{HartId, ThreadId};

/// What the debugger looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    /// The program's view of a thread, also while it is in the kernel or on no hart.
    Thread(ThreadId),
    /// A hart as it is, in any mode.
    Hart(HartId),
}
