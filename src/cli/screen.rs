//! Shares the standard streams between the guest, rvtm's messages and the progress line.
//!
//! Progress is drawn only on a terminal, only on a line of its own, and is wiped before anything
//! else is written. Where rvtm cannot see all that reaches the terminal, it draws none.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::say;

/// Shorter runs show no progress.
const FIRST_PROGRESS: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(200);

const WIPE_LINE: &str = "\r\x1b[K";
/// A line that wrapped on a narrow terminal could not be wiped.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

/// The streams of one run.
#[derive(Clone)]
pub struct Screen(Arc<Mutex<State>>);

struct State {
    started: Instant,
    /// When to draw progress next, counted from `started`; none if never.
    next_progress: Option<Duration>,
    progress_shown: bool,
    /// Whether the guest has left a line unfinished where rvtm's messages go.
    mid_line: bool,
    /// The same on standard output, if that goes elsewhere.
    stdout_mid_line: bool,
}

impl State {
    fn wipe(&mut self) {
        if std::mem::take(&mut self.progress_shown) {
            say(WIPE_LINE);
        }
    }
}

/// Where a stream of the guest's ends up.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    /// The same place as rvtm's messages.
    Shared,
    /// Another program, which may print it on the terminal at any time.
    Pipe,
    Elsewhere,
}

impl Screen {
    pub fn new(wants_progress: bool) -> Self {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let shows_progress = wants_progress && io::stderr().is_terminal() && !is_dumb;
        Self(Arc::new(Mutex::new(State {
            started: Instant::now(),
            next_progress: shows_progress.then_some(FIRST_PROGRESS),
            progress_shown: false,
            mid_line: false,
            stdout_mid_line: false,
        })))
    }

    /// Standard input, for the guest.
    pub fn stdin(&self) -> impl Read + Send + use<> {
        GuestInput(io::stdin().is_terminal().then(|| self.clone()))
    }

    /// Standard output, for the guest.
    pub fn stdout(&self) -> impl Write + use<> {
        GuestOutput {
            stream: io::stdout(),
            destination: destination_of_stdout(),
            screen: self.clone(),
        }
    }

    /// Standard error, for the guest.
    pub fn stderr(&self) -> impl Write + use<> {
        GuestOutput {
            stream: io::stderr(),
            destination: Destination::Shared,
            screen: self.clone(),
        }
    }

    /// Writes whole lines of rvtm's own.
    pub fn say(&self, lines: &str) {
        let mut state = self.state();
        state.wipe();
        if std::mem::take(&mut state.mid_line) {
            say("\n");
        }
        say(lines);
    }

    /// Writes whole lines that answer a command, on standard output.
    pub fn print(&self, lines: &str) -> io::Result<()> {
        let is_mid_line = match destination_of_stdout() {
            Destination::Shared => self.state().mid_line,
            _ => self.state().stdout_mid_line,
        };
        self.state().wipe();
        let line_end = if is_mid_line { "\n" } else { "" };
        self.stdout()
            .write_all(format!("{line_end}{lines}").as_bytes())
    }

    /// Notes that the terminal has echoed a key, such as `^C`. Wiping progress takes it along.
    pub fn note_echo(&self) {
        let mut state = self.state();
        state.mid_line |= !state.progress_shown && io::stderr().is_terminal();
    }

    /// Draws the line that `text` makes from the time so far, if one is due.
    pub fn progress(&self, text: impl FnOnce(Duration) -> String) {
        let mut state = self.state();
        let Some(due) = state.next_progress else {
            return;
        };
        let elapsed = state.started.elapsed();
        if elapsed >= due && !state.mid_line {
            say(&format!("{WIPE_LINE}{WRAP_OFF}{}{WRAP_ON}", text(elapsed)));
            state.progress_shown = true;
            state.next_progress = Some(elapsed + REDRAW);
        }
    }

    /// Wipes the progress line for good.
    pub fn end_progress(&self) {
        let mut state = self.state();
        state.wipe();
        state.next_progress = None;
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(unix)]
fn destination_of_stdout() -> Destination {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    let metadata = |fd: BorrowedFd| std::fs::File::from(fd.try_clone_to_owned()?).metadata();
    match (
        metadata(io::stdout().as_fd()),
        metadata(io::stderr().as_fd()),
    ) {
        (Ok(out), Ok(err)) if (out.dev(), out.ino()) == (err.dev(), err.ino()) => {
            Destination::Shared
        }
        (Ok(out), _) if out.file_type().is_fifo() => Destination::Pipe,
        _ if io::stdout().is_terminal() && io::stderr().is_terminal() => Destination::Shared,
        _ => Destination::Elsewhere,
    }
}

#[cfg(not(unix))]
fn destination_of_stdout() -> Destination {
    match io::stdout().is_terminal() {
        true => Destination::Shared,
        false => Destination::Pipe,
    }
}

/// Has a screen if it is the keyboard, whose echo progress would overwrite.
struct GuestInput(Option<Screen>);

impl Read for GuestInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(screen) = self.0.take() {
            screen.end_progress();
        }
        io::stdin().read(buffer)
    }
}

/// Holds nothing back, so that the two streams keep their order and errors reach the guest.
struct GuestOutput<W> {
    stream: W,
    destination: Destination,
    screen: Screen,
}

impl<W: Write> Write for GuestOutput<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match (self.destination, bytes.last()) {
            (Destination::Shared, Some(&last)) => {
                let mut state = self.screen.state();
                state.wipe();
                state.mid_line = last != b'\n';
            }
            (destination, Some(&last)) => {
                self.screen.state().stdout_mid_line = last != b'\n';
                if destination == Destination::Pipe {
                    self.screen.end_progress();
                }
            }
            (_, None) => {}
        }
        self.stream.write_all(bytes)?;
        self.stream.flush()?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
