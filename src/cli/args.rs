//! The commands and their options. The comments here are the text of `--help`.
//!
//! Options that stand for settings are kept as text, so that the table of settings judges them
//! and a bad value gets the same message and exit status however it was given.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::config::Config;
use crate::text::shell;

const EXAMPLES: &str = "\
Examples:
  rvtm run bank                     a built-in workload, on four harts
  rvtm run --harts 16 --check x.c   your own program, compiled and checked
  rvtm run --machine moore --set l1.size=32K --stats out.json btree";

const EXIT_STATUS: &str = "\
Exit status: the guest's own; 128 + signal after a fault or Ctrl-C; 123 for a
deadlock or a failed check; 124 at --max-cycles; 125 for a bad file or setting.";

/// A full-system RISC-V emulator for hardware transactional memory
#[derive(Parser)]
#[command(name = "rvtm", version, args_override_self = true, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a Linux program or a built-in workload on the kernel stub
    Run(RunArgs),
    /// Boot an ELF or raw image on the bare machine
    Boot(BootArgs),
    /// Step through a program in both directions, and look at its transactions
    Debug(DebugArgs),
    /// Run guest test programs, and check what their directives expect
    Test(super::test::Args),
    /// Run one program under many designs, and show the results side by side
    Compare(super::compare::Args),
    /// Go on from a snapshot, with its settings unless others are given
    Resume(ResumeArgs),
    /// Compile C, with tm.h, its runtime, -static and -pthread supplied
    Cc(CompilerArgs),
    /// Compile C++ in the same way
    #[command(name = "c++")]
    Cxx(CompilerArgs),
    /// Assemble a file into a program, with no other tool
    Asm(super::asm::Args),
    /// Disassemble an ELF file
    Disasm(super::disasm::Args),
    /// List the designs, machines, workloads or settings
    List { topic: Topic },
}

#[derive(Args)]
pub struct RunArgs {
    /// A static RV64 Linux ELF, a source file, or a workload's name
    pub program: PathBuf,
    /// The program's arguments; put -- before them
    pub args: Vec<OsString>,
    #[command(flatten)]
    pub process: ProcessOptions,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct BootArgs {
    /// An ELF, a raw image or a source file
    pub image: PathBuf,
    #[command(flatten)]
    pub board: BoardOptions,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
#[command(mut_group("BoardOptions", |group| group.requires("bare")))]
pub struct DebugArgs {
    /// A program or workload as for `run`, a snapshot or, with --bare, an image
    pub program: PathBuf,
    /// The program's arguments; put -- before them
    pub args: Vec<OsString>,
    /// Debug an image on the bare machine, as `boot` would run it
    #[arg(long, conflicts_with_all = ["args", "ProcessOptions"], help_heading = "Debugger")]
    pub bare: bool,
    /// Read commands from FILE
    #[arg(
        long,
        value_name = "FILE",
        conflicts_with = "gdb",
        help_heading = "Debugger"
    )]
    pub script: Option<PathBuf>,
    /// Show source, registers, harts and log on the whole screen
    #[arg(long, conflicts_with = "gdb", help_heading = "Debugger")]
    pub tui: bool,
    #[command(flatten)]
    pub process: ProcessOptions,
    #[command(flatten)]
    pub board: BoardOptions,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct ResumeArgs {
    /// A file that --snapshot has written
    #[arg(value_name = "SNAPSHOT")]
    pub file: PathBuf,
    /// Let the guest write under PATH; repeatable
    #[arg(long, value_name = "PATH", help_heading = "Guest")]
    pub dir: Vec<PathBuf>,
    #[command(flatten)]
    pub options: Options,
}

/// What a program on the kernel stub is lent.
#[derive(Args)]
pub struct ProcessOptions {
    /// Let the guest write under PATH; repeatable
    #[arg(long, value_name = "PATH", help_heading = "Guest")]
    pub dir: Vec<PathBuf>,
    /// Add to the guest's environment, otherwise empty
    #[arg(long, value_name = "NAME=VALUE", help_heading = "Guest")]
    pub env: Vec<OsString>,
    /// Boot this build of the kernel stub in place of the built-in one
    #[arg(long, value_name = "FILE", help_heading = "Guest")]
    pub kernel: Option<PathBuf>,
}

/// What is loaded beside an image on the bare machine.
#[derive(Args)]
pub struct BoardOptions {
    /// Firmware to start first: a file, `none`, or `default` for the installed OpenSBI
    #[arg(long, value_name = "FILE", help_heading = "Guest")]
    pub bios: Option<PathBuf>,
    /// An initial RAM disk
    #[arg(long, value_name = "FILE", help_heading = "Guest")]
    pub initrd: Option<PathBuf>,
    /// The kernel's command line
    #[arg(
        long,
        value_name = "TEXT",
        help_heading = "Guest",
        allow_hyphen_values = true
    )]
    pub append: Option<String>,
}

/// What every command that simulates takes.
#[derive(Args)]
#[command(after_help = EXIT_STATUS)]
pub struct Options {
    /// The guest's standard input, in place of rvtm's
    #[arg(long, value_name = "FILE", help_heading = "Guest")]
    pub stdin: Option<PathBuf>,
    /// A line of the guest's standard input, in place of rvtm's; repeatable
    #[arg(
        long,
        value_name = "TEXT",
        conflicts_with = "stdin",
        allow_hyphen_values = true,
        help_heading = "Guest"
    )]
    pub stdin_line: Vec<String>,
    #[command(flatten)]
    pub build: BuildOptions,
    #[command(flatten)]
    pub machine: MachineOptions,
    /// Write the statistics as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub stats: Option<PathBuf>,
    /// Save the whole machine for `rvtm resume`, and run on
    #[arg(
        long,
        value_name = "FILE",
        requires = "snapshot_at",
        help_heading = "Output"
    )]
    pub snapshot: Option<PathBuf>,
    /// Where to save it: at a cycle, or at the first tm_roi_begin()
    #[arg(
        long,
        value_name = "CYCLE|roi",
        requires = "snapshot",
        help_heading = "Output"
    )]
    pub snapshot_at: Option<String>,
    /// Show rvtm's own diagnostics: debug, rvtm::board=trace, ...
    #[arg(long, value_name = "FILTER", help_heading = "Output")]
    pub log: Option<String>,
    /// Write the translator's host code to FILE, and a map for perf to /tmp/perf-PID.map
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub jit_listing: Option<PathBuf>,
    /// Show no summary or progress
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,
    /// Wait for GDB on this port of 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "PORT", help_heading = "Debugger")]
    pub gdb: Option<u16>,
    /// The memory that a debugger may use for going back
    #[arg(
        long,
        value_name = "SIZE",
        default_value = "1G",
        help_heading = "Debugger"
    )]
    pub history: String,
}

/// How a source file is built.
#[derive(Args)]
pub struct BuildOptions {
    /// More flags for compiling a source file; paths start at its folder
    #[arg(
        long,
        value_name = "FLAGS",
        allow_hyphen_values = true,
        help_heading = "Guest"
    )]
    cflags: Vec<String>,
}

/// The options that make up a `Config`.
#[derive(Args)]
#[command(next_help_heading = "Machine", allow_negative_numbers = true)]
pub struct MachineOptions {
    /// Hardware threads, 1 to 128 [default: 4]
    #[arg(long, value_name = "N")]
    harts: Option<String>,
    /// One of `rvtm list designs` [default: logtm]
    #[arg(long, value_name = "NAME")]
    design: Option<String>,
    /// One of `rvtm list machines`, or a TOML file of settings
    #[arg(long, value_name = "NAME|FILE")]
    machine: Option<PathBuf>,
    /// Change one of `rvtm list settings`; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// With caches and latencies, or without [default: timed]
    #[arg(long, value_name = "timed|fast")]
    mode: Option<String>,
    /// Run fast until tm_roi_begin(), then timed
    #[arg(long)]
    fast_forward: bool,
    /// Seed jitter, backoff and guest randomness [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<String>,
    /// Check serializability and coherence
    #[arg(long)]
    check: bool,
    /// Stop there, and say what every thread was doing
    #[arg(long, value_name = "N")]
    max_cycles: Option<String>,
}

#[derive(Args)]
#[command(disable_help_flag = true)]
pub struct CompilerArgs {
    /// The compiler's arguments
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    pub args: Vec<OsString>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Topic {
    Designs,
    Machines,
    Workloads,
    Settings,
}

impl ProcessOptions {
    /// The kernel stub to boot, if the options are sound.
    pub fn checked_kernel(&self) -> Result<Cow<'static, [u8]>> {
        for variable in &self.env {
            let text = variable.to_string_lossy();
            ensure!(
                text.find('=').is_some_and(|at| at > 0),
                "--env {text} is not NAME=VALUE; write it as in --env LANG=C"
            );
        }
        let own = self
            .kernel
            .as_deref()
            .map(super::inputs::read)
            .transpose()?;
        Ok(own.map_or(Cow::Borrowed(crate::guest::KERNEL), Cow::Owned))
    }
}

impl BuildOptions {
    /// The words of each `--cflags`.
    pub fn flags(&self) -> Result<Vec<String>> {
        let words = |text: &String| shell::split(text).with_context(|| format!("--cflags {text}"));
        let lists: Result<Vec<_>> = self.cflags.iter().map(words).collect();
        Ok(lists?.concat())
    }
}

impl MachineOptions {
    /// What `--machine` names, which may be a file.
    pub fn file(&self) -> Option<&Path> {
        self.machine.as_deref()
    }

    /// Defaults or a `snapshot`'s settings, design and machine, the options, then each `--set`.
    pub fn config(&self, snapshot: Option<&Config>) -> Result<Config> {
        Ok(Config::assemble_on(
            snapshot,
            self.file(),
            &self.overrides()?,
        )?)
    }

    /// The settings that the options stand for, as keys and values. The last wins.
    pub fn overrides(&self) -> Result<Vec<(String, String)>> {
        let options = [
            ("harts", self.harts.as_deref()),
            ("design", self.design.as_deref()),
            ("mode", self.mode.as_deref()),
            ("fast_forward", self.fast_forward.then_some("true")),
            ("seed", self.seed.as_deref()),
            ("check", self.check.then_some("true")),
            ("max_cycles", self.max_cycles.as_deref()),
        ];
        let given = |(key, value): (&str, Option<&str>)| Some((key.into(), value?.into()));
        let mut overrides: Vec<(String, String)> = options.into_iter().filter_map(given).collect();
        for assignment in &self.set {
            let (key, value) = assignment.split_once('=').with_context(|| {
                format!("--set {assignment} gives no value; write KEY=VALUE, as in l1.size=32K")
            })?;
            overrides.push((key.trim().into(), value.into()));
        }
        Ok(overrides)
    }
}
