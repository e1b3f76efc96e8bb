//! The transaction commands: text for people, in lines of at most 80 columns where names allow.
//!
//! - `tx`, `log`, `line`, `waits`, `vit`, `why`: one for each command
//! - `footprints`, `operand`: who has touched which bytes, learnt by replay, and who is about to
//! - `sharing`, `validation`: what two threads have in common on a line, or on a page
//! - `words`, `contents`, `table`: names for addresses, values for bytes, and columns

mod contents;
mod footprints;
mod line;
mod log;
mod operand;
mod sharing;
mod table;
mod tx;
mod validation;
mod vit;
mod waits;
mod why;
mod words;

pub use contents::{Difference, differences};
pub use line::line;
pub use log::{compensation, log};
pub use tx::tx;
pub use vit::vit;
pub use waits::waits;
pub use why::why;
pub use words::Words;
