//! Turns keys into commands, runs them, and keeps the screen up to date meanwhile.
//!
//! Keys that are pressed during a motion wait for its end. Ctrl-C ends it and drops them, with the
//! rest of the script.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::editor::{Edit, Editor, Reach};
use super::history;
use super::keys::{self, Action, Adjustment};
use super::registers::Values;
use super::terminal::{Input, Terminal};
use super::transcript::{Output, Voice};
use super::view::View;
use crate::cli::prompt::keyboard::completions;
use crate::debug::commands::{Flow, Shell};
use crate::debug::{Debugger, Focus};
use crate::text::layout::wrapped;
use crate::text::printable;

/// The time between frames while a motion runs. A quicker motion shows only its result.
const FRAME_TIME: Duration = Duration::from_millis(150);

/// Tab lists no more names than this.
const MAX_CANDIDATES: usize = 60;

/// Why the session is over.
pub enum End {
    Quit,
    /// With this exit status.
    Signal(u8),
    Failed(io::Error),
}

pub struct Session<'a> {
    terminal: Terminal,
    output: &'a Output,
    view: View,
    script: VecDeque<String>,
    typed_ahead: VecDeque<Action>,
}

impl<'a> Session<'a> {
    pub fn new(terminal: Terminal, output: &'a Output, script: Vec<String>) -> Self {
        let mut view = View::default();
        view.console.editor = Editor::new(history::load());
        Self {
            terminal,
            output,
            view,
            script: script.into(),
            typed_ahead: VecDeque::new(),
        }
    }

    pub fn run(mut self, shell: &mut Shell) -> Result<Infallible, End> {
        let transcript = &mut self.view.console.transcript;
        transcript.collect(self.output);
        transcript.say(Voice::Debugger, &shell.greeting());
        loop {
            if let Some(line) = self.script.pop_front() {
                self.execute(shell, &line)?;
            } else if let Some(action) = self.typed_ahead.pop_front() {
                self.act(shell, action)?;
            } else {
                self.draw(shell.debugger(), false)?;
                self.receive(self.terminal.wait())?;
            }
        }
    }

    /// Queues the action of an input and of all that came with it, such as the rest of a paste.
    fn receive(&mut self, first: Input) -> Result<(), End> {
        let rest = std::iter::from_fn(|| self.terminal.poll());
        for input in std::iter::once(first).chain(rest) {
            match input {
                Input::End(status) => return Err(End::Signal(status)),
                Input::Key(key) => self.typed_ahead.extend(keys::action(key)),
                Input::Resize => self.typed_ahead.push_back(Action::Redraw),
            }
        }
        Ok(())
    }

    fn act(&mut self, shell: &mut Shell, action: Action) -> Result<(), End> {
        let console = &mut self.view.console;
        match action {
            Action::Edit(edit) => console.editor.apply(edit),
            Action::Enter => {
                let line = console.editor.take();
                if console.editor.remember(&line) {
                    history::append(&line);
                }
                self.execute(shell, &line)?;
            }
            Action::Complete => self.complete(shell),
            Action::Interrupt => drop(console.editor.take()),
            Action::EndOfInput if console.editor.is_empty() => return Err(End::Quit),
            Action::EndOfInput => console.editor.apply(Edit::Delete(Reach::Right)),
            Action::Command(line) => self.execute(shell, line)?,
            Action::NextThread => self.execute(shell, &next_focus(shell.debugger()))?,
            Action::Help => {
                console.settle();
                console.present(Voice::Debugger, keys::HELP);
            }
            Action::Redraw => self.terminal.wipe().map_err(End::Failed)?,
            Action::Adjust(adjustment) => self.view.adjust(adjustment),
        }
        Ok(())
    }

    fn execute(&mut self, shell: &mut Shell, line: &str) -> Result<(), End> {
        self.view.adjust(Adjustment::Reset);
        self.view.console.echo(line);
        let (start, before) = (shell.debugger().moment(), Values::read(shell.debugger()));

        let (mut reply, mut drawn) = (String::new(), Instant::now());
        let mut watched = Ok(ControlFlow::Continue(()));
        let flow = shell.execute(line, &mut reply, &mut |debugger| {
            if let Ok(ControlFlow::Continue(())) = watched {
                watched = self.watch(debugger, &mut drawn);
            }
            *watched.as_ref().unwrap_or(&ControlFlow::Break(()))
        });
        watched.map(drop)?;

        let has_moved = shell.debugger().moment() != start;
        if has_moved || Values::read(shell.debugger()).differ_from(&before) {
            self.view.before = before;
        }
        self.view.frame = shell.frame();
        let console = &mut self.view.console;
        console.transcript.collect(self.output);
        if has_moved {
            // The panes have more to say now than the command and the guest's output.
            console.settle();
        }
        console.present(Voice::Debugger, &reply);
        match flow {
            Ok(Flow::Continue) => {}
            Ok(Flow::Quit) => return Err(End::Quit),
            Err(error) => {
                let message = wrapped("error: ", &printable(&error.to_string()), 7);
                console.present(Voice::Error, &message);
            }
        }
        Ok(())
    }

    /// Attends to the terminal in the middle of a motion.
    fn watch(&mut self, debugger: &Debugger, drawn: &mut Instant) -> Result<ControlFlow<()>, End> {
        if let Some(input) = self.terminal.poll() {
            self.receive(input)?;
        }
        let is_interrupt = |action: &Action| *action == Action::Interrupt;
        if let Some(last) = self.typed_ahead.iter().rposition(is_interrupt) {
            self.typed_ahead.drain(..=last);
            self.script.clear();
            return Ok(ControlFlow::Break(()));
        }
        if drawn.elapsed() >= FRAME_TIME {
            (self.view.before, self.view.frame) = (Values::default(), 0);
            self.draw(debugger, true)?;
            *drawn = Instant::now();
        }
        Ok(ControlFlow::Continue(()))
    }

    fn complete(&mut self, shell: &Shell) {
        let console = &mut self.view.console;
        let (start, mut words) = completions(shell, console.editor.halves().0);
        if !console.editor.complete(start, &words) && words.len() > 1 {
            let left_out = words.len().saturating_sub(MAX_CANDIDATES);
            words.truncate(MAX_CANDIDATES);
            words.extend((left_out > 0).then(|| format!("({left_out} more)")));
            console.settle();
            console.present(Voice::Debugger, &wrapped("", &words.join("  "), 0));
        }
    }

    fn draw(&mut self, debugger: &Debugger, is_running: bool) -> Result<(), End> {
        let Self { terminal, view, .. } = self;
        view.console.transcript.collect(self.output);
        (terminal.draw(|frame| view.draw(debugger, is_running, frame))).map_err(End::Failed)
    }
}

/// The command that moves the focus to the next thread, or from a hart to the next hart.
fn next_focus(debugger: &Debugger) -> String {
    let simulation = debugger.simulation();
    match debugger.focus() {
        Focus::Hart(hart) => format!("hart {}", (hart.index() + 1) % simulation.config().harts),
        Focus::Thread(present) => {
            let ids = simulation.threads().into_iter().map(|thread| thread.id);
            let next = ids.min_by_key(|&id| (id <= present.0, id));
            format!("thread {}", next.unwrap_or(present.0))
        }
    }
}
