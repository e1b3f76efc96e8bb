//! Takes over the terminal, and gives it back however rvtm ends: by return, panic or signal.
//!
//! Keys are read on a thread of their own, because crossterm's read never returns once the
//! terminal has hung up.

use std::io::{self, BufWriter, IsTerminal, Stdout};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{env, panic, thread};

use anyhow::{Context, Result, ensure};
use ratatui::Frame;
use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{self, Event, KeyEvent};
use ratatui::crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use ratatui::crossterm::{cursor, execute};

use super::theme;

/// What shells add to the number of the signal that ended a process.
const SIGNALLED: u8 = 128;
const HUNG_UP: u8 = SIGNALLED + 1;

/// How often an idle view makes sure that its terminal still exists.
const HANG_UP_CHECK: Duration = Duration::from_secs(1);

/// Holds a whole frame, so that none is seen half drawn.
const FRAME_BYTES: usize = 1 << 16;

/// Whether the terminal is in the view's modes.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// What reaches the view from outside.
pub enum Input {
    Key(KeyEvent),
    Resize,
    /// A signal or a hang-up ends the session, with this exit status.
    End(u8),
}

/// The terminal, for as long as the view has it.
pub struct Terminal {
    /// Its own `Drop` would panic after a hang-up.
    canvas: ManuallyDrop<ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
    inputs: Receiver<Input>,
    has_colour: bool,
}

/// Refuses to go on where the view could not be drawn.
pub fn require_terminal(is_logging: bool) -> Result<()> {
    ensure!(
        io::stdin().is_terminal() && io::stdout().is_terminal(),
        "--tui needs a terminal as standard input and output; leave it out to use a pipe or a file"
    );
    ensure!(
        env::var_os("TERM").is_none_or(|name| name != "dumb"),
        "--tui needs a terminal that can move its cursor, and TERM is `dumb`; leave --tui out"
    );
    ensure!(
        !(is_logging && io::stderr().is_terminal()),
        "--log would write over the view of --tui; send it to a file, as in 2>rvtm.log"
    );
    Ok(())
}

impl Terminal {
    /// The caller has passed [`require_terminal`].
    pub fn take() -> Result<Self> {
        let (sender, inputs) = mpsc::channel();
        #[cfg(unix)]
        forward_signals(sender.clone()).context("cannot catch signals")?;
        let report_panic = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            give_back();
            report_panic(panic);
        }));

        let backend = CrosstermBackend::new(BufWriter::with_capacity(FRAME_BYTES, io::stdout()));
        let canvas = ratatui::Terminal::new(backend).context("cannot measure the terminal")?;
        let taken = Self {
            canvas: ManuallyDrop::new(canvas),
            inputs,
            has_colour: env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
        };
        IS_TAKEN.store(true, Ordering::SeqCst);
        terminal::enable_raw_mode()
            .and_then(|()| execute!(io::stdout(), EnterAlternateScreen))
            .context("cannot set up the terminal")?;
        // The first poll starts to listen for resizes, so it must come before the first frame.
        event::poll(Duration::ZERO).context("cannot read the terminal")?;
        forward_events(sender);
        Ok(taken)
    }

    pub fn draw(&mut self, paint: impl FnOnce(&mut Frame)) -> io::Result<()> {
        let drawn = self.canvas.draw(|frame| {
            paint(frame);
            if !self.has_colour {
                theme::remove_colour(frame.buffer_mut());
            }
        });
        drawn.map(drop)
    }

    /// Makes the next frame start from an empty screen.
    pub fn wipe(&mut self) -> io::Result<()> {
        // ratatui's `clear` asks where the cursor is, and the thread that reads keys is in the way.
        let size = self.canvas.size()?;
        self.canvas.resize(size.into())
    }

    /// The next input, if one is there already.
    pub fn poll(&self) -> Option<Input> {
        self.inputs.try_recv().ok()
    }

    pub fn wait(&self) -> Input {
        loop {
            match self.inputs.recv_timeout(HANG_UP_CHECK) {
                Ok(input) => return input,
                Err(RecvTimeoutError::Timeout) if io::stdin().is_terminal() => {}
                Err(_) => return Input::End(HUNG_UP),
            }
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        give_back();
    }
}

/// If this fails the terminal is gone, and nobody is left to tell.
fn give_back() {
    if IS_TAKEN.swap(false, Ordering::SeqCst) {
        let _ = terminal::disable_raw_mode();
        let _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
    }
}

fn forward_events(sender: Sender<Input>) {
    thread::spawn(move || {
        while let Ok(event) = event::read() {
            match event {
                Event::Key(key) => sender.send(Input::Key(key))?,
                Event::Resize(..) => sender.send(Input::Resize)?,
                _ => {}
            }
        }
        sender.send(Input::End(HUNG_UP))
    });
}

#[cfg(unix)]
fn forward_signals(sender: Sender<Input>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    /// How long the session has to end in good order. It may be blocked on the guest's input.
    const GRACE: Duration = Duration::from_secs(3);

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let status = SIGNALLED + signal as u8;
            let _ = sender.send(Input::End(status));
            thread::sleep(GRACE);
            give_back();
            std::process::exit(status.into());
        }
    });
    Ok(())
}
