//! Runs `rvtm` in a real terminal: a tmux server of its own, with no user configuration.
//!
//! Keys arrive and the screen changes in their own time, so every look at it waits for a condition.

use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, thread};

use assert_cmd::Command;
use tempfile::TempDir;

use crate::support::{RVTM, Run, scratch};

/// Ends a wait that is in vain. It is far above what any test needs, even on a busy host.
const PATIENCE: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(40);

/// Runs its arguments, notes how they left the terminal, and keeps the terminal open.
const WRAPPER: &str = r#"
    trap : INT
    stty -g > modes-before
    sh -c 'echo $$ > pid; exec "$@"' sh "$@"
    status=$?
    stty -g > modes-after
    echo $status > status
    exec cat
"#;

/// What tmux knows of the terminal's modes, and how that reads when a shell can use it.
const MODES: &str = "alternate=#{alternate_on} cursor=#{cursor_flag} wrap=#{wrap_flag}";
const USUAL_MODES: &str = "alternate=0 cursor=1 wrap=1";

/// A terminal with `rvtm` in it. It closes when it is dropped.
pub struct Terminal {
    /// The working and home directory, which also holds tmux's socket.
    folder: TempDir,
}

impl Terminal {
    /// Starts `rvtm` with `args`, in a terminal of `(columns, rows)`, with the `NAME=VALUE` pairs
    /// of `env` in an environment that is otherwise nearly empty.
    pub fn open((columns, rows): (u16, u16), env: &[&str], args: &[&str]) -> Self {
        let terminal = Self { folder: scratch() };
        let (columns, rows) = (columns.to_string(), rows.to_string());
        let mut command = vec!["start-server", ";", "set", "-g", "status", "off", ";"];
        command.extend(["new-session", "-d", "-x", &columns, "-y", &rows]);
        command.extend(["sh", "-c", WRAPPER, "sh", "env"]);
        terminal.tmux(&[&command, env, &[RVTM], args].concat());
        terminal
    }

    /// A file in its working directory, which is its home directory too.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Types `text`.
    pub fn write(&self, text: &str) {
        self.tmux(&["send-keys", "-l", "--", text]);
    }

    /// Types `line` and Enter.
    pub fn enter(&self, line: &str) {
        self.write(line);
        self.press(&["Enter"]);
    }

    /// Presses keys, by tmux's names: `Up`, `Tab`, `C-c`, `M-s`, `S-F5`.
    pub fn press(&self, keys: &[&str]) {
        self.tmux(&[&["send-keys"], keys].concat());
    }

    pub fn resize(&self, (columns, rows): (u16, u16)) {
        let (columns, rows) = (columns.to_string(), rows.to_string());
        self.tmux(&["resize-window", "-x", &columns, "-y", &rows]);
    }

    /// Sends `rvtm` a signal, such as `TERM`.
    pub fn signal(&self, name: &str) {
        let pid = self.note("pid");
        let kill = ["-c", r#"kill -s "$0" "$1""#, name, &pid];
        Run::of(Command::new("sh").args(kill)).exits(0);
    }

    /// Closes the terminal under `rvtm`, and waits until that has written the file `name`.
    #[track_caller]
    pub fn hang_up_until(&self, name: &str) {
        self.tmux(&["kill-server"]);
        self.wait(name, || self.path(name).exists().then_some(()));
    }

    /// The text on the screen now.
    pub fn screen(&self) -> String {
        self.tmux(&["capture-pane", "-p"])
    }

    /// The same, with the escape sequences of its colours and attributes.
    pub fn styled_screen(&self) -> String {
        self.tmux(&["capture-pane", "-p", "-e"])
    }

    /// Waits until the screen shows `text`, and returns the screen.
    #[track_caller]
    pub fn shows(&self, text: &str) -> String {
        self.wait_until(text, |screen| screen.contains(text))
    }

    /// Waits until the screen `is_ready`, and returns it. A failure quotes `what`.
    #[track_caller]
    pub fn wait_until(&self, what: &str, is_ready: impl Fn(&str) -> bool) -> String {
        self.wait(what, || Some(self.screen()).filter(|text| is_ready(text)))
    }

    /// Waits for `rvtm` to end, and asserts its exit status and that it left the terminal usable.
    #[track_caller]
    pub fn exits(&self, status: i32) {
        assert_eq!(self.note("status"), status.to_string(), "{}", self.screen());
        assert_eq!(self.note("modes-after"), self.note("modes-before"));
        self.wait(USUAL_MODES, || {
            (self.tmux(&["display-message", "-p", MODES]).trim() == USUAL_MODES).then_some(())
        });
    }

    /// The line that the wrapper writes to the file `name`.
    #[track_caller]
    fn note(&self, name: &str) -> String {
        self.wait(name, || {
            let text = fs::read_to_string(self.path(name)).ok()?;
            text.strip_suffix('\n').map(str::to_owned)
        })
    }

    #[track_caller]
    fn wait<T>(&self, what: &str, look: impl Fn() -> Option<T>) -> T {
        let started = Instant::now();
        while started.elapsed() < PATIENCE {
            match look() {
                Some(found) => return found,
                None => thread::sleep(POLL),
            }
        }
        panic!("waited in vain for {what:?}:\n{}", self.screen());
    }

    #[track_caller]
    fn tmux(&self, args: &[&str]) -> String {
        Run::of(self.client().args(args)).exits(0).stdout
    }

    fn client(&self) -> Command {
        let mut command = Command::new("tmux");
        command
            .args(["-u", "-f", "/dev/null", "-S"])
            .arg(self.path("socket"))
            .current_dir(self.folder.path())
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap_or_default())
            .env("HOME", self.folder.path())
            .env("LANG", "C.UTF-8");
        command
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.client().arg("kill-server").output();
    }
}
