//! The guest's standard input: a stream that knows how far it has been read, and takes bytes back.

use std::collections::VecDeque;
use std::io::{self, Read};

/// A stream of input.
pub struct Feed {
    source: Box<dyn Read>,
    /// Whether a person types it.
    pub is_terminal: bool,
    /// What the guest read in a future that has been forgotten. It comes first.
    returned: VecDeque<u8>,
    position: u64,
}

impl Feed {
    pub fn new(source: Box<dyn Read>, is_terminal: bool) -> Self {
        Self {
            source,
            is_terminal,
            returned: VecDeque::new(),
            position: 0,
        }
    }

    /// Takes back `bytes`, the last that were read.
    pub fn unread(&mut self, bytes: &[u8]) {
        (bytes.iter().rev()).for_each(|&byte| self.returned.push_front(byte));
        self.position -= bytes.len() as u64;
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.returned.is_empty() {
            true => self.source.read(buffer)?,
            false => self.returned.read(buffer)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}
