//! The guest's standard input: a stream that knows how far it has been read, and takes bytes back.

use std::collections::VecDeque;
use std::io::{self, Read};

use crate::state::{Inconsistent, ensure_counts};
use crate::text::grouped;

/// A stream of input.
pub struct Feed {
    source: Box<dyn Read>,
    /// Whether a person types it.
    pub is_terminal: bool,
    /// What the guest read in a future that has been forgotten. It comes first.
    returned: VecDeque<u8>,
    position: u64,
    /// How many bytes of `source` were read before a snapshot, and are still to be passed over.
    to_skip: u64,
    notice: Option<String>,
}

impl Feed {
    pub fn new(source: Box<dyn Read>, is_terminal: bool) -> Self {
        Self {
            source,
            is_terminal,
            returned: VecDeque::new(),
            position: 0,
            to_skip: 0,
            notice: None,
        }
    }

    /// How many bytes the guest has read.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Goes on where an earlier run stood, given the same input. Nobody types it all again.
    pub fn start_at(&mut self, position: u64) -> Result<(), Inconsistent> {
        ensure_counts(&position, "the place in standard input")?;
        self.position = position;
        self.to_skip = if self.is_terminal { 0 } else { position };
        Ok(())
    }

    /// What the user should know about the input, once.
    pub fn take_notice(&mut self) -> Option<String> {
        self.notice.take()
    }

    fn skip(&mut self) -> io::Result<()> {
        let wanted = std::mem::take(&mut self.to_skip);
        if io::copy(&mut self.source.by_ref().take(wanted), &mut io::sink())? < wanted {
            self.notice = Some(format!(
                "the program had read {} bytes of standard input before the snapshot, and this \
                 input is shorter; give the first run's input, whole",
                grouped(wanted)
            ));
        }
        Ok(())
    }

    /// Takes back `bytes`, the last that were read.
    pub fn unread(&mut self, bytes: &[u8]) {
        (bytes.iter().rev()).for_each(|&byte| self.returned.push_front(byte));
        self.position -= bytes.len() as u64;
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.to_skip > 0 {
            self.skip()?;
        }
        let count = match self.returned.is_empty() {
            true => self.source.read(buffer)?,
            false => self.returned.read(buffer)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}
