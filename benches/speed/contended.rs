//! Many harts in transactions: their speed beside QEMU's on the mix, and how it scales.

use std::fs;

use anyhow::{Context, Result};

use crate::emulators::{built, rvtm, time_and_memory};
use crate::mix;
use crate::table::{Table, Target, Unit};

/// With a predictor the harts queue for the lines. Without one, most instructions go to aborts and
/// backoff.
const PREDICTING: &str = "--set=tm.predictor=load-pc";

/// Commits of each hart, in the usual run on sixteen.
const COMMITS: u64 = 20_000;

struct Run {
    seconds: f64,
    mebibytes: f64,
    instructions: u64,
    commits: u64,
}

impl Run {
    fn of(guest: &str, harts: u64, options: &[&str], commits: u64) -> Result<Self> {
        let stats = built("contended.json");
        let mut run = rvtm(&["--harts", &harts.to_string(), "--stats"]);
        run.arg(&stats).args(options).arg(built(guest));
        run.args(["--", &commits.to_string()]);
        let (seconds, mebibytes) = time_and_memory(&run)?;
        let stats: serde_json::Value = serde_json::from_slice(&fs::read(stats)?)?;
        Ok(Self {
            seconds,
            mebibytes,
            instructions: stats["instructions"].as_u64().context("no instructions")?,
            commits: stats["tm"]["commits"].as_u64().context("no commits")?,
        })
    }

    fn usual() -> Result<Self> {
        Self::of("contended.elf", 16, &[PREDICTING], COMMITS)
    }

    fn mips(&self) -> f64 {
        self.instructions as f64 / 1e6 / self.seconds
    }
}

pub fn measure_speed(table: &mut Table) -> Result<()> {
    let theirs = mix::mips_of_qemu()?;
    for (name, guest, options, commits, target) in [
        (
            "load-pc",
            "contended.elf",
            &[PREDICTING][..],
            COMMITS,
            Some(0.40),
        ),
        ("none", "contended.elf", &[], COMMITS / 10, None),
        (
            "logging",
            "logging.elf",
            &[PREDICTING],
            COMMITS / 2,
            Some(0.20),
        ),
    ] {
        let run = Run::of(guest, 16, options, commits)?;
        let each = run.instructions / run.commits;
        let name = format!("contended, {name} ({each} a commit)");
        table.add(
            &name,
            Unit::Mips,
            target.map(Target::AtLeast),
            run.mips(),
            theirs,
        );
    }
    Ok(())
}

pub fn measure_scaling(table: &mut Table) -> Result<()> {
    let usual = Run::usual()?;
    let checked = Run::of("contended.elf", 16, &[PREDICTING, "--check"], COMMITS)?;
    let wide = Run::of("contended.elf", 128, &[PREDICTING], COMMITS / 8)?;
    let long = Run::of("contended.elf", 16, &[PREDICTING], COMMITS * 10)?;

    let cost = |run: &Run| 1e3 / run.mips();
    let mut add = |name: &str, unit, bound, ours, other| {
        let (name, unit) = (format!("scaling, {name}"), Unit::Beside(unit, "usual"));
        table.add(&name, unit, Some(Target::Below(bound)), ours, other);
    };
    add("--check", "ns", 4.0, cost(&checked), cost(&usual));
    add("128 harts", "ns", 2.0, cost(&wide), cost(&usual));
    add("ten times as long", "s", 11.0, long.seconds, usual.seconds);
    add("its memory", "MiB", 1.05, long.mebibytes, usual.mebibytes);
    Ok(())
}
