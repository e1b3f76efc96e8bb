//! Times the parts of the instruction mix, on either emulator, by when their lines arrive. Booting,
//! setting up and warming come before the first line, and so are not timed.

use std::io::{BufRead, BufReader};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use crate::emulators::{built, process, qemu, rvtm, spawn, wait_for};
use crate::table::{Table, Target, Unit};

/// One run of the mix.
struct Mix {
    seconds: Vec<f64>,
    /// Each part's name and checksum.
    results: Vec<(String, String)>,
    /// Only rvtm counts them.
    instructions: Vec<u64>,
}

/// The rows of `group`, if it has some here.
pub fn measure_speed(group: &str, table: &mut Table) -> Result<()> {
    let interpreted = ["--mode=fast", "--set=sim.engine=interpreter"];
    let (command, target, least) = match group {
        "fast" => (on_rvtm(&["--mode=fast"]), Some(2.0), Some(1.0)),
        "timed" => (on_rvtm(&[]), Some(0.75), None),
        "interpreter" => (on_rvtm(&interpreted), Some(0.55), None),
        "qemu-user" => (process(Some("qemu-riscv64"), "mix.elf"), None, None),
        "native" => (process(None, "mix-native"), None, None),
        _ => return Ok(()),
    };
    let (theirs, ours) = (Mix::run(qemu("mix-bare.elf"))?, Mix::run(command)?);
    ensure!(
        ours.results.len() == theirs.results.len(),
        "{group} ended early"
    );
    for (ours, theirs) in ours.results.iter().zip(&theirs.results) {
        // The host's compiler fuses other multiplications and additions.
        let may_differ = group == "native" && ours.0 == "floats";
        ensure!(
            ours == theirs || may_differ,
            "{group} computed {ours:?}, QEMU {theirs:?}"
        );
    }
    let (speeds, peers) = (ours.mips()?, theirs.mips()?);
    let (name, target) = (
        format!("{group}, geometric mean"),
        target.map(Target::AtLeast),
    );
    table.add(&name, Unit::Mips, target, mean(&speeds), mean(&peers));
    for (((part, _), ours), theirs) in ours.results.iter().zip(speeds).zip(peers) {
        let (name, target) = (format!("  {group}: {part}"), least.map(Target::AtLeast));
        table.add(&name, Unit::Mips, target, ours, theirs);
    }
    Ok(())
}

/// QEMU's geometric mean, from a new run.
pub fn mips_of_qemu() -> Result<f64> {
    Ok(mean(&Mix::run(qemu("mix-bare.elf"))?.mips()?))
}

fn on_rvtm(options: &[&str]) -> Command {
    let mut command = rvtm(options);
    command.arg("--harts=1").arg(built("mix.elf"));
    command
}

fn mean(values: &[f64]) -> f64 {
    (values.iter().product::<f64>()).powf(1.0 / values.len() as f64)
}

impl Mix {
    fn run(mut command: Command) -> Result<Mix> {
        let mut child = spawn(&mut command)?;
        let output = BufReader::new(child.stdout.take().context("no output")?);
        let (mut seconds, mut results, mut counts) = (Vec::new(), Vec::new(), Vec::new());
        let mut previous = Instant::now();
        for line in output.lines() {
            let (line, now) = (line?, Instant::now());
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["start"] => {}
                [name, checksum, instructions] => {
                    results.push((name.to_owned(), checksum.to_owned()));
                    seconds.push((now - previous).as_secs_f64());
                    counts.push(u64::from_str_radix(instructions, 16)?);
                }
                _ => bail!("{command:?} printed {line:?}"),
            }
            previous = now;
        }
        wait_for(child, &command)?;
        ensure!(!results.is_empty(), "{command:?} printed no result");
        Ok(Mix {
            seconds,
            results,
            instructions: counts,
        })
    }

    /// Each part's speed, in millions of RISC-V instructions a second.
    fn mips(&self) -> Result<Vec<f64>> {
        static COUNTS: OnceLock<Vec<u64>> = OnceLock::new();
        let counts = match COUNTS.get() {
            Some(counts) => counts,
            None => {
                let counted = Self::run(on_rvtm(&["--mode=fast"]))?;
                COUNTS.get_or_init(|| counted.instructions)
            }
        };
        let speed = |(&count, seconds): (&u64, &f64)| count as f64 / 1e6 / seconds;
        Ok(counts.iter().zip(&self.seconds).map(speed).collect())
    }
}
