//! Keeps a guest's output, up to a limit. The guest cannot tell when it has passed that.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

/// The most bytes that are kept of one stream.
pub const MAX_CAPTURE: usize = 4 << 20;

/// What was written to a stream.
#[derive(Default, PartialEq)]
pub struct Captured {
    /// Its start.
    pub bytes: Vec<u8>,
    /// How many more there were.
    pub dropped: u64,
}

/// A stream to write to. Its clones are the same stream.
#[derive(Clone)]
pub struct Capture {
    captured: Rc<RefCell<Captured>>,
    /// Opens where a copy goes.
    echo: Option<fn() -> Box<dyn Write>>,
}

impl Capture {
    pub fn new(echo: Option<fn() -> Box<dyn Write>>) -> Self {
        let captured = Rc::default();
        Self { captured, echo }
    }

    pub fn add(&self, bytes: &[u8]) {
        let mut captured = self.captured.borrow_mut();
        let kept = bytes.len().min(MAX_CAPTURE - captured.bytes.len());
        captured.bytes.extend(&bytes[..kept]);
        captured.dropped += (bytes.len() - kept) as u64;
        if let Some(mut copy) = self.echo.map(|open| open()) {
            // Whether anyone still listens must not change the run.
            let _ = copy.write_all(bytes).and_then(|()| copy.flush());
        }
    }

    pub fn finish(self) -> Captured {
        self.captured.take()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
