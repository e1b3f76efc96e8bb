//! The options of `rvtm test`. The comments here are the text of `--help`.

use std::path::PathBuf;

use crate::cli::args::{BuildOptions, MachineOptions, ProcessOptions};
use crate::suite;

const NOTES: &str = "\
Tests run with --check and --max-cycles 100_000_000. Directives in their comments
win over the options, and say what is expected; without any, it is exit status 0:
  //@ set: harts=2
  //@ stdout: sum 42
  //@ stat: tm.aborts >= 1

Exit status: 0 if there are tests and none fails, and otherwise 1.";

#[derive(clap::Args)]
#[command(after_help = NOTES)]
pub struct Args {
    /// Source, ELF or .test files, or folders of them; FILE::CASE for one case
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Run only tests whose names hold TEXT; repeatable
    #[arg(long, short, value_name = "TEXT", allow_hyphen_values = true)]
    pub filter: Vec<String>,
    /// Leave out tests whose names hold TEXT; repeatable
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub skip: Vec<String>,
    /// Let --filter and --skip match only whole names
    #[arg(long)]
    pub exact: bool,
    /// Run only the ignored tests
    #[arg(long)]
    pub ignored: bool,
    /// Run the ignored tests too
    #[arg(long, conflicts_with = "ignored")]
    pub include_ignored: bool,
    /// Run under each of these designs, or `all`, and under no other
    #[arg(long, value_name = "A,B", conflicts_with = "design")]
    pub designs: Option<String>,
    /// Also run each test under N schedules, which pause threads and inject aborts, interrupts and
    /// page evictions
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub explore: Option<u32>,
    /// Also run each test with these settings, and expect the same output and statistics
    #[arg(long, value_name = "'KEY=VALUE...'", value_parser = suite::settings)]
    pub same_with: Option<suite::Overrides>,
    /// Name the tests, and run none
    #[arg(long, conflicts_with = "junit")]
    pub list: bool,
    /// Builds and runs at a time [default: the host's cores]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Boot every test on the bare machine
    #[arg(long, conflicts_with = "ProcessOptions", help_heading = "Guest")]
    pub bare: bool,
    #[command(flatten)]
    pub process: ProcessOptions,
    #[command(flatten)]
    pub build: BuildOptions,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub junit: Option<PathBuf>,
    /// Let guests print as they run
    #[arg(long, alias = "nocapture", help_heading = "Output")]
    pub no_capture: bool,
    /// Show the output of tests that pass, too
    #[arg(long, help_heading = "Output")]
    pub show_output: bool,
    /// Show a character for each test, not a line
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,
    #[command(flatten)]
    pub machine: MachineOptions,
}
