//! The host's end of the serial line.
//!
//! Output is never held back, so a prompt shows before its answer is awaited. Input is not touched
//! until the guest listens for it.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;

use super::Shutdown;
use super::feed::Feed;
use super::record::Record;
use crate::state::Inconsistent;

/// What a shell reports for a process that died of SIGPIPE.
const BROKEN_PIPE_STATUS: u8 = 128 + 13;

/// The most bytes that can be typed ahead of the guest.
const TYPE_AHEAD: usize = 4096;

/// Where the console's input comes from.
pub struct Input(Feed);

impl Input {
    /// A pipe or a file. The simulation waits for each byte, so that its arrival does not depend
    /// on the host's timing.
    pub fn stream(reader: impl Read + 'static) -> Self {
        Self(Feed::new(Box::new(BufReader::new(reader)), false))
    }

    /// A keyboard. The simulation runs on while nobody types.
    pub fn terminal(reader: impl Read + Send + 'static) -> Self {
        let keyboard = Keyboard {
            untouched: Some(Box::new(reader)),
            typed: None,
        };
        Self(Feed::new(Box::new(keyboard), true))
    }
}

/// What the host made of a byte of output, or of a request for input.
#[derive(Clone)]
enum Answer {
    Nothing,
    Byte(u8),
    EndOfInput,
    Failure(Box<Shutdown>),
}

/// The console of the bare machine, behind the UART and `tohost`.
pub struct Console {
    output: Box<dyn Write>,
    input: Feed,
    has_input: bool,
    failure: Option<Shutdown>,
    record: Record<Answer>,
}

/// Where a console stands in its record.
#[derive(Clone, Copy)]
pub(super) struct Position {
    answers: usize,
    has_input: bool,
}

impl Console {
    /// A console that prints to `output`.
    pub fn new(output: Box<dyn Write>, input: Option<Input>) -> Self {
        Self {
            output,
            has_input: input.is_some(),
            input: input.unwrap_or_else(|| Input::stream(io::empty())).0,
            failure: None,
            record: Record::default(),
        }
    }

    /// Prints a byte.
    pub(super) fn put(&mut self, byte: u8) {
        if let Answer::Failure(failure) = self.ask(|console| console.print(byte)) {
            self.failure = Some(*failure);
        }
    }

    /// The next byte of input, unless that has ended or nothing has been typed.
    pub(super) fn get(&mut self) -> Option<u8> {
        if !self.has_input {
            return None;
        }
        match self.ask(Self::read) {
            Answer::Byte(byte) => return Some(byte),
            Answer::Nothing => {}
            Answer::EndOfInput => self.has_input = false,
            Answer::Failure(failure) => (self.has_input, self.failure) = (false, Some(*failure)),
        }
        None
    }

    /// Whether more input may come.
    pub(super) fn has_input(&self) -> bool {
        self.has_input
    }

    /// Why the run cannot go on, if the host's end has failed.
    pub(super) fn take_failure(&mut self) -> Option<Shutdown> {
        self.failure.take()
    }

    pub(super) fn record(&mut self) {
        self.record.start();
    }

    pub(super) fn position(&self) -> Position {
        Position {
            answers: self.record.position(),
            has_input: self.has_input,
        }
    }

    pub(super) fn seek(&mut self, position: Position) {
        self.record.seek(position.answers);
        self.has_input = position.has_input;
    }

    /// Drops the answers that are still to be replayed, but not the input among them.
    pub(super) fn forget_future(&mut self) {
        for answer in self.record.take_future() {
            if let Answer::Byte(byte) = answer {
                self.input.unread(&[byte]);
            }
        }
    }

    /// How many bytes it has delivered, unless its input has ended.
    pub(super) fn freeze(&self) -> Option<u64> {
        self.has_input.then_some(self.input.position())
    }

    pub(super) fn thaw(&mut self, delivered: Option<u64>) -> Result<(), Inconsistent> {
        self.has_input = delivered.is_some();
        self.input.start_at(delivered.unwrap_or(0))
    }

    pub(super) fn take_input_notice(&mut self) -> Option<String> {
        self.input.take_notice()
    }

    /// The recorded answer, or else the `host`'s.
    fn ask(&mut self, host: impl FnOnce(&mut Self) -> Answer) -> Answer {
        if let Some(answer) = self.record.replay() {
            return answer.clone();
        }
        let answer = host(self);
        self.record.add(answer.clone(), 0);
        answer
    }

    fn print(&mut self, byte: u8) -> Answer {
        let Err(error) = (self.output.write_all(&[byte])).and_then(|()| self.output.flush()) else {
            return Answer::Nothing;
        };
        let status = match error.kind() {
            ErrorKind::BrokenPipe => BROKEN_PIPE_STATUS,
            _ => Shutdown::CANNOT_RUN,
        };
        let notice = format!("stopped, because the console's output cannot be written: {error}");
        Answer::Failure(Shutdown::because(status, notice).into())
    }

    fn read(&mut self) -> Answer {
        let mut byte = [0];
        let error = match self.input.read_exact(&mut byte) {
            Ok(()) => return Answer::Byte(byte[0]),
            Err(error) => error,
        };
        match error.kind() {
            ErrorKind::UnexpectedEof => Answer::EndOfInput,
            ErrorKind::WouldBlock if self.input.is_terminal => Answer::Nothing,
            _ => {
                let notice =
                    format!("stopped, because the console's input cannot be read: {error}");
                Answer::Failure(Shutdown::because(Shutdown::CANNOT_RUN, notice).into())
            }
        }
    }
}

/// A terminal whose reads never wait. A thread of its own reads it from the first on, and ends
/// with the input or with this.
struct Keyboard {
    untouched: Option<Box<dyn Read + Send>>,
    typed: Option<Receiver<io::Result<u8>>>,
}

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(reader) = self.untouched.take() {
            let (sender, receiver) = mpsc::sync_channel(TYPE_AHEAD);
            let mut bytes = BufReader::new(reader).bytes();
            thread::spawn(move || bytes.try_for_each(|byte| sender.send(byte)));
            self.typed = Some(receiver);
        }
        match self.typed.as_ref().map(Receiver::try_recv) {
            Some(Ok(byte)) => [byte?].as_slice().read(buffer),
            Some(Err(TryRecvError::Empty)) => Err(ErrorKind::WouldBlock.into()),
            Some(Err(TryRecvError::Disconnected)) | None => Ok(0),
        }
    }
}
