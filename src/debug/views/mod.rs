//! The transaction commands: text for people, in lines of at most 80 columns where names allow.
//!
//! - `tx`, `log`, `line`, `waits`, `vit`, `why`: one for each command
//! - `footprints`: who touched which bytes, learnt by replaying the past
//! - `sharing`: what two threads have in common on a line or page
//! - `words`, `contents`, `table`: names for addresses, values for bytes, and columns

mod contents;
mod footprints;
mod line;
mod log;
mod sharing;
mod table;
mod tx;
mod vit;
mod waits;
mod why;
mod words;

pub use line::line;
pub use log::log;
pub use tx::tx;
pub use vit::vit;
pub use waits::waits;
pub use why::why;
