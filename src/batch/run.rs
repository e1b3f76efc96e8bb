//! One run from start to end, with its input given and its output kept.

use std::ffi::OsString;
use std::io::{self, Cursor};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::capture::{Capture, Captured};
use crate::board::host_link::Process;
use crate::board::{Console, Input};
use crate::config::Config;
use crate::driver::{Ending, Guest, Report, Simulation, StartError, postmortem};
use crate::machine::load::Images;
use crate::observe::survey::Candidates;
use crate::text::printable;

/// Everything that decides a run but its settings.
pub struct Run<'a> {
    pub image: &'a [u8],
    pub software: Software<'a>,
    /// The program's file name, and its arguments.
    pub name: OsString,
    pub args: Vec<OsString>,
    pub stdin: Vec<u8>,
    /// Whether the output also goes to rvtm's own streams.
    pub echo: bool,
    /// Whether to look for places to pause a disturbed run, and past which point.
    pub survey_after: Option<u64>,
}

/// What the image runs on.
pub enum Software<'a> {
    Kernel {
        kernel: &'a [u8],
        env: Vec<OsString>,
        writable_dirs: &'a [PathBuf],
    },
    /// The arguments are the command line in the device tree, and the console is standard output.
    Bare { bios: Option<Vec<u8>> },
}

/// All that is left of a run.
pub struct Finished {
    pub ending: Ending,
    pub report: Report,
    pub stdout: Captured,
    /// With rvtm's notices, where they came.
    pub stderr: Captured,
    /// What rvtm says of the ending. It is empty if the guest exited.
    pub postmortem: String,
    /// What a survey has found.
    pub candidates: Candidates,
}

impl Run<'_> {
    /// Runs to the end, or until `interrupt` is set.
    pub fn finish(
        &self,
        config: &Config,
        interrupt: &Arc<AtomicBool>,
    ) -> Result<Finished, StartError> {
        let stdout = Capture::new(self.echo.then_some(|| Box::new(io::stdout())));
        let stderr = Capture::new(self.echo.then_some(|| Box::new(io::stderr())));
        let mut simulation = self.start(config, &stdout, &stderr)?;
        simulation.interrupt_on(Arc::clone(interrupt));
        if let Some(after) = self.survey_after {
            simulation.survey(after);
        }
        let ending = loop {
            let ending = simulation.advance();
            for notice in simulation.take_notices() {
                stderr.add(format!("rvtm: {}\n", printable(&notice)).as_bytes());
            }
            if let Some(ending) = ending {
                break ending;
            }
        };
        Ok(Finished {
            report: simulation.report(&ending),
            postmortem: match ending {
                Ending::Exited(_) => String::new(),
                _ => postmortem::text(&simulation, &ending),
            },
            ending,
            candidates: simulation.take_candidates(),
            stdout: stdout.finish(),
            stderr: stderr.finish(),
        })
    }

    fn start(
        &self,
        config: &Config,
        stdout: &Capture,
        stderr: &Capture,
    ) -> Result<Simulation, StartError> {
        let stdin = Cursor::new(self.stdin.clone());
        match &self.software {
            Software::Kernel {
                kernel,
                env,
                writable_dirs,
            } => {
                let process = Process {
                    image: crate::guest::image_for(config.log.mode, self.image).to_vec(),
                    args: [std::slice::from_ref(&self.name), &self.args].concat(),
                    env: env.clone(),
                    stdin: Box::new(stdin),
                    stdin_is_terminal: false,
                    stdout: Box::new(stdout.clone()),
                    stderr: Box::new(stderr.clone()),
                    writable_dirs: writable_dirs.to_vec(),
                };
                let console = Console::new(Box::new(stderr.clone()), None);
                let guest = Guest::new(&self.name, &self.args, env);
                Simulation::of_process(config, guest, kernel, process, console)
            }
            Software::Bare { bios } => {
                let line = (!self.args.is_empty()).then(|| self.args.join(" ".as_ref()));
                let images = Images {
                    image: self.image,
                    bios: bios.as_deref(),
                    initrd: None,
                    append: line.as_ref().and_then(|line| line.to_str()),
                };
                let console = Console::new(Box::new(stdout.clone()), Some(Input::stream(stdin)));
                let guest = Guest::new(&self.name, line.as_slice(), &[]);
                Simulation::of_images(config, guest, &images, console)
            }
        }
    }
}
