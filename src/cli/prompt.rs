//! The debugger's prompt: takes commands from the keyboard, a pipe or a script, and prints.
//!
//! Answers go to standard output, in order with the guest's own; errors go to standard error. A
//! command that nobody typed is echoed after the prompt, so that the output reads as a transcript.

pub mod keyboard;
pub mod script;

use std::io::{self, BufReader, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::inputs;
use super::interrupt::Interrupt;
use super::screen::Screen;
use crate::debug::Debugger;
use crate::debug::commands::{Flow, PROMPT, Shell};
use crate::driver::Ending;
use crate::text::layout::wrapped;
use crate::text::{grouped, printable};
use keyboard::Keyboard;
use script::Script;

/// A motion that takes longer shows how far it has come.
const PATIENCE: Duration = Duration::from_secs(1);

/// Runs commands until `quit` or their end. The status is the run's if it has ended, else 0.
pub fn run(shell: &mut Shell, script: Option<&Path>, screen: &Screen) -> Result<u8> {
    let session = Session {
        screen,
        interrupt: Interrupt::default(),
    };
    session.interrupt.catch_every()?;
    let outcome = match script {
        Some(path) => session.follow(shell, &path.display().to_string(), inputs::open(path)?),
        None if io::stdin().is_terminal() => session.converse(shell),
        None => session.follow(shell, "standard input", io::stdin()),
    };
    let is_broken_pipe = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    match outcome {
        // While it waited for a line.
        Err(_) if session.interrupt.is_set() => Ok(Ending::Interrupted.status()),
        // A reader such as `head` may leave early.
        Err(error) if !error.downcast_ref().is_some_and(is_broken_pipe) => Err(error),
        _ => Ok(shell.debugger().ending().map_or(0, Ending::status)),
    }
}

struct Session<'a> {
    screen: &'a Screen,
    interrupt: Interrupt,
}

impl Session<'_> {
    fn converse(&self, shell: &mut Shell) -> Result<()> {
        self.print(&shell.greeting())?;
        let mut keyboard = Keyboard::new(shell)?;
        while let Some(entered) = keyboard.line()? {
            self.interrupt.clear();
            // Several lines may have been pasted. Only a lone empty one repeats a command.
            let lines = entered.split('\n');
            for line in lines.filter(|line| *line == entered || !line.trim().is_empty()) {
                if self.execute(keyboard.shell(), line)? == Flow::Quit {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn follow(
        &self,
        shell: &mut Shell,
        name: &str,
        source: impl io::Read + Send + 'static,
    ) -> Result<()> {
        self.print(&shell.greeting())?;
        let mut script = Script::new(BufReader::new(self.interrupt.reader(Box::new(source))));
        let unreadable = || format!("cannot read commands from {name}");
        while let Some(line) = script.line().with_context(unreadable)? {
            self.print(&format!("{PROMPT}{}\n", printable(&line)))?;
            if self.execute(shell, &line)? == Flow::Quit {
                break;
            }
        }
        Ok(())
    }

    fn execute(&self, shell: &mut Shell, line: &str) -> Result<Flow> {
        let started = Instant::now();
        let mut poll = |debugger: &Debugger| {
            if started.elapsed() > PATIENCE {
                let now = || grouped(debugger.simulation().now().0);
                (self.screen).progress(|_| format!("cycle {}; Ctrl-C interrupts", now()));
            }
            match self.interrupt.is_set() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        let mut answer = String::new();
        let flow = shell.execute(line, &mut answer, &mut poll);
        if self.interrupt.clear() {
            self.screen.note_echo();
        }
        self.print(&answer)?;
        Ok(flow.unwrap_or_else(|error| {
            (self.screen).say(&wrapped("error: ", &printable(&error.to_string()), 7));
            Flow::Continue
        }))
    }

    fn print(&self, lines: &str) -> Result<()> {
        (self.screen.print(lines)).context("cannot write to standard output")
    }
}
