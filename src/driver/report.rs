//! The statistics file: the measurements, and what it takes to understand and repeat the run.
//!
//! Only `host` may differ between two equal runs, so nothing else holds a time or a host's path.

use std::ffi::{OsStr, OsString};

use serde::{Deserialize, Serialize};

use super::{Ending, Simulation, Thread};
use crate::observe::statistics::Measured;

/// Raised when a key changes its meaning or goes away.
const SCHEMA: u32 = 1;

/// Everything that is known about a finished run.
#[derive(Debug, Serialize)]
pub struct Report {
    pub schema: u32,
    pub config: serde_json::Value,
    pub guest: Guest,
    pub run: Run,
    #[serde(flatten)]
    pub measured: Measured,
    pub host: Host,
}

/// What ran, as the guest itself sees it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Guest {
    /// The file's name alone.
    pub program: String,
    pub args: Vec<String>,
    pub env: Vec<String>,
}

/// The whole run, whatever regions it marked.
#[derive(Debug, Serialize)]
pub struct Run {
    pub rvtm: &'static str,
    pub outcome: &'static str,
    pub status: u8,
    pub cycles: u64,
    pub instructions: u64,
    /// What each thread was doing, unless the guest exited.
    pub threads: Vec<Thread>,
}

/// What the run cost the host.
#[derive(Debug, Serialize)]
pub struct Host {
    pub seconds: f64,
    pub mips: f64,
}

impl Guest {
    pub fn new(program: &OsStr, args: &[OsString], env: &[OsString]) -> Self {
        let text = |text: &OsString| text.to_string_lossy().into_owned();
        Self {
            program: program.to_string_lossy().into_owned(),
            args: args.iter().map(text).collect(),
            env: env.iter().map(text).collect(),
        }
    }
}

impl Simulation {
    /// The results of a run that has ended.
    pub fn report(&self, ending: &Ending) -> Report {
        let names = |address| self.place(address).symbol;
        let statistics = &self.observers.statistics;
        let instructions = self.instructions();
        let seconds = self.host_time.as_secs_f64();
        Report {
            schema: SCHEMA,
            config: self.config.to_json(),
            guest: self.guest.clone(),
            run: Run {
                rvtm: env!("CARGO_PKG_VERSION"),
                outcome: ending.name(),
                status: ending.status(),
                cycles: self.now().0,
                instructions,
                threads: match ending {
                    Ending::Exited(_) => Vec::new(),
                    _ => self.threads(),
                },
            },
            measured: statistics.measured(self.now(), &self.machine.counters(), &names),
            host: Host {
                seconds,
                mips: (instructions - self.inherited_instructions) as f64
                    / (seconds * 1e6).max(1.0),
            },
        }
    }
}
