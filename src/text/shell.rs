//! Words as a POSIX shell reads and writes them. No shell is ever run.

use std::ffi::OsStr;

use thiserror::Error;

use super::printable;

#[derive(Debug, Error)]
#[error("a quote is not closed, or a backslash ends the line")]
pub struct Unfinished;

/// The words of `text`. Quotes, backslashes and comments count; nothing is expanded.
pub fn split(text: &str) -> Result<Vec<String>, Unfinished> {
    shlex::split(text).ok_or(Unfinished)
}

/// A line that a shell reads as exactly these words, and that is safe to show.
pub fn join<S: AsRef<OsStr>>(words: impl IntoIterator<Item = S>) -> String {
    let words = words.into_iter().map(|word| quoted(word.as_ref()));
    words.collect::<Vec<_>>().join(" ")
}

/// `shlex` would quote every `KEY=VALUE`, and pass control characters on to the terminal.
fn quoted(word: &OsStr) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-+=/.,:@%".contains(c);
    match word.to_str().filter(|&text| printable(text) == text) {
        // zsh expands a word that starts with `=`.
        Some(text) if text.chars().all(is_plain) && text.starts_with(|c| c != '=') => text.into(),
        Some(text) => format!("'{}'", text.replace('\'', r"'\''")),
        None => format!("$'{}'", word.as_encoded_bytes().escape_ascii()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_words_that_need_it_are_quoted() {
        let words = ["--set", "l1.size=1K", "", "a b", "it's", "$HOME", "=ls"];
        let line = join(words);
        assert_eq!(line, r"--set l1.size=1K '' 'a b' 'it'\''s' '$HOME' '=ls'");
        assert_eq!(split(&line).unwrap(), words);
    }

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(join(["a\tb'\x1b"]), r"$'a\tb\'\x1b'");
    }
}
