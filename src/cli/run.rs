//! `rvtm run` and `rvtm boot`: gather the inputs, drive the simulation, and tell the results.
//!
//! Whatever can be refused is refused before the first cycle.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tracing_subscriber::filter::{EnvFilter, LevelFilter};

use super::args::{BootArgs, Options, RunArgs};
use super::interrupt::Interrupt;
use super::screen::Screen;
use super::stats_file::StatsFile;
use super::{inputs, summary};
use crate::board::host_link::Process;
use crate::board::{Console, Input};
use crate::config::Config;
use crate::driver::{Ending, Guest, Simulation, postmortem};
use crate::machine::load::Images;
use crate::text::printable;

/// Runs a Linux program on the kernel stub, and returns rvtm's exit status.
pub fn run(args: RunArgs) -> Result<u8> {
    let job = Job::new(
        &args.options,
        &[Some(&args.program), args.kernel.as_deref()],
    )?;
    let own_kernel = args.kernel.as_deref().map(inputs::read).transpose()?;
    let kernel = own_kernel.as_deref().unwrap_or(crate::guest::KERNEL);
    for variable in &args.env {
        let text = variable.to_string_lossy();
        let is_assignment = text.find('=').is_some_and(|at| at > 0);
        ensure!(
            is_assignment,
            "--env {text} is not NAME=VALUE; write it as in --env LANG=C"
        );
    }
    let name = file_name(&args.program);
    let process = Process {
        image: inputs::program(&args.program)?,
        args: [name.to_owned()]
            .into_iter()
            .chain(args.args.clone())
            .collect(),
        env: args.env.clone(),
        stdin: Box::new(job.interrupt.reader(job.stdin()?)),
        stdin_is_terminal: job.reads_keyboard(),
        stdout: Box::new(job.screen.stdout()),
        stderr: Box::new(job.screen.stderr()),
        writable_dirs: args.dir,
    };
    // The UART is the kernel stub's own, and no part of the program's output.
    let console = Console::new(Box::new(job.screen.stderr()), None);
    let simulation = Simulation::of_process(&job.config, kernel, process, console)
        .with_context(|| format!("cannot run {}", args.program.display()))?;
    job.finish(simulation, guest(name, &args.args, &args.env))
}

/// Boots an image on the bare machine, and returns rvtm's exit status.
pub fn boot(args: BootArgs) -> Result<u8> {
    let bios = args.bios.as_deref().map_or(Ok(None), inputs::firmware)?;
    let initrd = args.initrd.as_deref();
    let job = Job::new(&args.options, &[Some(&args.image), bios, initrd])?;
    let image = inputs::read(&args.image)?;
    let bios = bios.map(inputs::read).transpose()?;
    let initrd = initrd.map(inputs::read).transpose()?;
    let images = Images {
        image: &image,
        bios: bios.as_deref(),
        initrd: initrd.as_deref(),
        append: args.append.as_deref(),
    };
    let input = if job.reads_keyboard() {
        Input::terminal(job.stdin()?)
    } else {
        Input::stream(job.interrupt.reader(job.stdin()?))
    };
    let console = Console::new(Box::new(job.screen.stdout()), Some(input));
    let simulation = Simulation::of_images(&job.config, &images, console)
        .with_context(|| format!("cannot boot {}", args.image.display()))?;
    let command_line = Vec::from_iter(args.append.clone().map(OsString::from));
    job.finish(
        simulation,
        guest(file_name(&args.image), &command_line, &[]),
    )
}

/// What the two commands share.
struct Job<'a> {
    options: &'a Options,
    config: Config,
    stats: Option<StatsFile>,
    screen: Screen,
    interrupt: Interrupt,
}

impl<'a> Job<'a> {
    /// `inputs` are the files that the command will read.
    fn new(options: &'a Options, inputs: &[Option<&Path>]) -> Result<Self> {
        if let Some(filter) = &options.log {
            start_logging(filter)?;
        }
        let config = options.machine.config()?;
        let more_inputs = [options.stdin.as_deref(), options.machine.file()];
        let inputs: Vec<&Path> = inputs
            .iter()
            .copied()
            .chain(more_inputs)
            .flatten()
            .collect();
        let stats = options
            .stats
            .as_deref()
            .map(|path| StatsFile::new(path, &inputs));
        Ok(Self {
            options,
            config,
            stats: stats.transpose()?,
            screen: Screen::new(!options.quiet && options.log.is_none()),
            interrupt: Interrupt::default(),
        })
    }

    fn reads_keyboard(&self) -> bool {
        self.options.stdin.is_none() && io::stdin().is_terminal()
    }

    fn stdin(&self) -> Result<Box<dyn io::Read + Send>> {
        Ok(match &self.options.stdin {
            Some(path) => Box::new(inputs::open(path)?),
            None => Box::new(self.screen.stdin()),
        })
    }

    /// Runs to the end.
    fn finish(self, mut simulation: Simulation, guest: Guest) -> Result<u8> {
        simulation.interrupt_on(self.interrupt.catch()?);
        let ending = loop {
            let ending = simulation.advance();
            for notice in simulation.take_notices() {
                self.screen.say(&format!("rvtm: {}\n", printable(&notice)));
            }
            match ending {
                Some(ending) => break ending,
                None => self.screen.progress(|elapsed| {
                    let (now, limit) = (simulation.now().0, self.config.max_cycles);
                    summary::progress(now, limit, simulation.instructions(), elapsed)
                }),
            }
        };
        self.screen.end_progress();

        let report = simulation.report(guest, &ending);
        // First, so that they are safe even if standard error blocks.
        let saved = self.stats.map_or(Ok(()), |file| file.write(&report));
        let exited = matches!(ending, Ending::Exited(_));
        if !self.options.quiet {
            let gap = if exited { "" } else { "\n" };
            self.screen
                .say(&(summary::text(&self.config, &report, &ending) + gap));
        }
        if !exited {
            self.screen.say(&postmortem::text(&simulation, &ending));
        }
        saved.map(|()| ending.status())
    }
}

fn start_logging(filter: &str) -> Result<()> {
    // Any other word would be taken for a module that does not exist, and show nothing.
    let is_known =
        |directive: &str| directive.starts_with("rvtm") || directive.parse::<LevelFilter>().is_ok();
    ensure!(
        filter.split(',').all(is_known),
        "--log {filter} names no level or module; give a level such as debug, or rvtm::MODULE=LEVEL"
    );
    let filter = EnvFilter::try_new(filter).map_err(|error| {
        anyhow::anyhow!("--log {filter}: {error}; give a level such as debug, or MODULE=LEVEL")
    })?;
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(false)
        .without_time()
        // It would report a closed standard error on standard error, and panic.
        .log_internal_errors(false)
        .init();
    Ok(())
}

fn file_name(path: &Path) -> &OsStr {
    path.file_name().unwrap_or(path.as_os_str())
}

fn guest(program: &OsStr, args: &[OsString], env: &[OsString]) -> Guest {
    let text = |text: &OsString| text.to_string_lossy().into_owned();
    Guest {
        program: program.to_string_lossy().into_owned(),
        args: args.iter().map(text).collect(),
        env: env.iter().map(text).collect(),
    }
}
