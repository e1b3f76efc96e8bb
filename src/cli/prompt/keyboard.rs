//! Reads commands from a terminal, with line editing, completion and a history that is kept from
//! one session to the next.

use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Editor, Helper};

use crate::debug::commands::{PROMPT, Shell};

pub const HISTORY_LINES: usize = 1000;

/// The line editor. It holds the shell, which Tab asks.
pub struct Keyboard<'a> {
    editor: Editor<Completion<'a>, FileHistory>,
    history: Option<PathBuf>,
}

impl<'a> Keyboard<'a> {
    pub fn new(shell: &'a mut Shell) -> Result<Self> {
        let config = Config::builder()
            .max_history_size(HISTORY_LINES)?
            .auto_add_history(true)
            .completion_type(CompletionType::List);
        let mut editor = Editor::with_config(config.build()).context("cannot use the terminal")?;
        editor.set_helper(Some(Completion(shell)));
        // The history is a convenience, and its file need not exist or be writable.
        let history = history_file();
        if let Some(path) = &history {
            let _ = editor.load_history(path);
        }
        Ok(Self { editor, history })
    }

    pub fn shell(&mut self) -> &mut Shell {
        self.editor.helper_mut().expect("`new` set the helper").0
    }

    /// The next line, or none after Ctrl-D. Ctrl-C starts the line afresh.
    pub fn line(&mut self) -> Result<Option<String>> {
        loop {
            match self.editor.readline(PROMPT) {
                Ok(line) => {
                    if let Some(path) = &self.history {
                        let _ = self.editor.append_history(path);
                    }
                    return Ok(Some(line));
                }
                Err(ReadlineError::Interrupted) => {}
                // A key that is not UTF-8 must not cost the session.
                Err(ReadlineError::Io(error))
                    if error.kind() == std::io::ErrorKind::InvalidData => {}
                Err(ReadlineError::Eof) => return Ok(None),
                Err(error) => return Err(error).context("cannot read from the terminal"),
            }
        }
    }
}

/// Where the XDG Base Directory Specification puts histories.
pub fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    let state = state.filter(|path| path.is_absolute());
    let folder = state
        .or_else(|| Some(env::home_dir()?.join(".local/state")))?
        .join("rvtm");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

/// Where the last word of `typed` starts, and what Tab may put in its place.
pub fn completions(shell: &Shell, typed: &str) -> (usize, Vec<String>) {
    let (start, mut words) = shell.complete(typed);
    // A command is over when it is whole, but a variable may go on with `[` or `.`.
    if let ([command], "") = (&mut words[..], typed[..start].trim()) {
        command.push(' ');
    }
    (start, words)
}

struct Completion<'a>(&'a mut Shell);

impl Completer for Completion<'_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(completions(self.0, &line[..cursor]))
    }
}

impl Hinter for Completion<'_> {
    type Hint = String;
}

impl Highlighter for Completion<'_> {}
impl Validator for Completion<'_> {}
impl Helper for Completion<'_> {}
