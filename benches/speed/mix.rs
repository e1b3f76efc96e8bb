//! Times the parts of the instruction mix, on either emulator, by when their lines arrive. Booting,
//! setting up and warming come before the first line, and so are not timed.

use std::io::{BufRead, BufReader};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use crate::emulators::{spawn, wait_for};

#[derive(Clone, Copy)]
pub struct Part {
    pub seconds: f64,
    /// Meaningless from QEMU, whose `instret` is a clock.
    pub instructions: u64,
}

/// One run of the mix.
pub struct Mix {
    parts: Vec<Part>,
    /// Each part's name and checksum.
    results: Vec<(String, String)>,
}

impl Mix {
    pub fn run(mut command: Command) -> Result<Mix> {
        let mut child = spawn(&mut command)?;
        let output = BufReader::new(child.stdout.take().context("no output")?);
        let (mut parts, mut results) = (Vec::new(), Vec::new());
        let mut previous = Instant::now();
        for line in output.lines() {
            let (line, now) = (line?, Instant::now());
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["start"] => {}
                [name, checksum, instructions] => {
                    results.push((name.to_owned(), checksum.to_owned()));
                    parts.push(Part {
                        seconds: (now - previous).as_secs_f64(),
                        instructions: u64::from_str_radix(instructions, 16)?,
                    });
                }
                _ => bail!("{command:?} printed {line:?}"),
            }
            previous = now;
        }
        wait_for(child, &command)?;
        ensure!(!parts.is_empty(), "{command:?} printed no result");
        Ok(Mix { parts, results })
    }

    pub fn check_against(&self, qemu: &Mix) -> Result<()> {
        let (ours, theirs) = (&self.results, &qemu.results);
        ensure!(ours == theirs, "rvtm computed {ours:?}, QEMU {theirs:?}");
        Ok(())
    }

    pub fn parts(&self) -> impl Iterator<Item = (&str, Part)> {
        let names = self.results.iter().map(|(name, _)| name.as_str());
        names.zip(self.parts.iter().copied())
    }

    pub fn total(&self) -> Part {
        Part {
            seconds: self.parts.iter().map(|part| part.seconds).sum(),
            instructions: self.parts.iter().map(|part| part.instructions).sum(),
        }
    }
}
