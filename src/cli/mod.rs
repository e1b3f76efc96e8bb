//! The command line: arguments in; text and an exit status out.
//!
//! Standard input and output are the guest's, so rvtm's own words go to standard error. Nothing
//! here uses `println!`, which panics when its stream is closed.

mod args;
mod asm;
mod cc;
mod compare;
mod debug;
mod disasm;
mod gdb;
mod inputs;
mod interrupt;
mod job;
mod list;
mod listing;
mod output_file;
mod prompt;
mod run;
mod screen;
mod snapshot;
mod summary;
mod test;
mod tui;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;

use crate::text::printable;
use args::{Cli, Command};
use cc::Language;

/// The exit status when rvtm could not do what it was asked: a bad file or setting.
const CANNOT_RUN: u8 = 125;

/// Runs the `rvtm` command with this process's arguments.
pub fn main() -> ExitCode {
    let status = dispatch(Cli::parse().command).unwrap_or_else(|error| {
        complain(&error);
        CANNOT_RUN
    });
    ExitCode::from(status)
}

fn dispatch(command: Command) -> Result<u8> {
    match command {
        Command::Run(args) => run::run(&args),
        Command::Boot(args) => run::boot(&args),
        Command::Debug(args) => debug::run(&args),
        Command::Test(args) => Ok(test::run(&args)),
        Command::Compare(args) => compare::run(&args),
        Command::Resume(args) => run::resume(&args),
        Command::Cc(compiler) => cc::run(Language::C, &compiler.args),
        Command::Cxx(compiler) => cc::run(Language::Cxx, &compiler.args),
        Command::Asm(args) => asm::run(&args),
        Command::Disasm(args) => disasm::run(&args),
        Command::List { topic } => print(|out| out.write_all(list::text(topic).as_bytes())),
    }
}

fn complain(error: &anyhow::Error) {
    let lines: Vec<String> = format!("{error:#}").lines().map(printable).collect();
    say(&format!("rvtm: {}\n", lines.join("\n")));
}

/// Writes to standard error. If that is closed, nobody is left to tell.
fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Writes a command's result to standard output. A reader such as `head` may leave early.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<u8> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(0),
    }
}
