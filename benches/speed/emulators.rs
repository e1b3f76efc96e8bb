//! Builds the guests, and makes the command lines that run them.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};

const RVTM: &str = env!("CARGO_BIN_EXE_rvtm");

/// Far past what any guest here takes, so that a broken one ends.
const MAX_CYCLES: &str = "20000000000";

/// A built guest. They stay after the run, to be profiled.
pub fn built(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("speed")
        .join(name)
}

pub fn build_guests() -> Result<()> {
    let mut make = Command::new("make");
    make.arg("--silent").env("RVTM", RVTM).env("OUT", built(""));
    make.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/guest"));
    wait_for(spawn(&mut make)?, &make)
}

/// `rvtm run` with these arguments, and its output piped.
pub fn rvtm(args: &[&str]) -> Command {
    simulation("run", args)
}

/// The same for `rvtm debug`.
pub fn rvtm_debug(args: &[&str]) -> Command {
    simulation("debug", args)
}

fn simulation(subcommand: &str, args: &[&str]) -> Command {
    let mut command = Command::new(RVTM);
    command.args([subcommand, "--quiet", "--max-cycles", MAX_CYCLES]);
    command.args(args);
    command.stdin(Stdio::null()).stdout(Stdio::piped());
    command
}

/// QEMU on a built bare image, with no devices that it can do without, and its console piped.
pub fn qemu(image: &str) -> Command {
    let mut command = Command::new("qemu-system-riscv64");
    command.args(["-machine", "virt", "-bios", "none", "-nodefaults"]);
    command.args(["-display", "none", "-serial", "stdio"]);
    command.arg("-kernel").arg(built(image));
    command.stdin(Stdio::null()).stdout(Stdio::piped());
    command
}

pub fn spawn(command: &mut Command) -> Result<Child> {
    let program = command.get_program().display().to_string();
    command
        .spawn()
        .with_context(|| format!("cannot run {program}: `make test` installs what is needed"))
}

/// Closes the child's input, and fails unless it then succeeds.
pub fn wait_for(mut child: Child, command: &Command) -> Result<()> {
    let status = child.wait()?;
    ensure!(status.success(), "{command:?} ended with {status}");
    Ok(())
}

/// A built program on the host itself, or under `qemu-riscv64`.
pub fn process(runner: Option<&str>, program: &str) -> Command {
    let mut command = runner.map_or_else(|| Command::new(built(program)), Command::new);
    command.args(runner.map(|_| built(program)));
    command.stdin(Stdio::null()).stdout(Stdio::piped());
    command
}

/// The wall time of a whole process in seconds, and its peak of resident mebibytes.
pub fn time_and_memory(inner: &Command) -> Result<(f64, f64)> {
    let (mut command, report) = (Command::new("time"), built("peak"));
    command.args(["--format=%M", "--output"]).arg(&report);
    command.arg(inner.get_program()).args(inner.get_args());
    command.stdin(Stdio::null()).stdout(Stdio::piped());
    let seconds = crate::seconds_of(command)?;
    let kibibytes: f64 = std::fs::read_to_string(report)?.trim().parse()?;
    Ok((seconds, kibibytes / 1024.0))
}
