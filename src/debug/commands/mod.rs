//! The debugger's command language, which follows GDB's.
//!
//! A [`Shell`] takes a line and gives text; it never touches a terminal, so the prompt, the
//! full-screen view and GDB's `monitor` all share it. `table.rs` lists the commands. A command that
//! fails has changed nothing, and the session goes on.

mod change;
mod code;
mod complete;
mod error;
mod examine;
mod help;
mod hits;
mod listing;
mod monitor;
mod moving;
mod points;
mod registers;
mod report;
mod stack;
mod syscalls;
mod table;
mod threads;
mod transactions;
mod words;

use std::ops::ControlFlow;

pub use error::CommandError;

use super::inspect::{Register, View};
use super::source::Value;
use super::{Debugger, Focus, Moment};
use crate::types::VirtAddr;
use table::Again;

/// What stands before each command.
pub const PROMPT: &str = "(rvtm) ";

/// Whether the session goes on after a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    Quit,
}

/// A debugger, and what its commands remember from one to the next.
pub struct Shell {
    debugger: Debugger,
    /// Where the session opened.
    opening: (Moment, Focus),
    /// The frame of the backtrace that expressions are read in.
    frame: usize,
    points: points::Points,
    examined: examine::Examined,
    /// What `list` showed last, unless the run or the focus has moved since.
    listed: Option<listing::Listed>,
    /// What an empty line runs.
    again: Option<String>,
}

/// One use of a command.
struct Call<'a> {
    /// What followed a slash: the `4gx` of `x/4gx`.
    format: &'a str,
    arguments: &'a str,
    out: &'a mut String,
    poll: &'a mut dyn FnMut(&Debugger) -> ControlFlow<()>,
    flow: Flow,
}

impl Call<'_> {
    fn say(&mut self, line: impl AsRef<str>) {
        self.out.push_str(line.as_ref().trim_end());
        self.out.push('\n');
    }
}

type Outcome<T = ()> = Result<T, CommandError>;

impl Shell {
    pub fn new(debugger: Debugger) -> Self {
        Self {
            opening: (debugger.moment(), debugger.focus()),
            frame: 0,
            debugger,
            points: points::Points::default(),
            examined: examine::Examined::default(),
            listed: None,
            again: None,
        }
    }

    pub fn debugger(&self) -> &Debugger {
        &self.debugger
    }

    /// The frame of the backtrace that `frame`, `up` and `down` have chosen.
    pub fn frame(&self) -> usize {
        self.frame
    }

    /// The caller may move it, so the chosen frame and the place of `list` are forgotten.
    pub fn debugger_mut(&mut self) -> &mut Debugger {
        (self.frame, self.listed) = (0, None);
        &mut self.debugger
    }

    /// What to show before the first prompt.
    pub fn greeting(&mut self) -> String {
        let mut text = "`help` lists the commands.\n".to_owned();
        text += &report::notices(&mut self.debugger);
        match report::ending(&self.debugger) {
            Some(ending) => text + &ending,
            None => text + &report::position(self, report::Grain::Line),
        }
    }

    /// Runs one line. An empty one repeats the last, where GDB would. A motion calls `poll` now and
    /// then, and stops if that breaks.
    pub fn execute(
        &mut self,
        line: &str,
        out: &mut String,
        poll: &mut dyn FnMut(&Debugger) -> ControlFlow<()>,
    ) -> Result<Flow, CommandError> {
        let line = match (line.trim(), self.again.take()) {
            ("", Some(last)) => last,
            _ => words::without_comment(line).to_owned(),
        };
        if line.is_empty() {
            return Ok(Flow::Continue);
        }
        let (name, format, arguments) = words::command(&line);
        let command = table::find(name)?;
        let mut call = Call {
            format,
            arguments,
            out,
            poll,
            flow: Flow::Continue,
        };
        let outcome = match command.accepts(&call) {
            true => (command.run)(self, &mut call),
            false => Err(CommandError::Malformed),
        };
        outcome.map_err(|error| error.in_command(command))?;
        self.again = match command.again {
            Again::Never => None,
            Again::Same => Some(line.clone()),
            Again::Onward if arguments == "-" => Some(line.clone()),
            Again::Onward => Some(command.name.to_owned()),
        };
        Ok(call.flow)
    }

    /// The machine as the thread or hart in focus sees it.
    fn view(&self) -> View<'_> {
        self.debugger.inspect().view(self.debugger.focus())
    }

    fn pc(&self) -> Outcome<VirtAddr> {
        let pc = self.view().register(Register::Pc);
        pc.map(VirtAddr).ok_or(CommandError::NoThread)
    }

    fn evaluate(&self, expression: &str) -> Outcome<Value> {
        if expression.is_empty() {
            return Err(CommandError::Malformed);
        }
        let source = self.debugger.source();
        Ok(source.evaluate_in(self.frame, expression, &self.view())?)
    }

    fn address(&self, expression: &str) -> Outcome<VirtAddr> {
        let address = self.evaluate(expression)?.as_address();
        address.ok_or_else(|| CommandError::NotAnAddress(expression.into()))
    }
}
