//! `rvtm test`: what it finds, how it judges, what it says, and that its commands replay.

mod finding;
mod judging;
mod replaying;
mod reporting;

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::support::{Run, command, linux_guest, scratch};

/// A folder to write tests in. It starts with `.probe`, a hidden build of `cli/probe.c`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(scratch());
        folder.write(".probe", fs::read(linux_guest("cli/probe.c", &[])).unwrap());
        folder
    }

    /// With `t.test`, which runs the probe under these directives, from its second line on.
    fn with(directives: &[&str]) -> Self {
        let lines: String = directives
            .iter()
            .map(|line| format!("#@ {line}\n"))
            .collect();
        let folder = Self::new();
        folder.write("t.test", format!("#@ program: .probe\n{lines}"));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    fn test(&self, args: &[&str]) -> Run {
        Run::of(command(["test"]).args(args).current_dir(&self.0))
    }
}

impl Run {
    /// Asserts that standard output holds `text`.
    #[track_caller]
    fn reports(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text),
            "no {text:?} in:\n{}",
            self.stdout
        );
        self
    }

    /// Each test's name and verdict, as in `t.test::a ... ok`.
    fn verdicts(&self) -> Vec<&str> {
        let lines = self
            .stdout
            .lines()
            .filter_map(|line| line.strip_prefix("test "));
        lines.filter(|line| line.contains(" ... ")).collect()
    }
}
