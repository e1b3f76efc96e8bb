//! The host's end of the serial line.
//!
//! Output is never held back, so a prompt shows before its answer is awaited. Input is not touched
//! until the guest listens for it.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;

use super::Shutdown;

/// What a shell reports for a process that died of SIGPIPE.
const BROKEN_PIPE_STATUS: u8 = 128 + 13;

/// The most bytes that can be typed ahead of the guest.
const TYPE_AHEAD: usize = 4096;

/// Where the console's input comes from.
pub struct Input(Source);

enum Source {
    Stream(Box<dyn BufRead>),
    UntouchedTerminal(Box<dyn Read + Send>),
    Terminal(Receiver<io::Result<u8>>),
}

impl Input {
    /// A pipe or a file. The simulation waits for each byte, so that its arrival does not depend
    /// on the host's timing.
    pub fn stream(reader: impl Read + 'static) -> Self {
        Self(Source::Stream(Box::new(BufReader::new(reader))))
    }

    /// A keyboard. The simulation runs on while nobody types.
    pub fn terminal(reader: impl Read + Send + 'static) -> Self {
        Self(Source::UntouchedTerminal(Box::new(reader)))
    }
}

/// The console of the bare machine, behind the UART and `tohost`.
pub struct Console {
    output: Box<dyn Write>,
    /// `None` once it has ended.
    input: Option<Input>,
    failure: Option<Shutdown>,
}

impl Console {
    /// A console that prints to `output`.
    pub fn new(output: Box<dyn Write>, input: Option<Input>) -> Self {
        Self {
            output,
            input,
            failure: None,
        }
    }

    /// Prints a byte.
    pub(super) fn put(&mut self, byte: u8) {
        let Err(error) = self
            .output
            .write_all(&[byte])
            .and_then(|()| self.output.flush())
        else {
            return;
        };
        let status = match error.kind() {
            ErrorKind::BrokenPipe => BROKEN_PIPE_STATUS,
            _ => Shutdown::CANNOT_RUN,
        };
        let notice = format!("stopped, because the console's output cannot be written: {error}");
        self.failure = Some(Shutdown::because(status, notice));
    }

    /// The next byte of input, unless that has ended or nothing has been typed.
    pub(super) fn get(&mut self) -> Option<u8> {
        let Input(mut source) = self.input.take()?;
        if let Source::UntouchedTerminal(reader) = source {
            source = Source::Terminal(watch(reader));
        }
        let next = match &mut source {
            Source::Stream(reader) => reader.bytes().next()?.map(Some),
            Source::Terminal(typed) => match typed.try_recv() {
                Ok(byte) => byte.map(Some),
                Err(TryRecvError::Empty) => Ok(None),
                Err(TryRecvError::Disconnected) => return None,
            },
            Source::UntouchedTerminal(_) => Ok(None),
        };
        match next {
            Ok(byte) => {
                self.input = Some(Input(source));
                byte
            }
            Err(error) => {
                let notice =
                    format!("stopped, because the console's input cannot be read: {error}");
                self.failure = Some(Shutdown::because(Shutdown::CANNOT_RUN, notice));
                None
            }
        }
    }

    /// Whether more input may come.
    pub(super) fn has_input(&self) -> bool {
        self.input.is_some()
    }

    /// Why the run cannot go on, if the host's end has failed.
    pub(super) fn take_failure(&mut self) -> Option<Shutdown> {
        self.failure.take()
    }
}

/// Reads a terminal on a thread of its own, which ends with the input or the receiver.
fn watch(reader: Box<dyn Read + Send>) -> Receiver<io::Result<u8>> {
    let (sender, receiver) = mpsc::sync_channel(TYPE_AHEAD);
    thread::spawn(move || {
        BufReader::new(reader)
            .bytes()
            .try_for_each(|byte| sender.send(byte))
    });
    receiver
}
