//! One run from start to end: wires settings, machine and observers together.
//!
//! It parses no arguments and prints nothing, so that every command that simulates can share it.
//! The caller advances the run a slice at a time; where the slices fall never changes the results.

mod census;
mod checkpoint;
mod ending;
mod frozen;
mod observers;
pub mod postmortem;
mod report;
#[cfg(test)]
pub mod testing;
mod tracer;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use thiserror::Error;

pub use census::{Doing, Mechanism, Place, Thread};
pub use checkpoint::Checkpoint;
pub use ending::Ending;
pub use frozen::{Frozen, Milestone};
pub use report::{Guest, Report};
pub use tracer::Tracer;

use crate::board::host_link::{HostLink, HostLinkError, Process};
use crate::board::{Board, Console, Disk, Halt, Sparse};
use crate::config::{Config, LogMode};
use crate::elf::{Elf, ElfError, Symbols};
use crate::machine::load::{Boot, Images, LoadError};
use crate::machine::{Machine, MachineError, Outcome};
use crate::observe::activity::{Activity, Software};
use crate::observe::statistics::Hex;
use crate::observe::survey::{Candidates, Survey};
use crate::types::{Cycle, VirtAddr};
use frozen::Appointment;
use observers::Observers;

/// The cycles in a slice, all harts summed: some hundredths of a second of the host's time.
const SLICE: u64 = 4_000_000;

/// The ELF section by which a program says that it makes its own undo records where it must.
const LOGGING_SECTION: &str = ".rvtm.software_log";

/// Why a run could not start.
#[derive(Debug, Error)]
pub enum StartError {
    #[error(transparent)]
    Elf(#[from] ElfError),
    #[error(transparent)]
    Load(#[from] LoadError),
    #[error(transparent)]
    HostLink(#[from] HostLinkError),
    #[error(transparent)]
    Machine(#[from] MachineError),
    #[error(
        "under log.mode=software the hardware logs nothing, and it was not built to log for \
         itself, so no transaction could roll back; call tm_log before each store in a \
         transaction, build it with -fgnu-tm, or choose another log.mode"
    )]
    NoLogging,
}

/// A machine with a guest in it, and everything that watches.
pub struct Simulation {
    config: Config,
    software: Software,
    guest: Guest,
    /// Each file that was loaded, the user's first.
    files: Vec<Vec<u8>>,
    /// Those of the ELF files among them.
    symbols: Vec<Symbols>,
    machine: Machine,
    observers: Observers,
    appointment: Option<Appointment>,
    host_time: Duration,
    /// Those that a snapshot had behind it, which took none of that time.
    inherited_instructions: u64,
}

impl Simulation {
    /// Prepares to run a Linux program on `kernel`, a build of the kernel stub.
    pub fn of_process(
        config: &Config,
        guest: Guest,
        kernel: &[u8],
        process: Process,
        console: Console,
    ) -> Result<Self, StartError> {
        let logs = Elf::program(&process.image)?
            .section(LOGGING_SECTION)
            .is_some();
        if config.log.mode == LogMode::Software && !logs {
            return Err(StartError::NoLogging);
        }
        let program = Some(process.image.clone());
        let images = Images {
            image: kernel,
            bios: None,
            initrd: None,
            append: None,
        };
        let swap = Disk {
            storage: Sparse::new(config.swap.size),
            latency: config.swap.latency,
        };
        let board = Board::new(config.harts, console, Some(HostLink::new(process)?));
        let board = board.with_disk(swap);
        Self::new(config, guest, program, &images, board)
    }

    /// Prepares to boot images on the bare machine.
    pub fn of_images(
        config: &Config,
        guest: Guest,
        images: &Images,
        console: Console,
    ) -> Result<Self, StartError> {
        let board = Board::new(config.harts, console, None);
        Self::new(config, guest, None, images, board)
    }

    fn new(
        config: &Config,
        guest: Guest,
        program: Option<Vec<u8>>,
        images: &Images,
        board: Board,
    ) -> Result<Self, StartError> {
        let boot = Boot::new(images, config)?;
        let software = match program {
            Some(_) => Software::Process,
            None => Software::Bare,
        };
        let booted = [Some(images.image), images.bios].into_iter().flatten();
        let files: Vec<_> = program.into_iter().chain(booted.map(Vec::from)).collect();
        let symbols = files
            .iter()
            .filter_map(|file| Some(Elf::parse(file).ok()?.symbols()));
        tracing::info!(entry = %boot.entry, settings = %config.to_json(), "starting");
        Ok(Self {
            config: config.clone(),
            software,
            guest,
            symbols: symbols.collect(),
            files,
            machine: Machine::new(config, &boot, board)?,
            observers: Observers::new(config, software),
            appointment: None,
            host_time: Duration::ZERO,
            inherited_instructions: 0,
        })
    }

    /// Ends the run as `Interrupted` soon after anyone sets `flag`.
    pub fn interrupt_on(&mut self, flag: Arc<AtomicBool>) {
        self.observers.interrupt = flag;
    }

    /// Looks out for where this run, which is disturbed, could be paused after the point `after`.
    pub fn survey(&mut self, after: u64) {
        let seed = self.config.draw(after);
        self.observers.survey = Some(Survey::new(after, seed));
    }

    /// Ends the survey, and gives what it has found.
    pub fn take_candidates(&mut self) -> Candidates {
        (self.observers.survey.take()).map_or_else(Candidates::default, Survey::candidates)
    }

    /// Runs one slice, and says how the run ended if it did.
    pub fn advance(&mut self) -> Option<Ending> {
        self.run_slice(Cycle::NEVER, |machine, observers, until| {
            machine.run(observers, until)
        })
    }

    fn run_slice(
        &mut self,
        until: Cycle,
        run: impl FnOnce(&mut Machine, &mut Observers, Cycle) -> Option<Outcome>,
    ) -> Option<Ending> {
        let until = until.min(self.machine.latest() + SLICE / self.config.harts as u64);
        let until = until.min(self.next_appointment());
        let started = Instant::now();
        let outcome = run(&mut self.machine, &mut self.observers, until);
        self.host_time += started.elapsed();

        let checker = self.observers.checker.as_ref();
        let ending = if let Some(violation) = checker.and_then(|checker| checker.violation()) {
            Ending::Violation(Box::new(violation.clone()))
        } else if self.observers.interrupt.load(Ordering::Relaxed) {
            Ending::Interrupted
        } else {
            // A run that has only met its limit could go on.
            if matches!(outcome, None | Some(Outcome::CycleLimit)) {
                self.keep_appointment();
            }
            match outcome? {
                Outcome::Halted(Halt::Exit(status)) => Ending::Exited(status),
                Outcome::Halted(Halt::Killed(fatal)) => Ending::Killed(fatal),
                Outcome::Halted(Halt::Stuck(stuck)) => Ending::Stuck(stuck),
                Outcome::Deadlock => Ending::Deadlock,
                Outcome::CycleLimit => Ending::CycleLimit,
            }
        };
        tracing::info!(cycle = self.now().0, outcome = ending.name(), "ended");
        Some(ending)
    }

    pub fn guest(&self) -> &Guest {
        &self.guest
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    pub fn machine_mut(&mut self) -> &mut Machine {
        &mut self.machine
    }

    pub fn activity(&self) -> &Activity {
        self.observers.statistics.activity()
    }

    /// The files that were loaded, the user's first.
    pub fn images(&self) -> impl Iterator<Item = &[u8]> {
        self.files.iter().map(Vec::as_slice)
    }

    pub fn software(&self) -> Software {
        self.software
    }

    pub fn now(&self) -> Cycle {
        self.machine.now()
    }

    /// Instructions retired by all harts since the start.
    pub fn instructions(&self) -> u64 {
        self.machine.counters().instructions.iter().sum()
    }

    /// What the user should hear about, such as an unknown system call. Each comes once.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.machine.take_notices()
    }

    /// All of the function or variable that holds `address`.
    pub fn extent_of(&self, address: VirtAddr) -> Option<Range<VirtAddr>> {
        self.symbols.iter().find_map(|file| file.extent_of(address))
    }

    /// `address`, with the function or variable that holds it.
    pub fn place(&self, address: VirtAddr) -> Place {
        let location = self.symbols.iter().find_map(|file| file.locate(address));
        Place {
            address: Hex(address.0),
            symbol: location.map(|location| location.to_string()),
        }
    }
}
