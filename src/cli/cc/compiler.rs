//! Finds the cross compiler, and runs it.

use std::ffi::{OsStr, OsString};
use std::hash::Hash;
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitStatus, Output, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, anyhow};

/// What distributions call their compilers for RISC-V Linux, the likeliest first.
const TARGETS: &[&str] = &[
    "riscv64-linux-gnu",
    "riscv64-unknown-linux-gnu",
    "riscv64-linux-musl",
    "riscv64-unknown-linux-musl",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Cxx,
}

impl Language {
    fn driver(self) -> &'static str {
        match self {
            Language::C => "gcc",
            Language::Cxx => "g++",
        }
    }

    /// The environment variable that picks another compiler.
    fn variable(self) -> &'static str {
        match self {
            Language::C => "RVTM_CC",
            Language::Cxx => "RVTM_CXX",
        }
    }
}

pub struct Compiler {
    /// Absolute, so that it runs from any directory.
    program: PathBuf,
    /// The rest of a command of several words, such as `ccache gcc`.
    leading_args: Vec<OsString>,
}

impl Compiler {
    pub fn find(language: Language) -> Result<Compiler> {
        let (driver, variable) = (language.driver(), language.variable());
        if let Some(chosen) = env::var_os(variable).filter(|chosen| !chosen.is_empty()) {
            return Compiler::named(&chosen).ok_or_else(|| {
                anyhow!(
                    "{variable} is {chosen:?}, but there is no such program: \
                     correct it, or unset it to use {}-{driver}",
                    TARGETS[0]
                )
            });
        }
        TARGETS
            .iter()
            .find_map(|target| Compiler::named(format!("{target}-{driver}").as_ref()))
            .ok_or_else(|| {
                anyhow!(
                    "no RISC-V cross compiler is installed. On Debian or Ubuntu, run \
                     `sudo apt install {driver}-riscv64-linux-gnu libc6-dev-riscv64-cross`; \
                     or name one in {variable}"
                )
            })
    }

    /// `command` is a program, whose path may hold spaces, or else a program and arguments.
    fn named(command: &OsStr) -> Option<Compiler> {
        let (program, leading_args) = match locate(command.as_ref()) {
            Some(program) => (program, Vec::new()),
            None => {
                let mut words = command.to_str()?.split_whitespace();
                let program = locate(words.next()?.as_ref())?;
                (program, words.map(Into::into).collect())
            }
        };
        Some(Compiler {
            program,
            leading_args,
        })
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.leading_args);
        command
    }

    /// Runs a `command()`, and returns its exit status as a shell would give it.
    pub fn run(&self, command: &mut Command) -> Result<u8> {
        let status = command.status().with_context(|| self.cannot_run())?;
        Ok(shell_status(status))
    }

    /// Runs a `command()` with no input, and returns what it printed.
    pub fn capture(&self, command: &mut Command) -> Result<Output> {
        let output = command.stdin(Stdio::null()).output();
        output.with_context(|| self.cannot_run())
    }

    /// Differs between compilers whose code may differ, even behind the same wrapper.
    pub fn identity(&self) -> Result<impl Hash> {
        let file = fs::metadata(&self.program).ok();
        let stamp = file.map(|file| (file.len(), file.modified().ok()));
        let version = self.capture(self.command().arg("--version"))?.stdout;
        Ok((&self.program, &self.leading_args, stamp, version))
    }

    fn cannot_run(&self) -> String {
        format!("cannot run the compiler {}", self.program.display())
    }
}

/// Looks for a program as a shell does: in `PATH`, unless its name has a directory.
fn locate(program: &Path) -> Option<PathBuf> {
    let found = if program.components().count() > 1 {
        Some(program.to_owned()).filter(|file| file.is_file())
    } else {
        env::split_paths(&env::var_os("PATH")?)
            .map(|folder| folder.join(program))
            .find(|file| file.is_file())
    };
    path::absolute(found?).ok()
}

fn shell_status(status: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return (128 + signal) as u8;
    }
    status.code().map_or(1, |code| code as u8)
}
