//! rvtm's speed, start-up time and memory, beside their targets.
//!
//! A time means little on another host, so each is given as a ratio to `qemu-system-riscv64`'s. A
//! round runs QEMU and then rvtm, and a row shows the median over rounds of that pair's ratio.

mod assembler;
mod contended;
mod debugger;
mod designs;
mod emulators;
mod mix;
mod table;

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use clap::Parser;

use emulators::{built, qemu, rvtm, wait_for};
use table::{Table, Target, Unit};

const MIB: f64 = (1 << 20) as f64;

/// The groups of rows, by the names that a filter matches.
const GROUPS: [&str; 13] = [
    "fast",
    "timed",
    "interpreter",
    "qemu-user",
    "native",
    "contended",
    "scaling",
    "start-up",
    "memory",
    "debugger",
    "step-back",
    "assembler",
    "designs",
];

/// Measures rvtm beside qemu-system-riscv64.
#[derive(Parser)]
struct Options {
    /// Runs only the rows whose name holds one of these: fast, timed, interpreter, qemu-user,
    /// native, contended, scaling, start-up, memory, debugger, step-back, assembler, designs
    filters: Vec<String>,
    /// How many pairs of runs each median is over
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    pairs: u32,
    /// `cargo bench` passes this, and `cargo test --all-targets` does not
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn wants(&self, group: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| group.contains(filter))
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    if !options.bench {
        eprintln!("This measures only under `cargo bench`.");
        return Ok(());
    }
    for filter in &options.filters {
        ensure!(
            GROUPS.iter().any(|group| group.contains(filter)),
            "no row matches {filter:?}: choose among {}",
            GROUPS.join(", ")
        );
    }
    emulators::build_guests()?;

    let mut table = Table::default();
    for round in 1..=options.pairs {
        eprintln!("round {round} of {}", options.pairs);
        for group in GROUPS.into_iter().filter(|group| options.wants(group)) {
            mix::measure_speed(group, &mut table)?;
        }
        if options.wants("contended") {
            contended::measure_speed(&mut table)?;
        }
        if options.wants("scaling") {
            contended::measure_scaling(&mut table)?;
        }
        if options.wants("start-up") {
            measure_start_up(&mut table)?;
        }
        if options.wants("debugger") {
            debugger::measure_speed(&mut table)?;
        }
        if options.wants("designs") {
            designs::measure_speed(&mut table)?;
        }
        if options.wants("assembler") {
            assembler::measure_growth(&mut table)?;
        }
    }
    if options.wants("step-back") {
        debugger::measure_step_back(&mut table)?;
    }
    if options.wants("memory") {
        measure_memory(&mut table)?;
    }
    println!("\n{table}\nThe guests are in {}", built("").display());
    Ok(())
}

fn measure_start_up(table: &mut Table) -> Result<()> {
    let least_work = ["bank", "--", "--size", "1", "--ops", "1"];
    let target = Some(Target::Below(1.0));
    for (name, args) in [
        ("start-up, least work", &least_work[..]),
        ("start-up and all of bank", &["bank"]),
    ] {
        let theirs = seconds_of(qemu("empty-bare.elf"))?;
        let ours = seconds_of(rvtm(args))?;
        table.add(name, Unit::Milliseconds, target, ours * 1e3, theirs * 1e3);

        let interpreted = seconds_of(rvtm(&[&["--set=sim.engine=interpreter"], args].concat()))?;
        let (name, unit) = (format!("  {name}"), Unit::Beside("ms", "inter"));
        let target = Some(Target::Below(1.05));
        table.add(&name, unit, target, ours * 1e3, interpreted * 1e3);
    }
    Ok(())
}

/// The bound counts only the guest's array as touched, not its code, stacks or kernel.
fn measure_memory(table: &mut Table) -> Result<()> {
    for touched in [4, 256] {
        let mut command = rvtm(&["--harts", "32"]);
        command.arg(built("resident.elf"));
        command.args(["--", &touched.to_string()]);
        let mut child = command.stdin(Stdio::piped()).spawn()?;
        let output = child.stdout.as_mut().context("no output")?;
        BufReader::new(output).read_line(&mut String::new())?;
        let peak = peak_resident_bytes(child.id());
        wait_for(child, &command)?;

        let name = format!("memory, 32 harts, {touched} MiB touched");
        let (peak, bound) = (peak? / MIB, f64::from(100 + 2 * touched));
        table.add(
            &name,
            Unit::Mebibytes,
            Some(Target::Below(1.0)),
            peak,
            bound,
        );
    }
    Ok(())
}

fn peak_resident_bytes(process: u32) -> Result<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = peak.and_then(|peak| peak.split_whitespace().next());
    Ok(kibibytes.context("no VmHWM in /proc")?.parse::<f64>()? * 1024.0)
}

/// The wall time of a whole process.
fn seconds_of(mut command: Command) -> Result<f64> {
    let start = Instant::now();
    let mut child = emulators::spawn(&mut command)?;
    io::copy(child.stdout.as_mut().context("no output")?, &mut io::sink())?;
    wait_for(child, &command)?;
    Ok(start.elapsed().as_secs_f64())
}
