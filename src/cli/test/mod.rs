//! `rvtm test`: finds guest tests, runs them on the host's cores, and tells the results.
//!
//! A test is run as one or more *trials*. Whatever the number of threads, the results come in the
//! order of the tests, and a test's failure is that of its first trial that fails.

mod args;
mod builds;
mod execute;
mod explore;
mod find;
mod junit;
mod outcome;
mod plan;
mod replay;
mod text;
mod trial;

use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::interrupt::Interrupt;
use super::output_file::{JUNIT, OutputFile};
pub use args::Args;
use outcome::Tally;
use plan::{Entry, Plan};
use text::Printer;
use trial::Setup;

/// The exit status of every kind of failure.
const FAILED: u8 = 1;

/// Runs or lists the tests, and returns rvtm's exit status.
pub fn run(args: &Args) -> u8 {
    let passed = if args.list { list(args) } else { test(args) };
    match passed.inspect_err(super::complain) {
        Ok(true) => 0,
        Ok(false) | Err(_) => FAILED,
    }
}

fn test(args: &Args) -> Result<bool> {
    let started = Instant::now();
    let setup = Setup::new(args)?;
    let plan = Plan::new(args, &setup.designs)?;
    let junit = args
        .junit
        .as_deref()
        .map(|path| junit_file(path, args, &plan));
    let junit = junit.transpose()?;
    let interrupt = Interrupt::default().catch()?;

    let leaves_stdout = junit.as_ref().is_some_and(OutputFile::is_stdout);
    let mut printer = Printer::new(args, leaves_stdout);
    printer.start(plan.entries.len());
    let mut results = Vec::new();
    execute::all(&plan, &setup, &interrupt, |result| {
        printer.tell(&result);
        results.push(result);
    })?;

    let tally = Tally::of(&results);
    let printed = printer.finish(&results, &tally, plan.filtered_out, started.elapsed());
    if let Some(file) = junit {
        file.write_bytes(junit::document(&results, started.elapsed()).as_bytes())?;
    }
    printed?;
    require_tests(&plan)?;
    Ok(tally.is_success())
}

fn list(args: &Args) -> Result<bool> {
    let plan = Plan::new(args, &Setup::new(args)?.designs)?;
    let mut count = 0;
    let mut lines = String::new();
    for entry in &plan.entries {
        match entry {
            Entry::Test(test) => {
                lines += &format!("{}: test\n", test.name());
                count += 1;
            }
            Entry::Broken { why, .. } => super::complain(&anyhow::anyhow!("{why}")),
        }
    }
    let total = crate::text::layout::counted(count, "test");
    super::print(|out| writeln!(out, "{lines}\n{total}"))?;
    require_tests(&plan)?;
    Ok(count == plan.entries.len() as u64)
}

fn junit_file(path: &Path, args: &Args, plan: &Plan) -> Result<OutputFile> {
    let mut inputs: Vec<&Path> = plan.files.iter().map(AsRef::as_ref).collect();
    inputs.extend(args.machine.file());
    inputs.extend(args.process.kernel.as_deref());
    for entry in &plan.entries {
        if let Entry::Test(test) = entry {
            inputs.push(&test.program.path);
            inputs.extend(
                [&test.machine, &test.bios, &test.stdin_file]
                    .into_iter()
                    .flatten()
                    .map(|path| path.as_path()),
            );
        }
    }
    inputs.sort();
    inputs.dedup();
    OutputFile::new(JUNIT, path, &inputs)
}

/// A mistyped filter or an empty folder must not look like success.
fn require_tests(plan: &Plan) -> Result<()> {
    let cure = match plan.filtered_out {
        0 => "give source, ELF or .test files that are not helpers, or folders that hold some",
        _ => "the filters or the choice of designs leave out every one; --list names them",
    };
    ensure!(!plan.entries.is_empty(), "found no test; {cure}");
    Ok(())
}
