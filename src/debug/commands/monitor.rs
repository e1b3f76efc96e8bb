//! The part of the language that GDB reaches through `monitor`.
//!
//! GDB has its own commands for the rest, and would not notice if these moved the run or changed a
//! register.

use std::ops::ControlFlow;

use super::{CommandError, Shell, help, hits, table, words};
use crate::debug::Hit;

#[rustfmt::skip]
const OFFERED: [&str; 16] = [
    "tx", "log", "line", "waits", "vit", "why", "abort", "threads", "harts",
    "catch", "condition", "delete", "disable", "enable", "info", "help",
];

impl Shell {
    /// Runs one line, if it is among those that GDB may run.
    pub fn monitor(&mut self, line: &str, out: &mut String) -> Result<(), CommandError> {
        let (name, _, arguments) = words::command(line.trim());
        let name = match name {
            "" => "help",
            typed => table::find(typed)?.name,
        };
        if !OFFERED.contains(&name) {
            return Err(CommandError::NotForGdb(name));
        } else if name == "help" && arguments.is_empty() {
            for name in OFFERED {
                *out += &(help::entry(table::find(name)?) + "\n");
            }
            return Ok(());
        }
        let mut never = |_: &_| ControlFlow::Continue(());
        self.execute(line, out, &mut never).map(drop)
    }

    /// Counts a stop that another front end has run into, and says what this shell's points caught.
    pub fn account_for(&mut self, all: &[Hit]) -> String {
        let text = all.iter().map(|hit| hits::text(self, hit)).collect();
        let ids = Vec::from_iter(all.iter().map(|hit| hit.point));
        self.points.stopped_at(&ids, &mut self.debugger);
        text
    }
}
