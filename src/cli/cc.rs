//! `rvtm cc` and `rvtm c++`, and the build behind `rvtm run` on a source file.
//!
//! The compiler is the user's. rvtm adds its headers, `-static`, `-pthread` and, when there is a
//! link, the runtime.

mod archive;
mod arguments;
mod compiler;
mod kit;
mod runtime;
mod source;

use std::ffi::OsString;
use std::process::Command;

use anyhow::Result;

use compiler::Compiler;
pub use compiler::Language;
use kit::Kit;
pub use source::{Build, compile_source, is_source};

/// Runs `rvtm cc` or `rvtm c++`, and returns the compiler's exit status.
pub fn run(language: Language, args: &[OsString]) -> Result<u8> {
    let compiler = Compiler::find(language)?;
    let kit = Kit::unpack()?;
    let mut command = supplied(&compiler, &kit);
    command.args(runtime::compile_args(args));
    command.args(args.iter().map(arguments::ported));
    if arguments::links_a_program(args) {
        command.args(runtime::link_args(&compiler, &kit, args)?);
    }
    compiler.run(&mut command)
}

/// The compiler with the flags that every use gets.
fn supplied(compiler: &Compiler, kit: &Kit) -> Command {
    let mut command = compiler.command();
    command.args(["-static", "-pthread", "-isystem"]);
    command.arg(kit.headers());
    // zig looks among its own headers, which include these names, before any `-isystem`.
    command.arg("-I").arg(kit.headers().join("x86"));
    // Unasked, zig drops assertions when it optimizes, and adds checks when it does not.
    command.args(["-UNDEBUG", "-fno-sanitize=undefined"]);
    command
}
