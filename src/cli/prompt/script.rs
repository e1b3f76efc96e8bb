//! Reads commands from a file or a pipe, however an editor saved them.
//!
//! It waits for no more than one line, so that another program can hold a conversation.

use std::collections::VecDeque;
use std::io::{BufRead, Read};

use anyhow::{Result, ensure};

use crate::config::Size;
use crate::text;

/// The most that is read at once. It bounds what an endless file such as `/dev/zero` can cost.
const MAX_PIECE: u64 = 1 << 20;

pub struct Script<R> {
    source: R,
    lines: VecDeque<String>,
}

impl<R: BufRead> Script<R> {
    pub fn new(source: R) -> Self {
        let lines = VecDeque::new();
        Self { source, lines }
    }

    /// The next line that is not blank: in a script, a blank one repeats nothing.
    pub fn line(&mut self) -> Result<Option<String>> {
        while self.lines.is_empty() {
            // In UTF-16 a line does not end at the byte of `\n`, so that is decoded whole.
            let is_wide = self.source.fill_buf()?.contains(&0);
            let (mut source, mut piece) = (self.source.by_ref().take(MAX_PIECE), Vec::new());
            let size = match is_wide {
                true => source.read_to_end(&mut piece)?,
                false => source.read_until(b'\n', &mut piece)?,
            };
            if size == 0 {
                break;
            }
            let text = text::decode(&piece)?.replace('\t', " ");
            ensure!(
                (size as u64) < MAX_PIECE,
                "it has no UTF-8 line end in {}; save it as UTF-8, a command a line",
                Size(MAX_PIECE)
            );
            let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
            self.lines.extend(lines.map(str::to_owned));
        }
        Ok(self.lines.pop_front())
    }
}
