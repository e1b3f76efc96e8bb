//! What the debugger costs, beside a free run of the same guest.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::emulators::{self, built, rvtm, wait_for};
use crate::table::{Table, Target, Unit};

/// Functions that every guest has, and that none here calls: a user's and the kernel's.
const BREAKPOINTS: &str = "break _start\nbreak sys_getppid";

/// How far a run goes before it steps back, and the run that a step may cost as much as.
const LONG_RUN: f64 = 1e9;
const ALLOWED: f64 = 1e7;

/// A step's cost depends on where it is between two checkpoints, so the worst of these counts.
const STEPS: u64 = 8;

/// A whole run with breakpoints and history, over a free one.
pub fn measure_speed(table: &mut Table) -> Result<()> {
    let [mix, contended] =
        ["mix.elf", "contended.elf"].map(|name| built(name).display().to_string());
    let predictor = "--set=tm.predictor=load-pc";
    for (name, args) in [
        ("mix, fast", &["--harts=1", "--mode=fast", &mix][..]),
        ("mix, timed", &["--harts=1", &mix]),
        (
            "contended",
            &["--harts=16", predictor, &contended, "--", "20000"],
        ),
    ] {
        let free = crate::seconds_of(rvtm(args))?;
        let start = Instant::now();
        let mut session = Session::start(args)?;
        session.time(&format!("{BREAKPOINTS}\ncontinue"))?;
        ensure!(session.said.contains("exited"), "{}", session.said);
        session.end()?;
        let debugged = start.elapsed().as_secs_f64();
        let target = Some(Target::Below(2.0));
        let name = format!("debugger, {name}");
        table.add(
            &name,
            Unit::BesideFreeRun,
            target,
            debugged * 1e3,
            free * 1e3,
        );
    }
    Ok(())
}

/// A step back after a long run, and the memory that the history takes by then.
pub fn measure_step_back(table: &mut Table) -> Result<()> {
    for mode in ["fast", "timed"] {
        let path = built("long.json");
        let args = [
            "--mode",
            mode,
            "hashmap",
            "--",
            "--size=500000",
            "--ops=8500000",
        ];
        let mut command = rvtm(&["--stats"]);
        command.arg(&path).args(args);
        let seconds = crate::seconds_of(command)?;
        let stats: serde_json::Value = serde_json::from_slice(&std::fs::read(path)?)?;
        let total = |key| stats["run"][key].as_f64().context("no totals");
        let (instructions, cycles) = (total("instructions")?, total("cycles")?);
        ensure!(
            instructions > 1.1 * LONG_RUN,
            "only {instructions} instructions"
        );

        let mut session = Session::start(&args)?;
        session.time(BREAKPOINTS)?;
        let mut worst = 0.0_f64;
        for step in 0..STEPS {
            let reach = 1.05 * LONG_RUN + ALLOWED / 3.0 * 1.1 * step as f64;
            session.time(&format!("goto {:.0}", reach / instructions * cycles))?;
            worst = worst.max(session.time("reverse-stepi")?);
        }
        let peak = crate::peak_resident_bytes(session.child.id())?;
        session.end()?;

        let (target, allowed) = (Some(Target::Below(1.0)), seconds * ALLOWED / instructions);
        let name = format!("debugger, a step back, {mode}");
        table.add(
            &name,
            Unit::BesideFreeRun,
            target,
            worst * 1e3,
            allowed * 1e3,
        );
        let name = format!("debugger, memory by then, {mode}");
        table.add(&name, Unit::Mebibytes, target, peak / crate::MIB, 1024.0);
    }
    Ok(())
}

/// `rvtm debug`, taking commands from a pipe.
struct Session {
    command: Command,
    child: Child,
    output: BufReader<ChildStdout>,
    /// The answer to the last commands.
    said: String,
}

impl Session {
    fn start(args: &[&str]) -> Result<Self> {
        let mut command = emulators::rvtm_debug(args);
        let mut child = emulators::spawn(command.stdin(Stdio::piped()))?;
        let output = BufReader::new(child.stdout.take().context("no output")?);
        let said = String::new();
        Ok(Self {
            command,
            child,
            output,
            said,
        })
    }

    /// Runs `commands`, and gives the seconds that they took.
    fn time(&mut self, commands: &str) -> Result<f64> {
        const DONE: &str = "# done\n";
        let start = Instant::now();
        let input = self.child.stdin.as_mut().context("no input")?;
        input.write_all(format!("{commands}\n{DONE}").as_bytes())?;
        self.said.clear();
        // A line is echoed once those before it have run.
        while !self.said.ends_with(DONE) {
            let length = self.output.read_line(&mut self.said)?;
            ensure!(length > 0, "the debugger has ended: {}", self.said);
        }
        Ok(start.elapsed().as_secs_f64())
    }

    fn end(self) -> Result<()> {
        wait_for(self.child, &self.command)
    }
}
