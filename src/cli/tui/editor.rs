//! The line that is being typed, and those typed before it.
//!
//! The cursor is a byte offset, always at the boundary of a character.

use std::ops::Range;

/// A change to the line, as readline knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    Insert(char),
    Move(Reach),
    Delete(Reach),
    Older,
    Newer,
}

/// How far from the cursor an edit goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Left,
    Right,
    WordLeft,
    WordRight,
    Start,
    End,
}

#[derive(Default)]
pub struct Editor {
    line: String,
    cursor: usize,
    /// Oldest first.
    history: Vec<String>,
    /// While an old line is shown: its index, and what was being typed.
    recalled: Option<(usize, String)>,
}

impl Editor {
    pub fn new(history: Vec<String>) -> Self {
        Self {
            history,
            ..Self::default()
        }
    }

    /// The text before the cursor, and from it on.
    pub fn halves(&self) -> (&str, &str) {
        self.line.split_at(self.cursor)
    }

    pub fn is_empty(&self) -> bool {
        self.line.is_empty()
    }

    pub fn apply(&mut self, edit: Edit) {
        match edit {
            Edit::Insert(c) => self.replace(self.cursor..self.cursor, &c.to_string()),
            Edit::Move(reach) => self.cursor = self.end_of(reach),
            Edit::Delete(reach) => {
                let end = self.end_of(reach);
                self.replace(end.min(self.cursor)..end.max(self.cursor), "");
            }
            Edit::Older => self.recall_older(),
            Edit::Newer => self.recall_newer(),
        }
    }

    /// Extends the word from `start` to the cursor as far as all `candidates` agree, and says
    /// whether that changed anything.
    pub fn complete(&mut self, start: usize, candidates: &[String]) -> bool {
        let common = candidates.iter().map(String::as_str).reduce(common_prefix);
        let (Some(common), Some(typed)) = (common, self.line.get(start..self.cursor)) else {
            return false;
        };
        let is_longer = common.len() > typed.len();
        if is_longer {
            self.replace(start..self.cursor, common);
        }
        is_longer
    }

    /// Empties the line, and returns what it held.
    pub fn take(&mut self) -> String {
        (self.cursor, self.recalled) = (0, None);
        std::mem::take(&mut self.line)
    }

    /// Adds `line` to the history unless it is blank or the newest already, and says if it did.
    pub fn remember(&mut self, line: &str) -> bool {
        let is_news =
            !line.trim().is_empty() && self.history.last().is_none_or(|last| last != line);
        self.history.extend(is_news.then(|| line.to_owned()));
        is_news
    }

    fn end_of(&self, reach: Reach) -> usize {
        let (before, after) = self.halves();
        let in_word = |c: char| !c.is_whitespace();
        match reach {
            Reach::Left => self.cursor - before.chars().next_back().map_or(0, char::len_utf8),
            Reach::Right => self.cursor + after.chars().next().map_or(0, char::len_utf8),
            Reach::WordLeft => before.trim_end().trim_end_matches(in_word).len(),
            Reach::WordRight => {
                self.line.len() - after.trim_start().trim_start_matches(in_word).len()
            }
            Reach::Start => 0,
            Reach::End => self.line.len(),
        }
    }

    fn replace(&mut self, range: Range<usize>, text: &str) {
        self.cursor = range.start + text.len();
        self.line.replace_range(range, text);
    }

    fn recall_older(&mut self) {
        let (index, _) = self
            .recalled
            .get_or_insert_with(|| (self.history.len(), self.line.clone()));
        *index = index.saturating_sub(1);
        if let Some(line) = self.history.get(*index).cloned() {
            self.replace(0..self.line.len(), &line);
        }
    }

    fn recall_newer(&mut self) {
        let Some((index, mut line)) = self.recalled.take() else {
            return;
        };
        if let Some(newer) = self.history.get(index + 1) {
            self.recalled = Some((index + 1, line));
            line = newer.clone();
        }
        self.replace(0..self.line.len(), &line);
    }
}

fn common_prefix<'a>(first: &'a str, second: &'a str) -> &'a str {
    let same = first
        .chars()
        .zip(second.chars())
        .take_while(|(a, b)| a == b);
    &first[..same.map(|(c, _)| c.len_utf8()).sum()]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn typed(text: &str, history: &[&str]) -> Editor {
        let mut editor = Editor::new(history.iter().map(|&line| line.into()).collect());
        text.chars().for_each(|c| editor.apply(Edit::Insert(c)));
        editor
    }

    #[test]
    fn edits_go_by_characters_and_words_and_stop_at_the_ends() {
        let mut editor = typed("print café  x", &[]);
        let steps = [
            (Edit::Move(Reach::Right), ("print café  x", "")),
            (Edit::Delete(Reach::WordLeft), ("print café  ", "")),
            (Edit::Move(Reach::WordLeft), ("print ", "café  ")),
            (Edit::Move(Reach::WordRight), ("print café", "  ")),
            (Edit::Delete(Reach::Left), ("print caf", "  ")),
            (Edit::Delete(Reach::Start), ("", "  ")),
            (Edit::Delete(Reach::Left), ("", "  ")),
        ];
        for (edit, halves) in steps {
            editor.apply(edit);
            assert_eq!(editor.halves(), halves, "{edit:?}");
        }
    }

    #[test]
    fn history_stops_at_the_oldest_line_and_returns_to_the_draft() {
        use Edit::{Newer, Older};
        let mut editor = typed("dra", &["one", "two"]);
        let shown = [Older, Older, Older, Newer, Newer, Newer].map(|edit| {
            editor.apply(edit);
            editor.line.clone()
        });
        assert_eq!(shown, ["two", "one", "one", "two", "dra", "dra"]);
    }

    #[test]
    fn completion_goes_as_far_as_the_candidates_agree() {
        let mut editor = typed("catch c", &[]);
        let candidates = ["commit".to_owned(), "conflict".to_owned()];
        assert!(editor.complete(6, &candidates));
        assert!(!editor.complete(6, &candidates));
        assert_eq!(editor.halves(), ("catch co", ""));
    }
}
