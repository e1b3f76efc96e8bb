//! All that has passed at the prompt: commands, replies and the guest's output.
//!
//! Every entry is one printable line. Their number and length are bounded, whatever a guest writes.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::cli::job::Streams;
use crate::text::printable;

const MAX_ENTRIES: usize = 10_000;
/// A longer line of the guest's goes on in a new entry.
const MAX_LINE_BYTES: usize = 1024;
/// The most output that waits for the next frame.
const MAX_WAITING_BYTES: usize = 1 << 20;
const TAB_STOP: usize = 8;

/// Where the guest's standard output and error go. It keeps the newest bytes until they are shown.
#[derive(Clone, Default)]
pub struct Output(Arc<Mutex<VecDeque<u8>>>);

impl Output {
    /// `streams`, with this in place of standard output and error.
    pub fn capture(&self, streams: Streams) -> Streams {
        let shared = self.clone();
        Streams {
            stdout: Box::new(self.clone()),
            stderr: Box::new(move || Box::new(shared.clone())),
            ..streams
        }
    }

    fn waiting(&self) -> MutexGuard<'_, VecDeque<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut waiting = self.waiting();
        waiting.extend(bytes);
        let excess = waiting.len().saturating_sub(MAX_WAITING_BYTES);
        waiting.drain(..excess);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Who said a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Voice {
    User,
    Debugger,
    Error,
    Guest,
}

pub struct Entry {
    pub voice: Voice,
    pub text: String,
}

#[derive(Default)]
pub struct Transcript {
    entries: VecDeque<Entry>,
    /// The bytes of the last entry, if the guest may still add to it.
    unfinished: Vec<u8>,
}

impl Transcript {
    /// Oldest first.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries.iter()
    }

    pub fn say(&mut self, voice: Voice, lines: &str) {
        for line in lines.lines() {
            self.unfinished.clear();
            self.push(voice, line);
        }
    }

    /// Adds what the guest has written since the last call.
    pub fn collect(&mut self, output: &Output) {
        let bytes = Vec::from(std::mem::take(&mut *output.waiting()));
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            if !self.unfinished.is_empty() {
                self.entries.pop_back();
            }
            let mut line = std::mem::take(&mut self.unfinished);
            line.extend(piece);
            while line.len() > MAX_LINE_BYTES {
                // Not in the middle of a character, if the bytes are UTF-8.
                let valid = str::from_utf8(&line[..MAX_LINE_BYTES]).err();
                let cut = valid.filter(|error| error.error_len().is_none());
                let rest = line.split_off(cut.map_or(MAX_LINE_BYTES, |cut| cut.valid_up_to()));
                self.push(Voice::Guest, &String::from_utf8_lossy(&line));
                line = rest;
            }
            let text = String::from_utf8_lossy(&line);
            self.push(Voice::Guest, text.trim_end_matches(['\r', '\n']));
            if !line.ends_with(b"\n") {
                self.unfinished = line;
            }
        }
    }

    fn push(&mut self, voice: Voice, line: &str) {
        if self.entries.len() == MAX_ENTRIES {
            self.entries.pop_front();
        }
        let mut text = String::new();
        for (index, part) in line.split('\t').enumerate() {
            if index > 0 {
                text += &" ".repeat(TAB_STOP - text.chars().count() % TAB_STOP);
            }
            text += &printable(part);
        }
        self.entries.push_back(Entry { voice, text });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(writes: &[&[u8]]) -> Vec<String> {
        let (mut transcript, mut output) = (Transcript::default(), Output::default());
        for bytes in writes {
            output.write_all(bytes).unwrap();
            transcript.collect(&output);
        }
        transcript.entries.into_iter().map(|e| e.text).collect()
    }

    #[test]
    fn a_line_may_come_in_pieces_that_split_a_character() {
        let lines = after(&[b"caf\xc3", b"\xa9\r", b"\n\na\tb\x1b[2J"]);
        assert_eq!(lines, ["café", "", "a       b\\u{1b}[2J"]);
    }

    #[test]
    fn a_long_line_is_cut_between_characters_and_loses_nothing() {
        let line = "€".repeat(MAX_LINE_BYTES);
        let lines = after(&[line.as_bytes()]);
        assert!(lines.iter().all(|line| line.len() <= MAX_LINE_BYTES));
        assert_eq!(lines.concat(), line);
    }

    #[test]
    fn a_flood_of_output_keeps_only_its_end() {
        let flood = "y\n".repeat(MAX_WAITING_BYTES) + "end\n";
        let lines = after(&[flood.as_bytes()]);
        assert_eq!(lines.len(), MAX_ENTRIES);
        assert_eq!(lines.last().unwrap(), "end");
    }
}
