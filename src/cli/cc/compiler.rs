//! Finds the cross compiler, and runs it.

use std::ffi::{OsStr, OsString};
use std::hash::Hash;
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitStatus, Output, Stdio};
use std::{env, fs, iter};

use anyhow::{Context, Result};

/// What distributions call their compilers for RISC-V Linux, the likeliest first.
const TARGETS: &[&str] = &[
    "riscv64-linux-gnu",
    "riscv64-unknown-linux-gnu",
    "riscv64-linux-musl",
    "riscv64-unknown-linux-musl",
];

/// What zig is called, also as a Python package's command and module.
const ZIG: &[&str] = &["zig", "python-zig", "ziglang"];
const ZIG_TARGET: &str = "riscv64-linux-musl";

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

    /// zig's command for it.
    fn tool(self) -> &'static str {
        match self {
            Language::C => "cc",
            Language::Cxx => "c++",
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
        let compiler = match Compiler::chosen(language)? {
            Some(compiler) => compiler,
            None => Compiler::by_default(language)?,
        };
        Ok(compiler.aimed(language))
    }

    /// The one that the language's variable names, if it is set.
    fn chosen(language: Language) -> Result<Option<Compiler>> {
        let variable = language.variable();
        let Some(chosen) = env::var_os(variable).filter(|chosen| !chosen.is_empty()) else {
            return Ok(None);
        };
        let compiler = Compiler::named(&chosen).with_context(|| {
            format!(
                "{variable} is {chosen:?}, but there is no such program: \
                 correct it, or unset it to use {}-{}",
                TARGETS[0],
                language.driver()
            )
        })?;
        Ok(Some(compiler))
    }

    fn by_default(language: Language) -> Result<Compiler> {
        // A program's C and C++ must share a C library, and zig compiles both.
        let for_c = Compiler::chosen(Language::C)?.filter(|c| c.after_zig().is_some());
        let gcc = (TARGETS.iter()).map(|target| format!("{target}-{}", language.driver()));
        let mut names = gcc.chain(ZIG.iter().map(ToString::to_string));
        for_c
            .or_else(|| names.find_map(|name| Compiler::named(name.as_ref())))
            .with_context(|| {
                format!(
                    "no RISC-V cross compiler is installed. {}; or name one in {}",
                    how_to_install(language, env::consts::OS),
                    language.variable()
                )
            })
    }

    /// If this is zig, how many of `leading_args` it takes to say so.
    fn after_zig(&self) -> Option<usize> {
        let words = self.leading_args.iter().map(Path::new);
        iter::once(self.program.as_path())
            .chain(words)
            .position(|word| (word.file_name()).is_some_and(|name| ZIG.iter().any(|z| name == *z)))
    }

    /// Gives zig the language, and a target unless it has one: its own is the host.
    fn aimed(mut self, language: Language) -> Compiler {
        let Some(start) = self.after_zig() else {
            return self;
        };
        let args = &mut self.leading_args;
        let has_tool = args
            .get(start)
            .is_some_and(|arg| arg == "cc" || arg == "c++");
        args.splice(
            start..start + usize::from(has_tool),
            [language.tool().into()],
        );
        let is_target =
            |arg: &OsString| arg == "-target" || arg.display().to_string().starts_with("--target");
        if !args.iter().any(is_target) {
            args.extend(["-target".into(), ZIG_TARGET.into()]);
        }
        self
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

fn how_to_install(language: Language, system: &str) -> String {
    match system {
        "macos" => "Run `brew install zig`".to_owned(),
        _ => format!(
            "On Debian or Ubuntu, run `sudo apt install {}-riscv64-linux-gnu \
             libc6-dev-riscv64-cross`; elsewhere, install zig (`pipx install ziglang`)",
            language.driver()
        ),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_install_command_suits_the_host() {
        assert!(how_to_install(Language::C, "macos").contains("`brew install zig`"));
        assert!(how_to_install(Language::Cxx, "linux").contains("apt install g++-riscv64"));
    }
}
