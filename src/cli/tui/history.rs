//! The commands of earlier sessions, in the file that the plain prompt keeps too.
//!
//! The history is a convenience, and its file need not exist or be writable.

use rustyline::history::{FileHistory, History};

use crate::cli::prompt::keyboard::{HISTORY_LINES, history_file};
use crate::text::printable;

/// Oldest first.
pub fn load() -> Vec<String> {
    let mut history = empty();
    if let Some(path) = history_file() {
        let _ = history.load(&path);
    }
    history.iter().map(|line| printable(line)).collect()
}

pub fn append(line: &str) {
    let mut history = empty();
    if let Some(path) = history_file() {
        let _ = history.add(line).and_then(|_| history.append(&path));
    }
}

fn empty() -> FileHistory {
    let mut history = FileHistory::new();
    let _ = history.set_max_len(HISTORY_LINES);
    history
}
