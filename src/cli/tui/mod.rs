//! `rvtm debug --tui`: the debugger on the whole screen.
//!
//! It moves and changes the machine only through the prompt's commands, and its panes only read. So
//! a session here goes as it would at the prompt. `view.rs` joins the panes, a file for each.

mod code;
mod console;
mod editor;
mod header;
mod history;
mod keys;
mod lanes;
mod layout;
mod listing;
mod log;
mod registers;
mod scene;
mod session;
mod syntax;
mod terminal;
mod theme;
mod timeline;
mod transcript;
mod view;

use std::path::Path;

use anyhow::{Context, Result};

pub use terminal::require_terminal;
pub use transcript::Output;

use super::inputs;
use super::prompt::script::Script;
use crate::debug::commands::Shell;
use crate::driver::Ending;
use session::{End, Session};
use terminal::Terminal;

/// Runs the commands of `script` and then the user's, and returns rvtm's exit status.
pub fn run(shell: &mut Shell, script: Option<&Path>, output: &Output) -> Result<u8> {
    let script = script.map(read_script).transpose()?.unwrap_or_default();
    let Err(end) = Session::new(Terminal::take()?, output, script).run(shell);
    match end {
        End::Quit => Ok(shell.debugger().ending().map_or(0, Ending::status)),
        End::Signal(status) => Ok(status),
        End::Failed(error) => Err(error).context("cannot draw on the terminal"),
    }
}

/// All of it at once, so that a bad file is refused before the screen is taken.
fn read_script(path: &Path) -> Result<Vec<String>> {
    let bytes = inputs::read(path)?;
    let mut script = Script::new(bytes.as_slice());
    let lines = std::iter::from_fn(|| script.line().transpose());
    (lines.collect::<Result<_>>())
        .with_context(|| format!("cannot read commands from {}", path.display()))
}
