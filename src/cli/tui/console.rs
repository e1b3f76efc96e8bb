//! The pane of the prompt: the end of the transcript, and the line that is being typed.
//!
//! It asks for the room to show a reply whole. One that is longer than the screen is shown from
//! its start.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::editor::Editor;
use super::theme;
use super::transcript::{Entry, Transcript, Voice};
use crate::debug::commands::PROMPT;

/// Stands before the guest's output, which could otherwise pass for the debugger's.
const GUEST_GUTTER: &str = "▌ ";

#[derive(Default)]
pub struct Console {
    pub transcript: Transcript,
    pub editor: Editor,
    /// How many of the newest entries should all be in sight.
    reply: usize,
    /// Whether the user has paged up, and so wants the whole screen for reading.
    is_enlarged: bool,
    /// How many rows are hidden below, unless the reply is to decide that.
    scroll: Option<usize>,
    /// The pages turned since the last frame. Only the next knows how long they are.
    turned: isize,
}

impl Console {
    /// Adds a command, which is to stay in sight with its reply.
    pub fn echo(&mut self, line: &str) {
        self.settle();
        self.present(Voice::User, &format!("{line}\n"));
    }

    /// Adds to the reply.
    pub fn present(&mut self, voice: Voice, reply: &str) {
        self.transcript.say(voice, reply);
        self.reply += reply.lines().count();
    }

    /// Goes back to the usual size and the newest rows.
    pub fn settle(&mut self) {
        (self.reply, self.is_enlarged, self.scroll, self.turned) = (0, false, None, 0);
    }

    pub fn scroll(&mut self, pages: isize) {
        if self.is_enlarged || self.scroll.is_some() {
            self.turned += pages;
        }
        self.is_enlarged |= pages < 0;
    }

    /// The rows that it would like at `width`, the line that is being typed included.
    pub fn wanted_height(&self, width: u16) -> usize {
        match self.is_enlarged {
            true => usize::MAX,
            false => self.reply_height(width) + 1,
        }
    }

    fn reply_height(&self, width: u16) -> usize {
        let reply = self.transcript.entries().rev().take(self.reply);
        reply.map(|entry| rows(entry, width).len()).sum()
    }

    /// Returns how many rows are hidden below.
    pub fn draw(&mut self, is_running: bool, area: Rect, frame: &mut Frame) -> usize {
        let page = usize::from(area.height) - 1;
        let overflow = self.reply_height(area.width).saturating_sub(page);
        let turned = std::mem::take(&mut self.turned) * page.saturating_sub(1) as isize;
        let scroll = (self.scroll.unwrap_or(overflow)).saturating_add_signed(-turned);
        let entries = self.transcript.entries().rev();
        let newest = entries.flat_map(|entry| rows(entry, area.width).into_iter().rev());
        let mut lines = Vec::from_iter(newest.take(scroll + page));
        let hidden = lines.len().saturating_sub(page);
        self.scroll = Some(hidden).filter(|&hidden| hidden > 0 || overflow > 0);
        lines.drain(..hidden);
        lines.reverse();

        if !is_running {
            let (line, column) = self.typed(area.width);
            frame.set_cursor_position((area.x + column, area.y + lines.len() as u16));
            lines.push(line);
        }
        theme::fill(lines, area, frame.buffer_mut());
        hidden
    }

    /// The prompt with as much of the line as fits around the cursor, and the cursor's column.
    fn typed(&self, width: u16) -> (Line<'static>, u16) {
        let (before, after) = self.editor.halves();
        let room = usize::from(width) - PROMPT.len() - 2;
        let before = pieces(before, room).pop().unwrap_or_default();
        let mut line = Line::from(vec![Span::styled(PROMPT, theme::ACCENT), before.into()]);
        let column = line.width() as u16;
        line.push_span(after.to_owned());
        (line, column)
    }
}

/// An entry, wrapped at `width`.
fn rows(entry: &Entry, width: u16) -> Vec<Line<'static>> {
    let (head, style) = match entry.voice {
        Voice::User => (Span::styled(PROMPT, theme::FAINT), theme::STRONG),
        Voice::Debugger => (Span::default(), theme::PLAIN),
        Voice::Error => (Span::default(), theme::ERROR),
        Voice::Guest => (Span::styled(GUEST_GUTTER, theme::LITERAL), theme::PLAIN),
    };
    let pieces = pieces(&entry.text, usize::from(width) - head.width());
    let row = |piece| Line::from(vec![head.clone(), Span::styled(piece, style)]);
    pieces.into_iter().map(row).collect()
}

/// `text` in pieces of at most `width` columns. There is always one.
fn pieces(text: &str, width: usize) -> Vec<String> {
    let (mut pieces, mut piece, mut columns) = (Vec::new(), String::new(), 0);
    for c in text.chars() {
        let needed = Span::raw(&*c.encode_utf8(&mut [0; 4])).width();
        if columns + needed > width {
            pieces.push(std::mem::take(&mut piece));
            columns = 0;
        }
        piece.push(c);
        columns += needed;
    }
    pieces.push(piece);
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_counts_columns_and_not_characters() {
        assert_eq!(pieces("a漢字bc", 4), ["a漢", "字bc"]);
        assert_eq!(pieces("", 4), [""]);
    }
}
